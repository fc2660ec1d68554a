//! What totals need beside their table: the values that runs remember, and the guards on those.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::arms::Arms;
use super::ops::{Body, register};
use super::table::{Sieve, mask};
use super::{Emitter, number};
use crate::plan::passing;
use crate::table::{Move, Table};

impl Emitter<'_> {
    pub(super) fn tallied(&self, table: &Table, sieve: &Sieve) -> TokenStream {
        let (rt, marker) = (&self.rt, &self.marker);
        let registers = self.register_struct(&quote!(__AcelRegisters), &table.registers());
        let table_impl = self.table(table, sieve);
        let memory = table.is_guarded().then(|| self.memory(table));
        quote! {
            type __AcelValues = #rt::Nothing;
            #registers
            #table_impl

            impl #rt::Tallied for #marker {
                type Registers = __AcelRegisters;
                #memory
            }
        }
    }

    fn memory(&self, table: &Table) -> TokenStream {
        let (rt, arguments, registers) = (&self.rt, self.arguments(), table.registers());
        let remembering = mask((0..table.states.len()).filter(|&id| !table.states[id].keeps.is_empty()));
        let passing = table
            .moves
            .iter()
            .map(|step| format_ident!("{}", format!("{:?}", passing(&self.query.symbols, table, step))));
        let guards = |step: &Move| {
            let needed = step.deferred.iter().rposition(|op| op.written().is_none()).map_or(0, |last| last + 1);
            step.deferred[..needed].to_vec()
        };
        let admits = self.for_each_move(table, &self.body(&registers), guards, &quote!(false), |_, _| quote!(true));
        let after = |body: &Body<'_>, step: &Move| body.pack(&quote!(__AcelRegisters), &table.kept_in(step.to));
        let remember = self.for_each_move(table, &self.body(&registers), |step| table.recalled(step), &quote!(), after);
        let mut strays = Arms::default();
        for (id, state) in table.states.iter().enumerate() {
            let (id, names) = (number(id), state.keeps.iter().map(|&id| register(id)));
            strays.add(quote!(#id), quote!(false #(|| #rt::is_stray(registers.#names.as_ref()))*));
        }
        let (strays, names) = (strays.finish(&quote!(state), None), registers.iter().map(|&id| register(id)));
        let register_bytes = self.weigher(&quote!(register_bytes), &quote!(__AcelRegisters), &registers);
        quote! {
            const REMEMBERING: u64 = #remembering;
            const PASSING: &'static [#rt::Passing] = &[#(#rt::Passing::#passing),*];

            #register_bytes
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn admits(id: usize, #arguments, registers: &__AcelRegisters) -> bool { #admits }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn remember(id: usize, #arguments, registers: &__AcelRegisters) -> __AcelRegisters { #remember }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn is_stray(state: usize, registers: &__AcelRegisters) -> bool { #strays }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn compare(left: &__AcelRegisters, right: &__AcelRegisters) -> ::core::cmp::Ordering {
                ::core::cmp::Ordering::Equal #(.then_with(|| #rt::order(left.#names.as_ref(), right.#names.as_ref())))*
            }
        }
    }
}
