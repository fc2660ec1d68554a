//! `#[derive(Event)]`. Its output names nothing from acel, so it works however the crate is named.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{
    Attribute, Data, DeriveInput, Error, Fields, GenericArgument, PathArguments, Result, Token, Type, Visibility,
};

use crate::schema::{Field, Schema, Variant};
use crate::syntax::type_name;

/// An attribute of one variant.
struct Declared {
    name: Ident,
    ty: Type,
    is_time: bool,
}

/// One event type, and how to reach its attributes.
struct Shape {
    name: Ident,
    path: TokenStream,
    wraps: bool,
    attributes: Vec<Declared>,
    /// The fields that are no attributes.
    skipped: Vec<Declared>,
}

impl Shape {
    fn times(&self) -> impl Iterator<Item = &Declared> {
        self.attributes.iter().filter(|attribute| attribute.is_time)
    }

    /// A match arm that gives a reference to an attribute.
    fn arm(&self, attribute: &Declared, wrap: impl Fn(TokenStream) -> TokenStream) -> TokenStream {
        let (path, name, ty) = (&self.path, &attribute.name, &attribute.ty);
        if self.wraps {
            let value = wrap(quote!({ let value: &#ty = &inner.#name; value }));
            quote!(#path(inner) => #value,)
        } else {
            let value = wrap(quote!(value));
            quote!(#path { #name: value, .. } => #value,)
        }
    }
}

pub fn expand(input: TokenStream) -> TokenStream {
    let input: DeriveInput = match syn::parse2(input) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    match shapes(&input) {
        Ok(shapes) => {
            let (schema, methods) = accessors(&input.ident, &shapes);
            let schema = callback(&input, &schema.to_string());
            quote!(#methods #schema)
        }
        Err(error) => {
            // An empty schema tells queries that the mistake has been reported.
            let (name, error, schema) = (&input.ident, error.into_compile_error(), callback(&input, ""));
            let (generics, arguments, bounds) = input.generics.split_for_impl();
            quote! {
                impl #generics #name #arguments #bounds {
                    #[doc(hidden)]
                    pub const __ACEL_BROKEN: usize = { #error };
                }
                #schema
            }
        }
    }
}

fn shapes(input: &DeriveInput) -> Result<Vec<Shape>> {
    if let Some(parameter) = input.generics.params.first() {
        let message = "an event type cannot have lifetimes or type parameters, since matchers keep its attributes; use owned types such as `String`, or `&'static str`";
        return Err(Error::new_spanned(parameter, message));
    }
    let shapes = match &input.data {
        Data::Struct(data) => vec![shape(&input.ident, quote!(Self), &data.fields, &input.attrs)?],
        Data::Enum(data) if !data.variants.is_empty() => {
            let of = |variant: &syn::Variant| {
                let name = &variant.ident;
                shape(name, quote!(Self::#name), &variant.fields, &variant.attrs)
            };
            data.variants.iter().map(of).collect::<Result<_>>()?
        }
        _ => {
            return Err(Error::new(input.ident.span(), "`Event` needs a struct, or an enum with at least one variant"));
        }
    };
    check_times(&shapes)?;
    Ok(shapes)
}

fn ours(attributes: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("acel"))
}

fn shape(name: &Ident, path: TokenStream, fields: &Fields, attributes: &[Attribute]) -> Result<Shape> {
    let mut shape = Shape { name: name.clone(), path, wraps: false, attributes: Vec::new(), skipped: Vec::new() };
    match (fields, ours(attributes).next()) {
        (Fields::Unnamed(fields), Some(_)) if fields.unnamed.len() == 1 => {
            shape.wraps = true;
            shape.attributes = listed(attributes)?;
        }
        (Fields::Unnamed(fields), _) if !fields.unnamed.is_empty() => {
            let message = format!(
                "attributes need names: give `{name}` named fields, or let it wrap one struct and list that struct's fields, as in `#[acel(price: i32)]`"
            );
            return Err(Error::new_spanned(fields, message));
        }
        (_, Some(misplaced)) => {
            return Err(Error::new_spanned(
                misplaced,
                "here `#[acel(…)]` is only for a variant that wraps a struct; `#[acel(time)]` goes on a field",
            ));
        }
        (fields, None) => {
            for field in fields {
                let (mut is_time, mut is_skipped) = (false, false);
                for attribute in ours(&field.attrs) {
                    attribute.parse_nested_meta(|meta| {
                        let flag = if meta.path.is_ident("time") { &mut is_time } else { &mut is_skipped };
                        *flag = true;
                        let is_known = meta.path.is_ident("time") || meta.path.is_ident("skip");
                        if is_known { Ok(()) } else { Err(meta.error("expected `time` or `skip`")) }
                    })?;
                }
                if let Some(name) = field.ident.clone() {
                    let list = if is_time || !is_skipped { &mut shape.attributes } else { &mut shape.skipped };
                    list.push(Declared { name, ty: field.ty.clone(), is_time });
                }
            }
        }
    }
    Ok(shape)
}

/// Reads `#[acel(name: Type, …, time = name)]`.
fn listed(attributes: &[Attribute]) -> Result<Vec<Declared>> {
    let (mut declared, mut time) = (Vec::<Declared>::new(), None::<Ident>);
    for attribute in ours(attributes) {
        attribute.parse_args_with(|input: syn::parse::ParseStream<'_>| {
            while !input.is_empty() {
                let name: Ident = input.parse()?;
                if name == "time" && input.parse::<Option<Token![=]>>()?.is_some() {
                    time = Some(input.parse()?);
                } else if input.parse::<Option<Token![:]>>()?.is_none() {
                    return Err(Error::new(
                        name.span(),
                        "list each attribute with its type, as in `#[acel(at: u64, price: i32, time = at)]`",
                    ));
                } else if declared.iter().any(|other| other.name == name) {
                    return Err(Error::new(name.span(), format!("`{name}` is listed twice")));
                } else {
                    declared.push(Declared { name, ty: input.parse()?, is_time: false });
                }
                if !input.is_empty() {
                    input.parse::<Token![,]>()?;
                }
            }
            Ok(())
        })?;
    }
    if let Some(time) = time {
        let listed = declared.iter_mut().find(|attribute| attribute.name == time);
        listed.ok_or_else(|| Error::new(time.span(), format!("list `{time}` with its type too")))?.is_time = true;
    }
    Ok(declared)
}

fn check_times(shapes: &[Shape]) -> Result<()> {
    let Some(first) = shapes.iter().flat_map(Shape::times).next() else { return Ok(()) };
    for shape in shapes {
        let (span, message) = match shape.times().collect::<Vec<_>>()[..] {
            [] => (
                shape.name.span(),
                format!(
                    "`{}` has no timestamp, but other variants do; mark one of its fields `#[acel(time)]`",
                    shape.name
                ),
            ),
            [time] if optional(&time.ty).is_some() => {
                (time.name.span(), "a timestamp cannot be an `Option`".to_owned())
            }
            [time] if type_name(&time.ty) != type_name(&first.ty) => (
                time.name.span(),
                format!("all timestamps must have one type, and an earlier one is `{}`", type_name(&first.ty)),
            ),
            [_] => continue,
            [_, second, ..] => (second.name.span(), "an event has only one timestamp".to_owned()),
        };
        return Err(Error::new(span, message));
    }
    Ok(())
}

/// The `T` of `Option<T>`.
fn optional(ty: &Type) -> Option<&Type> {
    match ty {
        Type::Group(group) => optional(&group.elem),
        Type::Path(path) => match &path.path.segments.last().filter(|last| last.ident == "Option")?.arguments {
            PathArguments::AngleBracketed(arguments) => match arguments.args.first()? {
                GenericArgument::Type(inner) => Some(inner),
                _ => None,
            },
            _ => None,
        },
        _ => None,
    }
}

fn accessors(name: &Ident, shapes: &[Shape]) -> (Schema, TokenStream) {
    let mut schema = Schema { name: name.unraw().to_string(), ..Schema::default() };
    let (mut getters, mut times) = (Vec::<(&Type, TokenStream)>::new(), TokenStream::new());
    for shape in shapes {
        let mut variant = Variant { name: shape.name.unraw().to_string(), fields: Vec::new() };
        for attribute in &shape.attributes {
            let inner = optional(&attribute.ty);
            let ty = inner.unwrap_or(&attribute.ty);
            let field =
                Field { name: attribute.name.unraw().to_string(), ty: type_name(ty), optional: inner.is_some() };
            let id = schema.fields.iter().position(|known| *known == field).unwrap_or_else(|| {
                schema.fields.push(field);
                getters.push((ty, TokenStream::new()));
                getters.len() - 1
            });
            let wrap = |value| {
                if inner.is_some() {
                    quote!(::core::option::Option::as_ref(#value))
                } else {
                    quote!(::core::option::Option::Some(#value))
                }
            };
            getters[id].1.extend(shape.arm(attribute, wrap));
            if attribute.is_time {
                schema.time = Some(id);
                times.extend(shape.arm(attribute, |value| value));
            }
            variant.fields.push(id);
        }
        schema.variants.push(variant);
    }

    let (ids, types): (Vec<_>, Vec<_>) = getters.iter().enumerate().map(|(id, (ty, _))| (id, *ty)).unzip();
    let (names, arms) = (ids.iter().map(|id| format_ident!("__acel_get_{id}")), getters.iter().map(|(_, arms)| arms));
    let (kinds, paths) = (0..shapes.len(), shapes.iter().map(|shape| &shape.path));
    let time = schema.time.map(|id| types[id]).into_iter();
    let skipped_bytes = skipped_bytes(shapes);
    let tokens = quote! {
        #[doc(hidden)]
        #[allow(dead_code, deprecated, unreachable_patterns)]
        impl #name {
            #[inline(always)]
            pub fn __acel_kind(&self) -> ::core::primitive::usize {
                match self { #(#paths { .. } => #kinds,)* }
            }
            #[inline]
            pub fn __acel_skipped_bytes(&self) -> ::core::primitive::usize { #skipped_bytes }
            #(
                #[inline(always)]
                pub fn #names(&self) -> ::core::option::Option<&#types> {
                    match self { #arms _ => ::core::option::Option::None }
                }
            )*
            #(
                #[inline(always)]
                pub fn __acel_time(&self) -> &#time {
                    match self { #times }
                }
            )*
        }
        #(
            #[doc(hidden)]
            #[automatically_derived]
            impl ::core::ops::BitXor<[(); #ids]> for #name {
                type Output = ::core::marker::PhantomData<#types>;

                fn bitxor(self, _: [(); #ids]) -> Self::Output {
                    ::core::marker::PhantomData
                }
            }
        )*
    };
    (schema, tokens)
}

/// What the skipped fields own, as far as `Deref` shows it: a journal clones them too.
fn skipped_bytes(shapes: &[Shape]) -> TokenStream {
    if shapes.iter().all(|shape| shape.skipped.is_empty()) {
        return quote!(0);
    }
    let arms = shapes.iter().map(|Shape { path, skipped, .. }| {
        let (names, values): (Vec<_>, Vec<_>) =
            skipped.iter().enumerate().map(|(id, field)| (&field.name, format_ident!("__acel_{id}"))).unzip();
        let bytes = skipped.iter().zip(&values).map(|(field, value)| match optional(&field.ty) {
            Some(_) => quote!(#value.as_ref().map_or(0, |value| (&&__Probe(value)).__bytes())),
            None => quote!((&&__Probe(#value)).__bytes()),
        });
        quote!(#path { #(#names: #values,)* .. } => 0 #(+ #bytes)*,)
    });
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

/// The macro that hands the schema to a query. Macros have their own namespace, so it can share the
/// type's name, and goes wherever the type is imported.
fn callback(input: &DeriveInput, schema: &str) -> TokenStream {
    let (name, visibility) = (&input.ident, &input.vis);
    let export = matches!(visibility, Visibility::Public(_)).then(|| quote!(#[macro_export]));
    let unique = unique_name(input);
    quote! {
        #[doc(hidden)]
        #[allow(non_local_definitions, unused_macros)]
        #export
        macro_rules! #unique {
            ([$($compile:tt)*] $($query:tt)*) => { $($compile)*! { #schema $($query)* } };
        }
        #[doc(hidden)]
        #[allow(unused_imports, unreachable_pub)]
        #visibility use #unique as #name;
    }
}

/// Exported macros share the crate's root, so the name depends on where the type is, and on how
/// often a macro has already declared it there.
fn unique_name(input: &DeriveInput) -> Ident {
    static SEEN: Mutex<BTreeMap<u64, u32>> = Mutex::new(BTreeMap::new());
    let (span, mut hasher) = (input.ident.span(), DefaultHasher::new());
    (span.file(), span.start().line, span.start().column, input.to_token_stream().to_string()).hash(&mut hasher);
    let hash = hasher.finish();
    let count =
        *SEEN.lock().unwrap_or_else(PoisonError::into_inner).entry(hash).and_modify(|count| *count += 1).or_default();
    format_ident!("__acel_schema_{hash:016x}_{count}")
}
