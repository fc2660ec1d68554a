//! What a record keeps of an event, and how a match is read from a path of records.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::arms::Arms;
use super::ops::{getter, register};
use super::{Emitter, field, hidden_name, number, public_name};
use crate::automaton::{Edge, FINAL, INITIAL, Kinds, Label};
use crate::check::{AggregateId, Fold, Value};
use crate::plan::Plan;

impl Emitter<'_> {
    /// Whether a field is stored bare. Reading it then needs no test, whatever the event's type.
    fn is_bare(&self, id: usize) -> bool {
        !self.query.symbols.schema.fields[id].optional && self.query.symbols.ty(&Value::Field(id)).is_primitive()
    }

    /// Whether an aggregate can be folded backwards, once for all the paths that share a suffix.
    fn is_incremental(&self, id: AggregateId) -> bool {
        let aggregate = &self.query.symbols.aggregates[id];
        let commutes = match aggregate.call.fold {
            Fold::Count => true,
            Fold::First | Fold::Last | Fold::Custom(_) => false,
            _ => aggregate.call.input.is_integer(),
        };
        let mut inputs = self.program.labels.iter().flat_map(|label| &label.folds).filter(|(other, _)| *other == id);
        commutes
            && self.program.whole.contains(&aggregate.group)
            && inputs.all(|(_, value)| !matches!(value, Value::Late(_)))
    }

    /// A value as a match gives it, in an `Option`. `data`, `path` and `index` are in scope.
    pub(super) fn exposed(&self, value: &Value, has_partial: bool) -> TokenStream {
        let (rt, is_by_value) = (&self.rt, self.query.symbols.ty(value).is_by_value());
        let read =
            |place: TokenStream| if is_by_value { quote!(#rt::Clone::clone(&#place)) } else { quote!(#place.as_ref()) };
        match *value {
            Value::Unit => quote!(#rt::Some(())),
            Value::Field(id) => {
                let name = format_ident!("f{id}");
                if self.is_bare(id) { quote!(#rt::Some(data.#name)) } else { read(quote!(data.#name)) }
            }
            Value::Stored(id) => {
                let name = register(id);
                read(quote!(data.values.#name))
            }
            Value::Late(id) => {
                let (name, function) = (format_ident!("a{id}"), format_ident!("__acel_late_{id}"));
                if has_partial && self.is_incremental(id) {
                    quote!(partial.#name.result())
                } else {
                    quote!(#function(path, index))
                }
            }
            _ => quote!(#rt::None),
        }
    }

    /// Adds a mark's inputs to the late aggregates that `fold_of` has a place for.
    fn fold_mark(&self, fold_of: impl Fn(AggregateId) -> Option<TokenStream>) -> TokenStream {
        let (rt, symbols, mut arms) = (&self.rt, &self.query.symbols, Arms::default());
        for (id, label) in self.program.labels.iter().enumerate().filter(|(id, _)| self.is_marked(*id)) {
            let adds = label.folds.iter().filter_map(|(aggregate, value)| {
                let (fold, call, input) =
                    (fold_of(*aggregate)?, &symbols.aggregates[*aggregate].call, self.exposed(value, false));
                Some(match call.fold {
                    _ if *value == Value::Null => quote!(#fold.add(#rt::None);),
                    Fold::Count => quote!(#fold.add(#input.map(|_| &()));),
                    _ if call.fold.chooses() || call.input.is_by_value() => quote!(#fold.add(#input.as_ref());),
                    _ => quote!(#fold.add(#input);),
                })
            });
            let id = number(id);
            arms.add(quote!(#id), quote!({ #(#adds)* }));
        }
        let otherwise = arms.is_empty().then(|| quote!({}));
        arms.finish(&quote!(label), otherwise)
    }

    /// The first and the last event of a match are marked even if they have no label.
    pub(super) fn marks(&self, edge: &Edge) -> bool {
        edge.from == INITIAL || edge.to == FINAL || self.program.actions[edge.action].label != 0
    }

    fn is_marked(&self, label: usize) -> bool {
        label != 0
            || self.program.edges.iter().any(|edge| self.marks(edge) && self.program.actions[edge.action].label == 0)
    }

    /// A function that folds an aggregate over the marks from where it began up to `index`.
    fn late(&self, id: AggregateId) -> TokenStream {
        let (rt, marker, aggregate) = (&self.rt, &self.marker, &self.query.symbols.aggregates[id]);
        let reference = (aggregate.call.fold.chooses() && !aggregate.call.input.is_by_value()).then(|| quote!(&'a));
        let (name, input, output) =
            (format_ident!("__acel_late_{id}"), self.ty(&aggregate.call.input), self.ty(&aggregate.output));
        let (fold, add) = (
            self.fold(id, &quote!(#reference #input), u64::MAX),
            self.fold_mark(|other| (other == id).then(|| quote!(fold))),
        );
        let finishing = self
            .program
            .labels
            .iter()
            .enumerate()
            .filter(|(_, label)| label.finishes.contains(&aggregate.group))
            .map(|(id, _)| number(id));
        quote! {
            #[inline]
            fn #name<'a>(path: #rt::Path<'a, #marker>, end: usize) -> #rt::Option<#reference #output> {
                let mut fold = <#fold as #rt::Default>::default();
                for index in path.since(end, |label| false #(|| label == #finishing)*)..end + 1 {
                    let #rt::Mark { label, data, .. } = path.get(index)?;
                    #add
                }
                fold.result()
            }
        }
    }

    /// The attributes that matches need, each with the event types of which they need it.
    fn kept(&self) -> BTreeMap<usize, Kinds> {
        let mut kept = BTreeMap::<usize, Kinds>::new();
        for action in &self.program.actions {
            for value in self.program.labels[action.label].values() {
                if let Value::Field(id) = *value {
                    kept.entry(id).or_default().extend(&action.kinds);
                }
            }
        }
        kept
    }

    fn data(&self) -> [TokenStream; 3] {
        let (rt, mut fields, mut reads, mut bytes) = (&self.rt, Vec::new(), Vec::new(), Vec::new());
        for (id, kinds) in self.kept() {
            let (name, getter, is_kind, ty) = (
                format_ident!("f{id}"),
                getter(id),
                self.is_kind(&kinds),
                self.ty(&self.query.symbols.ty(&Value::Field(id))),
            );
            if self.is_bare(id) {
                fields.push(quote!(#name: #ty));
                reads.push(quote!(#name: event.#getter().copied().unwrap_or_default()));
            } else {
                let value = quote!(if #is_kind { event.#getter() } else { #rt::None });
                fields.push(quote!(#name: #rt::Option<#ty>));
                reads.push(quote!(#name: (#value).cloned()));
                bytes.push(quote!((&&#rt::Probe(#value)).heap_bytes()));
            }
        }
        if !self.values().is_empty() {
            fields.push(quote!(values: __AcelValues));
            reads.push(quote!(values: #rt::Default::default()));
        }
        [quote!(#(#fields,)*), quote!(#(#reads,)*), quote!(0 #(+ #bytes)*)]
    }

    pub(super) fn paths(&self) -> TokenStream {
        let (rt, marker, event, symbols) = (&self.rt, &self.marker, &self.header.event, &self.query.symbols);
        let ([fields, reads, bytes], late) = (self.data(), self.program.late.iter().map(|&id| self.late(id)));
        let partial = self.program.late.iter().filter(|&&id| self.is_incremental(id)).map(|&id| {
            let (name, fold) =
                (format_ident!("a{id}"), self.fold(id, &self.ty(&symbols.aggregates[id].call.input), u64::MAX));
            quote!(#name: #fold,)
        });
        let (data, partial) = (
            self.state_struct(&quote!(__AcelData), &fields),
            self.state_struct(&quote!(__AcelPartial), &partial.collect()),
        );
        let absorb = self.fold_mark(|id| {
            let name = format_ident!("a{id}");
            self.is_incremental(id).then(|| quote!(partial.#name))
        });
        let type_name = |label: &Label| {
            label
                .holds
                .values()
                .flatten()
                .find_map(|view| view.kind)
                .map_or("", |kind| &symbols.schema.variants[kind].name)
        };
        let type_names = self.program.labels.iter().map(type_name);
        let variables = &self.query.variables;
        let (readers, names, values) = (
            self.searched().map(|name| self.reader(name)),
            variables.keys().map(|name| field(name)),
            variables.keys().map(|name| self.variable(name)),
        );
        let shortest = if let Plan::Run { shortest, .. } = self.plan { *shortest as usize } else { 1 };
        let (name, found) = (hidden_name(self.header, "match"), public_name(self.header, "Match"));
        quote! {
            #data
            #partial

            #[inline(always)]
            fn __acel_type_name(label: u16) -> #rt::Option<&'static str> {
                (&[#(#type_names),*]).get(label as usize).copied()
            }

            #(#late)*
            #(#readers)*

            impl #rt::Paths for #marker {
                type Data = __AcelData;
                type Partial = __AcelPartial;
                type Notes = #rt::Upkeep;
                const SHORTEST: usize = #shortest;

                #[inline(always)]
                fn keep(event: &#event) -> __AcelData { __AcelData { #reads } }
                #[inline(always)]
                fn heap_bytes(event: &#event) -> usize { #bytes }
                #[inline(always)]
                fn absorb(partial: &mut __AcelPartial, label: u16, data: &__AcelData) { #absorb }

                #[inline(always)]
                fn view<'a>(path: #rt::Path<'a, Self>, partial: &__AcelPartial) -> #found<'a> {
                    let (start, end) = (path.mark(0).at, path.mark(path.marks().wrapping_sub(1)).at);
                    #name { #(#names: #values,)* __acel_start: start, __acel_end: end }
                }
            }
        }
    }
}
