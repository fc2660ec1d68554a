//! What the derive tells a query about the event type.

use std::fmt;

/// An event type: the index of a variant.
pub type Kind = usize;
pub type FieldId = usize;

/// An attribute. Variants that declare it alike share one.
#[derive(Clone, PartialEq)]
pub struct Field {
    pub name: String,
    /// The type as written, without its `Option` and without paths.
    pub ty: String,
    pub optional: bool,
}

pub struct Variant {
    pub name: String,
    pub fields: Vec<FieldId>,
}

#[derive(Default)]
pub struct Schema {
    pub name: String,
    pub fields: Vec<Field>,
    pub variants: Vec<Variant>,
    /// A field that has the timestamp's type.
    pub time: Option<FieldId>,
}

impl Schema {
    pub fn kind(&self, name: &str) -> Option<Kind> {
        self.variants.iter().position(|variant| variant.name == name)
    }

    pub fn kind_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.variants.iter().map(|variant| variant.name.as_str())
    }

    pub fn field_of(&self, kind: Kind, name: &str) -> Option<FieldId> {
        self.variants[kind].fields.iter().copied().find(|&field| self.fields[field].name == name)
    }

    /// Reads what `Display` wrote. As one string, the schema has no spans for errors to point at.
    pub fn read(text: &str) -> Option<Self> {
        let mut schema = Self::default();
        for line in text.lines() {
            match line.split('\t').collect::<Vec<_>>()[..] {
                ["events", name] => schema.name = name.to_owned(),
                ["field", name, ty, optional] => {
                    schema.fields.push(Field {
                        name: name.to_owned(),
                        ty: ty.to_owned(),
                        optional: optional.parse().ok()?,
                    });
                }
                ["variant", name, ref fields @ ..] => {
                    let fields = fields.iter().map(|field| field.parse().ok()).collect::<Option<_>>()?;
                    schema.variants.push(Variant { name: name.to_owned(), fields });
                }
                ["time", field] => schema.time = Some(field.parse().ok()?),
                _ => return None,
            }
        }
        Some(schema)
    }
}

impl fmt::Display for Schema {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "events\t{}", self.name)?;
        for Field { name, ty, optional } in &self.fields {
            writeln!(formatter, "field\t{name}\t{ty}\t{optional}")?;
        }
        for Variant { name, fields } in &self.variants {
            write!(formatter, "variant\t{name}")?;
            fields.iter().try_for_each(|field| write!(formatter, "\t{field}"))?;
            writeln!(formatter)?;
        }
        self.time.map_or(Ok(()), |field| writeln!(formatter, "time\t{field}"))
    }
}
