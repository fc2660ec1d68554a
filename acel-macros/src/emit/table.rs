//! A table as constants, and the function that turns an event into its bits.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::arms::Arms;
use super::{Emitter, number};
use crate::automaton::{Cond, Kinds, Op, Registers};
use crate::check::Value;
use crate::table::{Guard, StateId, Table};

/// A bit of an event, and the runs to which it matters.
pub struct Bit {
    state: Option<StateId>,
    pub guard: Guard,
}

/// Those of the moves, and then each state's own.
pub fn bits(table: &Table) -> Vec<Bit> {
    let mut bits: Vec<Bit> =
        table.moves.iter().map(|step| Bit { state: step.from, guard: step.guard.clone() }).collect();
    for (id, state) in table.states.iter().enumerate() {
        let stays = state.has_stay_bit.then(|| state.stays.clone());
        let doubted: Guard = state.doubts.keys().map(|&kind| (kind, Cond::TRUE)).collect();
        let guards = stays.into_iter().chain((!doubted.is_empty()).then_some(doubted));
        bits.extend(guards.map(|guard| Bit { state: Some(id), guard }));
    }
    bits
}

/// The code that turns an event into its bits, and how many events back it looks.
pub struct Sieve {
    pub passes: TokenStream,
    pub looks_back: usize,
}

pub fn mask(bits: impl IntoIterator<Item = usize>) -> syn::LitInt {
    let mask = bits.into_iter().fold(0u64, |mask, bit| mask | 1 << bit);
    syn::LitInt::new(&format!("{mask:#b}"), proc_macro2::Span::call_site())
}

/// How many events back a test looks.
pub fn age(test: &Cond) -> usize {
    let mut oldest = 0;
    Op::Require(test.clone()).visit(&mut |value, _| {
        if let Value::Recent { age, .. } = *value {
            oldest = oldest.max(age);
        }
    });
    oldest
}

pub fn tests_in(formula: &Cond) -> Vec<usize> {
    match formula {
        Cond::Test(test) => vec![*test],
        Cond::All(parts) | Cond::Any(parts) => parts.iter().flat_map(tests_in).collect(),
        Cond::Not(inner) => tests_in(inner),
        _ => Vec::new(),
    }
}

