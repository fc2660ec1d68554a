//! The macro that hands a type's schema to a query.
//!
//! Macros have their own namespace, so it can share the type's name, and goes wherever the type is
//! imported. `Type! { "known"… [path] rest… }` calls `path! { "schema"… "known"… rest… }`.
//!
//! The relays of a type's parts may be out of a query's reach, so they are asked here, where their
//! names mean what the fields mean. Each calls the next, and the last calls a macro that makes a relay
//! of all that they have said.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{DeriveInput, Visibility};

use super::shape::Part;

/// How many relays call one another before a new one is made, to stay within the recursion limit.
const MOST_IN_A_ROW: usize = 32;

/// The `items` only come to be if all parts have answered, which saves their errors if one cannot.
pub fn relay(input: &DeriveInput, schema: &str, parts: &[&Part], items: &TokenStream) -> TokenStream {
    let (name, visibility, id) = (&input.ident, &input.vis, unique_id(input));
    let export = if matches!(visibility, Visibility::Public(_)) { quote!(#[macro_export]) } else { quote!() };
    let after = |rows: usize| format_ident!("__acel_schema_{id}_{rows}");
    let rows = parts.len().div_ceil(MOST_IN_A_ROW);
    let (first, last, maker) = (after(0), after(rows), format_ident!("__acel_relay_{id}"));
    let items = quote! {
        #items
        #[doc(hidden)]
        #[allow(unused_imports, unreachable_pub)]
        #visibility use #last as #name;
    };
    if parts.is_empty() {
        let relay = definition(&quote!(#first), &export, &quote!(#schema), &quote!($));
        return quote!(#relay #items);
    }

    let own = definition(&quote!(#first), &quote!(), &quote!(#schema), &quote!($));
    let next = definition(&quote!($name), &quote!($($export)*), &quote!($($schema)*), &quote!($dollar));
    let imports = parts.iter().map(|part| &part.import);
    let asked: Vec<Ident> = imports.clone().enumerate().map(|(index, import)| remedy(import, name, index)).collect();
    let ask = |(row, asked): (usize, &[Ident])| {
        let (known, next) = (after(row), after(row + 1));
        let rest = if row + 1 == rows { quote!([#export] #items) } else { quote!([]) };
        quote!(#known! { #([#asked])* [#maker] => #next $ #rest })
    };
    let questions = asked.chunks(MOST_IN_A_ROW).enumerate().map(ask);
    quote! {
        #own
        macro_rules! #maker {
            ($($schema:literal)* => $name:ident $dollar:tt [$($export:tt)*] $($items:tt)*) => { #next $($items)* };
        }
        #(#[allow(unused_imports)] use #imports as #asked;)*
        #(#questions)*
    }
}

fn definition(name: &TokenStream, export: &TokenStream, schemas: &TokenStream, dollar: &TokenStream) -> TokenStream {
    quote! {
        #[doc(hidden)]
        #[allow(non_local_definitions, unused_macros)]
        #export
        macro_rules! #name {
            (#dollar(#dollar known:literal)* [#dollar(#dollar callee:tt)*] #dollar(#dollar rest:tt)*) => {
                #dollar(#dollar callee)*! { #schemas #dollar(#dollar known)* #dollar(#dollar rest)* }
            };
        }
    }
}

/// Without the derive, rustc can only say that it cannot find this macro. So its name is the remedy.
/// The rest keeps it from clashing with that of another part, here or in an outer scope.
fn remedy(import: &syn::Path, whole: &Ident, index: usize) -> Ident {
    let part = &import.segments[import.segments.len() - 1].ident;
    let (name, line, whole) = (part.unraw(), whole.span().start().line, whole.unraw());
    format_ident!("{name}_needs_derive_Event_or_a_list_of_fields_in_{whole}_{line}_{index}", span = part.span())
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
