//! The `enum`s of a machine: their variants and fields, with names from the query's own.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::MachineEmitter;
use crate::automaton::Holdings;
use crate::check::{Holds, Ty, Value};
use crate::machine::run::{Mark, Shape};
use crate::machine::term::{Computed, EventId, Part, Term};

/// One variant.
pub struct Layout<'a> {
    pub shape: &'a Shape,
    /// Its path, such as `__AcelState::AfterDown`.
    pub path: TokenStream,
    name: Ident,
    /// In the order of [`Shape::fields`].
    pub fields: Vec<Field>,
}

pub struct Field {
    pub term: Term,
    pub name: Ident,
    pub ty: TokenStream,
    pub storage: Storage,
    /// Whether it is wrapped in `Packed`.
    pub is_packed: bool,
    /// Its size, where the macro can tell.
    bytes: usize,
}

#[derive(Clone, PartialEq)]
pub enum Storage {
    /// A value that is `Copy` and never NULL.
    Bare,
    Optional(Ty),
    /// The state of an aggregate. It is plain if that cannot own anything.
    Fold {
        is_plain: bool,
    },
}

impl Field {
    pub fn may_own(&self) -> bool {
        match &self.storage {
            Storage::Bare => false,
            Storage::Optional(ty) => !ty.is_primitive(),
            Storage::Fold { is_plain } => !is_plain,
        }
    }
}

