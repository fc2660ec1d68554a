//! What drivers that keep or send whole events need to know of them.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Emitter;
use crate::check::Value;

impl Emitter<'_> {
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
