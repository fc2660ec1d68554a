//! `#[derive(Event)]`. Its output names nothing from acel, so it works however the crate is named.
//!
//! It reads the type into [`shape`]s, writes the methods that queries call, and leaves a [`relay`]
//! under the type's name, which hands the schema to each query.

mod accessors;
mod exposure;
mod identity;
mod relay;
mod shape;
mod types;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error};

pub fn expand(input: TokenStream) -> TokenStream {
    let input: DeriveInput = match crate::syntax::shallow(input).and_then(syn::parse2) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    match shape::shapes(&input) {
        Ok(shapes) => {
            let (declaration, accessors) = accessors::accessors(&input, &shapes);
            let identity = identity::identity(&input, &shapes);
            let parts: Vec<_> = shapes.iter().flat_map(|shape| &shape.parts).collect();
            relay::relay(&input, &declaration.to_string(), &parts, &quote!(#accessors #identity))
        }
        Err(error) => broken(&input, error),
    }
}

/// An empty schema tells queries that the mistake has been reported.
fn broken(input: &DeriveInput, error: Error) -> TokenStream {
    let (name, error) = (&input.ident, error.into_compile_error());
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    let relay = relay::relay(input, "", &[], &identity::stand_in(input));
    quote! {
        impl #generics #name #arguments #bounds {
            #[doc(hidden)]
            pub const __ACEL_BROKEN: usize = { #error };
        }
        #relay
    }
}
