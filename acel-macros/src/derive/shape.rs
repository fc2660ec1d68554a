//! Reads a type's variants and fields, and finds the mistakes that show there.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Error, Fields, GenericParam, LitStr, Member, Result, Type};

use super::exposure::{Entry, List, Source, ours};
use super::types::{borrows, import_path, is_sum_of_bounds, lent, optional, pointee};
use crate::syntax::type_name;

/// A struct, or one variant of an enum.
pub struct Shape {
    pub name: Ident,
    /// The start of a pattern for it.
    pub path: TokenStream,
    /// Whether it has one unnamed field, in which its attributes are.
    pub wraps: bool,
    pub attributes: Vec<Declared>,
    pub parts: Vec<Part>,
    /// The fields that are neither.
    pub skipped: Vec<Skipped>,
    /// The names of all its fields.
    pub fields: Vec<Ident>,
}

/// An attribute of one shape.
pub struct Declared {
    pub name: Ident,
    /// The type as written, with its `Option`.
    pub ty: Type,
    pub source: Source,
    pub is_time: bool,
}

/// A field whose type derives `Event` too.
pub struct Part {
    pub member: Member,
    /// The field's type, and the one that derives: without `Option` and pointers.
    pub written: Type,
    pub ty: Type,
    pub import: syn::Path,
}

pub struct Skipped {
    pub name: Ident,
    pub ty: Type,
}

impl Shape {
    pub fn times(&self) -> impl Iterator<Item = &Declared> {
        self.attributes.iter().filter(|attribute| attribute.is_time)
    }

    /// The parts that every event has. Only these can give it a type or a timestamp.
    pub fn sure_parts(&self) -> impl Iterator<Item = &Part> + Clone {
        self.parts.iter().filter(|part| !part.is_optional())
    }
}

impl Declared {
    /// The type without its `Option`.
    pub fn value_type(&self) -> &Type {
        optional(&self.ty).unwrap_or(&self.ty)
    }

    /// The type that a query reads by reference.
    pub fn read_type(&self) -> &Type {
        lent(self.value_type()).map_or(self.value_type(), |(_, inner)| inner)
    }

    fn check_type(&self) -> Result<()> {
        let message = if self.is_time && borrows(&self.ty) {
            "a timestamp cannot borrow; expose a copy, as in `#[acel(at: u64 = *at)]` on the struct or variant"
        } else if borrows(self.read_type()) {
            "a matcher could not keep this: an attribute may only borrow as `&T` or `Cow<T>`, where `T` does not; put `#[acel(skip)]` on the field, or `#[acel(flatten)]` if its type derives `Event`"
        } else if is_sum_of_bounds(self.read_type()) {
            "this is a list of traits, and an attribute needs a type of known size; put it in a `Box` or an `Arc`"
        } else {
            return Ok(());
        };
        Err(Error::new_spanned(&self.ty, message))
    }

    pub fn is_optional(&self) -> bool {
        optional(&self.ty).is_some() || self.source.may_fail
    }
}

impl Part {
    fn of(member: Member, written: &Type) -> Option<Self> {
        let ty = pointee(optional(written).unwrap_or(written));
        Some(Self { member, written: written.clone(), ty: ty.clone(), import: import_path(ty)? })
    }

    pub fn is_optional(&self) -> bool {
        optional(&self.written).is_some()
    }
}

/// What `#[acel(…)]` says on a field.
#[derive(Default)]
struct Marks {
    is_time: bool,
    is_skipped: bool,
    is_flattened: bool,
    rename: Option<Ident>,
}

impl Marks {
    fn read(field: &syn::Field) -> Result<Self> {
        let mut marks = Self::default();
        for attribute in ours(&field.attrs) {
            attribute.parse_nested_meta(|meta| {
                match meta.path.get_ident().map(Ident::to_string).as_deref() {
                    Some("time") => marks.is_time = true,
                    Some("skip") => marks.is_skipped = true,
                    Some("flatten") => marks.is_flattened = true,
                    Some("rename") => {
                        let value = meta.value()?;
                        let is_quoted = value.peek(LitStr);
                        marks.rename =
                            Some(if is_quoted { value.parse::<LitStr>()?.parse()? } else { value.parse()? });
                    }
                    _ => return Err(meta.error("expected `time`, `skip`, `flatten` or `rename = name`")),
                }
                Ok(())
            })?;
            if marks.is_flattened && (marks.is_time || marks.is_skipped || marks.rename.is_some()) {
                let message = "a flattened field is no attribute itself; put `time`, `skip` and `rename` on the fields of its type";
                return Err(Error::new_spanned(attribute, message));
            }
        }
        Ok(marks)
    }
}

