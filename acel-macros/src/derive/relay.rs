//! The macro that hands a type's schema to a query.
//!
//! Macros have their own namespace, so it can share the type's name, and goes wherever the type is
//! imported. `Type! { [path] rest… }` calls `path! { "schema"… rest… }`.
//!
//! The relays of a type's parts may be out of a query's reach, so they are asked here, where their
//! names mean what the fields mean. Each answer makes a relay with one more schema in front. These
//! steps stand side by side and are not nested, so no number of parts meets the recursion limit.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{DeriveInput, Visibility};

use super::shape::Part;

pub fn relay(input: &DeriveInput, schema: &str, parts: &[&Part]) -> TokenStream {
    let (name, visibility) = (&input.ident, &input.vis);
    let export = matches!(visibility, Visibility::Public(_)).then(|| quote!(#[macro_export]));
    let id = unique_id(input);
    let after = |parts: usize| format_ident!("__acel_schema_{id}_{parts}");
    let attributes = |step: usize| if step == parts.len() { export.clone() } else { None };

    let (first, last, maker) = (after(0), after(parts.len()), format_ident!("__acel_relay_{id}"));
    let mut relays = definition(&quote!(#first), &attributes(0).into_token_stream(), &quote!(#schema), &quote!($));
    if !parts.is_empty() {
        let next = definition(&quote!($name), &quote!($($export)*), &quote!($($schema)*), &quote!($dollar));
        relays.extend(quote! {
            macro_rules! #maker {
                ($($schema:literal)* => $part:ident $then:tt) => { $part! { [#maker] $($schema)* => $then } };
                ($($schema:literal)* => ($name:ident $dollar:tt $($export:tt)*)) => { #next };
            }
        });
    }
    for (step, Part { import, .. }) in parts.iter().enumerate() {
        let (known, next, export) = (after(step), after(step + 1), attributes(step + 1));
        let asked = remedy(import, &id, step);
        relays.extend(quote! {
            #[allow(unused_imports)]
            use #import as #asked;
            #known! { [#maker] => #asked (#next $ #export) }
        });
    }
    quote! {
        #relays
        #[doc(hidden)]
        #[allow(unused_imports, unreachable_pub)]
        #visibility use #last as #name;
    }
}

fn definition(name: &TokenStream, export: &TokenStream, schemas: &TokenStream, dollar: &TokenStream) -> TokenStream {
    quote! {
        #[doc(hidden)]
        #[allow(non_local_definitions, unused_macros)]
        #export
        macro_rules! #name {
            ([#dollar(#dollar callee:tt)*] #dollar(#dollar rest:tt)*) => {
                #dollar(#dollar callee)*! { #schemas #dollar(#dollar rest)* }
            };
        }
    }
}

/// Without the derive, rustc can only say that it cannot find this macro. So its name is the remedy.
fn remedy(import: &syn::Path, id: &str, step: usize) -> Ident {
    let last = &import.segments[import.segments.len() - 1].ident;
    format_ident!("{}_must_derive_Event_or_have_its_fields_listed_{id}_{step}", last.unraw(), span = last.span())
}

/// Exported macros share the crate's root, so the name depends on where the type is, and on how
/// often a macro has already declared it there.
fn unique_id(input: &DeriveInput) -> String {
    static SEEN: Mutex<BTreeMap<u64, u32>> = Mutex::new(BTreeMap::new());
    let (span, mut hasher) = (input.ident.span(), DefaultHasher::new());
    (span.file(), span.start().line, span.start().column, input.to_token_stream().to_string()).hash(&mut hasher);
    let hash = hasher.finish();
    let count =
        *SEEN.lock().unwrap_or_else(PoisonError::into_inner).entry(hash).and_modify(|count| *count += 1).or_default();
    format!("{hash:016x}_{count}")
}