impl Layout<'_> {
    pub fn field(&self, term: &Term) -> Option<&Field> {
        self.fields.iter().find(|field| field.term == *term)
    }

    /// A pattern that binds all its fields.
    pub fn pattern(&self) -> TokenStream {
        let (path, names) = (&self.path, self.fields.iter().map(|field| &field.name));
        if self.fields.is_empty() { path.clone() } else { quote!(#path { #(#names),* }) }
    }

    pub fn value(&self, values: &[TokenStream]) -> TokenStream {
        let (path, names) = (&self.path, self.fields.iter().map(|field| &field.name));
        if self.fields.is_empty() { path.clone() } else { quote!(#path { #(#names: #values),* }) }
    }

    /// The small fields come first, where they share a word with the tag.
    fn declaration(&self) -> TokenStream {
        let mut fields = Vec::from_iter(&self.fields);
        fields.sort_by_key(|field| field.bytes);
        let (name, fields) = (&self.name, fields.iter().map(|Field { name, ty, .. }| quote!(#name: #ty)));
        if self.fields.is_empty() { quote!(#name) } else { quote!(#name { #(#fields),* }) }
    }
}

/// With `repr(u8)` the first variant is zero. One that has nothing to tell apart takes no room without it.
pub fn declare(name: &Ident, layouts: &[Layout<'_>]) -> TokenStream {
    let variants = layouts.iter().map(Layout::declaration);
    let representation = layouts.iter().any(|layout| !layout.fields.is_empty()).then(|| quote!(#[repr(u8)]));
    quote! {
        #[derive(::core::clone::Clone)]
        #representation
        pub enum #name { #(#variants),* }
    }
}

fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for character in name.chars() {
        snake.extend((character.is_uppercase() && !snake.is_empty() && !snake.ends_with('_')).then_some('_'));
        snake.extend(character.to_lowercase());
    }
    snake
}

fn camel_case(name: &str) -> String {
    let capitalised =
        |word: &str| String::from_iter(word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)));
    name.split('_').map(capitalised).collect()
}

/// A name that is not yet taken. Changing its case can make a name that is no identifier.
fn unique(wanted: &str, taken: &mut BTreeSet<String>) -> Ident {
    let wanted = if syn::parse_str::<Ident>(wanted).is_ok() { wanted } else { "unnamed" };
    let numbered = (1..).map(|number| if number == 1 { wanted.to_owned() } else { format!("{wanted}{number}") });
    format_ident!("{}", numbered.into_iter().find(|name| taken.insert(name.clone())).unwrap_or_default())
}

fn bytes_of(ty: &Ty) -> usize {
    let widths = [(1, ["bool", "u8", "i8"]), (2, ["u16", "i16", ""]), (4, ["u32", "i32", "f32"])];
    widths.iter().find(|(_, names)| names.iter().any(|name| ty.is(name))).map_or(8, |(bytes, _)| *bytes)
}

impl<'a> MachineEmitter<'a> {
    /// A variable that holds an event, and one that `AS` has named if there is such.
    fn holder<'h>(&self, holdings: impl Iterator<Item = &'h Holdings>) -> Option<&'h str> {
        let schema = self.emitter.query.symbols.schema;
        holdings.flat_map(Holdings::keys).min_by_key(|name| schema.kind(name).is_some()).map(String::as_str)
    }

    fn mark_name(&self, mark: &Mark) -> Option<&str> {
        let holdings = |class: usize| self.pattern.classes[class].values().map(|held| &held.holdings);
        match *mark {
            Mark::Event { class, .. } => self.holder(holdings(class)),
            Mark::Created { holdings, .. } => self.holder([&self.pattern.created[holdings]].into_iter()),
            Mark::Stretch { of_loop, .. } => self.holder(
                self.pattern.loops.iter().filter(|(_, own)| **own == of_loop).flat_map(|(&class, _)| holdings(class)),
            ),
        }
    }

    fn event_name(&self, shape: &Shape, wanted: EventId) -> String {
        let named = |mark: &Mark| match *mark {
            Mark::Event { event, .. } if event == wanted => self.mark_name(mark).map(snake_case),
            Mark::Stretch { first, last, .. } if [first, last].contains(&wanted) => Some(format!(
                "{}_{}",
                if first == wanted { "first" } else { "last" },
                snake_case(self.mark_name(mark)?)
            )),
            _ => None,
        };
        let is_start = shape.runs.iter().any(|run| run.start == wanted);
        let name = shape.runs.iter().flat_map(|run| &run.marks).find_map(named);
        name.unwrap_or_else(|| if is_start { "start" } else { "last" }.to_owned())
    }

    /// Its name is only that of the part.
    pub(super) fn part_field(&self, event: EventId, part: Part) -> (String, Field) {
        let (emitter, symbols) = (self.emitter, &self.emitter.query.symbols);
        let (rt, bare) = (&emitter.rt, |name: &str, ty, bytes| (name.to_owned(), ty, Storage::Bare, bytes));
        let (name, ty, storage, bytes) = match part {
            Part::Position => bare("position", quote!(u64), 8),
            Part::Time => bare("time", emitter.time(), symbols.time.as_ref().map_or(8, bytes_of)),
            Part::Kind => bare("type", quote!(u16), 2),
            Part::Cursor => bare("cursor", quote!(#rt::Cursor), 4),
            Part::Field(id) => {
                let declared = symbols.ty(&Value::Field(id));
                let (name, ty, bytes) = (symbols.field_name(id), emitter.ty(&declared), bytes_of(&declared));
                if emitter.is_bare(id) {
                    bare(name, ty, bytes)
                } else {
                    (name.to_owned(), quote!(#rt::Option<#ty>), Storage::Optional(declared), bytes)
                }
            }
        };
        (
            name,
            Field { term: Term::Of(event, part), name: format_ident!("unnamed"), ty, storage, is_packed: false, bytes },
        )
    }

    fn computed_field(&self, number: usize, computed: Computed) -> (String, Field) {
        let symbols = &self.emitter.query.symbols;
        let (name, ty, storage, bytes) = match computed {
            Computed::Round if self.has_short_counts => ("round_count".to_owned(), quote!(u8), Storage::Bare, 1),
            Computed::Round => ("round_count".to_owned(), quote!(u32), Storage::Bare, 4),
            Computed::Truth => ("is_alive".to_owned(), quote!(bool), Storage::Bare, 1),
            Computed::Register(id) => {
                let call = symbols.aggregate_of(id).map(|aggregate| &symbols.aggregates[aggregate].call);
                let name = call.map_or("value", |call| if call.name.is_empty() { "running" } else { &call.name });
                let (suffix, storage) = match &symbols.registers[id].holds {
                    Holds::Value(ty) => ("result", Storage::Optional(ty.clone())),
                    _ => ("so_far", Storage::Fold { is_plain: call.is_some_and(|call| call.is_plain()) }),
                };
                (format!("{name}_{suffix}"), self.emitter.register_type(id, false), storage, 8)
            }
        };
        (
            name,
            Field {
                term: Term::Computed(number),
                name: format_ident!("unnamed"),
                ty,
                storage,
                is_packed: false,
                bytes,
            },
        )
    }

    pub(super) fn layouts(
        &self,
        owner: &Ident,
        shapes: impl Iterator<Item = &'a Shape>,
        are_found: bool,
    ) -> Vec<Layout<'a>> {
        let mut variants = BTreeSet::new();
        let layout = |shape: &'a Shape| {
            let last_step =
                shape.runs.first().and_then(|run| run.marks.iter().rfind(|mark| !matches!(mark, Mark::Created { .. })));
            let wanted = match last_step.and_then(|mark| self.mark_name(mark)) {
                _ if are_found => "Match".to_owned(),
                _ if shape.runs.is_empty() => "Idle".to_owned(),
                _ if shape.holds_match() => "Holding".to_owned(),
                step => step.map_or("Running".to_owned(), |step| format!("After{}", camel_case(step))),
            };
            let (name, mut taken) = (unique(&wanted, &mut variants), BTreeSet::from(["may_start".to_owned()]));
            let field = |term: Term| {
                let (wanted, field) = match term {
                    Term::Of(event, part) => {
                        let (name, field) = self.part_field(event, part);
                        (format!("{}_{name}", self.event_name(shape, event)), field)
                    }
                    Term::Computed(number) => self.computed_field(number, shape.computed[number]),
                    _ => self.computed_field(0, Computed::Truth),
                };
                // A match that waits lies beside links, and alignment would add a quarter to its size.
                let is_wide = matches!(field.term, Term::Of(_, Part::Position | Part::Time)) && field.bytes == 8;
                let is_packed = is_wide && self.emitter.program.absence.is_some();
                let (rt, ty) = (&self.emitter.rt, &field.ty);
                let ty = if is_packed { quote!(#rt::Packed<#ty>) } else { ty.clone() };
                Field { name: unique(&wanted, &mut taken), ty, is_packed, ..field }
            };
            Layout {
                shape,
                path: quote!(#owner::#name),
                name,
                fields: shape.fields(&self.pattern).into_iter().map(field).collect(),
            }
        };
        shapes.map(layout).collect()
    }

    /// The fields of what the queue keeps of an event.
    pub(super) fn record_fields(&self, parts: BTreeSet<Part>) -> Vec<Field> {
        let mut taken = BTreeSet::from(["taken_by".to_owned()]);
        let field = |part: Part| {
            let (name, field) = self.part_field(crate::machine::term::PRESENT, part);
            Field { name: unique(&format!("its_{name}"), &mut taken), ..field }
        };
        parts.into_iter().map(field).collect()
    }
}
