//! The simple plans, which only need to know the steps that an event fits.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, number};
use crate::automaton::{Cond, Kinds, Op, Registers};
use crate::plan::{Link, Step};
use crate::syntax::Strategy;

/// Event types that run the same code share it, and cost no branch.
fn by_ops(step: &Step) -> BTreeMap<&Vec<Op>, Kinds> {
    let mut merged = BTreeMap::<_, Kinds>::new();
    step.iter().for_each(|(kinds, ops, _)| merged.entry(ops).or_default().extend(kinds));
    merged
}

fn fires(step: &Step) -> Cond {
    Cond::any(by_ops(step).into_iter().map(|(ops, kinds)| Cond::Fires(kinds, ops.clone())))
}

impl Emitter<'_> {
    /// The label of each event type in a step.
    fn label_row(&self, step: &Step) -> TokenStream {
        let label = |kind: usize| step.iter().find(|(kinds, ..)| kinds.contains(&kind)).map_or(0, |&(.., label)| label);
        let labels = (0..self.query.symbols.schema.variants.len()).map(|kind| number(label(kind)));
        quote!([#(#labels),*])
    }

    fn steps(&self, steps: &[&Step], ends: &[Cond], repeats: usize) -> TokenStream {
        let (rt, marker, event, arguments) = (&self.rt, &self.marker, &self.header.event, self.arguments());
        let none = Registers::new();
        let mask = |conds: &[Cond]| {
            let (bits, conds): (Vec<_>, Vec<_>) =
                conds.iter().enumerate().map(|(bit, cond)| (number(bit), self.body(&none).cond(cond))).unzip();
            quote!(0 #(| (#conds as u32) << #bits)*)
        };
        let (takes, ends) = (mask(&steps.iter().map(|step| fires(step)).collect::<Vec<_>>()), mask(ends));
        let depth = steps.iter().fold(quote!(#rt::NoStep), |depth, _| quote!(#rt::StepAfter<#depth>));
        let (rows, repeats) = (steps.iter().map(|step| self.label_row(step)), number(repeats));
        let greedy = self.query.clauses.strategy == Strategy::Next;
        let only_label =
            |step: &&Step| if step.iter().all(|(.., label)| *label == step[0].2) { step[0].2 as u16 } else { u16::MAX };
        let only_labels = steps.iter().map(only_label);
        quote! {
            impl #rt::Steps for #marker {
                type Depth = #depth;
                const REPEATS: u32 = #repeats;
                const GREEDY: bool = #greedy;
                const ONLY_LABELS: &'static [u16] = &[#(#only_labels),*];

                #[inline(always)]
                fn takes(#arguments) -> u32 { #takes }

                #[inline(always)]
                fn ends(#arguments) -> u32 { #ends }

                #[inline(always)]
                fn label(step: usize, event: &#event) -> u16 { (&[#(#rows),*])[step][event.__acel_kind()] }
            }
        }
    }

    pub(super) fn sequence(&self, links: &[Link]) -> TokenStream {
        let ends = |link: &Link| {
            let skips = link
                .skips
                .as_ref()
                .map(|skips| skips.iter().map(|(kinds, ops)| Cond::Fires(kinds.clone(), ops.clone())));
            skips.map_or(Cond::FALSE, |skips| Cond::any(skips).negated())
        };
        let repeats = links.iter().enumerate().map(|(bit, link)| usize::from(link.repeats) << bit).sum();
        self.steps(
            &links.iter().map(|link| &link.step).collect::<Vec<_>>(),
            &links.iter().map(ends).collect::<Vec<_>>(),
            repeats,
        )
    }

    pub(super) fn deadline(&self, step: &Step) -> TokenStream {
        self.steps(&[step], self.program.absence.as_slice(), 0)
    }

    pub(super) fn run(&self, step: &Step, previous: &Registers) -> TokenStream {
        let (rt, marker, event, arguments) = (&self.rt, &self.marker, &self.header.event, self.arguments());
        let name = quote!(__AcelPrevious);
        let none = Registers::new();
        let branch = |(ops, kinds): (&Vec<Op>, Kinds)| {
            let mut body = self.body(&none);
            let (is_kind, code) = (self.is_kind(&kinds), body.ops(ops, &quote!(return #rt::None)));
            let next = body.pack(&name, previous);
            quote!(if #is_kind { #code return #rt::Some(#next); })
        };
        // The other guards have passed in `begin`.
        let compares = |op: &&Op| op.written().is_none() && !op.reads().is_disjoint(previous);
        let comparisons = by_ops(step).into_iter().map(|(ops, kinds)| {
            let needed = ops.iter().rposition(|op| compares(&op)).map_or(0, |last| last + 1);
            Cond::Fires(
                kinds,
                ops[..needed].iter().filter(|op| op.written().is_some() || compares(op)).cloned().collect(),
            )
        });
        let extends = self.body(previous).cond(&Cond::any(comparisons));
        let (declaration, branches, row) =
            (self.register_struct(&name, previous), by_ops(step).into_iter().map(branch), self.label_row(step));
        quote! {
            #declaration

            impl #rt::Neighbours for #marker {
                type Previous = #name;

                #[inline(always)]
                fn begin(#arguments) -> #rt::Option<#name> {
                    #(#branches)*
                    #rt::None
                }

                #[inline(always)]
                fn extends(#arguments, registers: &#name) -> bool { #extends }

                #[inline(always)]
                fn label(event: &#event) -> u16 { (&#row)[event.__acel_kind()] }
            }
        }
    }
}
