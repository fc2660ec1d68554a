//! Which cell goes to which field, worked out once for a header or a set of keys.
//!
//! Names claim fields in rounds: exact names, then those that differ in case and spacing, then those
//! that differ in punctuation too, and last dotted names, which fill a nested struct together.

use std::boxed::Box;
use std::collections::HashSet;
use std::format;
use std::string::String;
use std::sync::Arc;
use std::vec::Vec;

use crate::drivers::files::error::Fault;
use crate::drivers::files::input::GARBLED;
use crate::drivers::files::names::{self, is_only_words};
use crate::drivers::files::shape::{Kind, Node, Object, Unknown, Variants};
use crate::drivers::files::value::{ColumnId, Columns};

const MOST_DOTS: usize = 8;

/// A header or a key, and the cell below it.
#[derive(Clone)]
pub struct Named {
    pub whole: Arc<str>,
    /// Where the part begins that outer structs have not used.
    start: usize,
    pub cell: usize,
}

impl Named {
    pub fn all<'n>(names: impl Iterator<Item = &'n str>) -> Vec<Self> {
        names.enumerate().map(|(cell, name)| Self { whole: name.into(), start: 0, cell }).collect()
    }

    fn name(&self) -> &str {
        &self.whole[self.start..]
    }
}

#[derive(Clone, Copy)]
pub struct Rules {
    pub is_table: bool,
    pub allows_missing: bool,
    /// The column that holds these.
    pub parent: ColumnId,
}

pub enum Layout {
    Entries(Vec<Entry>),
    /// A cell names the variant.
    Tagged(Box<Tagged>),
    /// The only key names the variant, and its value is the content.
    Wrapped {
        variant: usize,
        leaf: Leaf,
    },
}

pub struct Entry {
    pub key: Key,
    pub source: Source,
}

pub enum Key {
    Field { index: usize, name: &'static str },
    Other(Box<str>),
}

pub enum Source {
    Leaf(Leaf),
    Group { layout: Layout, cells: Vec<usize> },
}

pub struct Leaf {
    pub header: Arc<str>,
    pub cell: usize,
    pub column: ColumnId,
}

pub struct Tagged {
    pub tag: Named,
    others: Vec<Named>,
    rules: Rules,
    /// Each is made when its variant is first met, as a file need not have columns for the others.
    layouts: Vec<Option<Result<Layout, Fault>>>,
}

impl Layout {
    pub fn new(node: &mut Node, named: Vec<Named>, rules: Rules, columns: &mut Columns) -> Result<Self, Fault> {
        match node.learn_as_row() {
            Kind::Object(object) => entries(object, &named, rules, columns).map(Self::Entries),
            Kind::Variants(variants) => Self::for_enum(variants, named, rules, columns),
            _ => Ok(Self::Entries(Vec::new())),
        }
    }

