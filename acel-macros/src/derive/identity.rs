//! An event's type and its timestamp.
//!
//! Either may come from a part, of which the derive knows only the name, so constants and traits
//! work them out. A *stamp* is `(timestamp,)`, or `()` where there is none. The runtime's `Event`
//! is implemented for all types that give their name and stamp through two operators of `core`.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
use syn::DeriveInput;
use syn::ext::IdentExt;

use super::shape::Shape;
use super::types::forever;

/// The left operand of those operators, which the runtime calls `Asker`.
fn asker() -> TokenStream {
    quote!(::core::marker::PhantomData<[(); 0xACE1]>)
}

struct Stamp {
    ty: TokenStream,
    value: TokenStream,
}

/// The bodies of the hidden items.
struct Identity {
    /// How many event types there are.
    kinds: TokenStream,
    /// Whether an enum names them.
    has_types: TokenStream,
    kind: TokenStream,
    type_name: TokenStream,
    stamp: Stamp,
}

impl Shape {
    /// A match arm in which the parts that are always there are `part0`, `part1` and so on.
    fn with_parts(&self, body: &TokenStream) -> TokenStream {
        let (path, members, names) = (&self.path, self.sure_parts().map(|part| &part.member), self.part_names());
        quote!(#path { #(#members: #names,)* .. } => #body,)
    }

    fn part_names(&self) -> Vec<syn::Ident> {
        (0..self.sure_parts().count()).map(|index| quote::format_ident!("part{index}")).collect()
    }

    fn part_types(&self) -> Vec<syn::Type> {
        self.sure_parts().map(|part| forever(&part.ty)).collect()
    }

    /// Its own timestamp, or else that of the first part that has one.
    fn stamp(&self) -> Stamp {
        if let Some(time) = self.times().next() {
            let (ty, expression) = (&time.ty, &time.source.expression);
            let value = if time.source.is_place {
                quote!(<#ty as ::core::clone::Clone>::clone(&#expression))
            } else {
                quote!(#expression)
            };
            return Stamp { ty: quote!((#ty,)), value: quote!((#value,)) };
        }
        let asker = asker();
        let of_part = |(ty, name): (syn::Type, syn::Ident)| Stamp {
            ty: quote!(<#asker as ::core::ops::Shr<&'static #ty>>::Output),
            value: quote!(#name.__acel_stamp()),
        };
        let either = |Stamp { ty, value }: Stamp, Stamp { ty: other_type, value: other }: Stamp| Stamp {
            ty: quote!(<#ty as __Or<#other_type>>::Output),
            value: quote!(__Or::or(#value, #other)),
        };
        let stamp = self.part_types().into_iter().zip(self.part_names()).map(of_part).reduce(either);
        stamp.unwrap_or(Stamp { ty: quote!(()), value: quote!(()) })
    }
}

fn stamp(shapes: &[Shape]) -> Stamp {
    let timed = shapes.iter().find(|shape| shape.times().next().is_some());
    let Some(model) = timed.or_else(|| shapes.iter().find(|shape| shape.sure_parts().next().is_some())) else {
        return Stamp { ty: quote!(()), value: quote!(()) };
    };
    let model = model.stamp().ty;
    let arm = |shape: &Shape| {
        let Stamp { ty, value } = shape.stamp();
        match shape.times().next() {
            Some(time) => shape.arm(&time.source, &value),
            None => {
                let ty = located_at(ty, shape.name.span());
                shape.with_parts(&quote!(<#ty as __Like<#model>>::like(#value)))
            }
        }
    };
    let arms: Vec<_> = shapes.iter().map(arm).collect();
    Stamp { ty: model, value: quote!(match self { #(#arms)* }) }
}

/// Lets an error about these tokens point at the user's text.
fn located_at(tokens: TokenStream, span: Span) -> TokenStream {
    let locate = |mut token: TokenTree| {
        token.set_span(token.span().located_at(span));
        token
    };
    tokens.into_iter().map(locate).collect()
}

pub fn identity(input: &DeriveInput, shapes: &[Shape]) -> TokenStream {
    let count = shapes.len();
    let part_types: Vec<_> = shapes.iter().map(Shape::part_types).collect();
    let is_plain = part_types.iter().all(Vec::is_empty);
    let kind = |(index, shape): (usize, &Shape)| {
        let names = shape.part_names();
        let first = if is_plain { quote!(#index) } else { quote!((const { Self::__ACEL_FIRST_KINDS[#index] })) };
        shape.with_parts(&quote!(#first #(+ #names.__acel_kind())*))
    };
    let type_name = |shape: &Shape| {
        let (types, names, own) = (shape.part_types(), shape.part_names(), shape.name.unraw().to_string());
        shape.with_parts(&quote!(#(if <#types>::__ACEL_HAS_TYPES { #names.__acel_type_name() } else)* { #own }))
    };
    let (kind_arms, name_arms) = (shapes.iter().enumerate().map(kind), shapes.iter().map(type_name));
    let struct_parts = part_types.iter().flatten();
    let identity = Identity {
        kinds: if is_plain { quote!(#count) } else { quote!(Self::__ACEL_FIRST_KINDS[#count]) },
        has_types: match input.data {
            syn::Data::Enum(_) => quote!(true),
            _ => quote!(false #(|| <#struct_parts>::__ACEL_HAS_TYPES)*),
        },
        kind: quote!(match self { #(#kind_arms)* }),
        type_name: quote!(match self { #(#name_arms)* }),
        stamp: stamp(shapes),
    };
    let all_parts = shapes.iter().flat_map(|shape| &shape.parts).map(|part| &part.ty);
    let mut items = quote!(pub const __ACEL_BROKEN: ::core::primitive::usize = 0 #(| <#all_parts>::__ACEL_BROKEN)*;);
    if is_plain {
        return write(input, &identity, &items, &quote!());
    }
    items.extend(quote! {
        /// The number of each shape's first event type, and then the number of all.
        const __ACEL_FIRST_KINDS: [::core::primitive::usize; #count + 1] = {
            let mut firsts = [0 #(, 1 #(+ <#part_types>::__ACEL_KINDS - 1)*)*];
            let mut __acel_shape = 0;
            while __acel_shape < #count {
                firsts[__acel_shape + 1] += firsts[__acel_shape];
                __acel_shape += 1;
            }
            firsts
        };
    });
    write(input, &identity, &items, &stamp_traits())
}

/// Lets a type with a mistake be a part of others without further errors.
pub fn stand_in(input: &DeriveInput) -> TokenStream {
    let stamp = Stamp { ty: quote!(()), value: quote!(()) };
    let identity =
        Identity { kinds: quote!(1), has_types: quote!(false), kind: quote!(0), type_name: quote!(""), stamp };
    let unseen_bytes = quote!(
        pub fn __acel_skipped_bytes(&self) -> ::core::primitive::usize {
            0
        }
    );
    write(input, &identity, &unseen_bytes, &quote!())
}

fn stamp_traits() -> TokenStream {
    quote! {
        pub trait __Or<__Other> {
            type Output;
            fn or(self, other: __Other) -> Self::Output;
        }
        impl<__Other> __Or<__Other> for () {
            type Output = __Other;
            #[inline(always)]
            fn or(self, other: __Other) -> __Other { other }
        }
        impl<__Time, __Other> __Or<__Other> for (__Time,) {
            type Output = Self;
            #[inline(always)]
            fn or(self, _: __Other) -> Self { self }
        }

        #[diagnostic::on_unimplemented(
            message = "the variants differ in their timestamps",
            label = "this has `{Self}`, and another has `{__Model}`",
            note = "give each variant, or the struct that it wraps, one `#[acel(time)]` field of the same type"
        )]
        trait __Like<__Model> {
            fn like(self) -> __Model;
        }
        impl<__Model> __Like<__Model> for __Model {
            #[inline(always)]
            fn like(self) -> Self { self }
        }
    }
}

fn write(input: &DeriveInput, identity: &Identity, items: &TokenStream, traits: &TokenStream) -> TokenStream {
    let Identity { kinds, has_types, kind, type_name, stamp: Stamp { ty: stamp_type, value: stamp } } = identity;
    let (name, asker) = (&input.ident, asker());
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    let (event, text) = (quote!(#name #arguments), quote!(&'static ::core::primitive::str));
    quote! {
        #[allow(dead_code, deprecated, non_snake_case, unreachable_pub, unused_parens, unused_variables, clippy::all, clippy::pedantic)]
        const _: () = {
            #traits

            #[doc(hidden)]
            impl #generics #event #bounds {
                pub const __ACEL_KINDS: ::core::primitive::usize = #kinds;
                pub const __ACEL_HAS_TYPES: ::core::primitive::bool = #has_types;
                #items

                #[inline(always)]
                pub fn __acel_kind(&self) -> ::core::primitive::usize { #kind }
                #[inline]
                pub fn __acel_type_name(&self) -> #text { #type_name }
                #[inline(always)]
                pub fn __acel_stamp(&self) -> #stamp_type { #stamp }
            }

            #[doc(hidden)]
            #[automatically_derived]
            impl #generics ::core::ops::Shl<&#event> for #asker #bounds {
                type Output = #text;

                #[inline]
                fn shl(self, event: &#event) -> #text { event.__acel_type_name() }
            }

            #[doc(hidden)]
            #[automatically_derived]
            impl #generics ::core::ops::Shr<&#event> for #asker #bounds {
                type Output = #stamp_type;

                #[inline]
                fn shr(self, event: &#event) -> Self::Output { event.__acel_stamp() }
            }
        };
    }
}
