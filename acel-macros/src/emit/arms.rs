use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;

/// Match arms, with equal bodies joined.
#[derive(Default)]
pub struct Arms(BTreeMap<String, (Vec<TokenStream>, TokenStream)>);

impl Arms {
    pub fn add(&mut self, pattern: TokenStream, body: TokenStream) {
        self.0.entry(body.to_string()).or_insert((Vec::new(), body)).0.push(pattern);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Without `otherwise`, the last arm takes what is left.
    pub fn finish(mut self, scrutinee: &TokenStream, otherwise: Option<TokenStream>) -> TokenStream {
        let otherwise = otherwise.or_else(|| self.0.pop_last().map(|(_, (_, body))| body));
        let arms = self.0.into_values().map(|(patterns, body)| quote!(#(#patterns)|* => #body,));
        quote!(match #scrutinee { #(#arms)* _ => #otherwise })
    }
}
