//! The type that the user names, and its methods.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{Emitter, field, public_name};
use crate::explain::Explanation;
use crate::syntax::{Form, Header};

/// What is said of a matcher, which is a query's or a set's.
pub struct Surface<'a> {
    pub header: &'a Header,
    pub marker: &'a Ident,
    pub needs_heap: bool,
    pub explanation: &'a Explanation,
}

impl Surface<'_> {
    /// The user's attributes, and then the summary of the explanation.
    fn documentation(&self) -> TokenStream {
        let attributes = self
            .header
            .attributes
            .iter()
            .filter(|attribute| !["acel", "cfg"].iter().any(|ours| attribute.path().is_ident(ours)));
        let lines: String = self
            .explanation
            .summary
            .iter()
            .map(|(topic, sentence)| format!("{topic}: {}\n", sentence.replace('\n', " ")))
            .collect();
        // A predicate is the user's text, so it is fenced in.
        let fence = "`".repeat(3 + lines.split(|character| character != '`').map(str::len).max().unwrap_or(0));
        let has_own = self.header.attributes.iter().any(|attribute| attribute.path().is_ident("doc"));
        let plain = if self.header.form == Form::Rules {
            " The matcher of a set of rules."
        } else {
            " The matcher of a query."
        };
        let title = if has_own { "" } else { plain };
        let lines = [title.to_owned(), String::new(), format!("{fence}text")]
            .into_iter()
            .chain(lines.lines().map(str::to_owned))
            .chain([fence]);
        let lines = lines.map(|line| format!(" {}", line.trim_start()));
        quote!(#(#attributes)* #(#[doc = #lines])*)
    }
}

/// What a matcher's type has more if its events borrow. `push` takes any lifetime, but a driver needs
/// one type of event, so that is a parameter, which `new` leaves to inference.
#[derive(Default)]
struct Borrowing {
    parameter: TokenStream,
    field: TokenStream,
    value: TokenStream,
    lifetime: TokenStream,
    /// The parameter's value for that lifetime, and for `'static`.
    argument: TokenStream,
    whole: TokenStream,
}