pub fn shapes(input: &DeriveInput) -> Result<Vec<Shape>> {
    if let Some(parameter) =
        input.generics.params.iter().find(|parameter| !matches!(parameter, GenericParam::Lifetime(_)))
    {
        let message = "an event type may have lifetimes but no other parameters, since a query is compiled for the types of its attributes";
        return Err(Error::new_spanned(parameter, message));
    }
    let name = &input.ident;
    let shapes = match &input.data {
        Data::Struct(data) => vec![shape(name, quote!(Self), &data.fields, &input.attrs)?],
        Data::Enum(data) if !data.variants.is_empty() => {
            let of = |variant: &syn::Variant| {
                let name = &variant.ident;
                shape(name, quote!(Self::#name), &variant.fields, &variant.attrs)
            };
            data.variants.iter().map(of).collect::<Result<_>>()?
        }
        _ => return Err(Error::new(name.span(), "`Event` needs a struct, or an enum with at least one variant")),
    };
    check_times(&shapes)?;
    Ok(shapes)
}

fn shape(name: &Ident, path: TokenStream, fields: &Fields, attributes: &[Attribute]) -> Result<Shape> {
    let mut shape = Shape {
        name: name.clone(),
        path,
        wraps: matches!(fields, Fields::Unnamed(_)) && !fields.is_empty(),
        attributes: Vec::new(),
        parts: Vec::new(),
        skipped: Vec::new(),
        fields: fields.iter().filter_map(|field| field.ident.clone()).collect(),
    };
    if shape.wraps {
        shape.parts.extend(wrapped(name, fields, ours(attributes).next().is_some())?);
    } else {
        fields.iter().try_for_each(|field| shape.add_field(field))?;
    }
    shape.add_list(List::read(attributes)?)?;
    shape.attributes.iter().try_for_each(Declared::check_type)?;
    for (index, Declared { name, .. }) in shape.attributes.iter().enumerate() {
        if shape.attributes[..index].iter().any(|earlier| earlier.name.unraw() == name.unraw()) {
            return Err(Error::new(name.span(), format!("`{}` has two attributes called `{name}`", shape.name)));
        }
    }
    Ok(shape)
}

/// What a tuple variant wraps, unless a list stands in for it.
fn wrapped(name: &Ident, fields: &Fields, has_list: bool) -> Result<Option<Part>> {
    let unnamed = || {
        let message = format!(
            "attributes need names: give `{name}` named fields, or let it wrap one struct that derives `Event` or whose fields it lists, as in `#[acel(price: i32)]`"
        );
        Error::new_spanned(fields, message)
    };
    let [field] = fields.iter().collect::<Vec<_>>()[..] else { return Err(unnamed()) };
    let marks = Marks::read(field)?;
    if marks.is_skipped || (has_list && !marks.is_flattened) {
        return Ok(None);
    }
    if marks.is_time || marks.rename.is_some() {
        return Err(unnamed());
    }
    Part::of(Member::from(0), &field.ty).ok_or_else(unnamed).map(Some)
}

impl Shape {
    fn add_field(&mut self, field: &syn::Field) -> Result<()> {
        let (Some(name), ty, marks) = (field.ident.clone(), field.ty.clone(), Marks::read(field)?) else {
            return Ok(());
        };
        if name == "_" {
            return Err(Error::new(name.span(), "a field needs a name"));
        }
        if marks.is_flattened {
            let message = "`flatten` needs a struct or an enum that derives `Event`";
            self.parts.push(Part::of(name.into(), &ty).ok_or_else(|| Error::new_spanned(&ty, message))?);
        } else if marks.is_skipped && !marks.is_time {
            self.skipped.push(Skipped { name, ty });
        } else {
            let source = Source::field(&name);
            self.attributes.push(Declared { name: marks.rename.unwrap_or(name), ty, source, is_time: marks.is_time });
        }
        Ok(())
    }

    fn add_list(&mut self, list: List) -> Result<()> {
        for Entry { name, ty, source } in list.entries {
            if source.is_none() && !self.wraps {
                let message = format!(
                    "fields are attributes without being listed; for another one, say where it comes from, as in `{name}: Type = field.inner`"
                );
                return Err(Error::new(name.span(), message));
            }
            let is_time = self.give_way(&name);
            let source = source.unwrap_or_else(|| Source::field(&name));
            self.attributes.push(Declared { name, ty, source, is_time });
        }
        if let Some(time) = list.time {
            let listed = self.attributes.iter_mut().find(|attribute| attribute.name == time);
            listed.ok_or_else(|| Error::new(time.span(), format!("list `{time}` with its type too")))?.is_time = true;
        }
        Ok(())
    }

    /// Hides a field for a listed attribute of its name, and tells whether it was the timestamp.
    fn give_way(&mut self, name: &Ident) -> bool {
        let is_field = |attribute: &Declared| attribute.name == *name && attribute.source.field.is_some();
        let Some(index) = self.attributes.iter().position(is_field).filter(|_| !self.wraps) else { return false };
        let Declared { source, ty, is_time, .. } = self.attributes.remove(index);
        self.skipped.extend(source.field.map(|name| Skipped { name, ty }));
        is_time
    }
}

fn check_times(shapes: &[Shape]) -> Result<()> {
    let Some(first) = shapes.iter().flat_map(Shape::times).next() else { return Ok(()) };
    for shape in shapes {
        let (span, message) = match shape.times().collect::<Vec<_>>()[..] {
            // Only the compiler knows whether a part has one.
            [] if shape.sure_parts().next().is_some() => continue,
            [] => (
                shape.name.span(),
                format!(
                    "`{}` has no timestamp, but other variants do; mark one of its fields `#[acel(time)]`",
                    shape.name
                ),
            ),
            [time] if time.is_optional() => (time.name.span(), "a timestamp cannot be an `Option`".to_owned()),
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
