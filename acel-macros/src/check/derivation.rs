//! `LET`.

use std::collections::BTreeSet;

use syn::spanned::Spanned;

use super::clauses::NoAttributes;
use super::predicate::Names;
use super::{Call, Checker, Count, Derivation, Extra, Fold, Function, Item, Operand, Origin, Supplier, Ty, View};
use crate::schema::{FieldId, Kind};
use crate::syntax::{self, Assignment, Name, readable};

/// A checkpoint has a bit for each.
const MOST_DERIVATIONS: usize = 60;

/// The names in scope in the predicate of a source.
struct OnSource<'s> {
    items: &'s BTreeSet<Item>,
    source: &'s str,
}

impl Names for OnSource<'_> {
    fn known(&self) -> BTreeSet<String> {
        let views = self.items.iter().flat_map(|item| item.holders.values());
        views.flat_map(|view| view.attributes.keys().cloned()).collect()
    }

    fn own(&mut self, checker: &mut Checker<'_>, name: &Name) -> (Operand, Ty) {
        (Operand::Own(name.text.clone()), checker.attribute(self.items, self.source, name).0)
    }

    fn previous(&mut self, checker: &mut Checker<'_>, name: &Name) -> Option<(Operand, Ty)> {
        let remedy = format!("give it a name first, as in `LET before <- lag({}.{}), …`", self.source, name.text);
        checker.error(name.span, format!("a source is in no bag, so it has no `prev`; {remedy}"));
        Some((Operand::Own(String::new()), Ty::unknown()))
    }

    fn earlier(&mut self, checker: &mut Checker<'_>, variable: &Name, _: &Name) -> Option<(Operand, Ty)> {
        checker.all_variables.contains(&variable.text).then(|| {
            let message = "a source is in no match, so it cannot read a variable; name its own attributes alone, as in `A[price > 0]`";
            checker.error(variable.span, message);
            (Operand::Own(String::new()), Ty::unknown())
        })
    }
}

impl Checker<'_> {
    pub(super) fn derivations(&mut self, clauses: &syntax::Clauses) {
        if let Some(surplus) = clauses.derivations.get(MOST_DERIVATIONS) {
            let message = format!("a query has at most {MOST_DERIVATIONS} attributes of `LET`; split it in two");
            self.error(surplus.call.name.span, message);
        }
        let schema = self.symbols.schema;
        let has_keys = |kind: &Kind| clauses.partition.iter().all(|key| schema.field_of(*kind, &key.text).is_some());
        let mut partitioned: Vec<Kind> = (0..schema.variants.len()).filter(has_keys).collect();
        // The key has a mistake, which is reported with it.
        if partitioned.is_empty() {
            partitioned.extend(0..schema.variants.len());
        }
        for derivation in &clauses.derivations {
            let name = &derivation.call.name;
            if self.is_taken(&name.text) {
                self.error(
                    name.span,
                    format!("`{}` is already an attribute or a parameter; choose another name", name.text),
                );
            } else {
                let checked = self.derivation(derivation, &partitioned);
                self.symbols.derivations.push(checked);
            }
        }
    }

    fn derivation(&mut self, written: &syntax::Derivation, partitioned: &[Kind]) -> Derivation {
        let source = written.call.variable.as_ref().map_or("_", |source| &source.text);
        let kind = written.call.variable.as_ref().filter(|_| source != "_").and_then(|source| {
            let kind = self.kind(source);
            self.has_unknown_type |= kind.is_none();
            self.named.extend(kind.map(|kind| (kind, source.span)));
            kind
        });
        let kinds = kind.map_or_else(|| partitioned.to_vec(), |kind| vec![kind]);
        let sources: Vec<View> = kinds.iter().map(|&kind| View::of(&self.symbols, kind)).collect();
        let items = sources.iter().map(|view| Item::new(Origin::Stream, source, view.clone())).collect();

        let logic = match &written.predicate {
            Some(Ok(predicate)) => Some(self.logic(predicate, &mut OnSource { items: &items, source })),
            Some(Err(error)) => {
                self.report(error.clone());
                None
            }
            None => None,
        };
        let input = written.call.attribute.as_ref().map(|name| self.attribute(&items, source, name));
        let (input, is_nullable) = input.unwrap_or((Ty::unknown(), false));
        let is_lag = written.call.function.is_ident("lag");
        let call = if is_lag {
            self.lag(&written.call, input)
        } else {
            self.call(&written.call, (input, is_nullable, Count::NONE), false)
        };
        if !is_lag && written.over.is_none() && written.reach.is_none() {
            let message = format!(
                "an aggregate of `LET` needs a bound; write `{0} OVER span` for a time, or `{0} LAST n` for a number of events",
                call.text
            );
            self.error(call.span, message);
        }

        let sure_sources = if logic.is_none() && !is_lag && !is_nullable { &kinds[..] } else { &[] };
        let fields = self.add_attribute(&call, sure_sources);
        let over = written.over.as_ref().map(|over| self.span(over));
        let reach = written.reach.as_ref().map(|reach| self.reach(reach));
        Derivation { text: describe(written, &call), call, is_lag, sources, logic, over, reach, fields }
    }

    fn lag(&mut self, written: &Assignment, input: Ty) -> Call {
        if let Some(modifier) = written.distinct.or(written.ignores_nulls) {
            self.error(
                modifier,
                "`lag` has neither `DISTINCT` nor `IGNORE NULLS`; to pass NULLs by, write `lag(A[!is_null(a)].a)`",
            );
        } else if written.attribute.is_none() {
            self.error(written.argument, "`lag` needs an attribute, as in `lag(A.price)`");
        }
        let [variable, attribute] =
            [&written.variable, &written.attribute].map(|name| name.as_ref().map(|name| name.text.clone()));
        Call {
            name: written.name.text.clone(),
            fold: Fold::Last,
            text: format!("lag({}.{})", variable.clone().unwrap_or_default(), attribute.clone().unwrap_or_default()),
            variable,
            attribute,
            input,
            has_null_input: true,
            ignores_nulls: false,
            nullable: true,
            span: written.function.span(),
        }
    }

    fn reach(&mut self, reach: &syn::Expr) -> Function {
        if readable(reach) == "0" {
            self.error(reach.span(), "this counts sources, and starts at 1");
        }
        self.function(reach, Ty::unknown(), &mut NoAttributes).0
    }

    /// The attribute's id in each event type. An event that is surely a source has a value.
    fn add_attribute(&mut self, call: &Call, sure_sources: &[Kind]) -> Vec<FieldId> {
        let symbols = &mut self.symbols;
        let first = symbols.schema.fields.len() + symbols.extras.len();
        let supplier = Supplier::Derivation(symbols.derivations.len());
        let extra = |nullable| Extra { name: call.name.clone(), ty: call.output(), nullable, supplier };
        symbols.extras.extend([extra(call.nullable), extra(false)]);
        let field = |kind| first + usize::from(call.nullable && sure_sources.contains(&kind));
        (0..symbols.schema.variants.len()).map(field).collect()
    }
}

fn describe(written: &syntax::Derivation, call: &Call) -> String {
    let mut text = format!("{} <- {}", call.name, call.text);
    text.extend(written.predicate.iter().flatten().map(|predicate| format!(" where {}", readable(predicate))));
    text.extend(written.over.iter().map(|over| format!(" over {}", readable(&over.size))));
    text.extend(written.reach.iter().map(|reach| format!(" of the last {}", readable(reach))));
    text
}
