//! A scanner's table as constants, and the function that gives an event its class.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::table::{age, mask, tests_in};
use super::{Emitter, number};
use crate::automaton::{FINAL, Kinds, Registers, State};
use crate::plan::{MOST_RUNS, Scanner, Turn};

impl Emitter<'_> {
    pub(super) fn scanner(&self, scanner: &Scanner) -> TokenStream {
        let (rt, marker, arguments) = (&self.rt, &self.marker, self.arguments());
        let shape = |states: &Vec<State>| {
            let leaving = scanner.machine.arcs.iter().filter(|arc| states.contains(&arc.from));
            let tests = mask(leaving.flat_map(|arc| tests_in(&arc.guard)));
            let matches = mask((0..states.len()).filter(|&run| states[run] == FINAL));
            quote!(#rt::Shape { tests: #tests, matches: #matches })
        };
        let (shapes, turns) = (scanner.shapes.iter().map(shape), scanner.turns.iter().map(|turn| self.turn(turn)));
        let (table, class) = (scanner.table.iter().copied().map(number), self.class(scanner));
        let state =
            |&state: &State| if state == FINAL { quote!(#rt::ACCEPT) } else { number(state).into_token_stream() };
        let states = scanner.shapes.iter().map(|shape| shape.iter().map(state).collect::<Vec<_>>());
        let waiting = match scanner.turns.iter().position(|turn| turn.waits).map(number) {
            Some(turn) => quote!(#rt::Some(#turn)),
            None => quote!(#rt::None),
        };
        let (event, is_noticed) = (self.enriched(), self.is_kind(&scanner.noticed));
        quote! {
            impl #rt::Scanning for #marker {
                const SHAPES: &'static [#rt::Shape] = &[#(#shapes),*];
                const TURNS: &'static [#rt::Turn] = &[#(#turns),*];
                const TABLE: &'static [u16] = &[#(#table),*];
                const STATES: &'static [&'static [u32]] = &[#(&[#(#states),*]),*];
                const WAITING: #rt::Option<u16> = #waiting;

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn is_noticed(event: &#event) -> bool { #is_noticed }

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn class<'a>(
                    #arguments,
                    may_start: bool,
                    tests: u8,
                    recent: impl ::core::ops::Fn(usize) -> #rt::Option<&'a __AcelData>,
                ) -> usize {
                    #class
                }
            }
        }
    }

    fn turn(&self, Turn { next, runs, settled, .. }: &Turn) -> TokenStream {
        let rt = &self.rt;
        let padded = || (0..MOST_RUNS).map(|run| runs.get(run));
        let sources = padded().map(|run| number(run.and_then(|run| run.source).unwrap_or(u8::MAX.into())));
        let labels = padded().map(|run| number(run.map_or(0, |run| run.label)));
        let accepts = runs.last().is_some_and(|run| run.state == FINAL && run.label != 0);
        let (next, settled) = (number(*next), number(*settled));
        quote!(#rt::Turn { next: #next, sources: [#(#sources),*], labels: [#(#labels),*], settled: #settled, accepts: #accepts })
    }

    fn class(&self, Scanner { machine, .. }: &Scanner) -> TokenStream {
        let none = Registers::new();
        let outcomes = machine.tests.iter().enumerate().map(|(id, test)| {
            let users = machine.arcs.iter().filter(|arc| tests_in(&arc.guard).contains(&id));
            let is_kind = self.is_kind(&users.map(|arc| arc.kind).collect::<Kinds>());
            let is_needed = (age(test) > 0 && !self.is_harmless(test)).then(|| quote!(tests >> #id & 1 != 0 &&));
            let holds = self.body(&none).cond(test);
            quote!((((#is_needed #is_kind && #holds) as usize) << #id))
        });
        let bits = machine.tests.len();
        let kind = match self.query.clauses.pause {
            Some(_) => quote!((2 * event.__acel_kind() + !may_start as usize)),
            None => quote!(event.__acel_kind()),
        };
        quote!((#kind << #bits) #(| #outcomes)*)
    }
}
