//! What the spelling of a field's type says.

use syn::{GenericArgument, PathArguments, Type};

/// The first type argument of one of these generic types.
fn argument_of<'t>(ty: &'t Type, names: &[&str]) -> Option<&'t Type> {
    let Type::Path(path) = bare(ty) else { return None };
    let last = path.path.segments.last().filter(|last| names.iter().any(|name| last.ident == name))?;
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    arguments.args.iter().find_map(|argument| if let GenericArgument::Type(ty) = argument { Some(ty) } else { None })
}

fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(inner) => bare(&inner.elem),
        ty => ty,
    }
}

/// The `T` of `Option<T>`.
pub fn optional(ty: &Type) -> Option<&Type> {
    argument_of(ty, &["Option"])
}

/// The `T` of `Box<T>` and its shared kin.
pub fn boxed(ty: &Type) -> Option<&Type> {
    argument_of(ty, &["Box", "Rc", "Arc"])
}

/// The type behind any pointers.
pub fn pointee(ty: &Type) -> &Type {
    match bare(ty) {
        Type::Reference(reference) => pointee(&reference.elem),
        ty => boxed(ty).map_or(ty, pointee),
    }
}

/// The path by which a type can be imported, unless it surely does not derive `Event`.
pub fn import_path(ty: &Type) -> Option<syn::Path> {
    let Type::Path(syn::TypePath { qself: None, path, .. }) = bare(ty) else { return None };
    let mut path = path.clone();
    let last = path.segments.last_mut()?;
    let is_standard = ["String", "Vec", "Option", "Cow", "Self"].iter().any(|name| last.ident == name);
    let is_primitive = crate::check::Ty::new(&last.ident.to_string(), crate::check::Form::Unknown).is_primitive();
    last.arguments = PathArguments::None;
    (!is_standard && !is_primitive && !path.is_ident("str")).then_some(path)
}
