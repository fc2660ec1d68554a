//! A register machine: its `enum`s, its step, and what the runtime asks of a state.

mod layout;
mod notices;
mod scope;
mod step;
mod view;

use std::collections::{BTreeMap, BTreeSet};

use layout::{Field, Layout, Storage, declare};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use scope::Scope;
use step::{Purpose, pruned, visit_terms};

use super::{Emitter, number};
use crate::automaton::Registers;
use crate::check::Value;
use crate::machine::explore::{Assignment, Tree};
use crate::machine::pattern::Pattern;
use crate::machine::run::Mark;
use crate::machine::term::{PRESENT, Part, Span, Term, Test, is_present};
use crate::machine::{Queue, RegisterMachine};
use crate::syntax::Strategy;

pub struct MachineEmitter<'a> {
    emitter: &'a Emitter<'a>,
    machine: &'a RegisterMachine,
    pattern: Pattern<'a>,
    states: Vec<Layout<'a>>,
    founds: Vec<Layout<'a>>,
    /// What the queue keeps of an event.
    record: Vec<Field>,
    has_short_counts: bool,
}

impl<'a> MachineEmitter<'a> {
    /// The pattern has been analysed before, so this does not fail.
    pub(super) fn new(emitter: &'a Emitter<'a>, machine: &'a RegisterMachine) -> Option<Self> {
        let pattern = Pattern::of(emitter.query, emitter.program).ok()?;
        let has_short_counts =
            (0..emitter.program.states).filter_map(|state| pattern.last_round(state)).all(|round| round <= 255);
        let mut own = Self {
            emitter,
            machine,
            pattern,
            states: Vec::new(),
            founds: Vec::new(),
            record: Vec::new(),
            has_short_counts,
        };
        own.states =
            own.layouts(&format_ident!("__AcelState"), machine.explored.states.iter().map(|state| &state.shape), false);
        own.founds = own.layouts(&format_ident!("__AcelFound"), machine.explored.founds.iter(), true);
        own.record = own.record_fields(own.queued_parts());
        Some(own)
    }

