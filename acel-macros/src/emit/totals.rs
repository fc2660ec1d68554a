//! Rows, and the weight of each transition.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::records::{Presence, Record};
use super::{Emitter, field, hidden_name, number, public_name};
use crate::automaton::Registers;
use crate::check::{Call, Fold, Key, Value};

impl Emitter<'_> {
    fn is_optional(&self, key: &Key) -> bool {
        key.fields.values().any(|&field| self.query.symbols.schema.fields[field].optional)
    }

    /// The type that tallies a total, and the type of its result.
    fn tally_types(&self, call: &Call) -> [TokenStream; 2] {
        let (rt, input) = (&self.rt, self.ty(&call.input));
        match call.fold {
            Fold::Count if call.variable.is_none() => [quote!(()), quote!(#rt::Integer)],
            Fold::Count => [quote!(#rt::Summed<u8>), quote!(#rt::Integer)],
            Fold::Sum => [quote!(#rt::Summed<#input>), quote!(<#input as #rt::Amount>::Total)],
            Fold::Avg => [quote!(#rt::Averaged<#input>), quote!(f64)],
            _ => [quote!(#rt::Extremes<#input>), self.ty(&call.output())],
        }
    }

    pub(super) fn row_types(&self) -> TokenStream {
        let (visibility, clauses) = (&self.header.visibility, &self.query.clauses);
        let [key, row, totals] = ["key", "row", "totals"].map(|what| hidden_name(self.header, what));
        let keys = clauses.partition.iter().map(|key| (key.name.as_str(), Presence::of(self.is_optional(key))));
        let key_record = self.record(
            &Record { name: key.clone(), title: "Key", fields: keys.collect(), accessors: Vec::new() },
            false,
            |keys| keys,
        );
        let figures = clauses.totals.iter().map(|call| (call.name.as_str(), Presence::of(call.nullable)));
        let totals_record = self.record(
            &Record { name: totals.clone(), title: "Totals", fields: figures.collect(), accessors: Vec::new() },
            false,
            |totals| totals,
        );
        let fields = ["from", "to", "key", "totals"].map(|name| (name, Presence::Always)).to_vec();
        let row_record = self.record(
            &Record { name: row.clone(), title: &self.header.name.text, fields, accessors: Vec::new() },
            false,
            |row| row,
        );

        let edge =
            if clauses.window.as_ref().is_some_and(|window| window.in_events) { quote!(u64) } else { self.time() };
        let (key_types, total_types) = (
            clauses.partition.iter().map(|key| self.ty(&key.ty)),
            clauses.totals.iter().map(|call| self.tally_types(call)[1].clone()),
        );
        let listed = |names: Vec<String>| if names.is_empty() { "nothing".to_owned() } else { names.join(", ") };
        let documentation = format!(
            "A row of [`{}`], for the window `from..to`. `key` has {}, and `totals` has {}.",
            self.header.name.text,
            listed(clauses.partition.iter().map(|key| format!("`{}`", key.name)).collect()),
            listed(clauses.totals.iter().map(|call| format!("`{} <- {}`", call.name, call.text)).collect()),
        );
        let name = public_name(self.header, "Row");
        quote! {
            #key_record
            #totals_record
            #row_record

            #[doc = #documentation]
            #[allow(dead_code, unreachable_pub)]
            #visibility type #name = #row<#edge, #edge, #key<#(#key_types),*>, #totals<#(#total_types),*>>;
        }
    }

    /// Adds what a label holds to the tallies `t0`, `t1` and so on.
    fn weigh(&self, label: usize) -> TokenStream {
        let (rt, none, mut adds) = (&self.rt, Registers::new(), TokenStream::new());
        for (index, call) in self.query.clauses.totals.iter().enumerate() {
            let views = call.variable.as_ref().and_then(|variable| self.program.labels[label].holds.get(variable));
            for value in views
                .into_iter()
                .flatten()
                .map(|view| call.attribute.as_ref().map_or(Value::Unit, |name| view.get(name)))
            {
                let (tally, input) = (format_ident!("t{index}"), self.body(&none).value(&value));
                let kept = self.as_input(&self.query.symbols.ty(&value), &input);
                adds.extend(match call.fold {
                    Fold::Count if value != Value::Null => quote!(#tally.add(#input.map(|_| &1));),
                    Fold::Avg => quote!(#tally.0.add(#kept); #tally.1.add(#rt::Some(&1));),
                    _ => quote!(#tally.add(#kept);),
                });
            }
        }
        adds
    }

    /// The names of the tallies, and the pattern or the value that has them all.
    fn tallies(&self) -> (Vec<Ident>, TokenStream) {
        let names: Vec<_> = (0..self.query.clauses.totals.len()).map(|index| format_ident!("t{index}")).collect();
        let all = names.iter().rfold(quote!(()), |rest, name| quote!((#name, #rest)));
        (names, all)
    }

    /// The tally of an `output`.
    pub(super) fn weighing(&self) -> TokenStream {
        let (rt, (names, tally)) = (&self.rt, self.tallies());
        let types = self.query.clauses.totals.iter().map(|call| self.tally_types(call)[0].clone());
        let weights = (0..self.program.labels.len()).map(|label| (number(label), self.weigh(label)));
        let arms = weights.filter(|(_, adds)| !adds.is_empty()).map(|(label, adds)| quote!(#label => { #adds }));
        quote! {
            #(let mut #names = <#types as #rt::Default>::default();)*
            match output.label { #(#arms)* _ => {} }
            #tally
        }
    }

    /// The row of a `weight`, for a `key` and the window `from..to`.
    pub(super) fn row(&self) -> TokenStream {
        let (rt, clauses, (names, tally)) = (&self.rt, &self.query.clauses, self.tallies());
        let unwrapped = |name: &str, value: TokenStream, nullable: bool| {
            let name = field(name);
            if nullable { quote!(#name: #value) } else { quote!(#name: #rt::present(#value)) }
        };
        let totals = clauses.totals.iter().zip(&names).map(|(call, tally)| {
            let value = match call.fold {
                Fold::Count if call.variable.is_none() => quote!(#rt::Some(#rt::Clone::clone(&weight.paths))),
                Fold::Count | Fold::Sum => quote!(#tally.sum()),
                Fold::Avg => quote!(#rt::average(#tally)),
                Fold::Min => quote!(#tally.min()),
                Fold::Max => quote!(#tally.max()),
                _ => quote!(#tally.range()),
            };
            unwrapped(&call.name, value, call.nullable)
        });
        let indices: Vec<_> = (0..clauses.partition.len()).map(syn::Index::from).collect();
        let keys =
            clauses.partition.iter().zip(&indices).map(|(key, index)| {
                unwrapped(&key.name, quote!(#rt::Clone::clone(&key.#index)), self.is_optional(key))
            });
        let [key, row, figures] = ["key", "row", "totals"].map(|what| hidden_name(self.header, what));
        quote! {
            let #tally = &weight.tally;
            #row { from, to, key: #key { #(#keys),* }, totals: #figures { #(#totals),* } }
        }
    }

    pub(super) fn totalling(&self, weighing: &TokenStream, row: &TokenStream) -> TokenStream {
        let (rt, marker, event, clauses) = (&self.rt, &self.marker, self.enriched(), &self.query.clauses);
        let types = clauses.totals.iter().map(|call| self.tally_types(call)[0].clone());
        let tally_type = types.rfold(quote!(()), |rest, ty| quote!((#ty, #rest)));
        let indices: Vec<_> = (0..clauses.partition.len()).map(syn::Index::from).collect();
        let hashes = indices.iter().map(|index| self.hash(&quote!(key.#index.as_ref())));
        quote! {
            impl #rt::Totalling for #marker {
                type Tally = #tally_type;
                type Written = __AcelValues;

                #[inline]
                fn weigh(event: &#event, output: &#rt::Output<__AcelValues>) -> #tally_type { #weighing }

                fn same_partition(left: &#rt::KeyOf<Self>, right: &#rt::KeyOf<Self>) -> bool {
                    true #(&& #rt::same(left.#indices.as_ref(), right.#indices.as_ref()))*
                }

                fn hash_partition(key: &#rt::KeyOf<Self>, hasher: &mut #rt::Hasher) { #(#hashes)* }

                fn row<'a>(rule: u8, (from, to): (#rt::Edge<Self>, #rt::Edge<Self>), key: &#rt::KeyOf<Self>, weight: &#rt::Weight<#tally_type>) -> Self::Match<'a> { #row }
            }
        }
    }

    /// The items that stand beside the user's, and those that are hidden.
    pub(super) fn totals(&self) -> (TokenStream, TokenStream) {
        let (rt, marker, public) = (&self.rt, &self.marker, public_name(self.header, "Row"));
        let totalling = self.totalling(&self.weighing(), &self.row());
        let hidden = quote! {
            #totalling

            impl #rt::Own for #marker {
                type Owned = #public;

                fn own(row: #public) -> #public { row }
            }
        };
        (self.row_types(), hidden)
    }
}
