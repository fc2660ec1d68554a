//! The window, and the query's other spans.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::Emitter;
use super::ops::register;
use crate::check::{Function, SpanId, Window};
use crate::plan::Plan;

pub struct Timing {
    /// The window's type, and a `Result` of its value.
    pub window: TokenStream,
    pub new_window: TokenStream,
    /// The same, with no check of the other spans.
    pub own_window: TokenStream,
    /// What the query reads of a timestamp called `time`.
    pub clock: TokenStream,
    /// Whether the window is better folded into the code than stored.
    pub is_constant: bool,
}

/// The function that evaluates a span. It is called at each use, where constants fold away.
pub fn span_name(id: SpanId) -> Ident {
    format_ident!("__acel_span_{id}")
}

/// Whether an expression only combines literals and names, which are then constants.
fn is_arithmetic(expression: &syn::Expr) -> bool {
    match expression {
        syn::Expr::Lit(_) | syn::Expr::Path(_) => true,
        syn::Expr::Binary(binary) => is_arithmetic(&binary.left) && is_arithmetic(&binary.right),
        syn::Expr::Cast(syn::ExprCast { expr, .. })
        | syn::Expr::Paren(syn::ExprParen { expr, .. })
        | syn::Expr::Group(syn::ExprGroup { expr, .. }) => is_arithmetic(expr),
        _ => false,
    }
}

/// No method can be called after one.
fn ends_in_cast(expression: &syn::Expr) -> bool {
    match expression {
        syn::Expr::Binary(binary) => ends_in_cast(&binary.right),
        expression => matches!(expression, syn::Expr::Cast(_)),
    }
}

impl Emitter<'_> {
    pub(super) fn size(size: &Function, is_count: bool) -> TokenStream {
        let value = Self::expression(size);
        // A bare literal would otherwise be an `i32`.
        let is_literal = matches!(&size.body, syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(number), .. }) if number.suffix().is_empty());
        match (is_literal && is_count, size.parameters.is_empty()) {
            (true, _) => quote_spanned!(size.body.span()=> { let size: u64 = #value; size }),
            (false, true) => value,
            (false, false) if ends_in_cast(&size.body) => quote_spanned!(size.body.span()=> { #value }),
            (false, false) => quote_spanned!(size.body.span()=> { #value.clone() }),
        }
    }

    /// The type of a window that slides with every event, and a `Result` of its value.
    fn sliding(&self, window: &Window) -> (TokenStream, TokenStream) {
        let (rt, time, size) = (&self.rt, self.time(), Self::size(&window.size, window.in_events));
        let ty = if window.in_events { quote!(#rt::LastEvents) } else { quote!(#rt::LastSpan<#time>) };
        (ty.clone(), quote!(<#ty>::new(#size)))
    }

    fn window(&self) -> (TokenStream, TokenStream) {
        let rt = &self.rt;
        match &self.query.clauses.window {
            None => (quote!(#rt::Unbounded), quote!(#rt::Ok(#rt::Unbounded))),
            Some(Window { size, step, in_events }) if matches!(self.plan, Plan::Totals(_)) => {
                let [size, step] = [size, step.as_ref().unwrap_or(size)].map(|size| Self::size(size, *in_events));
                let clock = if *in_events { quote!(u64) } else { self.time() };
                let ty = quote!(#rt::Tiles<#clock, #in_events>);
                (ty.clone(), quote!(<#ty>::new(#size, #step)))
            }
            Some(window) => self.sliding(window),
        }
    }

    /// The type of what the query reads of a timestamp called `time`, and that reading.
    pub(super) fn clock(&self) -> (TokenStream, TokenStream) {
        let (rt, time) = (&self.rt, self.time());
        match self.query.symbols.time {
            Some(_) => (quote!(#rt::Option<#time>), quote!(#rt::Some(time))),
            None => (quote!(()), quote!(())),
        }
    }

    pub(super) fn timing(&self) -> Timing {
        let (rt, symbols) = (&self.rt, &self.query.symbols);
        let (mut window, mut new_window) = self.window();
        let (clock_type, clock) = self.clock();
        if !symbols.spans.is_empty() {
            window = quote!(#rt::Timed<#window, #clock_type>);
            new_window = quote!((#new_window).map(#rt::Timed::new));
        }
        // An invalid span is reported with the window, before any event is read.
        let reaches = symbols.derivations.iter().enumerate().filter(|(_, derivation)| derivation.reach.is_some());
        let checks = (0..symbols.spans.len())
            .map(span_name)
            .chain(reaches.clone().map(|(id, _)| format_ident!("__acel_reach_{id}")));
        let windows = self.query.clauses.window.iter().chain(&symbols.spans);
        let sizes = windows.flat_map(|window| window.step.iter().chain([&window.size]));
        let mut sizes = sizes.chain(reaches.flat_map(|(_, derivation)| &derivation.reach));
        Timing {
            window,
            new_window: quote!(#(#checks(__acel_parameters)?;)* #new_window),
            own_window: new_window,
            clock,
            is_constant: sizes.all(|size| size.parameters.is_empty() && is_arithmetic(&size.body)),
        }
    }

    /// Whether a span reaches from the moment `then` to the moment `now`.
    pub(super) fn spans_moments(&self, id: SpanId) -> TokenStream {
        let (rt, span) = (&self.rt, span_name(id));
        let clock = if self.query.symbols.spans[id].in_events { quote!(at) } else { quote!(time) };
        quote!(#rt::covers(#span(parameters), then.#clock, now.#clock))
    }

    /// The items that tell when a run's `GAP`, or the window of a part, is over.
    pub(super) fn expiry(&self) -> Option<TokenStream> {
        let (rt, parameters, symbols) = (&self.rt, self.parameters(), &self.query.symbols);
        let deadlines = self.program.deadlines(symbols);
        let has_passed = deadlines.iter().map(|timer| {
            let (span, register) = (span_name(timer.span), register(timer.register));
            let moments = if symbols.spans[timer.span].in_events {
                quote!(then, now.at)
            } else {
                quote!(#rt::Some(then), now.time)
            };
            quote!(registers.#register.is_some_and(|then| !#rt::covers(#span(parameters), #moments)))
        });
        (!deadlines.is_empty()).then(|| {
            quote! {
                const HAS_DEADLINES: bool = true;

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn is_expired(parameters: &#parameters, registers: &__AcelRegisters, now: #rt::Stamp<Self>) -> bool {
                    #(#has_passed)||*
                }
            }
        })
    }

    pub(super) fn spans(&self) -> TokenStream {
        let (rt, parameters) = (&self.rt, self.parameters());
        let span = |(id, span): (SpanId, &Window)| {
            let (name, (ty, value)) = (span_name(id), self.sliding(span));
            let covers = format_ident!("__acel_covers_{id}");
            let (moment, stamp) =
                if span.in_events { (quote!(u64), quote!()) } else { (self.time(), quote!(#rt::Some)) };
            quote! {
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn #name(__acel_parameters: &#parameters) -> #rt::Result<#ty, #rt::Error> { #value }

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn #covers(parameters: &#parameters, then: #moment, now: #moment) -> bool {
                    #rt::covers(#name(parameters), #stamp(then), #stamp(now))
                }
            }
        };
        self.query.symbols.spans.iter().enumerate().map(span).collect()
    }
}
