//! What a plan keeps of an event.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Emitter;
use crate::automaton::Kinds;
use crate::check::Value;
use crate::plan::Plan;
use crate::schema::FieldId;

/// The attributes that matches and guards need, each with the event types of which they need it.
pub type Kept = BTreeMap<FieldId, Kinds>;

impl Emitter<'_> {
    /// Whether a field is stored bare. Reading it then needs no test, whatever the event's type.
    pub(super) fn is_bare(&self, id: FieldId) -> bool {
        let (symbols, value) = (&self.query.symbols, Value::Field(id));
        !symbols.is_nullable(&value) && symbols.ty(&value).is_primitive()
    }

    /// A kept attribute as an `Option<&T>`.
    pub(super) fn kept_field(&self, data: &TokenStream, id: FieldId) -> TokenStream {
        let (rt, name) = (&self.rt, format_ident!("f{id}"));
        let (ty, kept) = (self.query.symbols.ty(&Value::Field(id)), quote!(#data.#name));
        if self.is_bare(id) { quote!(#rt::Some(&#kept)) } else { self.lend(&ty, &kept) }
    }

    pub(super) fn kept(&self) -> Kept {
        let mut kept = self.plan.table().map(|table| table.recent.clone()).unwrap_or_default();
        if matches!(self.plan, Plan::Totals(_)) {
            return kept;
        }
        for (&id, kinds) in self.plan.table().iter().flat_map(|table| &table.compared) {
            kept.entry(id).or_default().extend(kinds);
        }
        for action in &self.program.actions {
            for value in self.program.labels[action.label].values() {
                if let Value::Field(id) = *value {
                    kept.entry(id).or_default().extend(&action.kinds);
                }
            }
        }
        kept
    }

    pub(super) fn keeps(&self, kept: Kept) -> TokenStream {
        let (rt, marker, event) = (&self.rt, &self.marker, self.enriched());
        let (mut fields, mut reads) = (Vec::new(), Vec::new());
        let (mut wanted_bytes, mut owned_bytes) = (Vec::new(), Vec::new());
        for (id, kinds) in kept {
            let (name, read) = (format_ident!("f{id}"), self.read(id));
            let declared = self.query.symbols.ty(&Value::Field(id));
            let ty = self.ty(&declared);
            if self.is_bare(id) {
                fields.push(quote!(#name: #ty));
                reads.push(quote!(#name: #read.copied().unwrap_or_default()));
            } else {
                let is_kind = self.is_kind(&kinds);
                let value = quote!(#read.filter(|_| #is_kind));
                fields.push(quote!(#name: #rt::Option<#ty>));
                let copy = self.keep(&declared, &value);
                reads.push(quote!(#name: #copy));
                wanted_bytes.push(self.kept_bytes(&declared, &value));
                owned_bytes.push(self.kept_bytes(&declared, &self.kept_field(&quote!(data), id)));
            }
        }
        if self.keeps_kind() {
            fields.push(quote!(kind: u16));
            reads.push(quote!(kind: event.__acel_kind() as u16));
        }
        if !self.values().is_empty() {
            fields.push(quote!(values: __AcelValues));
            reads.push(quote!(values: #rt::Default::default()));
            owned_bytes.extend(self.weigh_registers(&quote!(data.values), &self.values()));
        }
        let data = self.state_struct(&quote!(__AcelData), &quote!(#(#fields,)*));
        quote! {
            #data

            impl #rt::Keeps for #marker {
                type Data = __AcelData;

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn keep(event: &#event) -> __AcelData { __AcelData { #(#reads,)* } }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn heap_bytes(event: &#event) -> usize { 0 #(+ #wanted_bytes)* }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn owned_bytes(data: &__AcelData) -> usize { 0 #(+ #owned_bytes)* }
            }
        }
    }
}
