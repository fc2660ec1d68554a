//! What the spelling of a field's type says.

use syn::visit_mut::VisitMut;
use syn::{GenericArgument, Lifetime, PathArguments, Type, parse_quote};

use crate::schema::Lending;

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

/// How a type borrows, and the `T` of `&'a T` or `Cow<'a, T>`. What is `'static` is as good as owned.
pub fn lent(ty: &Type) -> Option<(Lending, &Type)> {
    match bare(ty) {
        _ if !borrows(ty) => None,
        Type::Reference(reference) => Some((Lending::Reference, &reference.elem)),
        ty => argument_of(ty, &["Cow"]).map(|inner| (Lending::Cow, inner)),
    }
}

/// Whether it is spelt as `A + B`, which no `&` can be put before.
pub fn is_sum_of_bounds(ty: &Type) -> bool {
    match ty {
        Type::TraitObject(syn::TypeTraitObject { bounds, .. }) | Type::ImplTrait(syn::TypeImplTrait { bounds, .. }) => {
            bounds.len() > 1 || bounds.trailing_punct()
        }
        Type::FnPtr(syn::TypeFnPtr { output: syn::ReturnType::Type(_, output), .. }) => is_sum_of_bounds(output),
        _ => false,
    }
}

pub fn borrows(ty: &Type) -> bool {
    let mut forever = Forever::default();
    forever.visit_type_mut(&mut ty.clone());
    forever.has_changed
}

/// The type with `'static` for each lifetime.
pub fn forever(ty: &Type) -> Type {
    let mut ty = ty.clone();
    Forever::default().visit_type_mut(&mut ty);
    ty
}

#[derive(Default)]
struct Forever {
    has_changed: bool,
}

impl VisitMut for Forever {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            // Their lifetimes are their own.
            Type::FnPtr(_) | Type::TraitObject(_) => return,
            Type::Reference(reference) if reference.lifetime.is_none() => reference.lifetime = Some(parse_quote!('_)),
            _ => {}
        }
        syn::visit_mut::visit_type_mut(self, ty);
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        self.has_changed |= lifetime.ident != "static";
        *lifetime = parse_quote!('static);
    }
}
