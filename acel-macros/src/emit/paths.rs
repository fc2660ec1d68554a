//! How a match is read from a path of kept events.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::arms::Arms;
use super::ops::register;
use super::{Emitter, field, hidden_name, number};
use crate::automaton::{Edge, FINAL, INITIAL, Label, State};
use crate::check::{AggregateId, Call, Fold, Value};
use crate::plan::Plan;

/// A transition, as far as the reader of a path is concerned.
pub struct Hop {
    pub from: State,
    pub to: State,
    pub label: usize,
    /// Whether it leaves a step on the path.
    pub is_marked: bool,
}

impl Emitter<'_> {
    /// Whether an aggregate can be folded on the way, once for all the paths that share a part.
    fn is_incremental(&self, id: AggregateId) -> bool {
        let aggregate = &self.query.symbols.aggregates[id];
        let commutes = match aggregate.call.fold {
            Fold::Count => true,
            Fold::Distinct | Fold::First | Fold::Last | Fold::Custom(_) => false,
            _ => aggregate.call.input.is_integer(),
        };
        let mut inputs = self.program.labels.iter().flat_map(|label| &label.folds).filter(|(other, _)| *other == id);
        commutes
            && !self.is_merged
            && self.program.whole.contains(&aggregate.group)
            && inputs.all(|(_, value)| !matches!(value, Value::Late(_)))
    }

    /// A value as a match gives it, in an `Option`. `data`, `path` and `index` are in scope.
    pub(super) fn exposed(&self, value: &Value, has_partial: bool) -> TokenStream {
        let (rt, ty) = (&self.rt, self.query.symbols.ty(value));
        let read = |place: TokenStream| {
            if ty.is_by_value() { quote!(#rt::Clone::clone(&#place)) } else { self.lend(&ty, &place) }
        };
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

    /// Whether a late aggregate needs no copies of its inputs.
    fn folds_references(call: &Call) -> bool {
        (call.fold.chooses() || matches!(call.fold, Fold::Distinct)) && !call.input.is_by_value()
    }

    /// Adds a mark's inputs to the late aggregates that `fold_of` has a place for.
    fn fold_mark(&self, fold_of: impl Fn(AggregateId) -> Option<TokenStream>) -> TokenStream {
        let (rt, symbols, mut arms) = (&self.rt, &self.query.symbols, Arms::default());
        let marks_nothing = self.hops().iter().any(|hop| hop.is_marked && hop.label == 0);
        for (id, label) in self.program.labels.iter().enumerate().filter(|(id, _)| *id != 0 || marks_nothing) {
            let adds = label.folds.iter().filter_map(|(aggregate, value)| {
                let (fold, call, input) =
                    (fold_of(*aggregate)?, &symbols.aggregates[*aggregate].call, self.exposed(value, false));
                Some(match call.fold {
                    _ if *value == Value::Null => quote!(#fold.add(#rt::None);),
                    Fold::Count => quote!(#fold.add(#input.map(|_| &()));),
                    _ if Self::folds_references(call) || call.input.is_by_value() => {
                        quote!(#fold.add(#input.as_ref());)
                    }
                    _ => {
                        let input = self.as_input(&call.input, &input);
                        quote!(#fold.add(#input);)
                    }
                })
            });
            let id = number(id);
            arms.add(quote!(#id), quote!({ #(#adds)* }));
        }
        let otherwise = arms.is_empty().then(|| quote!({}));
        arms.finish(&quote!(label), otherwise)
    }

    /// The transitions that the plan runs, with the program's numbers for its ends.
    pub(super) fn hops(&self) -> Vec<Hop> {
        let Some(table) = self.plan.table() else {
            let hop = |&Edge { from, to, action }: &Edge| {
                let label = self.program.actions[action].label;
                // The first and the last event of a match are marked even if they have no label.
                Hop { from, to, label, is_marked: from == INITIAL || to == FINAL || label != 0 }
            };
            return self.program.edges.iter().map(hop).collect();
        };
        let state = |id: Option<usize>, end: State| id.filter(|_| id != table.awaits).map_or(end, |id| id + 2);
        let mut hops = Vec::new();
        for step in &table.moves {
            let (from, to) = (state(step.from, INITIAL), state(step.to, FINAL));
            hops.extend(step.labels.values().map(|&label| Hop { from, to, label, is_marked: true }));
        }
        hops
    }

    /// A function that folds an aggregate over the marks from where it began up to `index`.
    fn late(&self, id: AggregateId) -> TokenStream {
        let (rt, marker, aggregate) = (&self.rt, &self.marker, &self.query.symbols.aggregates[id]);
        let (call, name) = (&aggregate.call, format_ident!("__acel_late_{id}"));
        let read = self.read_type(&call.input);
        let input = if Self::folds_references(call) { quote!(&'a #read) } else { self.ty(&call.input) };
        let output = if call.fold.chooses() { input.clone() } else { self.ty(&aggregate.output) };
        let add = self.fold_mark(|other| (other == id).then(|| quote!(fold)));
        let finishing = self
            .program
            .labels
            .iter()
            .enumerate()
            .filter(|(_, label)| label.finishes.contains(&aggregate.group))
            .map(|(id, _)| number(id));
        let add_all = quote! {
            for index in path.since(end, |label| false #(|| label == #finishing)*)..end + 1 {
                let #rt::Mark { label, data, .. } = path.get(index)?;
                #add
            }
        };
        let body = if let Call { fold: Fold::Distinct, ignores_nulls, .. } = aggregate.call {
            let value = if Self::folds_references(call) { quote!(*value) } else { quote!(value) };
            let hash = self.hash(&quote!(#rt::Some(#value)));
            quote!(#rt::count_distinct::<#input>(#ignores_nulls, |value, hasher| { #hash }, |mut fold| { #add_all #rt::Some(()) }))
        } else {
            let fold = self.fold(call, &input, u64::MAX);
            quote!(let mut fold = <#fold as #rt::Default>::default(); #add_all fold.result())
        };
        quote! {
            #[inline]
            fn #name<'a>(path: #rt::Path<'a, #marker>, end: usize) -> #rt::Option<#output> { #body }
        }
    }

    /// The functions and the readers that a view needs.
    pub(super) fn view_support(&self) -> TokenStream {
        let (rt, kinds) = (&self.rt, &self.query.symbols.schema.variants);
        let type_name = |label: &Label| {
            label.holds.values().flatten().find_map(|view| view.kind).map_or("", |kind| &kinds[kind].name)
        };
        let type_names = self.program.labels.iter().map(type_name);
        let late = self.program.late.iter().map(|&id| self.late(id));
        let readers = self.searched().map(|name| self.reader(name));
        quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn __acel_type_name(label: u16) -> #rt::Option<&'static str> {
                (&[#(#type_names),*]).get(label as usize).copied()
            }

            #(#late)*
            #(#readers)*
        }
    }

    /// The match on a `path`.
    pub(super) fn view(&self) -> TokenStream {
        let (name, variables) = (hidden_name(self.header, "match"), self.query.variables.keys());
        let (names, values) = (variables.clone().map(|name| field(name)), variables.map(|name| self.variable(name)));
        quote! {
            let (start, end) = (path.mark(0).at, path.mark(path.marks().wrapping_sub(1)).at);
            #name { #(#names: #values,)* __acel_start: start, __acel_end: end }
        }
    }

    pub(super) fn paths_of(&self, view: &TokenStream) -> TokenStream {
        let (rt, marker, symbols) = (&self.rt, &self.marker, &self.query.symbols);
        let partial = self.program.late.iter().filter(|&&id| self.is_incremental(id)).map(|&id| {
            let (name, call) = (format_ident!("a{id}"), &symbols.aggregates[id].call);
            let fold = self.fold(call, &self.ty(&call.input), u64::MAX);
            quote!(#name: #fold,)
        });
        let partial = self.state_struct(&quote!(__AcelPartial), &partial.collect());
        let absorb = self.fold_mark(|id| {
            let name = format_ident!("a{id}");
            self.is_incremental(id).then(|| quote!(partial.#name))
        });
        let (notes, is_forward) = match self.plan {
            Plan::Trellis(trellis) => (quote!(#rt::Trail<Self>), trellis.is_forward),
            Plan::Greedy => (quote!(#rt::GreedyLink), false),
            _ => (quote!(#rt::Upkeep), false),
        };
        // Merged rules would each have all views inlined into their own loops.
        let inline =
            if self.is_merged { quote!(inline) } else { quote!(cfg_attr(not(debug_assertions), inline(always))) };
        quote! {
            #partial

            impl #rt::Paths for #marker {
                type Partial = __AcelPartial;
                type Notes = #notes;
                const FORWARD: bool = #is_forward;

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn absorb(partial: &mut __AcelPartial, label: u16, data: &__AcelData) { #absorb }

                #[#inline]
                fn view<'a>(path: #rt::Path<'a, Self>, partial: &__AcelPartial) -> Self::Match<'a> { #view }
            }
        }
    }
}
