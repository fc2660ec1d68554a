//! The stage before the plan: `LET`, and the pause of `CONSUME FOR`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Emitter;
use super::timing::span_name;
use crate::automaton::{Registers, is_chained, is_source};
use crate::check::{Derivation, Fold, SpanId, Value};
use crate::machine::inline_sources;
use crate::plan::Plan;

pub struct Stage {
    pub declarations: TokenStream,
    /// Its type, on storage `S`.
    pub stage: TokenStream,
    /// The type of the derived attributes, and their value before the stage.
    pub derived: TokenStream,
    pub underived: TokenStream,
}

impl Emitter<'_> {
    /// A register machine has its sources under its own `keys`.
    pub(super) fn stage(&self, keys: &TokenStream) -> Stage {
        let (rt, marker, parameters, clauses) = (&self.rt, &self.marker, self.parameters(), &self.query.clauses);
        let derivations = &self.query.symbols.derivations;
        let is_machine = matches!(self.plan, Plan::Machine(_));
        let names: Vec<_> = (0..derivations.len()).map(|id| format_ident!("d{id}")).collect();
        let types = derivations.iter().map(|derivation| self.ty(&derivation.call.output()));
        let bare = match self.query.symbols.extras.is_empty() {
            true => Stage { declarations: quote!(), stage: quote!(()), derived: quote!(()), underived: quote!() },
            false => Stage {
                declarations: quote!(pub struct __AcelDerived { position: u64, #(#names: #rt::Option<#types>,)* }),
                stage: quote!(()),
                derived: quote!(__AcelDerived),
                underived: quote!(__AcelDerived { position: at, #(#names: #rt::None,)* }),
            },
        };
        if !self.query.has_stage() && !is_machine {
            return bare;
        }
        let impls = derivations.iter().enumerate().map(|(id, derivation)| self.derivation(id, derivation));
        let lets = derivations.iter().enumerate().rfold(quote!(()), |rest, (id, derivation)| {
            let own = format_ident!("__AcelLet{id}");
            match inline_sources(self.query, derivation) {
                Some(sources) => quote!(#rt::InlineLet<#own<Self>, #rest, #sources>),
                None => quote!(#rt::Let<#own<Self>, #rest, S>),
            }
        });
        let (key, keys) = if is_machine {
            (quote!(), keys.clone())
        } else {
            self.key(&quote!(__AcelPartition), clauses.partition.iter())
        };
        let pause = clauses.pause.map(|span| {
            let covers = self.covers(Some(span));
            quote! {
                const PAUSES: bool = true;

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn is_paused(parameters: &#parameters, then: #rt::Time<Self>, now: #rt::Time<Self>) -> bool { #covers }
            }
        });
        let derived = &bare.declarations;
        let declarations = quote! {
            #derived
            #key
            #(#impls)*

            impl #rt::Remembering for #marker {
                type Keys = #keys;
                type Lets<S: #rt::Storage> = #lets;
                #pause
            }
        };
        Stage { declarations, stage: quote!(#rt::History<Self, S>), ..bare }
    }

    /// Whether a span, if there is one, reaches from `then` to `now`.
    fn covers(&self, span: Option<SpanId>) -> TokenStream {
        let rt = &self.rt;
        span.map(span_name).map_or(quote!(true), |span| quote!(#rt::still_covers(#span(parameters), then, now)))
    }

    fn derivation(&self, id: usize, derivation: &Derivation) -> TokenStream {
        let (rt, marker, parameters, event) = (&self.rt, &self.marker, self.parameters(), self.enriched());
        let (name, field, reach_name) =
            (format_ident!("__AcelLet{id}"), format_ident!("d{id}"), format_ident!("__acel_reach_{id}"));
        let (call, none) = (&derivation.call, Registers::new());
        let values = derivation.inputs();
        let reads = values.iter().filter(|value| **value != Value::Null).map(|value| self.body(&none).value(value));
        let (input, read) = match call.fold {
            Fold::Count => (quote!(()), quote!(#rt::None #(.or(#reads.map(|_| &())))*)),
            _ => (self.ty(&call.input), quote!(#rt::None #(.or(#reads))*)),
        };
        let is_computed = |value: &Value| matches!(*value, Value::Field(id) if self.query.symbols.schema.fields.get(id).is_some_and(|field| field.is_computed));
        let is_counted = matches!(call.fold, Fold::Count);
        let kept = if is_counted { quote!(#read.copied()) } else { self.keep(&call.input, &read) };
        let given = if values.iter().any(is_computed) || call.input.lent().is_some() {
            quote!(Self::kept_input(event))
        } else {
            quote!(let input: #rt::Option<&#input> = #read; input)
        };
        let (output, ignores_nulls) = (self.ty(&call.output()), call.ignores_nulls);
        let (is_inline, has_null) =
            (inline_sources(self.query, derivation).is_some(), derivation.has_null_input(&self.query.symbols));
        let is_exact = derivation.is_exact() && !(is_inline && has_null);
        let nulls = if ignores_nulls { quote!(#rt::Ignored) } else { quote!(bool) };
        let mut summary_bytes = None;
        let summary = match call.fold {
            _ if derivation.is_lag => quote!(#rt::Lag),
            Fold::Distinct => quote!(#rt::Distinct<#ignores_nulls>),
            Fold::Count if is_exact => quote!(#rt::Exact<#rt::CountOf, #nulls>),
            Fold::Sum if is_exact => quote!(#rt::Exact<#rt::SumOf, #nulls>),
            Fold::Avg if is_exact => quote!(#rt::Exact<#rt::AvgOf, #nulls>),
            _ => {
                let bytes = self.weigh_fold(&quote!(fold));
                summary_bytes = Some(quote!(#[inline] fn summary_bytes(fold: &Self::Summary) -> usize { #bytes }));
                self.fold(call, &input, u64::MAX)
            }
        };

        let source = is_source(derivation);
        let is_chained = is_chained(&self.query.symbols, derivation);
        let (is_source, covers, hash) =
            (self.body(&none).cond(&source), self.covers(derivation.over), self.hash(&quote!(input)));
        let reach = match derivation.reach.as_ref().map(|reach| Self::size(reach, true)) {
            Some(reach) => quote!(#rt::Reach::new(#reach)),
            None if derivation.is_lag => quote!(#rt::Reach::new(1u32)),
            None => quote!(#rt::Ok(#rt::Reach::ALL)),
        };
        let inlined = is_inline.then(|| {
            let container = |ty: &TokenStream, is_bare: bool| if is_bare { quote!(#rt::Bare<#ty>) } else { quote!(#rt::Maybe<#ty>) };
            let stored_input = container(&input, !has_null && (is_counted || call.input.is_primitive()));
            let time = self.query.symbols.time.as_ref().filter(|_| derivation.over.is_some());
            let stored_time = time.map_or(quote!(#rt::Absent), |time| container(&self.time(), time.is_primitive()));
            quote!(impl #rt::Inlined for #name<#marker> { type StoredInput = #stored_input; type StoredTime = #stored_time; })
        });
        quote! {
            #inlined

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn #reach_name(__acel_parameters: &#parameters) -> #rt::Result<#rt::Reach, #rt::Error> { #reach }

            #[derive(::core::clone::Clone, ::core::marker::Copy)]
            pub struct #name<Q>(Q);

            // Naming the query makes this no more public than that is.
            impl #rt::Derivation for #name<#marker> {
                type Query = #marker;
                type Input = #input;
                type Summary = #summary;

                const IS_CHAINED: bool = #is_chained;

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn is_source(parameters: &#parameters, event: &#event) -> bool { #is_source }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn input(event: &#event) -> #rt::Option<impl ::core::borrow::Borrow<#input>> { #given }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn kept_input(event: &#event) -> #rt::Option<#input> { #kept }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn give(event: &mut #event, value: #rt::Option<#output>) { event.derived.#field = value; }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn covers(parameters: &#parameters, then: #rt::Time<#marker>, now: #rt::Time<#marker>) -> bool { #covers }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn reach(parameters: &#parameters) -> #rt::Reach { #reach_name(parameters).unwrap_or(#rt::Reach::ALL) }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn hash(input: #rt::Option<&#input>, hasher: &mut #rt::Hasher) { #hash }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn heap_bytes(input: #rt::Option<&#input>) -> usize { (&&&#rt::Probe(input)).heap_bytes() }
                #summary_bytes
            }
        }
    }
}