    fn for_enum(
        variants: &Variants,
        mut named: Vec<Named>,
        rules: Rules,
        columns: &mut Columns,
    ) -> Result<Self, Fault> {
        let may_be_wrapped = !rules.is_table && !variants.is_tagged && named.len() == 1;
        let tag = names::find(variants.tag, named.iter().map(Named::name));
        if may_be_wrapped {
            let variant = variants.names.iter().position(|&name| name == named[0].name());
            if let Some(variant) = variant.or(tag.is_none().then_some(variants.names.len())) {
                return Ok(Self::Wrapped { variant, leaf: Leaf::new(&named[0], &[], rules, columns) });
            }
        }
        let Some(position) = tag else {
            let kind = if rules.is_table { "column" } else { "key" };
            return Err(Fault::new(format!("there is no single {kind} `{}` to name the variant", variants.tag)));
        };
        if named.iter().filter(|other| other.name() == variants.tag).count() > 1 {
            return Err(twice(variants.tag, rules));
        }
        let tag = if variants.is_tagged { named[position].clone() } else { named.remove(position) };
        Ok(Self::Tagged(Box::new(Tagged { tag, others: named, rules, layouts: Vec::new() })))
    }
}

impl Tagged {
    #[inline]
    pub fn layout(&mut self, variant: usize, node: &mut Node, columns: &mut Columns) -> Result<&mut Layout, Fault> {
        if self.layouts.len() <= variant {
            self.layouts.resize_with(variant + 1, || None);
        }
        let make = || Layout::new(node, self.others.clone(), self.rules, columns);
        self.layouts[variant].get_or_insert_with(make).as_mut().map_err(|fault| fault.clone())
    }
}

impl Leaf {
    fn new(named: &Named, aliases: &[&str], rules: Rules, columns: &mut Columns) -> Self {
        Self { header: named.whole.clone(), cell: named.cell, column: columns.id(rules.parent, &named.whole, aliases) }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Round {
    Exact,
    Words,
    Punctuated,
    Dotted,
}

#[derive(Clone, Copy)]
struct Claim {
    field: usize,
    round: Round,
    /// The length of the part of a dotted name that names the field, with its dot.
    prefix: usize,
}

struct Claims {
    /// One for each name.
    of_names: Vec<Option<Claim>>,
    /// The round in which each field was claimed.
    of_fields: Vec<Option<Round>>,
    /// A field that a name would have claimed, had there not been a better one.
    contested: Option<usize>,
}

fn claim(object: &mut Object, name: &str, round: Round) -> Option<Claim> {
    let whole = |field| Claim { field, round, prefix: 0 };
    match round {
        Round::Exact => object.exact(name).map(whole),
        Round::Words | Round::Punctuated if is_only_words(name) == (round == Round::Words) => {
            object.similar(name).map(whole)
        }
        Round::Words | Round::Punctuated => None,
        Round::Dotted => name.match_indices('.').take(MOST_DOTS).find_map(|(dot, _)| {
            let field = object.exact(&name[..dot]).or_else(|| object.similar(&name[..dot]))?;
            object.fields[field].node.has_fields().then_some(Claim { field, round, prefix: dot + 1 })
        }),
    }
}

fn claims(object: &mut Object, named: &[Named], rules: Rules) -> Result<Claims, Fault> {
    let mut claims = Claims { of_names: std::vec![None; named.len()], of_fields: Vec::new(), contested: None };
    for round in [Round::Exact, Round::Words, Round::Punctuated, Round::Dotted] {
        for (named, slot) in named.iter().zip(&mut claims.of_names).filter(|(_, slot)| slot.is_none()) {
            let Some(claim) = claim(object, named.name(), round) else { continue };
            claims.of_fields.resize(object.fields.len(), None);
            match claims.of_fields[claim.field].replace(round) {
                Some(earlier) if earlier != round => {
                    claims.of_fields[claim.field] = Some(earlier);
                    claims.contested = Some(claim.field);
                }
                Some(_) if round != Round::Dotted => return Err(twice(object.fields[claim.field].names[0], rules)),
                _ => *slot = Some(claim),
            }
        }
    }
    claims.of_fields.resize(object.fields.len(), None);
    Ok(claims)
}

const TWO_COLUMNS: &str = "two columns have this header";

fn twice(name: &'static str, rules: Rules) -> Fault {
    if rules.is_table { Fault::new(TWO_COLUMNS).within(name) } else { serde::de::Error::duplicate_field(name) }
}

fn missing(object: &Object, claims: &Claims, named: &[Named]) -> Option<Fault> {
    let field = &object.fields[claims.of_fields.iter().position(Option::is_none)?];
    let prefix = named.first().map_or("", |named| &named.whole[..named.start]);
    let names: Vec<_> = field.names.iter().map(|name| format!("`{prefix}{name}`")).collect();
    let cause = format!("the header has no column {}", names.join(" or "));
    Some(match claims.contested {
        _ if named.iter().any(|named| named.whole.contains('\u{FFFD}')) => Fault::new(format!("{cause}; {GARBLED}")),
        Some(field) => Fault::new(format!("{TWO_COLUMNS}, and {cause}")).within(object.fields[field].names[0]),
        None => Fault::new(format!("{cause}; if the field can do without, set `allow_missing_columns`")),
    })
}

fn entries(object: &mut Object, named: &[Named], rules: Rules, columns: &mut Columns) -> Result<Vec<Entry>, Fault> {
    let claims = claims(object, named, rules)?;
    if let Some(fault) = (!rules.allows_missing).then(|| missing(object, &claims, named)).flatten() {
        return Err(fault);
    }
    let mut entries = Vec::new();
    let mut grouped = Vec::new();
    let mut keys: HashSet<String> = HashSet::new();
    if rules.is_table && object.unknown == Unknown::Wanted {
        keys.extend(named.iter().map(|named| named.name().into()));
    }
    for (this, claim) in named.iter().zip(&claims.of_names) {
        let Some(Claim { field: index, round, .. }) = *claim else {
            // A data frame's index has no header.
            let is_index = rules.is_table && this.name().is_empty() && object.unknown == Unknown::Refused;
            if object.unknown != Unknown::Ignored && !is_index {
                let key = Key::Other(other_key(object, this.name(), &mut keys).into());
                entries.push(Entry { key, source: Source::Leaf(Leaf::new(this, &[], rules, columns)) });
            }
            continue;
        };
        let field = &mut object.fields[index];
        let key = Key::Field { index, name: field.names[0] };
        if round != Round::Dotted {
            entries.push(Entry { key, source: Source::Leaf(Leaf::new(this, &field.names, rules, columns)) });
        } else if !grouped.contains(&index) {
            grouped.push(index);
            let inner = |(named, claim): (&Named, &Option<Claim>)| {
                let claim = claim.filter(|claim| claim.field == index)?;
                Some(Named { start: named.start + claim.prefix, ..named.clone() })
            };
            let members: Vec<_> = named.iter().zip(&claims.of_names).filter_map(inner).collect();
            let cells = members.iter().map(|member| member.cell).collect();
            let layout = Layout::new(&mut field.node, members, rules, columns)?;
            entries.push(Entry { key, source: Source::Group { layout, cells } });
        }
    }
    Ok(entries)
}

/// A type that does not tell its fields gets a header such as `Dep Delay` in their usual spelling,
/// unless that is taken. `keys` is empty where names are passed on as they are.
fn other_key(object: &mut Object, name: &str, keys: &mut HashSet<String>) -> String {
    let is_title = !name.contains(char::is_lowercase) || name.starts_with(char::is_uppercase);
    if keys.is_empty() || !is_title {
        return name.into();
    }
    let usual = name.to_lowercase().replace([' ', '-'], "_");
    if object.exact(&usual).is_none() && keys.insert(usual.clone()) { usual } else { name.into() }
}
