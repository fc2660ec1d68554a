//! The words that `progress` shows.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Emitter, number};
use crate::explain::{Waits, waits};
use crate::share::Seat;

impl Emitter<'_> {
    /// That of the query, or of a rule that has this seat in a merged plan.
    pub(super) fn wording(&self, seat: Option<&Seat>) -> TokenStream {
        let rt = &self.rt;
        let Waits { first, states, labels } = waits(self.query, self.program, self.plan);
        let states = states.iter().map(|(own, waits_for)| {
            let state = match own.map(|own| number(seat.map_or(own, |seat| seat.states[own]))) {
                Some(state) => quote!(#state),
                None => quote!(#rt::ACCEPT),
            };
            quote!(#rt::StateWords { state: #state, waits_for: #waits_for })
        });
        let lets = self.query.symbols.derivations.iter().map(|derivation| &derivation.call.name);
        let own_closing = self.plan.table().and_then(|table| table.entering(None).next());
        let closing = number(seat.zip(own_closing).map_or(0, |(seat, (id, _))| seat.moves[id]));
        let lane = number(seat.and_then(|seat| seat.lane).unwrap_or(0));
        let rule = self.rule.map_or(quote!(#rt::None), |rule| quote!(#rt::Some(#rule)));
        quote! {
            #rt::Wording {
                rule: #rule,
                first: #first,
                states: &[#(#states),*],
                labels: &[#(#labels),*],
                lets: &[#(#lets),*],
                closing: #closing,
                lane: #lane,
            }
        }
    }

    /// The items of `Runnable` that have the words.
    pub(super) fn wordings(&self, wordings: &[TokenStream]) -> TokenStream {
        let (rt, count) = (&self.rt, self.query.symbols.derivations.len());
        let fields = (0..count).map(|id| format_ident!("d{id}"));
        let show_lets = (count > 0).then(|| {
            quote! {
                #[inline]
                fn show_lets(derived: &__AcelDerived) -> #rt::Vec<#rt::String> {
                    use #rt::{ShowByDebug as _, ShowNothing as _};
                    #rt::Vec::from([#((&&#rt::Probe(derived.#fields.as_ref())).shown()),*])
                }
            }
        });
        quote! {
            #rt::if_alloc! {
                const WORDINGS: &'static [#rt::Wording] = &[#(#wordings),*];
                #show_lets
            }
        }
    }
}
