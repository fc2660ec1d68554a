//! What drivers need to know of whole events, and of the parameters.

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use super::timing::span_name;
use crate::check::Value;
use crate::schema::FieldId;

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
        let (rt, event, symbols) = (&self.rt, self.any_event(), &self.query.symbols);
        let is_owner = |&field: &FieldId| {
            !symbols.ty(&Value::Field(field)).is_primitive() && !symbols.schema.fields[field].is_computed
        };
        let owners = (0..symbols.schema.fields.len()).filter(is_owner);
        let field_bytes =
            owners.map(|field| self.kept_bytes(&symbols.ty(&Value::Field(field)), &self.get(&quote!(event), field)));
        let own_bytes = self.heap_bytes(&quote!(#rt::Some(event)));
        let [lefts, rights] = [quote!(left), quote!(right)]
            .map(|side| self.fields_read.borrow().iter().map(|&field| self.get(&side, field)).collect::<Vec<_>>());
        let same_time = symbols.time.is_some().then(|| quote!(&&left.__acel_stamp() == right.__acel_stamp()));
        quote! {
            #[inline]
            fn event_bytes(event: &#event) -> usize {
                ::core::cmp::max(#own_bytes, event.__acel_skipped_bytes() #(+ #field_bytes)*)
            }
            #[inline]
            fn is_alike(left: &#event, right: &#event) -> bool {
                left.__acel_kind() == right.__acel_kind() #same_time
                    #(&& (&&#rt::Probe(#lefts)).may_be_same(#rights))*
            }
        }
    }
}
