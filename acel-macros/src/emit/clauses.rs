//! The key, the window and the choice of plan.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::ops::getter;
use super::{Emitter, public_name};
use crate::automaton::Kinds;
use crate::check::{Function, Key, Value};
use crate::plan::Plan;
use crate::schema::FieldId;
use crate::syntax::canonical;

impl Emitter<'_> {
    fn keys(&self) -> impl Iterator<Item = &Key> + Clone {
        self.query.clauses.partition.iter().chain(&self.program.index)
    }

    fn read_key(&self, key: &Key) -> TokenStream {
        let mut users = BTreeMap::<FieldId, Kinds>::new();
        for (&kind, &field) in &key.fields {
            users.entry(field).or_default().insert(kind);
        }
        let (rt, variants) = (&self.rt, &self.query.symbols.schema.variants);
        let reads = users.iter().map(|(field, kinds)| {
            let (getter, is_kind) = (getter(*field), self.is_kind(kinds));
            let mut others = key.fields.keys().chain(&key.nulls).filter(|kind| !kinds.contains(kind));
            let others_have_it = others.any(|&kind| variants[kind].fields.contains(field));
            if others_have_it { quote!(event.#getter().filter(|_| #is_kind)) } else { quote!(event.#getter()) }
        });
        quote!(#rt::None #(.or(#reads))*)
    }

    pub(super) fn time(&self) -> TokenStream {
        let (rt, symbols) = (&self.rt, &self.query.symbols);
        let checked = self.query.clauses.window.as_ref().and_then(|window| window.time.clone());
        let time = checked.or_else(|| Some(symbols.ty(&Value::Field(symbols.schema.time?))));
        time.map_or(quote!(#rt::NoTime), |time| self.ty(&time))
    }

    fn key(&self) -> TokenStream {
        let (rt, event) = (&self.rt, &self.header.event);
        let (types, reads): (Vec<_>, Vec<_>) = self.keys().map(|key| (self.ty(&key.ty), self.read_key(key))).unzip();
        let (indices, hashes) = ((0..types.len()).map(syn::Index::from), reads.iter().map(|read| self.hash(read)));
        quote! {
            #[derive(::core::clone::Clone)]
            pub struct __AcelKey(#(#rt::Option<#types>),*);

            impl #rt::Key<#event> for __AcelKey {
                #[inline]
                fn of(event: &#event) -> Self { Self(#(#reads.cloned()),*) }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn is_of(&self, event: &#event) -> bool { #(#rt::same(self.#indices.as_ref(), #reads))&&* }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn hash(event: &#event, hasher: &mut #rt::Hasher) { #(#hashes)* }
            }
        }
    }

    /// The window's type, its value, and what it reads of a timestamp called `time`.
    fn window(&self) -> [TokenStream; 3] {
        let (rt, time) = (&self.rt, self.time());
        let Some(window) = &self.query.clauses.window else {
            return [quote!(#rt::Unbounded), quote!(#rt::Ok(#rt::Unbounded)), quote!(())];
        };
        let size = |size: &Function| {
            let value = Self::expression(size);
            // A bare literal would otherwise be an `i32`.
            let is_literal = matches!(&size.body, syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(number), .. }) if number.suffix().is_empty());
            match (is_literal && window.in_events, size.parameters.is_empty()) {
                (true, _) => quote_spanned!(size.body.span()=> { let size: u64 = #value; size }),
                (false, true) => value,
                (false, false) => quote_spanned!(size.body.span()=> { #value.clone() }),
            }
        };
        let (size, step) = (size(&window.size), window.step.as_ref().map(size));
        let (ty, arguments) = match (self.plan, window.in_events) {
            (Plan::Totals(_), in_events) => {
                let (clock, step) = (if in_events { quote!(u64) } else { time }, step.as_ref().unwrap_or(&size));
                (quote!(#rt::Tiles<#clock, #in_events>), quote!(#size, #step))
            }
            (_, true) => (quote!(#rt::LastEvents), size),
            (_, false) => (quote!(#rt::LastSpan<#time>), size),
        };
        [
            ty.clone(),
            quote!(<#ty>::new(#arguments)),
            if window.in_events { quote!(()) } else { quote!(#rt::Some(time)) },
        ]
    }

    pub(super) fn clauses(&self) -> TokenStream {
        let (rt, marker, event, clauses, schema) =
            (&self.rt, &self.marker, &self.header.event, &self.query.clauses, self.query.symbols.schema);
        let ([window, new_window, clock], time, parameters) = (self.window(), self.time(), self.parameters());
        let (key, partition) = if self.keys().count() > 0 {
            (self.key(), quote!(#rt::ByKey<__AcelKey>))
        } else {
            (quote!(), quote!(#rt::Whole))
        };
        let plan = match self.plan {
            Plan::Trellis(_) => quote!(#rt::Trellis<Self, S>),
            Plan::General => quote!(#rt::General<Self, S>),
            Plan::Totals(None) => quote!(#rt::Totals<Self, #rt::ByFrontier<Self>>),
            Plan::Totals(Some(table)) => {
                let weights = table.states.len() + 2;
                quote!(#rt::Totals<Self, #rt::ByTable<Self, #weights>>)
            }
        };
        let (row, found) = (public_name(self.header, "Row"), public_name(self.header, "Match"));
        let found = if matches!(self.plan, Plan::Totals(_)) { quote!(#row) } else { quote!(#found<'a>) };
        let read_time = if schema.time.is_some() { quote!(*event.__acel_time()) } else { quote!(#rt::NO_TIME) };
        let has_keys = |kind: &usize| clauses.partition.iter().all(|key| schema.field_of(*kind, &key.name).is_some());
        let in_partition = self.is_kind(&(0..schema.variants.len()).filter(has_keys).collect());
        let mut sizes = clauses.window.iter().flat_map(|window| window.step.iter().chain([&window.size]));
        let is_literal = sizes.all(|size| matches!(size.body, syn::Expr::Lit(_)));
        let route = clauses.partition.iter().map(|key| self.hash(&self.read_key(key)));
        let (text, consume, partitioned) =
            (canonical(self.header.body.clone()), clauses.consume, !clauses.partition.is_empty());
        let indexed = !self.program.index.is_empty();
        quote! {
            #key

            impl #rt::Planned for #marker {
                type Plan<S: #rt::Storage> = #plan;
            }

            impl #rt::Query for #marker {
                type Event = #event;
                type Time = #time;
                type Parameters = #parameters;
                type Window = #window;
                type Partition = #partition;
                type Match<'a> = #found;

                const TEXT: &'static str = #text;
                const CONSUME: bool = #consume;
                const PARTITIONED: bool = #partitioned;
                const INDEXED: bool = #indexed;
                const LITERAL_WINDOW: bool = #is_literal;

                #[inline]
                fn window(__acel_parameters: &#parameters) -> #rt::Result<#window, #rt::Error> { #new_window }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn time(event: &#event) -> #time { #read_time }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn clock(time: #time) -> #rt::Time<Self> { #clock }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn in_partition(event: &#event) -> bool { #in_partition }
                #[inline]
                fn route(event: &#event, hasher: &mut #rt::Hasher) { #(#route)* }
            }
        }
    }
}
