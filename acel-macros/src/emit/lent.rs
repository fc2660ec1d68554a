//! Events and attributes that borrow.
//!
//! A value is read as an `Option<&T>`. If its attribute is a `&str`, that `T` is `str`, while what a
//! matcher keeps is a `String`. These turn the one into the other, and are plain for all other types.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::Emitter;
use crate::check::Ty;
use crate::schema::{FieldId, Lending};

impl Emitter<'_> {
    /// The event type, with this for each of its lifetimes.
    pub(super) fn event_for(&self, lifetime: &TokenStream) -> TokenStream {
        let (event, lifetimes) = (&self.header.event, vec![lifetime; self.query.symbols.schema.lifetimes]);
        if lifetimes.is_empty() { event.clone() } else { quote!(#event<#(#lifetimes),*>) }
    }

    /// The type of an event that is only looked at.
    pub(super) fn any_event(&self) -> TokenStream {
        self.event_for(&quote!('_))
    }

    /// The type that an attribute's getter refers to.
    pub(super) fn attribute_type(&self, field: FieldId) -> TokenStream {
        let (rt, steps) = (&self.rt, &self.query.symbols.schema.fields[field].getters[0].0);
        steps.iter().fold(self.event_for(&quote!('static)), |whole, step| quote!(#rt::Attribute<#whole, #step>))
    }

    /// The `T` of a value that is read.
    pub(super) fn read_type(&self, ty: &Ty) -> TokenStream {
        ty.lent().map_or_else(|| self.ty(ty), |(field, _)| self.attribute_type(field))
    }

    /// Reads an `Option` that is kept.
    pub(super) fn lend(&self, ty: &Ty, kept: &TokenStream) -> TokenStream {
        let (rt, read) = (&self.rt, self.read_type(ty));
        if ty.lent().is_some() { quote!(#rt::lend::<#read>(&#kept)) } else { quote!(#kept.as_ref()) }
    }

    /// Copies a value that is read, into an `Option`.
    pub(super) fn keep(&self, ty: &Ty, value: &TokenStream) -> TokenStream {
        let (rt, read) = (&self.rt, self.read_type(ty));
        if ty.lent().is_some() { quote!(#value.map(<#read as #rt::Keep>::keep)) } else { quote!(#value.cloned()) }
    }

    /// A value that is read, for an aggregate, which takes references to what it could keep.
    pub(super) fn as_input(&self, ty: &Ty, value: &TokenStream) -> TokenStream {
        let kept = self.keep(ty, value);
        if ty.lent().is_some() { quote!(#kept.as_ref()) } else { value.clone() }
    }

    /// Makes an input of a predicate refer to the type that the attribute is declared with.
    pub(super) fn as_declared(&self, name: &Ident, ty: &Ty) -> Option<TokenStream> {
        let rt = &self.rt;
        Some(match ty.lent()? {
            (_, Lending::Reference) => quote!(let #name = &#name;),
            (_, Lending::Cow) => quote!(let #name = &#rt::Cow::Borrowed(#name);),
        })
    }

    /// The bytes that a copy of a value would own.
    pub(super) fn kept_bytes(&self, ty: &Ty, value: &TokenStream) -> TokenStream {
        let owned = self.heap_bytes(value);
        if ty.lent().is_some() { quote!(#value.map_or(0, ::core::mem::size_of_val) + #owned) } else { owned }
    }
}
