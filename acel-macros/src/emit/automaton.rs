//! The transition function, for the general plan, the greedy plan and totals.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::ops::register;
use super::{Emitter, number};
use crate::automaton::{Action, Cond, FINAL, Kinds, Label, Registers, State, same_label};
use crate::check::{Holds, RegisterId, Value};
use crate::plan::{Plan, ranks_next};
use crate::syntax::Strategy;

/// A greedy push is a quarter faster with the transitions inside it, but they are then there twice.
const MOST_INLINED_EDGES: usize = 16;

/// Event types past the 63rd share a bit, which only costs them a look.
fn bits(kinds: impl IntoIterator<Item = usize>) -> u64 {
    kinds.into_iter().fold(0, |bits, kind| bits | 1 << kind.min(63))
}

/// The runtime has no number for the final state.
fn numbered(state: State) -> proc_macro2::Literal {
    number(state.saturating_sub(1))
}

impl Emitter<'_> {
    /// The registers whose values some output holds.
    pub(super) fn values(&self) -> Registers {
        self.program.labels.iter().flat_map(Label::stored).collect()
    }

    fn is_label(&self, test: impl Fn(&Label) -> bool) -> TokenStream {
        let (rt, labels) = (&self.rt, self.program.labels.iter().enumerate().filter(|(_, label)| test(label)));
        let labels: Vec<_> = labels.map(|(id, _)| number(id)).collect();
        if labels.is_empty() { quote!(false) } else { quote!(#rt::matches!(label, #(#labels)|*)) }
    }

    fn wakes(&self, state: State) -> u64 {
        let program = self.program;
        let taken = program
            .leaving(state)
            .filter(|(edge, _)| !program.stays(edge))
            .flat_map(|(_, action)| action.kinds.iter().copied());
        let skipped = program.skipped(state);
        bits(
            taken.chain(
                (0..self.query.symbols.schema.variants.len()).filter(|kind| state != 0 && !skipped.contains(kind)),
            ),
        )
    }

    pub(super) fn automaton(&self) -> TokenStream {
        let (rt, marker, program, event, arguments) =
            (&self.rt, &self.marker, self.program, self.enriched(), self.arguments());
        let registers = program.registers();
        let declarations = [
            self.register_struct(&quote!(__AcelRegisters), &registers),
            self.register_struct(&quote!(__AcelValues), &self.values()),
        ];
        let fired: BTreeSet<usize> =
            program.edges.iter().filter(|edge| !program.stays(edge)).map(|edge| edge.action).collect();
        let actions = fired.into_iter().map(|action| self.action(action, &registers));
        let (states, steps) = (
            program.working_states().map(numbered),
            program.working_states().map(|state| self.step(state, &registers)),
        );
        let wakes: Vec<u64> = program.working_states().map(|state| self.wakes(state)).collect();
        let relevant = wakes.iter().fold(0, |all, bits| all | bits);
        let waiting = program.working_states().filter(|&state| program.passes_other_keys(state)).map(numbered);
        let selection = match self.query.clauses.strategy {
            Strategy::Next if ranks_next(self.query, program) => format_ident!("RankedNext"),
            Strategy::Greedy => format_ident!("All"),
            strategy => format_ident!("{}", format!("{strategy:?}")),
        };
        let (ambiguous, absence, gaps) = (program.is_ambiguous, program.absence.is_some(), program.has_gaps());
        let (holds, has_values) =
            (self.is_label(|label| !label.holds.is_empty()), self.is_label(|label| !label.stored().is_empty()));
        let (expiry, waits_from_end) = (self.expiry(), !self.query.clauses.quiet.is_empty());
        let (identity, outputs) = (self.register_identity(&registers), self.output_identity());
        let register_bytes = self.weigher(&quote!(register_bytes), &quote!(__AcelRegisters), &registers);
        let value_bytes = self.weigher(&quote!(value_bytes), &quote!(__AcelValues), &self.values());
        let step_inlining = match self.plan {
            Plan::Greedy if program.edges.len() <= MOST_INLINED_EDGES => {
                quote!(#[cfg_attr(not(debug_assertions), inline(always))])
            }
            _ => quote!(#[inline]),
        };
        quote! {
            #(#declarations)*
            #(#actions)*

            impl #rt::Automaton for #marker {
                type Registers = __AcelRegisters;
                type Values = __AcelValues;

                const SELECTION: #rt::Selection = #rt::Selection::#selection;
                const AMBIGUOUS: bool = #ambiguous;
                const ABSENCE: bool = #absence;
                const WAITS_FROM_END: bool = #waits_from_end;
                const GAPS: bool = #gaps;
                const WAKES: &'static [u64] = &[#(#wakes),*];
                const RELEVANT: u64 = #relevant;

                #[inline]
                fn kind(event: &#event) -> u64 { 1 << ::core::cmp::min(event.__acel_kind(), 63) }
                #[inline]
                fn waits(state: u32) -> bool { false #(|| state == #waiting)* }
                #[inline]
                fn holds(label: u16) -> bool { #holds }
                #[inline]
                fn has_values(label: u16) -> bool { #has_values }

                #step_inlining
                fn step(
                    #arguments,
                    state: u32,
                    registers: &__AcelRegisters,
                    mut take: impl ::core::ops::FnMut(u32, #rt::Option<(__AcelRegisters, #rt::Output<__AcelValues>)>),
                ) {
                    match state { #(#states => { #steps })* _ => {} }
                }

                #expiry
                #identity
                #outputs
                #register_bytes
                #value_bytes
            }
        }
    }

    fn action(&self, id: usize, registers: &Registers) -> TokenStream {
        let (rt, action, arguments) = (&self.rt, &self.program.actions[id], self.arguments());
        let (name, label, mut body) = (format_ident!("__acel_action_{id}"), number(action.label), self.body(registers));
        let (is_kind, code) = (self.is_kind(&action.kinds), body.ops(&action.ops, &quote!(return #rt::None)));
        let stored = self.program.labels[action.label].stored();
        let (fields, values) =
            (stored.iter().map(|&id| register(id)), stored.iter().map(|&id| body.computed(&Value::Register(id))));
        let next = body.pack(&quote!(__AcelRegisters), &action.keeps);
        quote! {
            #[inline]
            fn #name(#arguments, registers: &__AcelRegisters) -> #rt::Option<(__AcelRegisters, #rt::Output<__AcelValues>)> {
                if !#is_kind { return #rt::None; }
                #code
                let values = __AcelValues { #(#fields: #values,)* ..#rt::Default::default() };
                #rt::Some((#next, #rt::Output { label: #label, values }))
            }
        }
    }

    fn step(&self, state: State, registers: &Registers) -> TokenStream {
        let (rt, program, own) = (&self.rt, self.program, numbered(state));
        let stay = |actions: &[&Action]| {
            let fires = actions.iter().map(|action| Cond::Fires(action.kinds.clone(), action.ops.clone()));
            let stays = self.body(registers).cond(&Cond::any(fires));
            quote!(if #stays { take(#own, #rt::None); })
        };
        let (mut code, mut stays) = (TokenStream::new(), Vec::new());
        for (edge, action) in program.leaving(state) {
            if program.stays(edge) {
                stays.push(action);
                continue;
            }
            // A step that a projection hides stays too, and has its place in the order of preference.
            if matches!(self.plan, Plan::Greedy) && !stays.is_empty() {
                code.extend(stay(&std::mem::take(&mut stays)));
            }
            let (action, to) = (format_ident!("__acel_action_{}", edge.action), numbered(edge.to));
            let to = if edge.to == FINAL { quote!(#rt::ACCEPT) } else { quote!(#to) };
            code.extend(
                quote!(if let change @ #rt::Some(_) = #action(parameters, event, registers) { take(#to, change); }),
            );
        }
        code.extend(stay(&stays));
        code
    }

    pub(super) fn hash(&self, value: &TokenStream) -> TokenStream {
        let rt = &self.rt;
        quote!((&&&#rt::Probe(#value)).feed(hasher);)
    }

    /// Whether a register is the same in `left` and `right`.
    pub(super) fn same_register(&self, id: RegisterId) -> TokenStream {
        let (rt, name) = (&self.rt, register(id));
        match self.query.symbols.registers[id].holds {
            Holds::Flag => quote!(left.#name == right.#name),
            Holds::Value(_) => quote!((&&#rt::Probe(left.#name.as_ref())).is_same(right.#name.as_ref())),
            Holds::Fold(_) => quote!(left.#name.same(&right.#name)),
        }
    }

    fn hash_register(&self, id: RegisterId) -> TokenStream {
        let (rt, name) = (&self.rt, register(id));
        match self.query.symbols.registers[id].holds {
            Holds::Flag => self.hash(&quote!(#rt::Some(&registers.#name))),
            Holds::Value(_) => self.hash(&quote!(registers.#name.as_ref())),
            Holds::Fold(_) => [quote!(main), quote!(extra)]
                .iter()
                .map(|part| self.hash(&quote!(#rt::Some(&registers.#name.#part))))
                .collect(),
        }
    }

    fn register_identity(&self, registers: &Registers) -> TokenStream {
        let rt = &self.rt;
        // A greedy run also covers those that differ from it in an earlier deadline.
        let deadlines =
            if matches!(self.plan, Plan::Greedy) { self.program.deadlines(&self.query.symbols) } else { Vec::new() };
        let hashed = registers.iter().filter(|&&id| deadlines.iter().all(|timer| timer.register != id));
        let (same, hash) =
            (registers.iter().map(|&id| self.same_register(id)), hashed.map(|&id| self.hash_register(id)));
        quote! {
            #[inline]
            fn same_registers(left: &__AcelRegisters, right: &__AcelRegisters) -> bool { true #(&& #same)* }
            #[inline]
            fn hash_registers(registers: &__AcelRegisters, hasher: &mut #rt::Hasher) { #(#hash)* }
        }
    }

    /// Two labels are only compared where one event can have both, in runs that may give one match.
    fn output_identity(&self) -> TokenStream {
        let (rt, program, event, none) = (&self.rt, self.program, self.enriched(), Registers::new());
        let mut kinds = vec![Kinds::new(); program.labels.len()];
        program.actions.iter().for_each(|action| kinds[action.label].extend(&action.kinds));
        let (mut arms, mut hashes) = (TokenStream::new(), TokenStream::new());
        for (left, label) in program.labels.iter().enumerate() {
            let mut has_twin = false;
            for right in (0..kinds.len())
                .filter(|&right| right == left || (program.is_ambiguous && !kinds[left].is_disjoint(&kinds[right])))
            {
                let cond = same_label(&self.query.symbols, label, &program.labels[right]);
                if cond != Cond::Const(left == right) {
                    let (pair, cond) = ([left, right].map(number), self.body(&none).cond(&cond));
                    arms.extend(quote!((#(#pair),*) => #cond,));
                    has_twin |= left != right;
                }
            }
            let is_stored =
                |view: &&crate::check::View| view.attributes.values().any(|value| matches!(value, Value::Stored(_)));
            if !has_twin
                && !label.stored().is_empty()
                && label.holds.values().all(|views| views.iter().filter(is_stored).count() <= 1)
            {
                let (left, values) = (
                    number(left),
                    label.stored().into_iter().map(|id| self.hash(&self.body(&none).value(&Value::Stored(id)))),
                );
                hashes.extend(quote!(#left => { #(#values)* }));
            }
        }
        quote! {
            #[inline]
            fn same_output(event: &#event, output: &#rt::Output<__AcelValues>, other: &#rt::Output<__AcelValues>) -> bool {
                match (output.label, other.label) { #arms (left, right) => left == right }
            }
            #[inline]
            fn hash_output(output: &#rt::Output<__AcelValues>, hasher: &mut #rt::Hasher) {
                match output.label { #hashes _ => {} }
            }
        }
    }

    pub(super) fn recording(&self) -> TokenStream {
        let (rt, marker, event, arguments) = (&self.rt, &self.marker, self.enriched(), self.arguments());
        let (absence, registers) = (self.program.absence.clone().unwrap_or(Cond::FALSE), self.program.registers());
        let fired = if let Cond::Any(parts) = &absence { &parts[..] } else { std::slice::from_ref(&absence) };
        let kinds = fired
            .iter()
            .filter_map(|cond| if let Cond::Fires(kinds, _) = cond { Some(kinds) } else { None })
            .flatten()
            .copied()
            .collect();
        let (may_forbid, forbids) = (self.is_kind(&kinds), self.body(&registers).cond(&absence));
        let storage = if self.program.absence.is_some() { quote!(S) } else { quote!(#rt::Fixed<0>) };
        let values = (!self.values().is_empty()).then(|| quote!(data.values = #rt::Clone::clone(values);));
        let (parameters, spans) =
            (self.parameters(), self.query.clauses.quiet.iter().map(|&span| self.spans_moments(span)));
        let quiet = (!self.query.clauses.quiet.is_empty()).then(|| {
            quote! {
                #[inline]
                fn is_quiet(parameters: &#parameters, then: #rt::Stamp<Self>, now: #rt::Stamp<Self>) -> bool { #(#spans)||* }
            }
        });
        quote! {
            impl #rt::Recording for #marker {
                type Absences<S: #rt::Storage> = #storage;

                #quiet
                #[inline]
                fn with_values(mut data: __AcelData, values: &__AcelValues) -> __AcelData { #values data }
                #[inline]
                fn may_forbid(event: &#event) -> bool { #may_forbid }
                #[inline]
                fn forbids(#arguments, registers: &__AcelRegisters) -> bool { #forbids }
            }
        }
    }
}
