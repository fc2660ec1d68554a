//! What the greedy plan needs beside the transition function.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::ops::register;
use super::{Emitter, number};
use crate::automaton::{INITIAL, State};

impl Emitter<'_> {
    /// The most transitions that one event can fire from a state.
    fn fanout(&self, state: State) -> usize {
        let firing = |kind| self.program.leaving(state).filter(|(_, action)| action.kinds.contains(&kind)).count();
        (0..self.query.symbols.schema.variants.len()).map(firing).max().unwrap_or(0)
    }

    fn storage_if(&self, is_used: bool) -> TokenStream {
        let rt = &self.rt;
        if is_used { quote!(S) } else { quote!(#rt::Fixed<0>) }
    }

    pub(super) fn waking(&self) -> TokenStream {
        let (rt, marker, parameters) = (&self.rt, &self.marker, self.parameters());
        let spans: BTreeSet<_> = self.program.deadlines(&self.query.symbols).iter().map(|timer| timer.span).collect();
        let cursors = usize::from(self.query.clauses.window.is_some()) + spans.len();
        let alarms = self.storage_if(cursors > 0);
        let (numbers, lasts) = ((0..spans.len()).map(number), spans.iter().map(|&span| self.spans_moments(span)));
        quote! {
            impl #rt::Waking for #marker {
                type Cursors = [u64; #cursors];
                type Alarms<S: #rt::Storage> = #alarms;

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn is_over(span: usize, parameters: &#parameters, then: #rt::Stamp<Self>, now: #rt::Stamp<Self>) -> bool {
                    match span { #(#numbers => !#lasts,)* _ => true }
                }
            }
        }
    }

    pub(super) fn greedy(&self) -> TokenStream {
        let (rt, marker, program) = (&self.rt, &self.marker, self.program);
        let (registers, deadlines) = (program.registers(), program.deadlines(&self.query.symbols));
        let index = self.storage_if(!registers.is_empty() || program.states > u64::BITS as usize);
        let first_fanout = self.fanout(INITIAL);
        let fanout = program.working_states().skip(1).map(|state| self.fanout(state)).max().unwrap_or(0);

        let covers = registers.iter().map(|&id| {
            let name = register(id);
            // A timer that has not started never ends its run.
            match deadlines.iter().any(|timer| timer.register == id) {
                true => quote!(left.#name.is_none_or(|later| right.#name.is_some_and(|earlier| earlier <= later))),
                false => self.same_register(id),
            }
        });
        let until = self.query.clauses.until.as_ref().map(|until| {
            let (reader, end) =
                (self.reader_name(&until.variable.text), if until.is_first { quote!(first) } else { quote!(last) });
            quote! {
                const RESUMES_INSIDE: bool = true;

                #[inline]
                fn resumption(path: #rt::Path<'_, Self>) -> #rt::Option<u64> {
                    #rt::Marks::bag::<#reader>(path).#end().map(|event| event.position())
                }
            }
        });
        quote! {
            impl #rt::Preferring for #marker {
                type Index<S: #rt::Storage> = #index;

                const FIRST_FANOUT: usize = #first_fanout;
                const FANOUT: usize = #fanout;

                #[inline]
                fn covers(left: &__AcelRegisters, right: &__AcelRegisters) -> bool { true #(&& #covers)* }

                #until
            }
        }
    }
}
