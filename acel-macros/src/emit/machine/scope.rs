//! Terms and tests as Rust, inside the arm of one variant.
//!
//! The variant's fields are bound by reference. `parameters` and `now` are in scope, and so is the present
//! event, as `event` or as a `record` of the queue.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::MachineEmitter;
use super::layout::{Field, Layout, Storage};
use crate::check::{RegisterId, Ty, Value};
use crate::emit::number;
use crate::emit::timing::span_name;
use crate::machine::term::{Deadline, PRESENT, Part, Span, Term, Test, is_present};

#[derive(Clone, Copy)]
pub struct Scope<'s> {
    pub machine: &'s MachineEmitter<'s>,
    pub layout: &'s Layout<'s>,
    /// The fields of `record`, if that is the present event.
    pub record: Option<&'s [Field]>,
}

impl Scope<'_> {
    /// The place of a term that is stored.
    pub fn place(&self, term: &Term) -> Option<(TokenStream, &Field)> {
        match *term {
            Term::Of(event, part) if is_present(event) => {
                let field = self.record?.iter().find(|field| field.term == Term::Of(PRESENT, part))?;
                let name = &field.name;
                // The replay has unwrapped a timestamp that has no default.
                let is_unwrapped = part == Part::Time && !self.machine.has_primitive_time();
                Some((if is_unwrapped { quote!(time) } else { quote!(record.#name) }, field))
            }
            _ => self.layout.field(term).map(|field @ Field { name, is_packed, .. }| {
                (if *is_packed { quote!(({ #name.0 })) } else { quote!((*#name)) }, field)
            }),
        }
    }

    fn ty(&self, term: &Term) -> Ty {
        let symbols = &self.machine.emitter.query.symbols;
        match *term {
            Term::Of(_, Part::Field(field)) => symbols.ty(&Value::Field(field)),
            Term::Result(register, _) => symbols.ty(&Value::Register(register)),
            _ => Ty::unknown(),
        }
    }

    /// A value that is `Copy` and never NULL.
    pub fn bare(&self, term: &Term) -> TokenStream {
        if let Some((place, Field { name, is_packed, .. })) = self.place(term) {
            return if self.layout.field(term).is_some() && !is_packed { quote!(*#name) } else { place };
        }
        match term {
            Term::Of(event, Part::Position) => match self.layout.shape.distances.get(event).copied().map(number) {
                Some(distance) => quote!(now.position.wrapping_sub(#distance)),
                None => quote!(now.position),
            },
            Term::Of(_, Part::Time) => quote!(event.__acel_stamp().0),
            Term::Of(_, Part::Kind) => quote!(event.__acel_kind() as u16),
            Term::Of(_, Part::Cursor) => quote!(cursor),
            Term::Of(_, Part::Field(field)) => {
                let read = self.machine.emitter.read(*field);
                quote!(#read.copied().unwrap_or_default())
            }
            Term::FirstRound => quote!(1),
            Term::NextRound(round) => {
                let round = self.bare(round);
                quote!(#round + 1)
            }
            Term::Truth(test) => self.test(test),
            _ => quote!(()),
        }
    }

    /// A value as an `Option<&T>`.
    pub fn read(&self, term: &Term) -> TokenStream {
        let emitter = self.machine.emitter;
        let rt = &emitter.rt;
        match (term, self.place(term)) {
            (_, Some((place, Field { storage: Storage::Optional(ty), .. }))) => emitter.lend(ty, &place),
            (Term::Null, _) => quote!(#rt::None),
            (Term::Of(_, Part::Field(field)), None) => emitter.read(*field),
            (Term::Result(..), _) => emitter.lend(&self.ty(term), &self.copy(term, &Storage::Optional(self.ty(term)))),
            _ => {
                let value = self.bare(term);
                quote!(#rt::Some(&(#value)))
            }
        }
    }

    /// A value for a field of this kind. It leaves the variant's own fields as they are.
    pub fn copy(&self, term: &Term, storage: &Storage) -> TokenStream {
        let (emitter, rt) = (self.machine.emitter, &self.machine.emitter.rt);
        match (term, self.place(term)) {
            _ if *storage == Storage::Bare => self.bare(term),
            (_, Some((place, _))) => quote!(#rt::Clone::clone(&#place)),
            (Term::Fold(register, state, input), _) => self.fold(*register, self.fold_state(*register, state), input),
            (Term::Result(register, state), _) => {
                let state = self.place(state).map_or_else(|| self.fold_state(*register, state), |(place, _)| place);
                quote!((#state).result())
            }
            _ => emitter.keep(&self.ty(term), &self.read(term)),
        }
    }

    /// The state of the aggregate that a register belongs to.
    fn fold_state(&self, register: RegisterId, state: &Term) -> TokenStream {
        let (emitter, symbols) = (self.machine.emitter, &self.machine.emitter.query.symbols);
        if *state != Term::Null {
            return self.copy(state, &Storage::Fold { is_plain: false });
        }
        let own = symbols.aggregate_of(register).map_or(register, |aggregate| symbols.aggregates[aggregate].state);
        let (rt, ty) = (&emitter.rt, emitter.register_type(own, false));
        quote!(<#ty as #rt::Default>::default())
    }

    pub fn fold(&self, register: RegisterId, state: TokenStream, input: &Term) -> TokenStream {
        let (emitter, symbols, read) = (self.machine.emitter, &self.machine.emitter.query.symbols, self.read(input));
        let input = match input {
            Term::Null | Term::Unit => read,
            _ if symbols.aggregate_of(register).is_some_and(|aggregate| symbols.counts(aggregate)) => {
                quote!(#read.map(|_| &()))
            }
            _ => emitter.as_input(&self.ty(input), &read),
        };
        quote!({ let mut fold = #state; fold.add(#input); fold })
    }

    pub fn in_time(&self, deadline: Deadline) -> TokenStream {
        let (rt, clock) = (&self.machine.emitter.rt, self.machine.pattern.clock(deadline));
        let then = self.bare(&clock);
        match (deadline.span, clock) {
            (Span::Window, Term::Of(_, Part::Position)) => quote!(now.admits_position(#then)),
            (Span::Window, _) => quote!(now.admits_time(#rt::Some(#then))),
            (Span::Other(span), _) => {
                let span = span_name(span);
                quote!(#rt::still_covers(#span(parameters), #rt::Some(#then), now.time))
            }
        }
    }

    pub fn test(&self, test: &Test) -> TokenStream {
        let rt = &self.machine.emitter.rt;
        let each = |parts: &[Test]| parts.iter().map(|part| self.test(part)).collect::<Vec<_>>();
        match test {
            Test::Const(holds) => quote!(#holds),
            Test::All(parts) | Test::Any(parts) => {
                let parts = each(parts);
                if matches!(test, Test::All(_)) { quote!((#(#parts)&&*)) } else { quote!((#(#parts)||*)) }
            }
            Test::Not(inner) => {
                let inner = self.test(inner);
                quote!(!#inner)
            }
            Test::IsNull(term) => {
                let value = self.read(term);
                quote!(#value.is_none())
            }
            Test::Same(left, right) | Test::Less(left, right) => {
                let (left, right) = (self.read(left), self.read(right));
                if matches!(test, Test::Same(..)) {
                    quote!(#rt::same(#left, #right))
                } else {
                    quote!(#rt::less(#left, #right))
                }
            }
            Test::Returns(function, arguments, wanted) => {
                let function = format_ident!("__acel_function_{function}");
                let names: Vec<_> = (0..arguments.len()).map(|index| format_ident!("argument{index}")).collect();
                let arguments = arguments.iter().map(|argument| self.read(argument));
                quote!((match (#(#arguments,)*) { (#(#rt::Some(#names),)*) => #function(parameters, #(#names),*) == #wanted, _ => false }))
            }
            Test::InTime(deadline) => self.in_time(*deadline),
            Test::IsRound(round, last) => {
                let (round, before) = (self.bare(round), number(last - 1));
                quote!((#round == #before))
            }
            Test::Holds(flag) => self.bare(flag),
            Test::MayStart => quote!(may_start),
        }
    }
}
