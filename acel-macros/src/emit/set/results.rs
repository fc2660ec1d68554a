//! The enums of a set's results, with a variant for each rule.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::SetEmitter;
use crate::emit::public_name;
use crate::plan::Plan;
use crate::syntax::Rule;

/// One of the two enums.
struct Results {
    name: Ident,
    lifetime: TokenStream,
    documentation: String,
    types: Vec<TokenStream>,
}

fn variant(rule: &Rule) -> Ident {
    Ident::new_raw(&rule.name.text, rule.name.span)
}

impl SetEmitter<'_> {
    fn has_rows(&self, rule: &Rule) -> bool {
        self.rules.iter().any(|compiled| compiled.name == rule.name.text && matches!(compiled.plan, Plan::Totals(_)))
    }

    pub(super) fn results(&self) -> TokenStream {
        let (rt, title) = (&self.rt, &self.header.name.text);
        let [found, owned] = ["Match", "Owned"].map(|suffix| public_name(self.header, suffix));
        let (mut lent_types, mut owned_types, mut conversions) = (Vec::new(), Vec::new(), Vec::new());
        for rule in self.written {
            let [lent, own, row] = ["Match", "Owned", "Row"].map(|suffix| public_name(&rule.header, suffix));
            let (variant, has_rows) = (variant(rule), self.has_rows(rule));
            lent_types.push(if has_rows { quote!(#row) } else { quote!(#lent<'a>) });
            owned_types.push(if has_rows { quote!(#row) } else { quote!(#own) });
            let convert = (!has_rows).then(|| quote!(.into_owned()));
            conversions.push(quote!(Self::#variant(result) => #owned::#variant(result #convert),));
        }
        let lent = self.enumeration(&Results {
            name: found.clone(),
            lifetime: quote!('a),
            documentation: format!("A result of [`{title}`], by the rule that reported it."),
            types: lent_types,
        });
        let own = self.enumeration(&Results {
            name: owned.clone(),
            lifetime: quote!(),
            documentation: format!("A [`{title}Match`] that owns its attributes."),
            types: owned_types,
        });
        quote! {
            #lent
            #rt::if_alloc! {
                #own

                #[allow(dead_code, unreachable_pub)]
                impl #found<'_> {
                    /// Clones the attributes, so that the result outlives the matcher.
                    #[inline]
                    #[must_use]
                    pub fn into_owned(self) -> #owned {
                        match self { #(#conversions)* }
                    }
                }
            }
        }
    }

    /// Its traits depend on those of the attributes. A `for` keeps a bound that fails from being an error.
    fn enumeration(&self, Results { name, lifetime, documentation, types }: &Results) -> TokenStream {
        let (rt, visibility) = (&self.rt, &self.header.visibility);
        let variants: Vec<Ident> = self.written.iter().map(variant).collect();
        let names: Vec<&str> = self.written.iter().map(|rule| rule.name.text.as_str()).collect();
        let documentations = self.written.iter().map(|rule| {
            let own: Vec<_> =
                rule.header.attributes.iter().filter(|attribute| attribute.path().is_ident("doc")).collect();
            let plain = own.is_empty().then(|| format!(" From the rule `{}`.", rule.name.text)).into_iter();
            quote!(#(#own)* #(#[doc = #plain])*)
        });
        let mut declared = types.clone();
        if let Some(first) = declared.first_mut().filter(|_| !lifetime.is_empty()) {
            *first = quote!(#rt::Using<#lifetime, #first>);
        }
        let json = quote!(#rt::Object(("rule", #rt::Some(self.rule()), ("result", #rt::Some(result), ()))));
        quote! {
            #[doc = #documentation]
            #[allow(dead_code, non_camel_case_types, unreachable_pub, variant_size_differences, clippy::large_enum_variant, clippy::enum_variant_names)]
            #visibility enum #name<#lifetime> { #(#documentations #variants(#declared),)* }

            #[allow(dead_code, unreachable_pub, unreachable_patterns, unused_lifetimes, clippy::all, clippy::pedantic)]
            const _: () = {
                impl<#lifetime> #name<#lifetime> {
                    /// The name of the rule.
                    #[inline]
                    pub fn rule(&self) -> &'static str {
                        match self { #(Self::#variants(_) => #names,)* }
                    }
                }

                impl<#lifetime> #rt::Clone for #name<#lifetime> where #(for<'any> #types: #rt::Clone,)* {
                    #[inline]
                    fn clone(&self) -> Self {
                        match self { #(Self::#variants(result) => Self::#variants(<#types as #rt::Clone>::clone(result)),)* }
                    }
                }

                impl<#lifetime> ::core::cmp::PartialEq for #name<#lifetime> where #(for<'any> #types: ::core::cmp::PartialEq,)* {
                    #[inline]
                    fn eq(&self, other: &Self) -> bool {
                        match self {
                            #(Self::#variants(left) => #rt::matches!(other, Self::#variants(right) if <#types as ::core::cmp::PartialEq>::eq(left, right)),)*
                        }
                    }
                }

                impl<#lifetime> #rt::fmt::Debug for #name<#lifetime> where #(for<'any> #types: #rt::fmt::Debug,)* {
                    #[inline]
                    fn fmt(&self, formatter: &mut #rt::fmt::Formatter<'_>) -> #rt::fmt::Result {
                        let result: &dyn #rt::fmt::Debug = match self { #(Self::#variants(result) => result,)* };
                        formatter.debug_tuple(self.rule()).field(result).finish()
                    }
                }

                #rt::if_serde! {
                    impl<#lifetime> #rt::serde::Serialize for #name<#lifetime> where #(for<'any> #types: #rt::serde::Serialize,)* {
                        fn serialize<__S: #rt::serde::Serializer>(&self, serializer: __S) -> #rt::Result<__S::Ok, __S::Error> {
                            match self { #(Self::#variants(result) => #rt::serde::Serialize::serialize(&#json, serializer),)* }
                        }
                    }
                }
            };
        }
    }
}
