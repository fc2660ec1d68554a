//! Does what rustc does between the derive, `acel!` and the compiler, and checks that each gives Rust.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::LitStr;

pub const SEPARATOR: &str = "\n---\n";
/// A short query may be as large as the limits of the compiler allow.
const MEMORY: usize = 256 << 20;

pub fn compile(text: &str) {
    let Ok(mut sections) = text.split(SEPARATOR).map(str::parse).collect::<Result<Vec<TokenStream>, _>>() else {
        return;
    };
    let queries = sections.pop();
    // Each relay puts its declaration in front.
    let declarations: Vec<LitStr> = sections.into_iter().rev().filter_map(derive).collect();

    let request = quote!([acel] #queries);
    let headers = crate::syntax::split(request.clone());
    if !headers.iter().flatten().any(|header| header.is_inline) {
        assert_parses::<syn::File>(crate::emit::requests(crate::syntax::split(request)));
    }
    for header in headers.into_iter().flatten() {
        let tokens = &header.tokens;
        let code = acel_fuzz::within_memory(MEMORY, || crate::expand(quote!(#(#declarations)* #tokens)));
        assert!(!code.is_empty());
        if header.is_inline { assert_parses::<syn::Expr>(code) } else { assert_parses::<syn::File>(code) }
    }
}

/// The declaration of a type. The derive only sees what rustc has parsed.
fn derive(item: TokenStream) -> Option<LitStr> {
    syn::parse2::<syn::DeriveInput>(item.clone()).ok()?;
    let code = acel_fuzz::within_memory(MEMORY, || crate::derive::expand(item));
    assert_parses::<syn::File>(code.clone());
    declaration(code)
}

/// The relay has it just before `$($known)*`.
fn declaration(code: TokenStream) -> Option<LitStr> {
    let tokens: Vec<TokenTree> = code.into_iter().collect();
    tokens.iter().enumerate().find_map(|(index, token)| match (token, &tokens[index + 1..]) {
        (TokenTree::Group(group), _) => declaration(group.stream()),
        (TokenTree::Literal(_), [TokenTree::Punct(_), TokenTree::Group(next), ..])
            if next.stream().to_string() == "$ known" =>
        {
            syn::parse2(token.clone().into()).ok()
        }
        _ => None,
    })
}

fn assert_parses<T: syn::parse::Parse>(code: TokenStream) {
    if let Err(error) = syn::parse2::<T>(code.clone()) {
        panic!("the output is not Rust: {error}, at {:?}\n{code}", error.span().source_text());
    }
}