    fn scope<'s>(&'s self, layout: &'s Layout<'s>) -> Scope<'s> {
        Scope { machine: self, layout, record: None }
    }

    fn queued_parts(&self) -> BTreeSet<Part> {
        let (explored, replays) = (&self.machine.explored, self.machine.mode.replays);
        let classes = explored.tags.iter().flat_map(|tag| tag.classes.values());
        let mut parts: BTreeSet<Part> = classes.flat_map(|&class| self.pattern.parts(class)).collect();
        parts
            .extend((!explored.tags.is_empty() && (replays || !self.pattern.is_consecutive)).then_some(Part::Position));
        for state in explored.states.iter().filter(|_| replays) {
            parts.extend(self.emitter.query.symbols.time.as_ref().map(|_| Part::Time));
            parts.extend((state.trees.len() > 1).then_some(Part::Kind));
            for (_, tree) in &state.trees {
                visit_terms(&pruned(tree, Purpose::Replay), &mut |term| match *term {
                    Term::Of(event, part) if is_present(event) && part != Part::Cursor => _ = parts.insert(part),
                    _ => {}
                });
            }
        }
        parts
    }

    /// A `match` with an arm for each variant of which `arm` has something to say.
    fn by_variant(
        &self,
        owner: &TokenStream,
        layouts: &[Layout<'_>],
        otherwise: &TokenStream,
        arm: impl Fn(Scope<'_>) -> Option<TokenStream>,
    ) -> TokenStream {
        let arms = layouts.iter().filter_map(|layout| {
            let (pattern, body) = (layout.pattern(), arm(self.scope(layout))?);
            Some(quote!(#pattern => #body,))
        });
        quote!(match #owner { #(#arms)* _ => #otherwise })
    }

    fn by_state(&self, otherwise: &TokenStream, arm: impl Fn(Scope<'_>) -> Option<TokenStream>) -> TokenStream {
        self.by_variant(&quote!(state), &self.states, otherwise, arm)
    }

    fn by_found(&self, otherwise: &TokenStream, arm: impl Fn(Scope<'_>) -> Option<TokenStream>) -> TokenStream {
        self.by_variant(&quote!(found), &self.founds, otherwise, arm)
    }

    fn holds_matches(&self) -> bool {
        self.states.iter().any(|layout| layout.shape.holds_match())
    }

    fn may_own(&self) -> bool {
        let layouts = self.states.iter().chain(self.founds.iter().filter(|_| self.machine.mode.pools_absences));
        layouts.flat_map(|layout| &layout.fields).chain(&self.record).any(Field::may_own)
    }

    pub(super) fn code(&self) -> TokenStream {
        let (emitter, query, mode) = (self.emitter, self.emitter.query, self.machine.mode);
        let (rt, marker, parameters, arguments) =
            (&emitter.rt, &emitter.marker, emitter.parameters(), emitter.arguments());
        let enums = [
            declare(&format_ident!("__AcelState"), &self.states),
            declare(&format_ident!("__AcelFound"), &self.founds),
        ];
        let (record, queue, queueing) = self.queue();
        let readers = emitter.searched().map(|variable| self.reader(variable));

        let is_keyed = !emitter.keys().is_empty();
        let spans = || {
            self.states.iter().flat_map(|layout| layout.shape.due_after(&self.pattern)).map(|deadline| deadline.span)
        };
        let is_window = |span: Span| span == Span::Window && emitter.program.absence.is_none();
        let [has_pause, holds_matches, wakes_by_window, has_absences, owns] = [
            query.clauses.pause.is_some(),
            self.holds_matches(),
            is_keyed && spans().any(is_window),
            mode.pools_absences,
            self.may_own(),
        ]
        .map(|is_set| emitter.flag(is_set));
        let (is_greedy, wakes_by_span, replays) =
            (query.clauses.strategy == Strategy::Greedy, spans().any(|span| !is_window(span)), mode.replays);

        let mut finds_without_key = false;
        for (_, tree) in
            self.machine.explored.states[0].trees.iter().filter(|_| is_keyed && query.clauses.pause.is_none())
        {
            tree.visit(&mut |tree| {
                finds_without_key |= matches!(tree, Tree::Leaf(leaf) if leaf.effect.finds && !leaf.effect.needs_key)
            });
        }
        let notices = emitter.body(&Registers::new()).cond(&notices::notices(query, emitter.program, is_keyed));
        let (step, foresee, view) = (self.steps(Purpose::Step), self.steps(Purpose::Foresee), self.view());
        let matches_in = self.by_found(&quote!(1), |scope| {
            Some(scope.layout.shape.runs.len() as u8).filter(|&count| count > 1).map(|count| quote!(#count))
        });
        let (horizon, held_events, examples) = (self.horizon(), self.held_events(), self.examples(&self.states, false));
        let parts = [queueing, self.holding(), self.absences(), self.weights()];
        let (now, inline) =
            (quote!(now: &#rt::Now<Self::Window>), quote!(#[cfg_attr(not(debug_assertions), inline(always))]));
        quote! {
            #(#enums)*
            #record

            impl #rt::Vacant for __AcelState {
                const VACANT: Self = Self::Idle;

                #inline
                fn vacant() -> Self { Self::Idle }
            }

            impl #rt::RegisterMachine for #marker {
                type State = __AcelState;
                type Found = __AcelFound;
                type Record = __AcelRecord;
                type Queue = #queue;
                type HasPause = #has_pause;
                type HoldsMatches = #holds_matches;
                type WakesByWindow = #wakes_by_window;
                type HasAbsences = #has_absences;
                type Owns = #owns;

                const IS_GREEDY: bool = #is_greedy;
                const FINDS_WITHOUT_KEY: bool = #finds_without_key;
                const WAKES_BY_SPAN: bool = #wakes_by_span;
                const REPLAYS: bool = #replays;

                #inline
                fn notices(#arguments) -> bool { #notices }

                #inline
                fn step(state: &mut __AcelState, input: &#rt::Input<'_, '_, Self>) -> #rt::Outcome<__AcelFound> {
                    let #rt::Input { parameters, event, now, may_start, cursor } = *input;
                    #step
                }

                #inline
                fn foresee(state: &__AcelState, input: &#rt::Input<'_, '_, Self>) -> #rt::Effect {
                    let #rt::Input { parameters, event, now, may_start, cursor } = *input;
                    #foresee
                }

                #[inline]
                fn horizon(state: &__AcelState, parameters: &#parameters, #now, queued: impl ::core::ops::FnOnce() -> #rt::Option<u64>) -> #rt::Option<u64> {
                    #horizon
                }

                #inline
                fn matches_in(found: &__AcelFound) -> u8 { #matches_in }

                #inline
                fn view<'a>(found: &'a __AcelFound, nth: u8, cells: #rt::Cells<'a, Self>) -> #rt::Option<Self::Match<'a>> { #view }

                #[inline]
                fn held_events(state: &__AcelState) -> usize { #held_events }

                #rt::if_alloc! {
                    #[inline]
                    fn examples(state: &__AcelState, parameters: &#parameters, #now, cells: #rt::Cells<'_, Self>, examples: &mut #rt::Examples) {
                        match state { #(#examples)* }
                    }
                }

                #(#parts)*
            }

            #(#readers)*
        }
    }

    fn horizon(&self) -> TokenStream {
        let rt = &self.emitter.rt;
        self.by_state(&quote!(#rt::None), |scope| {
            let shape = scope.layout.shape;
            let mut runs = Vec::from_iter(&shape.runs);
            runs.sort_by_key(|run| std::cmp::Reverse(run.start));
            let start = |run: &crate::machine::run::Run| scope.bare(&Term::Of(run.start, Part::Position));
            if shape.holds_match() {
                let (is_live, start) = (scope.is_live(shape.runs.first()?), start(runs.first()?));
                return Some(quote!(#is_live.then_some(#start)));
            } else if !shape.standbys.is_empty() {
                let is_live =
                    scope.test(&Test::any(runs.iter().map(|run| Test::all(run.gap(&self.pattern).map(Test::InTime)))));
                return Some(quote!(if #is_live { queued() } else { #rt::None }));
            }
            let (lives, starts): (Vec<_>, Vec<_>) = runs.iter().map(|run| (scope.is_live(run), start(run))).unzip();
            Some(quote!(#(if #lives { #rt::Some(#starts) } else)* { #rt::None }))
        })
    }

    fn held_events(&self) -> TokenStream {
        self.by_state(&quote!(0), |scope| {
            let marks = scope.layout.shape.runs.iter().flat_map(|run| &run.marks);
            let events: BTreeSet<_> = marks
                .filter_map(|mark| if let Mark::Event { event, .. } = mark { Some(event) } else { None })
                .collect();
            Some(events.len()).filter(|&count| count > 0).map(|count| quote!(#count))
        })
    }

    /// The type of a queued event, that of the queue, and the items of the trait that go with them.
    fn queue(&self) -> (TokenStream, TokenStream, TokenStream) {
        let (rt, tags) = (&self.emitter.rt, &self.machine.explored.tags);
        let queue = match self.machine.queue {
            Queue::None => {
                return (
                    quote!(
                        type __AcelRecord = ();
                    ),
                    quote!(#rt::NoQueue),
                    quote!(),
                );
            }
            Queue::Ring(length) => quote!(#rt::InlineQueue<__AcelRecord, #length>),
            Queue::Pooled => quote!(#rt::List),
        };
        let scope = self.scope(&self.states[0]);
        // A timestamp has no default, which an empty place of the pool needs.
        let is_wrapped = |field: &Field| field.term == Term::Of(PRESENT, Part::Time) && !self.has_primitive_time();
        let (names, tag) = (self.record.iter().map(|field| &field.name), (tags.len() > 1).then(|| quote!(taken_by)));
        let types = self
            .record
            .iter()
            .map(|field @ Field { ty, .. }| if is_wrapped(field) { quote!(#rt::Option<#ty>) } else { ty.clone() });
        let values = self.record.iter().map(|field| {
            let value = scope.copy(&field.term, &field.storage);
            if is_wrapped(field) { quote!(#rt::Some(#value)) } else { value }
        });
        let (declared, tag_field) = (names.clone(), tag.iter());
        let record = quote! {
            #[derive(::core::clone::Clone, ::core::default::Default)]
            pub struct __AcelRecord { #(#declared: #types,)* #(#tag_field: u8,)* }
        };
        let cursors = self.by_state(&quote!({}), |scope| {
            let cursors = scope.layout.fields.iter().filter(|field| matches!(field.term, Term::Of(_, Part::Cursor)));
            let names = cursors.map(|field| &field.name);
            Some(quote!({ #(visit(#names);)* }))
        });
        let replaying = self.machine.mode.replays.then(|| self.replaying());
        let items = quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn record(input: &#rt::Input<'_, '_, Self>, taken_by: u8) -> __AcelRecord {
                let #rt::Input { event, now, .. } = *input;
                __AcelRecord { #(#names: #values,)* #tag }
            }

            #[inline]
            fn each_cursor(state: &mut __AcelState, mut visit: impl ::core::ops::FnMut(&mut #rt::Cursor)) { #cursors }

            #replaying
        };
        (record, queue, items)
    }

    fn has_primitive_time(&self) -> bool {
        self.emitter.query.symbols.time.as_ref().is_some_and(|time| time.is_primitive())
    }

    fn replaying(&self) -> TokenStream {
        let (rt, parameters, scope) = (&self.emitter.rt, self.emitter.parameters(), self.record_scope());
        let tags =
            self.machine.explored.tags.iter().enumerate().filter(|(_, tag)| tag.is_start).map(|(tag, _)| number(tag));
        let (tag, steps) = (self.tag(), self.steps(Purpose::Replay));
        let position = scope.bare(&Term::Of(PRESENT, Part::Position));
        let time = match scope.place(&Term::Of(PRESENT, Part::Time)) {
            Some((time, _)) if self.has_primitive_time() => quote!(#rt::Some(#time)),
            Some(_) => quote!(record.its_time),
            None => quote!(()),
        };
        let unwrap = (self.emitter.query.symbols.time.is_some() && !self.has_primitive_time())
            .then(|| quote!(let #rt::Some(time) = record.its_time else { return };));
        quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn start_at(record: &__AcelRecord, now: &#rt::Now<Self::Window>) -> #rt::Option<u64> {
                ((false #(|| #tag == #tags)*) && now.admits(#position, #time)).then_some(#position)
            }

            #[inline]
            fn replay(state: &mut __AcelState, parameters: &#parameters, window: Self::Window, record: &__AcelRecord, cursor: #rt::Cursor) {
                let now = #rt::Now::at(#position, #time, window);
                #unwrap
                #steps
            }
        }
    }

    fn holding(&self) -> TokenStream {
        if !self.holds_matches() {
            return quote!();
        }
        let (rt, parameters) = (&self.emitter.rt, self.emitter.parameters());
        let holds = self.by_state(&quote!(false), |scope| scope.layout.shape.holds_match().then(|| quote!(true)));
        let is_due = self.by_state(&quote!(false), |scope| {
            let is_live = scope.is_live(scope.layout.shape.runs.first()?);
            scope.layout.shape.holds_match().then(|| quote!(!#is_live))
        });
        let window_start = self.by_state(&quote!(#rt::None), |scope| {
            let window = scope
                .layout
                .shape
                .due_after(&self.pattern)
                .into_iter()
                .find(|deadline| deadline.span == Span::Window)?;
            let (clock, position) = (self.pattern.clock(window), scope.bare(&Term::Of(window.since, Part::Position)));
            let time = if let Term::Of(_, Part::Time) = clock { Some(scope.bare(&clock)) } else { None };
            let time = time.map_or(quote!(#rt::Default::default()), |time| quote!(#rt::Some(#time)));
            Some(quote!(#rt::Some(#rt::stamp::<Self::Window>(#position, #time))))
        });
        let closings = self.machine.explored.states.iter().zip(&self.states).filter_map(|(variant, layout)| {
            let idle = Assignment { variant: 0, values: Vec::new() };
            let (pattern, code) =
                (layout.pattern(), self.scope(layout).assign(Some(&idle), Some(variant.held.as_ref()?)));
            Some(quote!(#pattern => { #code #rt::Some(found) }))
        });
        quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn holds_match(state: &__AcelState) -> bool { #holds }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn is_due(state: &__AcelState, parameters: &#parameters, now: &#rt::Now<Self::Window>) -> bool { #is_due }

            #[inline]
            fn window_start(state: &__AcelState) -> #rt::Option<#rt::Stamp<Self>> { #window_start }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn close(state: &mut __AcelState) -> #rt::Option<__AcelFound> {
                match state { #(#closings)* _ => { *state = __AcelState::Idle; #rt::None } }
            }
        }
    }

    fn absences(&self) -> TokenStream {
        if !self.machine.mode.pools_absences {
            return quote!();
        }
        let (rt, parameters, examples) =
            (&self.emitter.rt, self.emitter.parameters(), self.examples(&self.founds, true));
        let has_waited = self.by_found(&quote!(true), |scope| {
            let is_live = scope.is_live(scope.layout.shape.runs.first()?);
            Some(quote!(!#is_live))
        });
        let start = self.by_found(&quote!(0), |scope| {
            Some(scope.bare(&Term::Of(scope.layout.shape.runs.iter().map(|run| run.start).max()?, Part::Position)))
        });
        quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn has_waited(found: &__AcelFound, parameters: &#parameters, now: &#rt::Now<Self::Window>) -> bool { #has_waited }

            #[inline]
            fn found_start(found: &__AcelFound) -> u64 { #start }

            #rt::if_alloc! {
                #[inline]
                fn found_examples(found: &__AcelFound, examples: &mut #rt::Examples) {
                    match found { #(#examples)* _ => {} }
                }
            }
        }
    }

    fn weigh(&self, scope: Scope<'_>, fields: &[Field]) -> TokenStream {
        let weights = fields.iter().filter(|field| field.may_own()).filter_map(|field| match &field.storage {
            Storage::Optional(ty) => Some(self.emitter.kept_bytes(ty, &scope.read(&field.term))),
            _ => Some(self.emitter.weigh_fold(&scope.place(&field.term)?.0)),
        });
        quote!(0 #(+ #weights)*)
    }

    fn weights(&self) -> TokenStream {
        if !self.may_own() {
            return quote!();
        }
        let (emitter, symbols, event) = (self.emitter, &self.emitter.query.symbols, self.emitter.enriched());
        // For each attribute, the most copies that one step keeps.
        let mut copies = BTreeMap::new();
        for leaf in self.machine.explored.leaves() {
            let found = leaf.found.iter().filter(|_| self.machine.mode.pools_absences);
            let queued = self.record.iter().map(|field| &field.term).filter(|_| leaf.effect.queues.is_some());
            let mut own = BTreeMap::new();
            for value in leaf.next.iter().chain(found).flat_map(|assignment| &assignment.values).chain(queued) {
                value.visit(&mut |term| match *term {
                    Term::Of(event, Part::Field(id)) if is_present(event) => *own.entry(id).or_insert(0usize) += 1,
                    _ => {}
                });
            }
            own.into_iter()
                .for_each(|(id, count)| _ = copies.insert(id, count.max(copies.get(&id).copied().unwrap_or(0))));
        }
        let copied = copies
            .into_iter()
            .map(|(id, count)| (symbols.ty(&Value::Field(id)), id, count))
            .filter(|(ty, ..)| !ty.is_primitive());
        let copied = copied.map(|(ty, id, count)| {
            let bytes = emitter.kept_bytes(&ty, &emitter.read(id));
            quote!(#count * (#bytes))
        });
        // An aggregate that owns something may grow with every event, whatever its input.
        let grows = usize::from(
            self.states
                .iter()
                .flat_map(|layout| &layout.fields)
                .any(|field| field.storage == Storage::Fold { is_plain: false }),
        );
        let state = self.by_state(&quote!(0), |scope| Some(self.weigh(scope, &scope.layout.fields)));
        let found = self.by_found(&quote!(0), |scope| Some(self.weigh(scope, &scope.layout.fields)));
        let record = self.weigh(self.record_scope(), &self.record);
        quote! {
            #[inline]
            fn copied_bytes(event: &#event) -> usize { #grows #(+ #copied)* }
            #[inline]
            fn state_bytes(state: &__AcelState) -> usize { #state }
            #[inline]
            fn found_bytes(found: &__AcelFound) -> usize { #found }
            #[inline]
            fn record_bytes(record: &__AcelRecord) -> usize { #record }
        }
    }
}