/// Its tests have been evaluated, so it needs no branch.
fn formula(cond: &Cond) -> TokenStream {
    match cond {
        Cond::Test(test) => {
            let test = format_ident!("test{test}");
            quote!(#test)
        }
        Cond::Not(inner) => {
            let inner = formula(inner);
            quote!(!#inner)
        }
        Cond::All(parts) | Cond::Any(parts) => {
            let parts = parts.iter().map(formula);
            if matches!(cond, Cond::All(_)) { quote!((#(#parts)&*)) } else { quote!((#(#parts)|*)) }
        }
        constant => {
            let holds = *constant == Cond::TRUE;
            quote!(#holds)
        }
    }
}

impl Emitter<'_> {
    pub(super) fn optional(&self, value: Option<usize>) -> TokenStream {
        let rt = &self.rt;
        value.map(number).map_or(quote!(#rt::None), |value| quote!(#rt::Some(#value)))
    }

    /// Whether kept events need their type, to tell a move's labels apart.
    pub(super) fn keeps_kind(&self) -> bool {
        let varies = |labels: &BTreeMap<usize, usize>| labels.values().min() != labels.values().max();
        self.plan.table().is_some_and(|table| table.moves.iter().any(|step| varies(&step.labels)))
    }

    pub(super) fn own_sieve(&self, table: &Table) -> Sieve {
        self.sieve(&table.tests, &bits(table))
    }

    pub(super) fn sieve(&self, tests: &[Cond], bits: &[Bit]) -> Sieve {
        let used = bits.iter().flat_map(|bit| bit.guard.values()).flat_map(tests_in);
        Sieve { passes: self.passes(tests, bits), looks_back: used.map(|test| age(&tests[test])).max().unwrap_or(0) }
    }

    pub(super) fn table(&self, table: &Table, Sieve { passes, looks_back }: &Sieve) -> TokenStream {
        let (rt, marker, arguments) = (&self.rt, &self.marker, self.arguments());
        let mut taken = table.moves.len();
        let states: Vec<_> = (0..table.states.len()).map(|id| self.state(table, id, &mut taken)).collect();
        let moves = table.moves.iter().map(|step| {
            let (from, to) = (self.optional(step.from), self.optional(step.to));
            quote!(#rt::Move { from: #from, to: #to })
        });
        let (gaps, label) = (self.program.has_gaps(), self.label(table));
        quote! {
            impl #rt::Table for #marker {
                const STATES: &'static [#rt::State] = &[#(#states),*];
                const MOVES: &'static [#rt::Move] = &[#(#moves),*];
                const LOOKS_BACK: usize = #looks_back;
                const GAPS: bool = #gaps;

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn passes<'a>(#arguments, live: u64, recent: impl ::core::ops::Fn(usize) -> #rt::Option<&'a __AcelData>) -> u64 {
                    #passes
                }

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn label(id: usize, data: &__AcelData) -> u16 { #label }
            }
        }
    }

    /// A state's constant. Its own bits come after those that are `taken`.
    fn state(&self, table: &Table, id: StateId, taken: &mut usize) -> TokenStream {
        let (rt, state) = (&self.rt, &table.states[id]);
        let mut take = || std::mem::replace(taken, *taken + 1);
        let waits = if state.has_stay_bit {
            let bit = mask([take()]);
            quote!(While(#bit))
        } else if state.never_waits() {
            quote!(Never)
        } else {
            quote!(Always)
        };
        let doubts = mask((!state.doubts.is_empty()).then(take));
        let entering = mask(table.entering(Some(id)).map(|(id, _)| id));
        let leaving = mask(table.leaving(Some(id)).map(|(id, _)| id));
        quote!(#rt::State { waits: #rt::Waits::#waits, entering: #entering, leaving: #leaving, doubts: #doubts })
    }

    /// Each test is evaluated once, and only on the event types and for the states that have it.
    fn passes(&self, conds: &[Cond], bits: &[Bit]) -> TokenStream {
        let mut users = BTreeMap::<usize, (Kinds, Vec<Option<StateId>>)>::new();
        for Bit { state, guard } in bits {
            for (&kind, test) in
                guard.iter().flat_map(|(kind, cond)| tests_in(cond).into_iter().map(move |test| (kind, test)))
            {
                let (kinds, states) = users.entry(test).or_default();
                kinds.insert(kind);
                states.push(*state);
            }
        }
        let none = Registers::new();
        let tests = users.into_iter().map(|(test, (kinds, states))| {
            let (name, cond) = (formula(&Cond::Test(test)), &conds[test]);
            let states = mask(states.into_iter().flatten());
            let is_live = (age(cond) > 0 && !self.is_harmless(cond)).then(|| quote!(live & #states != 0 &&));
            let (is_kind, cond) = (self.is_kind(&kinds), self.body(&none).cond(cond));
            quote!(let #name = #is_live #is_kind && #cond;)
        });

        // Bits that have one guard share its code.
        let mut shared = BTreeMap::<&Guard, Vec<usize>>::new();
        bits.iter().enumerate().for_each(|(index, bit)| shared.entry(&bit.guard).or_default().push(index));
        let terms = shared.into_iter().filter(|(guard, _)| !guard.is_empty()).map(|(guard, indices)| {
            let mut kinds = BTreeMap::<&Cond, Kinds>::new();
            guard.iter().for_each(|(&kind, cond)| kinds.entry(cond).or_default().extend([kind]));
            let cases = kinds.iter().map(|(cond, kinds)| {
                let (is_kind, holds) = (self.is_kind(kinds), formula(cond));
                if **cond == Cond::TRUE { is_kind } else { quote!(#is_kind & #holds) }
            });
            let bits = mask(indices);
            quote!((#(#cases)|*) as u64 * #bits)
        });
        let terms: Vec<_> = terms.collect();
        if terms.is_empty() { quote!(0) } else { quote!(#(#tests)* #((#terms))|*) }
    }

    /// Whether a test only compares numbers. It cannot panic, and is cheaper than a branch around it.
    pub(super) fn is_harmless(&self, test: &Cond) -> bool {
        let symbols = &self.query.symbols;
        match test {
            Cond::All(parts) | Cond::Any(parts) => parts.iter().all(|part| self.is_harmless(part)),
            Cond::Not(inner) => self.is_harmless(inner),
            Cond::IsNull(_) => true,
            Cond::Same(value, _) | Cond::Less(value, _) => symbols.ty(value).is_primitive(),
            Cond::Returns(function, ..) => {
                let function = &symbols.functions[*function];
                let compares = function.comparison.is_some() || function.threshold.is_some();
                compares && function.inputs.iter().all(|(_, ty)| ty.is_primitive())
            }
            _ => false,
        }
    }

    fn label(&self, table: &Table) -> TokenStream {
        let mut arms = Arms::default();
        for (id, step) in table.moves.iter().enumerate() {
            let least = step.labels.values().min().copied().unwrap_or(0);
            let label = if step.labels.values().all(|&label| label == least) {
                let label = number(least);
                quote!(#label)
            } else {
                let kinds = 0..self.query.symbols.schema.variants.len();
                let labels = kinds.map(|kind| number(step.labels.get(&kind).copied().unwrap_or(least)));
                quote!((&[#(#labels),*]).get(data.kind as usize).copied().unwrap_or(0))
            };
            let id = number(id);
            arms.add(quote!(#id), label);
        }
        arms.finish(&quote!(id), None)
    }
}
