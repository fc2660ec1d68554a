//! How a match is read from what a step has found, and how `progress` reads a state.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::MachineEmitter;
use super::layout::{Field, Layout, Storage};
use super::scope::Scope;
use crate::automaton::Holdings;
use crate::check::{Value, View};
use crate::emit::records::Presence;
use crate::emit::variables::presence;
use crate::emit::{field, hidden_name, number};
use crate::machine::pattern::{ClassId, LoopId};
use crate::machine::run::{Mark, Registers, Run};
use crate::machine::term::{EventId, PRESENT, Part, Term, Test};

/// Some of a variable's events.
enum Piece {
    /// An expression for one event, which is an `Option` unless it is sure.
    One {
        event: TokenStream,
        is_sure: bool,
    },
    Queued(TokenStream),
}

impl Piece {
    fn optional(&self, rt: &TokenStream) -> TokenStream {
        match self {
            Self::One { event, is_sure: true } => quote!(#rt::Some(#event)),
            Self::One { event, .. } | Self::Queued(event) => event.clone(),
        }
    }
}

impl Scope<'_> {
    /// A value as a match gives it, in an `Option`.
    fn shown(&self, term: &Term) -> TokenStream {
        let (emitter, rt) = (self.machine.emitter, &self.machine.emitter.rt);
        match self.place(term) {
            Some((place, Field { storage: Storage::Optional(ty), .. })) if ty.is_by_value() => {
                quote!(#rt::Clone::clone(&#place))
            }
            Some((place, Field { storage: Storage::Optional(ty), .. })) => emitter.lend(ty, &place),
            Some((place, _)) => quote!(#rt::Some(#place)),
            None => quote!(#rt::None),
        }
    }

    fn position(&self, event: EventId) -> TokenStream {
        let term = Term::Of(event, Part::Position);
        if event == PRESENT && self.place(&term).is_none() { quote!(position) } else { self.bare(&term) }
    }

    /// One event of a variable. An attribute that is never NULL is unwrapped with `?`, which links no panic.
    fn event(&self, variable: &str, view: &View, event: EventId, values: &Registers) -> TokenStream {
        let (emitter, rt) = (self.machine.emitter, &self.machine.emitter.rt);
        let attributes = emitter.query.variables[variable].attributes.iter().map(|(attribute, (_, nullable))| {
            let value = self.shown(&match view.get(attribute) {
                Value::Field(id) => Term::Of(event, self.machine.pattern.part(id)),
                Value::Stored(register) => values.get(&register).cloned().unwrap_or(Term::Null),
                _ => Term::Null,
            });
            let name = field(attribute);
            if *nullable { quote!(#name: #value) } else { quote!(#name: #value?) }
        });
        let type_name = view.kind.map(|kind| &emitter.query.symbols.schema.variants[kind].name);
        let type_name = type_name.map_or(quote!(#rt::None), |name| quote!(#rt::Some(#name)));
        let (name, position) = (emitter.event_name(variable), self.position(event));
        quote!(#name { #(#attributes,)* __acel_position: #position, __acel_type_name: #type_name })
    }

    /// Chooses by the type of an event that one step has taken.
    fn by_kind(
        &self,
        class: ClassId,
        event: EventId,
        arm: impl Fn(&crate::machine::pattern::Held) -> Option<TokenStream>,
    ) -> Option<Piece> {
        let (rt, class) = (&self.machine.emitter.rt, &self.machine.pattern.classes[class]);
        let (kinds, arms): (Vec<_>, Vec<_>) =
            class.iter().filter_map(|(&kind, held)| Some((number(kind), arm(held)?))).unzip();
        let kind = self.bare(&Term::Of(event, Part::Kind));
        match &arms[..] {
            [] => None,
            [only] if class.len() == 1 => Some(Piece::One { event: only.clone(), is_sure: true }),
            _ => Some(Piece::One {
                event: quote!((match #kind { #(#kinds => #rt::Some(#arms),)* _ => #rt::None })),
                is_sure: false,
            }),
        }
    }

    fn taken(&self, variable: &str, class: ClassId, event: EventId) -> Option<Piece> {
        self.by_kind(class, event, |held| {
            Some(self.event(variable, held.holdings.get(variable)?.first()?, event, &Registers::new()))
        })
    }

    fn stretch(&self, of_loop: LoopId, first: EventId, last: EventId) -> TokenStream {
        let (rt, of_loop) = (&self.machine.emitter.rt, number(of_loop));
        let position = |event| if self.machine.pattern.is_consecutive { self.position(event) } else { quote!(0) };
        let (first_position, last_position) = (position(first), position(last));
        let [first, last] = [first, last].map(|event| self.bare(&Term::Of(event, Part::Cursor)));
        quote!((#rt::Stretch { of_loop: #of_loop, first: #first, last: #last, first_position: #first_position, last_position: #last_position }))
    }

    fn pieces(&self, variable: &str, run: &Run) -> Vec<Piece> {
        let pattern = &self.machine.pattern;
        let pieces = |mark: &Mark| match mark {
            &Mark::Event { class, event } => Vec::from_iter(self.taken(variable, class, event)),
            Mark::Created { holdings, event, values } => {
                let views = pattern.created[*holdings].get(variable).into_iter().flatten();
                views
                    .map(|view| Piece::One { event: self.event(variable, view, *event, values), is_sure: true })
                    .collect()
            }
            &Mark::Stretch { of_loop, first, last, .. } => {
                let classes =
                    pattern.loops.iter().filter(|(_, own)| **own == of_loop).map(|(&class, _)| &pattern.classes[class]);
                let holds = |holdings: &Holdings| holdings.contains_key(variable);
                let is_held = classes.flat_map(|class| class.values()).any(|held| holds(&held.holdings));
                Vec::from_iter(is_held.then(|| Piece::Queued(self.stretch(of_loop, first, last))))
            }
        };
        run.marks.iter().flat_map(pieces).collect()
    }

    /// The piece of a queued `record`, given `of_loop`. It is an `Option`.
    fn queued(&self, piece: impl Fn(ClassId) -> Option<Piece>) -> TokenStream {
        let (rt, tags) = (&self.machine.emitter.rt, &self.machine.machine.explored.tags);
        let arms = tags
            .iter()
            .enumerate()
            .flat_map(|(tag, all)| all.classes.iter().map(move |(&of_loop, &class)| (tag, of_loop, class)));
        let arms = arms.filter_map(|(tag, of_loop, class)| {
            let (tag, of_loop, piece) = (number(tag), number(of_loop), piece(class)?.optional(rt));
            Some(quote!((#of_loop, #tag) => #piece,))
        });
        let tag = self.machine.tag();
        quote!(match (of_loop, #tag) { #(#arms)* _ => #rt::None })
    }

    /// Tells `examples` of a run.
    fn example(&self, run: &Run) -> TokenStream {
        let (rt, marker) = (&self.machine.emitter.rt, &self.machine.emitter.marker);
        let label = |scope: &Scope<'_>, class, event| {
            scope.by_kind(class, event, |held| Some(number(held.label)).map(|label| quote!(#label)))
        };
        let step = |mark: &Mark| match *mark {
            Mark::Event { class, event } => {
                let (at, label) = (self.position(event), label(self, class, event)?.optional(rt));
                Some(quote!(past.extend(#label.map(|label| #rt::Taken { at: #at, label }));))
            }
            Mark::Created { .. } => None,
            Mark::Stretch { of_loop, first, last, .. } => {
                let (stretch, scope) = (self.stretch(of_loop, first, last), self.machine.record_scope());
                let (at, label, of_loop) =
                    (scope.position(PRESENT), scope.queued(|class| label(&scope, class, PRESENT)), number(of_loop));
                Some(quote! {
                    for (position, record) in #stretch.records::<#marker>(cells) {
                        let of_loop: u8 = #of_loop;
                        past.extend((#label).map(|label| #rt::Taken { at: #at, label }));
                    }
                })
            }
        };
        let (steps, start) = (run.marks.iter().filter_map(step), self.position(run.start));
        let state = if run.is_match() { quote!(#rt::ACCEPT) } else { number(run.state - 1).into_token_stream() };
        quote! {
            let mut past = #rt::Vec::<#rt::Taken>::new();
            #(#steps)*
            examples.add_run(#state, #start, past);
        }
    }

    /// Whether time has not ended a run, and it has passed its guards.
    pub fn is_live(&self, run: &Run) -> TokenStream {
        let deadlines = run.deadlines(&self.machine.pattern).into_iter().map(Test::InTime);
        self.test(&Test::all(run.is_alive.clone().map(Test::Holds).into_iter().chain(deadlines)))
    }
}

impl MachineEmitter<'_> {
    /// The number of the tag of `record`.
    pub(super) fn tag(&self) -> TokenStream {
        if self.machine.explored.tags.len() > 1 { quote!(record.taken_by) } else { quote!(0) }
    }

    pub(super) fn record_scope(&self) -> Scope<'_> {
        Scope { machine: self, layout: &self.states[0], record: Some(&self.record) }
    }

    /// A bag's pieces are numbered through all the matches of a variant.
    fn variable(&self, scope: Scope<'_>, variable: &str, nth: usize) -> TokenStream {
        let (rt, runs) = (&self.emitter.rt, &scope.layout.shape.runs);
        let (pieces, reader) = (scope.pieces(variable, &runs[nth]), self.emitter.reader_name(variable));
        let optional = || pieces.iter().map(|piece| piece.optional(rt));
        match (presence(&self.emitter.query.variables[variable]), &pieces[..]) {
            (Presence::Many, _) => {
                let first: usize = runs[..nth].iter().map(|run| scope.pieces(variable, run).len()).sum();
                let (first, end) = (number(first), number(first + pieces.len()));
                quote!(#rt::Pieces::bag::<#reader>(found, cells, #first..#end))
            }
            (Presence::Always, [Piece::One { event, is_sure: true }]) => event.clone(),
            (presence, _) => {
                let (pieces, unwrap) = (optional(), (presence == Presence::Always).then(|| quote!(?)));
                quote!(#rt::None #(.or(#pieces))* #unwrap)
            }
        }
    }

    pub(super) fn view(&self) -> TokenStream {
        let (rt, name) = (&self.emitter.rt, hidden_name(self.emitter.header, "match"));
        let arms = self
            .founds
            .iter()
            .flat_map(|layout| layout.shape.runs.iter().enumerate().map(move |(nth, run)| (layout, nth, run)));
        let arms = arms.map(|(layout, nth, run)| {
            let (scope, variables) = (self.scope(layout), self.emitter.query.variables.keys());
            let (names, values) = (variables.clone().map(|name| field(name)), variables.map(|name| self.variable(scope, name, nth)));
            let (start, end) = (scope.position(run.start), scope.position(run.end.unwrap_or(run.start)));
            let (pattern, nth) = (layout.pattern(), number(nth));
            quote!((#pattern, #nth) => #rt::Some(#name { #(#names: #values,)* __acel_start: #start, __acel_end: #end }),)
        });
        quote!(match (found, nth) { #(#arms)* _ => #rt::None })
    }

    pub(super) fn reader(&self, variable: &str) -> TokenStream {
        let (rt, marker) = (&self.emitter.rt, &self.emitter.marker);
        let (reader, ty) = (self.emitter.reader_name(variable), self.emitter.event_type(variable, false));
        let arms = self.founds.iter().flat_map(|layout| {
            let pieces = layout.shape.runs.iter().flat_map(move |run| self.scope(layout).pieces(variable, run));
            pieces.enumerate().map(move |(index, piece)| {
                let (pattern, index, value) = (layout.pattern(), number(index), piece.optional(rt));
                let kind = if matches!(piece, Piece::Queued(_)) { quote!(Queued) } else { quote!(One) };
                quote!((#pattern, #index) => #rt::Some(#rt::Piece::#kind(#value)),)
            })
        });
        let scope = self.record_scope();
        let queued = scope.queued(|class| scope.taken(variable, class, PRESENT));
        quote! {
            impl #rt::Variable for #reader {
                type Event<'a> = #ty;
                type Layout = #rt::Pieces;
            }

            impl #rt::InPieces for #reader {
                type Query = #marker;

                #[inline]
                fn piece<'a>(found: &'a __AcelFound, index: u8) -> #rt::Option<#rt::Piece<#ty>> {
                    match (found, index) { #(#arms)* _ => #rt::None }
                }

                #[inline]
                fn queued<'a>(record: &'a __AcelRecord, of_loop: u8, position: u64) -> #rt::Option<#ty> { #queued }
            }
        }
    }

    /// The arms that tell `examples` of the runs of some variants.
    pub(super) fn examples(&self, layouts: &[Layout<'_>], are_found: bool) -> Vec<TokenStream> {
        let arm = |layout: &Layout<'_>| {
            let scope = self.scope(layout);
            let runs = layout.shape.runs.iter().map(|run| {
                let (is_live, example) =
                    (if are_found { quote!(true) } else { scope.is_live(run) }, scope.example(run));
                quote!(if #is_live { #example })
            });
            let pattern = layout.pattern();
            quote!(#pattern => { #(#runs)* })
        };
        layouts.iter().map(arm).collect()
    }
}
