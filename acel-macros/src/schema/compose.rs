//! Makes one schema of a type and its parts.
//!
//! Each shape has its own attributes and those of its parts. It is one event type, unless a part is
//! or has an enum: then it is each of that enum's types. The derive's `__acel_kind` counts alike.

use super::declaration::{Declaration, Shape};
use super::{Field, FieldId, Getter, Schema, Variant};
use crate::check::{Form, Ty};

pub enum Flaw {
    /// A type has a mistake of its own.
    Reported,
    Mismatch,
    Conflict(String),
}

/// Takes a type's declaration, and then those of its parts, depth first.
pub fn compose(declarations: &mut impl Iterator<Item = Declaration>) -> Result<Schema, Flaw> {
    let declaration = declarations.next().ok_or(Flaw::Mismatch)?;
    if declaration.shapes.is_empty() {
        return Err(Flaw::Reported);
    }
    let mut schema = Schema {
        name: declaration.name.clone(),
        lifetimes: declaration.lifetimes,
        has_types: declaration.is_enum,
        ..Schema::default()
    };
    for (id, attribute) in declaration.attributes.iter().enumerate() {
        schema.fields.push(Field {
            name: attribute.name.clone(),
            ty: attribute.ty.clone(),
            lending: attribute.lending,
            optional: attribute.is_optional,
            is_computed: attribute.is_computed,
            getters: vec![Getter(vec![id])],
        });
    }
    for (index, shape) in declaration.shapes.iter().enumerate() {
        let mut parts = Vec::new();
        for (id, part) in declaration.parts.iter().enumerate().filter(|(_, part)| part.shape == index) {
            let getter = declaration.attributes.len() + id;
            parts.push(schema.adopt(compose(declarations)?, getter, part.is_optional)?);
        }
        schema.add_shape(shape, &parts).map_err(Flaw::Conflict)?;
    }
    Ok(schema)
}

/// A part, whose fields are by now those of the whole.
struct Adopted {
    name: String,
    has_types: bool,
    variants: Vec<Variant>,
    time: Option<FieldId>,
}

impl Schema {
    fn adopt(&mut self, part: Self, getter: usize, is_optional: bool) -> Result<Adopted, Flaw> {
        let Self { name, has_types, fields, mut variants, time, .. } = part;
        if has_types && is_optional {
            let message = format!("`{name}` gives `{}` its event types, so it cannot be in an `Option`", self.name);
            return Err(Flaw::Conflict(message));
        }
        let mut ids = Vec::new();
        for mut field in fields {
            field.optional |= is_optional;
            field.getters.iter_mut().for_each(|Getter(steps)| steps.insert(0, getter));
            ids.push(self.add_field(field));
        }
        variants.iter_mut().flat_map(|variant| &mut variant.fields).for_each(|field| *field = ids[*field]);
        Ok(Adopted { name, has_types, variants, time: time.filter(|_| !is_optional).map(|time| ids[time]) })
    }

    /// Two modules may mean different types by one name, so only the standard ones are shared.
    fn add_field(&mut self, field: Field) -> FieldId {
        let is_shared = Ty::new(&field.ty, Form::Unknown).is_surely_ordered() && !field.is_computed;
        let is_alike = |known: &Field| {
            let is_same_type =
                known.ty == field.ty && known.lending == field.lending && known.optional == field.optional;
            known.name == field.name && is_same_type && !known.is_computed
        };
        if let Some(id) = self.fields.iter().position(is_alike).filter(|_| is_shared) {
            self.fields[id].getters.extend(field.getters);
            return id;
        }
        self.fields.push(field);
        self.fields.len() - 1
    }

    fn add_shape(&mut self, shape: &Shape, parts: &[Adopted]) -> Result<(), String> {
        let (enums, structs): (Vec<&Adopted>, Vec<&Adopted>) = parts.iter().partition(|part| part.has_types);
        let timed: Vec<&Adopted> = parts.iter().filter(|part| part.time.is_some()).collect();
        if let ([first, second, ..], None) = (&timed[..], shape.time) {
            return Err(format!(
                "`{}` gets a timestamp from both `{}` and `{}`; leave `#[acel(time)]` on one, or put it on a field of its own",
                shape.name, first.name, second.name
            ));
        }
        self.time = self.time.or(shape.time).or(timed.first().and_then(|part| part.time));
        self.time_varies |= shape.time != self.time;

        let own = [Variant { name: shape.name.clone(), fields: Vec::new() }];
        let variants = match enums[..] {
            [] => &own[..],
            [only] => &only.variants,
            [first, second, ..] => {
                return Err(format!(
                    "`{}` flattens two enums, `{}` and `{}`, and only one can give the event types; leave `flatten` off the other",
                    shape.name, first.name, second.name
                ));
            }
        };
        self.has_types |= !enums.is_empty();
        let common = shape.attributes.iter().chain(structs.iter().flat_map(|part| &part.variants[0].fields));
        for Variant { name, fields } in variants {
            self.add_variant(Variant { name: name.clone(), fields: common.clone().chain(fields).copied().collect() })?;
        }
        Ok(())
    }

    fn add_variant(&mut self, variant: Variant) -> Result<(), String> {
        if self.kind(&variant.name).is_some() {
            return Err(format!("`{}` has two event types called `{}`; rename one", self.name, variant.name));
        }
        let names: Vec<&String> = variant.fields.iter().map(|&field| &self.fields[field].name).collect();
        if let Some(twice) = (0..names.len()).find(|&index| names[..index].contains(&names[index])) {
            return Err(format!(
                "`{}` has two attributes called `{}`; give one `#[acel(rename = other)]` or `#[acel(skip)]`",
                variant.name, names[twice]
            ));
        }
        self.variants.push(variant);
        Ok(())
    }
}
