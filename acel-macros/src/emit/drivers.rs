//! What drivers need to know of whole events, and of the parameters.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Emitter;
use super::timing::span_name;
use crate::check::Value;

impl Emitter<'_> {
    pub(super) fn fingerprint(&self) -> TokenStream {
        let (rt, parameters) = (&self.rt, self.parameters());
        let own = (0..self.source.parameters.len()).map(syn::Index::from).map(|index| quote!(parameters.#index));
        let spans = (0..self.query.symbols.spans.len()).map(span_name).map(|span| quote!(#span));
        let sizes =
            spans.chain([quote!(<Self as #rt::Query>::window)]).map(|window| quote!(#rt::sizes(#window(parameters))));
        let values = own.chain(sizes);
        quote! {
            #rt::if_cluster! {
                #[inline]
                fn fingerprint(parameters: &#parameters, fingerprint: &mut #rt::Fingerprint) {
                    use #rt::{SpellByDebug as _, SpellBySerde as _, SpellNothing as _};
                    #(fingerprint.add(&(&&&#rt::Probe(#rt::Some(&#values))).spelling());)*
                }
            }
        }
    }

    /// It comes last, when all the attributes that the query reads are known.
    pub(super) fn whole_event(&self) -> TokenStream {
        let (rt, event, symbols) = (&self.rt, &self.header.event, &self.query.symbols);
        let getter = |field: usize| format_ident!("__acel_get_{field}");
        let owners = (0..symbols.schema.fields.len()).filter(|&field| !symbols.ty(&Value::Field(field)).is_primitive());
        let field_bytes = owners.map(getter).map(|getter| self.heap_bytes(&quote!(event.#getter())));
        let own_bytes = self.heap_bytes(&quote!(#rt::Some(event)));
        let getters: Vec<_> = self.fields_read.borrow().iter().copied().map(getter).collect();
        let same_time = symbols.time.is_some().then(|| quote!(&&left.__acel_time() == right.__acel_time()));
        quote! {
            #[inline]
            fn event_bytes(event: &#event) -> usize {
                ::core::cmp::max(#own_bytes, event.__acel_skipped_bytes() #(+ #field_bytes)*)
            }
            #[inline]
            fn is_alike(left: &#event, right: &#event) -> bool {
                left.__acel_kind() == right.__acel_kind() #same_time
                    #(&& (&&#rt::Probe(left.#getters())).may_be_same(right.#getters()))*
            }
        }
    }
}
