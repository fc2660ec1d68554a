//! The methods by which a query reads attributes and reaches parts, and the schema that names them.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{DeriveInput, Type};

use super::exposure::Source;
use super::shape::{Declared, Part, Shape};
use super::types::{boxed, lent, optional};
use crate::schema::declaration::{self, Attribute, Declaration};
use crate::syntax::type_name;

/// One method, for an attribute of all the variants that declare it alike, or for a part.
struct Getter<'a> {
    ty: &'a Type,
    output: TokenStream,
    arms: TokenStream,
}

impl Shape {
    /// A match arm in which the fields that a source names are bound.
    pub fn arm(&self, source: &Source, body: &TokenStream) -> TokenStream {
        let (path, expression) = (&self.path, &source.expression);
        if let Some(field) = &source.field {
            return if self.wraps {
                quote!(#path(__acel_inner) => { let #expression = &__acel_inner.#field; #body })
            } else {
                quote!(#path { #field: #expression, .. } => { #body })
            };
        }
        if self.wraps {
            let is_constant = |name: &Ident| name.to_string().starts_with(char::is_uppercase);
            let is_field = |name: &&Ident| source.is_place || !is_constant(name);
            let names = source.names.iter().filter(is_field);
            quote!(#path(__acel_inner) => { #(let #names = &__acel_inner.#names;)* #body })
        } else {
            // A macro's arguments may name any field.
            let names = if source.is_place { &source.names } else { &self.fields };
            let names = names.iter().filter(|name| self.fields.contains(name));
            quote!(#path { #(#names,)* .. } => { #body })
        }
    }
}

impl Declared {
    /// The attribute in an `Option`: a reference to a place, or else its value.
    fn read(&self) -> TokenStream {
        let (ty, Source { expression, is_place, may_fail, .. }) = (&self.ty, &self.source);
        let reference = is_place.then(|| quote_spanned!(expression.span()=> &));
        if *is_place && lent(self.value_type()).is_some() {
            let (inner, place) = (self.read_type(), quote!(#reference #expression));
            return match optional(ty) {
                Some(_) => quote!(::core::option::Option::as_deref(#place)),
                None => quote!(let value: &#inner = #place; ::core::option::Option::Some(value)),
            };
        }
        match (optional(ty).is_some(), may_fail, is_place) {
            (false, ..) => {
                quote!(let value: #reference #ty = #reference #expression; ::core::option::Option::Some(value))
            }
            // After a `?`, the rest may or may not be an `Option` of its own.
            (true, true, _) => quote!(::core::convert::Into::into(#reference #expression)),
            (true, false, true) => {
                quote!(let value: &#ty = #reference #expression; ::core::option::Option::as_ref(value))
            }
            (true, false, false) => quote!(let value: #ty = #expression; value),
        }
    }
}

impl Part {
    /// The part in an `Option`, from a reference to its field called `part`.
    fn read(&self) -> TokenStream {
        let ty = &self.ty;
        if self.is_optional() {
            quote!(::core::option::Option::as_ref(part).map(|part| -> &#ty { part }))
        } else {
            quote!(::core::option::Option::Some(part))
        }
    }
}

pub fn accessors(input: &DeriveInput, shapes: &[Shape]) -> (Declaration, TokenStream) {
    let is_enum = matches!(input.data, syn::Data::Enum(_));
    let (name, lifetimes) = (input.ident.unraw().to_string(), input.generics.params.len());
    let mut declaration = Declaration { name, is_enum, lifetimes, ..Declaration::default() };
    let mut getters = Vec::new();
    for shape in shapes {
        let attributes =
            shape.attributes.iter().map(|declared| declare(shape, declared, &mut declaration, &mut getters));
        let attributes: Vec<usize> = attributes.collect();
        let time = shape.attributes.iter().position(|attribute| attribute.is_time).map(|index| attributes[index]);
        declaration.shapes.push(declaration::Shape { name: shape.name.unraw().to_string(), attributes, time });
    }
    for (index, shape) in shapes.iter().enumerate() {
        for part in &shape.parts {
            let (path, member, ty, read) = (&shape.path, &part.member, &part.ty, part.read());
            getters.push(Getter { ty, output: quote!(&#ty), arms: quote!(#path { #member: part, .. } => #read,) });
            declaration.parts.push(declaration::Part { shape: index, is_optional: part.is_optional() });
        }
    }
    (declaration, methods(input, shapes, &getters))
}

/// Adds an attribute to the getter of those like it, and returns that getter's number.
fn declare<'a>(
    shape: &Shape,
    declared: &'a Declared,
    declaration: &mut Declaration,
    getters: &mut Vec<Getter<'a>>,
) -> usize {
    let (value, ty) = (declared.value_type(), declared.read_type());
    let lending = lent(value).map(|(lending, _)| lending);
    let attribute = Attribute {
        name: declared.name.unraw().to_string(),
        ty: format!("{}{}", if lending.is_some() { "&" } else { "" }, type_name(ty)),
        lending,
        is_optional: declared.is_optional(),
        is_computed: !declared.source.is_place,
    };
    let id = declaration.attributes.iter().position(|known| *known == attribute).unwrap_or_else(|| {
        let output = if attribute.is_computed { quote!(#value) } else { quote!(&#ty) };
        declaration.attributes.push(attribute);
        getters.push(Getter { ty, output, arms: TokenStream::new() });
        getters.len() - 1
    });
    getters[id].arms.extend(shape.arm(&declared.source, &declared.read()));
    id
}

fn methods(input: &DeriveInput, shapes: &[Shape], getters: &[Getter<'_>]) -> TokenStream {
    let name = &input.ident;
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    let method = |(id, Getter { output, arms, .. }): (usize, &Getter<'_>)| {
        let method = format_ident!("__acel_get_{id}");
        quote! {
            #[inline(always)]
            pub fn #method(&self) -> ::core::option::Option<#output> {
                match self { #arms _ => ::core::option::Option::None }
            }
        }
    };
    let type_of = |(id, Getter { ty, .. }): (usize, &Getter<'_>)| {
        quote! {
            #[doc(hidden)]
            #[automatically_derived]
            impl #generics ::core::ops::BitXor<[(); #id]> for #name #arguments #bounds {
                type Output = ::core::marker::PhantomData<#ty>;

                fn bitxor(self, _: [(); #id]) -> Self::Output {
                    ::core::marker::PhantomData
                }
            }
        }
    };
    let (methods, types) = (getters.iter().enumerate().map(method), getters.iter().enumerate().map(type_of));
    let unseen_bytes = unseen_bytes(shapes);
    quote! {
        #[doc(hidden)]
        #[allow(dead_code, deprecated, non_snake_case, unreachable_patterns, unused_variables, clippy::all, clippy::pedantic)]
        impl #generics #name #arguments #bounds {
            #[inline]
            pub fn __acel_skipped_bytes(&self) -> ::core::primitive::usize { #unseen_bytes }
            #(#methods)*
        }
        #(#types)*
    }
}

/// What an event owns besides its attributes, as far as `Deref` shows it: a journal clones that too.
fn unseen_bytes(shapes: &[Shape]) -> TokenStream {
    if shapes.iter().all(|shape| shape.skipped.is_empty() && shape.parts.is_empty()) {
        return quote!(0);
    }
    let arm = |Shape { path, skipped, parts, .. }: &Shape| {
        let (mut patterns, mut terms) = (Vec::new(), Vec::new());
        let mut add = |member: TokenStream, ty: &Type, bytes: TokenStream| {
            let binding = format_ident!("__acel_{}", terms.len());
            let value = if optional(ty).is_some() {
                quote!(#binding.as_ref())
            } else {
                quote!(::core::option::Option::Some(#binding))
            };
            patterns.push(quote!(#member: #binding));
            terms.push(quote!(#value.map_or(0, |value| #bytes)));
        };
        for field in skipped {
            let name = &field.name;
            add(quote!(#name), &field.ty, quote!((&&__Probe(value)).__bytes()));
        }
        for Part { member, written, ty, .. } in parts {
            let own = boxed(optional(written).unwrap_or(written)).map(|_| quote!(+ ::core::mem::size_of::<#ty>()));
            add(quote!(#member), written, quote!(<#ty>::__acel_skipped_bytes(value) #own));
        }
        quote!(#path { #(#patterns,)* .. } => 0 #(+ #terms)*,)
    };
    let arms = shapes.iter().map(arm);
    quote! {

        struct __Probe<'a, T>(&'a T);
        trait __Owner { fn __bytes(&self) -> ::core::primitive::usize; }
        impl<T: ::core::ops::Deref> __Owner for &__Probe<'_, T> {
            fn __bytes(&self) -> ::core::primitive::usize {
                if ::core::mem::needs_drop::<T>() { ::core::mem::size_of_val(&**self.0) } else { 0 }
            }
        }
        trait __Plain { fn __bytes(&self) -> ::core::primitive::usize { 0 } }
        impl<T> __Plain for __Probe<'_, T> {}
        match self { #(#arms)* }
    }
}
