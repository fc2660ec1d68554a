//! The structs that users read: events, matches, keys and rows.
//!
//! Each is generic in its fields. One struct then serves the borrowed and the owned form, and is
//! `Debug` or `Serialize` exactly when its attributes are.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::{Emitter, field};

#[derive(Clone, Copy, PartialEq)]
pub enum Presence {
    Always,
    Optional,
    /// A bag, or a vector.
    Many,
}

impl Presence {
    pub fn of(nullable: bool) -> Self {
        if nullable { Self::Optional } else { Self::Always }
    }
}

pub struct Record<'r> {
    pub name: Ident,
    /// What `Debug` calls it.
    pub title: &'r str,
    pub fields: Vec<(&'r str, Presence)>,
    /// The private fields: the method that reads each, its type and its documentation.
    pub accessors: Vec<(&'static str, TokenStream, &'static str)>,
}

/// A field that users reach through a method, so that any name is free for their own.
pub fn private(method: &str) -> Ident {
    format_ident!("__acel_{method}")
}

impl Emitter<'_> {
    /// Entries for the runtime's `Object`. Each value is an `Option`.
    pub(super) fn object(&self, entries: Vec<(&str, TokenStream)>) -> TokenStream {
        let (rt, list) =
            (&self.rt, entries.into_iter().rfold(quote!(()), |rest, (name, value)| quote!((#name, #value, #rest))));
        quote!(#rt::Object(#list))
    }

    /// `json` wraps the object of the public fields. The variables of a match are always lists.
    pub(super) fn record(
        &self,
        record: &Record<'_>,
        as_lists: bool,
        json: impl Fn(TokenStream) -> TokenStream,
    ) -> TokenStream {
        let (rt, visibility, Record { name, title, fields, accessors }) = (&self.rt, &self.header.visibility, record);
        let generics: Vec<_> = (0..fields.len()).map(|index| format_ident!("__T{index}")).collect();
        let (labels, names): (Vec<_>, Vec<_>) = fields.iter().map(|(name, _)| (*name, field(name))).unzip();
        let types = fields.iter().zip(&generics).map(|((_, presence), ty)| {
            if *presence == Presence::Optional { quote!(#rt::Option<#ty>) } else { quote!(#ty) }
        });
        let bounds = fields.iter().map(|(_, presence)| {
            if *presence == Presence::Many { quote!(#rt::Many) } else { quote!(#rt::serde::Serialize) }
        });
        let entry = |&(label, presence): &(&'_ str, Presence)| {
            let (name, listed) = (field(label), as_lists.then(|| quote!(.map(::core::slice::from_ref))));
            match presence {
                Presence::Always => quote!(#rt::Some(&self.#name) #listed),
                Presence::Optional => quote!(self.#name.as_ref() #listed),
                Presence::Many => quote!(self.#name.unless_empty()),
            }
        };
        let json = json(self.object(fields.iter().map(|field| (field.0, entry(field))).collect()));
        let (methods, hidden): (Vec<_>, Vec<_>) =
            accessors.iter().map(|(method, ..)| (format_ident!("{method}"), private(method))).unzip();
        let (titles, returns, docs): (Vec<_>, Vec<_>, Vec<_>) = accessors.iter().cloned().collect();
        quote! {
            #[doc(hidden)]
            #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::cmp::PartialEq)]
            #[allow(dead_code, non_camel_case_types, non_snake_case, unreachable_pub)]
            #visibility struct #name<#(#generics),*> { #(pub #names: #types,)* #(#hidden: #returns,)* }

            #[allow(dead_code, unreachable_pub)]
            impl<#(#generics),*> #name<#(#generics),*> {
                #(
                    #[doc = #docs]
                    #[cfg_attr(not(debug_assertions), inline(always))]
                    pub fn #methods(&self) -> #returns { self.#hidden }
                )*
            }

            impl<#(#generics: #rt::fmt::Debug),*> #rt::fmt::Debug for #name<#(#generics),*> {
                fn fmt(&self, formatter: &mut #rt::fmt::Formatter<'_>) -> #rt::fmt::Result {
                    formatter.debug_struct(#title) #(.field(#titles, &self.#hidden))* #(.field(#labels, &self.#names))* .finish()
                }
            }

            #rt::if_serde! {
                impl<#(#generics: #bounds),*> #rt::serde::Serialize for #name<#(#generics),*> {
                    fn serialize<__S: #rt::serde::Serializer>(&self, serializer: __S) -> #rt::Result<__S::Ok, __S::Error> {
                        #rt::serde::Serialize::serialize(&#json, serializer)
                    }
                }
            }
        }
    }
}
