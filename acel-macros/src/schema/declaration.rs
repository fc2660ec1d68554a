//! What the derive says of one type. It travels as a string, which has no spans for errors to point at.
//!
//! The type's getters are numbered: those of the attributes, then those of the parts.

use std::fmt;

use super::Lending;

#[derive(Default)]
pub struct Declaration {
    pub name: String,
    pub is_enum: bool,
    pub lifetimes: usize,
    pub attributes: Vec<Attribute>,
    /// Empty if the type has a mistake.
    pub shapes: Vec<Shape>,
    pub parts: Vec<Part>,
}

#[derive(PartialEq)]
pub struct Attribute {
    pub name: String,
    /// The type as written, without its `Option` and without paths. All that borrow a `T` are `&T`.
    pub ty: String,
    pub lending: Option<Lending>,
    pub is_optional: bool,
    /// Whether its getter gives a value, and not a reference.
    pub is_computed: bool,
}

/// The struct, or a variant.
pub struct Shape {
    pub name: String,
    pub attributes: Vec<usize>,
    pub time: Option<usize>,
}

/// A field of a shape whose type has a declaration of its own.
pub struct Part {
    pub shape: usize,
    pub is_optional: bool,
}

impl Lending {
    fn word(self) -> &'static str {
        match self {
            Self::Reference => "reference",
            Self::Cow => "cow",
        }
    }
}

impl Declaration {
    /// Reads what `Display` wrote.
    pub fn read(text: &str) -> Option<Self> {
        let mut declaration = Self::default();
        for line in text.lines() {
            declaration.read_line(&line.split('\t').collect::<Vec<_>>())?;
        }
        Some(declaration)
    }

    fn read_line(&mut self, words: &[&str]) -> Option<()> {
        let attribute = |word: &&str| word.parse().ok().filter(|&id| id < self.attributes.len());
        match words {
            [form @ ("enum" | "struct"), name] => {
                self.name = (*name).to_owned();
                self.is_enum = *form == "enum";
            }
            ["lifetimes", count] => self.lifetimes = count.parse().ok()?,
            ["attribute", name, ty, flags @ ..] => self.attributes.push(Attribute {
                name: (*name).to_owned(),
                ty: (*ty).to_owned(),
                lending: [Lending::Reference, Lending::Cow].into_iter().find(|lending| flags.contains(&lending.word())),
                is_optional: flags.contains(&"optional"),
                is_computed: flags.contains(&"computed"),
            }),
            ["shape", name, attributes @ ..] => {
                let attributes = attributes.iter().map(attribute).collect::<Option<_>>()?;
                self.shapes.push(Shape { name: (*name).to_owned(), attributes, time: None });
            }
            ["time", time] => {
                let time = attribute(time)?;
                self.shapes.last_mut()?.time = Some(time);
            }
            ["part", shape, flags @ ..] => {
                self.parts.push(Part { shape: shape.parse().ok()?, is_optional: flags.contains(&"optional") });
            }
            _ => return None,
        }
        Some(())
    }
}

impl fmt::Display for Declaration {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flag = |is_set: bool, word: &str| if is_set { format!("\t{word}") } else { String::new() };
        writeln!(formatter, "{}\t{}", if self.is_enum { "enum" } else { "struct" }, self.name)?;
        writeln!(formatter, "lifetimes\t{}", self.lifetimes)?;
        for Attribute { name, ty, lending, is_optional, is_computed } in &self.attributes {
            let lending = lending.map_or(String::new(), |lending| flag(true, lending.word()));
            let flags = lending + &flag(*is_optional, "optional") + &flag(*is_computed, "computed");
            writeln!(formatter, "attribute\t{name}\t{ty}{flags}")?;
        }
        for Shape { name, attributes, time } in &self.shapes {
            write!(formatter, "shape\t{name}")?;
            attributes.iter().try_for_each(|attribute| write!(formatter, "\t{attribute}"))?;
            writeln!(formatter)?;
            time.iter().try_for_each(|time| writeln!(formatter, "time\t{time}"))?;
        }
        for Part { shape, is_optional } in &self.parts {
            writeln!(formatter, "part\t{shape}{}", flag(*is_optional, "optional"))?;
        }
        Ok(())
    }
}
