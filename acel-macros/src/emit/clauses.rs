//! The key, and the constants that every plan reads.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::history::Stage;
use super::timing::Timing;
use super::{Emitter, public_name};
use crate::automaton::Kinds;
use crate::check::{Key, Value};
use crate::plan::Plan;
use crate::schema::FieldId;
use crate::syntax::canonical;

/// What differs where rules are merged: the types of the plan and of a result, the window and the words.
pub struct Outline {
    pub plan: TokenStream,
    pub found: TokenStream,
    pub timing: Timing,
    pub wordings: Vec<TokenStream>,
}

impl Emitter<'_> {
    fn read_key(&self, key: &Key) -> TokenStream {
        let mut users = BTreeMap::<FieldId, Kinds>::new();
        for (&kind, &field) in &key.fields {
            users.entry(field).or_default().insert(kind);
        }
        let (rt, variants) = (&self.rt, &self.query.symbols.schema.variants);
        let reads = users.iter().map(|(field, kinds)| {
            let (read, is_kind) = (self.read(*field), self.is_kind(kinds));
            let mut others = key.fields.keys().chain(&key.nulls).filter(|kind| !kinds.contains(kind));
            let others_have_it = others.any(|&kind| variants[kind].fields.contains(field));
            if others_have_it { quote!(#read.filter(|_| #is_kind)) } else { read }
        });
        quote!(#rt::None #(.or(#reads))*)
    }

    pub(super) fn time(&self) -> TokenStream {
        let (rt, symbols) = (&self.rt, &self.query.symbols);
        let time = symbols.time.clone().or_else(|| Some(symbols.ty(&Value::Field(symbols.schema.time?))));
        time.map_or(quote!(#rt::NoTime), |time| self.ty(&time))
    }

    /// The declaration of a key with these parts, and the type that finds state by it.
    pub(super) fn key<'k>(
        &self,
        name: &TokenStream,
        parts: impl Iterator<Item = &'k Key>,
    ) -> (TokenStream, TokenStream) {
        let (rt, marker, event) = (&self.rt, &self.marker, self.any_event());
        let parts: Vec<&Key> = parts.collect();
        if parts.is_empty() {
            return (quote!(), quote!(#rt::Whole));
        }
        let (types, reads): (Vec<_>, Vec<_>) = parts.iter().map(|key| (self.ty(&key.ty), self.read_key(key))).unzip();
        let own = |(index, key): (usize, &&Key)| {
            let index = syn::Index::from(index);
            self.lend(&key.ty, &quote!(self.#index))
        };
        let own: Vec<_> = parts.iter().enumerate().map(own).collect();
        let copies = parts.iter().zip(&reads).map(|(key, read)| self.keep(&key.ty, read));
        let hashes = reads.iter().map(|read| self.hash(read));
        let owners: Vec<usize> = (0..parts.len()).filter(|&part| !parts[part].ty.is_primitive()).collect();
        let weights = (!owners.is_empty()).then(|| {
            let wanted = owners.iter().map(|&part| self.kept_bytes(&parts[part].ty, &reads[part]));
            let owned = owners.iter().map(|&part| self.kept_bytes(&parts[part].ty, &own[part]));
            quote! {
                #[inline]
                fn heap_bytes(event: &#event) -> usize { #(#wanted)+* }
                #[inline]
                fn owned_bytes(&self) -> usize { #(#owned)+* }
            }
        });
        let declaration = quote! {
            #[derive(::core::clone::Clone)]
            pub struct #name(#(#rt::Option<#types>),*);

            impl #rt::Key<#marker> for #name {
                #[inline]
                fn of(event: &#event) -> Self { Self(#(#copies),*) }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn is_of(&self, event: &#event) -> bool { #(#rt::same(#own, #reads))&&* }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn hash(event: &#event, hasher: &mut #rt::Hasher) { #(#hashes)* }
                #weights
            }
        };
        (declaration, quote!(#rt::ByKey<#name>))
    }

    pub(super) fn outline(&self) -> Outline {
        let rt = &self.rt;
        let plan = match self.plan {
            Plan::Trellis(_) => quote!(#rt::Trellis<Self, S>),
            Plan::General => quote!(#rt::General<Self, S>),
            Plan::Machine(_) => quote!(#rt::Machine<Self, S>),
            Plan::Greedy => quote!(#rt::Greedy<Self, S>),
            Plan::Totals(None) => quote!(#rt::Totals<Self, #rt::ByFrontier<Self>>),
            Plan::Totals(Some(table)) => {
                let weights = table.states.len() + 2;
                quote!(#rt::Totals<Self, #rt::ByTable<Self, #weights>>)
            }
        };
        let (row, found) = (public_name(self.header, "Row"), public_name(self.header, "Match"));
        let found = if matches!(self.plan, Plan::Totals(_)) { quote!(#row) } else { quote!(#found<'a>) };
        let wordings = if self.is_merged { Vec::new() } else { vec![self.wording(None)] };
        Outline { plan, found, timing: self.timing(), wordings }
    }

    pub(super) fn clauses(&self, Outline { plan, found, timing, wordings }: Outline) -> TokenStream {
        let (rt, marker, event, clauses, schema) =
            (&self.rt, &self.marker, self.any_event(), &self.query.clauses, self.query.symbols.schema);
        let [lent, whole] = [quote!('e), quote!('static)].map(|lifetime| self.event_for(&lifetime));
        let (time, parameters) = (self.time(), self.parameters());
        let Timing { window, new_window, clock, is_constant, .. } = timing;
        let (key, partition) = self.key(&quote!(__AcelKey), self.keys().into_iter());
        let Stage { declarations, stage, derived, underived } = self.stage(&partition);
        let (spans, wordings) = (self.spans(), self.wordings(&wordings));
        let read_time = if schema.time.is_some() { quote!(event.__acel_stamp().0) } else { quote!(#rt::NO_TIME) };
        let has_keys = |kind: &usize| clauses.partition.iter().all(|key| schema.field_of(*kind, &key.name).is_some());
        let in_partition = self.is_kind(&(0..schema.variants.len()).filter(has_keys).collect());
        let route: Vec<_> = clauses.partition.iter().map(|key| self.hash(&self.read_key(key))).collect();
        let (text, consume, partitioned) =
            (canonical(self.header.body.clone()), clauses.consume, !clauses.partition.is_empty());
        let stores_window = self.flag(!is_constant);
        let indexed = !self.program.index.is_empty();
        let (planned, runner) = match self.plan {
            Plan::Machine(_) => (None, plan),
            _ => {
                let types = quote!(type Plan<S: #rt::Storage> = #plan; type Stage<S: #rt::Storage> = #stage;);
                (Some(quote!(impl #rt::Planned for #marker { #types })), quote!(#rt::Single<Self, S>))
            }
        };
        let (whole_event, fingerprint) = (self.whole_event(), self.fingerprint());
        quote! {
            #key
            #spans
            #declarations

            #planned

            impl #rt::Runnable for #marker {
                type Runner<S: #rt::Storage> = #runner;
                #wordings
            }

            impl #rt::Lends for #marker {
                type Lent<'e> = #lent;
            }

            impl #rt::Query for #marker {
                type Event = #whole;
                type Time = #time;
                type Parameters = #parameters;
                type Window = #window;
                type Partition = #partition;
                type Match<'a> = #found;
                type Derived = #derived;
                type StoresWindow = #stores_window;

                const TEXT: &'static str = #text;
                const CONSUME: bool = #consume;
                const PARTITIONED: bool = #partitioned;
                const INDEXED: bool = #indexed;

                #[inline]
                fn lend<'a>(event: &'a #whole) -> &'a #whole { event }
                #[inline]
                fn window(__acel_parameters: &#parameters) -> #rt::Result<#window, #rt::Error> { #new_window }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn time(event: &#event) -> #time { #read_time }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn clock(time: #time) -> #rt::Time<Self> { #clock }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn underived(at: u64) -> #derived { #underived }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn in_partition(event: &#event) -> bool { #in_partition }
                #[inline]
                fn route(event: &#event, hasher: &mut #rt::Hasher) { #(#route)* }
                #whole_event
                #fingerprint
            }
        }
    }
}
