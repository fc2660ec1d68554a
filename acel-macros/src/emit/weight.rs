//! The bytes that attributes and registers own on the heap.

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use super::ops::register;
use crate::automaton::Registers;
use crate::check::Holds;

impl Emitter<'_> {
    /// The bytes of an `Option<&T>`.
    pub(super) fn heap_bytes(&self, value: &TokenStream) -> TokenStream {
        let rt = &self.rt;
        quote!((&&&#rt::Probe(#value)).heap_bytes())
    }

    pub(super) fn weigh_fold(&self, fold: &TokenStream) -> TokenStream {
        let rt = &self.rt;
        let [main, extra] = [quote!(main), quote!(extra)].map(|part| self.heap_bytes(&quote!(#rt::Some(&#fold.#part))));
        quote!(#main + #extra)
    }

    /// A term for each register of `owner` that may own anything.
    pub(super) fn weigh_registers(&self, owner: &TokenStream, registers: &Registers) -> Vec<TokenStream> {
        let weigh = |&id: &usize| {
            let name = register(id);
            match &self.query.symbols.registers[id].holds {
                Holds::Flag => None,
                Holds::Value(ty) if ty.is_primitive() => None,
                Holds::Value(_) => Some(self.heap_bytes(&quote!(#owner.#name.as_ref()))),
                Holds::Fold(_) => Some(self.weigh_fold(&quote!(#owner.#name))),
            }
        };
        registers.iter().filter_map(weigh).collect()
    }

    /// A method that weighs a struct of registers, unless its default of 0 is right.
    pub(super) fn weigher(&self, method: &TokenStream, ty: &TokenStream, registers: &Registers) -> Option<TokenStream> {
        let terms = self.weigh_registers(&quote!(registers), registers);
        (!terms.is_empty()).then(|| {
            quote! {
                #[inline]
                fn #method(registers: &#ty) -> usize { #(#terms)+* }
            }
        })
    }
}