impl Emitter<'_> {
    fn borrowing(&self) -> Borrowing {
        if self.query.symbols.schema.lifetimes == 0 {
            return Borrowing::default();
        }
        let [lent, whole] = [quote!('e), quote!('static)].map(|lifetime| self.event_for(&lifetime));
        Borrowing {
            parameter: quote!(, __E = #whole),
            field: quote!(, ::core::marker::PhantomData<fn() -> __E>),
            value: quote!(, ::core::marker::PhantomData),
            lifetime: quote!('e,),
            argument: quote!(, #lent),
            whole: quote!(, #whole),
        }
    }

    pub(super) fn matcher(&self, surface: &Surface<'_>) -> TokenStream {
        let Surface { header, marker, needs_heap, explanation } = *surface;
        let (rt, event, visibility) = (&self.rt, self.any_event(), &header.visibility);
        let Borrowing { parameter, field: lent, value, lifetime, argument, whole } = self.borrowing();
        let driven = self.event_for(&quote!('e));
        let (name, title, time, documentation) =
            (public_name(header, ""), &header.name.text, self.time(), surface.documentation());
        let (names, types): (Vec<_>, Vec<_>) =
            self.source.parameters.iter().map(|(name, ty)| (field(&name.text), ty)).unzip();
        let refusal = needs_heap.then(|| quote!(where #rt::Fixed<__N>: #rt::NeedsHeap));
        let default = names.is_empty().then(|| {
            quote! {
                impl<#lifetime> #rt::Default for #name<#rt::Heap #argument> {
                    fn default() -> Self { Self::new() }
                }
            }
        });
        let set_max_jump = self.query.symbols.time.is_some().then(|| {
            quote! {
                /// Refuses each event that is more than `span` after the clock, so that one wrong
                /// timestamp does no harm. `advance_to` can still go any distance.
                pub fn set_max_jump(&mut self, span: #rt::Option<<#time as #rt::Timestamp>::Span>) {
                    self.0.set_max_jump(span);
                }
            }
        });
        let Explanation { text, dot, mermaid, is_constant_time, has_bounded_memory, has_constant_memory, .. } =
            explanation;
        let (engine, matches) =
            (quote!(#rt::Engine<#marker, __S>), quote!(#rt::Result<#rt::Matches<'_, #marker, __S>, #rt::Error>));
        quote! {
            #documentation
            #[allow(dead_code, unreachable_pub)]
            #visibility struct #name<__S: #rt::Storage = #rt::Heap #parameter>(#engine #lent);

            #[allow(dead_code, non_snake_case, unreachable_pub, clippy::too_many_arguments)]
            impl<#lifetime> #name<#rt::Heap #argument> {
                #rt::if_alloc! {
                    /// A matcher whose state is on the heap.
                    #[must_use]
                    pub fn new(#(#names: #types),*) -> Self {
                        Self(#rt::Engine::new((#(#names,)*)) #value)
                    }
                }

                /// A matcher whose state is inline, in tables of `N` entries.
                #[must_use]
                pub const fn fixed<const __N: usize>(#(#names: #types),*) -> #name<#rt::Fixed<__N> #argument> #refusal {
                    #name(#rt::Engine::fixed((#(#names,)*)) #value)
                }

                /// What the query was compiled to, and what it costs.
                #[inline]
                #[must_use]
                pub const fn explain() -> #rt::Explanation {
                    #rt::explanation([#text, #dot, #mermaid], #is_constant_time, #has_bounded_memory, #has_constant_memory)
                }
            }

            #[allow(dead_code, unreachable_pub)]
            impl<#lifetime __S: #rt::Storage> #name<__S #argument> {
                /// Reads an event, and returns what it completes.
                ///
                /// # Errors
                ///
                /// If the timestamp goes back or the state is at its limit. The matcher is unchanged.
                #[cfg_attr(not(debug_assertions), inline(always))]
                pub fn push(&mut self, event: &#event) -> #matches {
                    self.0.push(event)
                }

                /// Moves the clock with no event, and returns the absences or rows that this completes.
                ///
                /// # Errors
                ///
                /// If the time goes back. The matcher is unchanged.
                #[inline]
                pub fn advance_to(&mut self, time: #time) -> #matches {
                    self.0.advance_to(time)
                }

                /// Says that the input has ended, and returns the greedy matches that waited and the rows
                /// of open windows. It proves no absence. Partial matches end; positions and the clock go on.
                ///
                /// # Errors
                ///
                /// If a size or a span of the query is invalid.
                pub fn finish(&mut self) -> #matches {
                    self.0.finish()
                }

                /// Forgets the stream. The parameters and the settings stay.
                pub fn reset(&mut self) {
                    self.0.reset();
                }

                /// The most bytes that the state may take on the heap.
                pub fn limit(&self) -> usize {
                    self.0.limit()
                }

                /// Changes the limit, from the next push on.
                pub fn set_limit(&mut self, bytes: usize) {
                    self.0.set_limit(bytes);
                }

                #set_max_jump

                /// The counters. It takes time linear in the number of keys.
                pub fn stats(&self) -> #rt::Stats {
                    self.0.stats()
                }

                #rt::if_alloc! {
                    /// How far the partial matches with this event's key have got, and what each waits for.
                    /// The event only gives the key, and is not pushed.
                    pub fn progress(&self, event: &#event) -> #rt::Progress {
                        self.0.progress(event)
                    }
                }

                /// The same as `explain`, for an inline query, whose type has no name.
                pub fn explanation(&self) -> #rt::Explanation {
                    #name::explain()
                }
            }

            impl<#lifetime __S: #rt::Storage> #rt::Clone for #name<__S #argument> where #engine: #rt::Clone {
                fn clone(&self) -> Self {
                    Self(#rt::Clone::clone(&self.0) #value)
                }
            }

            impl<#lifetime __S: #rt::Storage> #rt::fmt::Debug for #name<__S #argument> {
                fn fmt(&self, formatter: &mut #rt::fmt::Formatter<'_>) -> #rt::fmt::Result {
                    self.0.describe(#title, formatter)
                }
            }

            #rt::if_alloc! {
                #default

                impl<__S: #rt::Storage> #rt::Compiled for #name<__S #whole> {
                    type Query = #marker;
                    type Storage = __S;

                    fn engine(&self) -> &#engine { &self.0 }
                    fn engine_mut(&mut self) -> &mut #engine { &mut self.0 }
                }

                impl<#lifetime __S: #rt::Storage> #rt::Matcher for #name<__S #argument> {
                    type Event = #driven;
                    type Time = #time;
                    type Output = <#marker as #rt::Own>::Owned;

                    fn time_of(event: &#driven) -> #time { <#marker as #rt::Query>::time(event) }
                    #[inline]
                    fn feed(&mut self, event: &#driven) -> #rt::Result<(), #rt::Error> { self.0.feed(event) }
                    fn feed_time(&mut self, time: #time) -> #rt::Result<(), #rt::Error> { self.0.feed_time(time) }
                    fn flush(&mut self) { self.0.flush(); }
                    fn feed_end(&mut self) { self.0.feed_end(); }
                    #[inline]
                    fn next_output(&mut self) -> #rt::Option<#rt::Result<Self::Output, #rt::Refused<#driven>>> {
                        self.0.next_output().map(#rt::Ok)
                    }
                    #[inline]
                    fn __footprint(&self, event: &#driven) -> #rt::Footprint { self.0.footprint(event) }
                    #[inline]
                    fn __is_alike(left: &#driven, right: &#driven) -> bool { <#marker as #rt::Query>::is_alike(left, right) }
                }
            }
        }
    }
}
