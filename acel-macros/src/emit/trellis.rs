//! What a trellis needs beside its table: how it is searched, and the deferred guards.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::arms::Arms;
use super::ops::{Body, Source};
use super::table::{Sieve, mask};
use super::{Emitter, number};
use crate::automaton::{Cond, Kinds, Op, Registers, conjuncts};
use crate::check::{RegisterId, Symbols, Value};
use crate::plan::{Pick, Starts, Trellis};
use crate::schema::FieldId;
use crate::table::{Move, Table};

/// The closing guards that can be tested right after a move, since nothing later changes what they
/// read. A search then never tries the steps between for nothing.
fn foreseen(table: &Table, step: &Move) -> Vec<Op> {
    let closings: BTreeSet<&Vec<Op>> = table.entering(None).map(|(_, step)| &step.deferred).collect();
    let later = table.after(step.to, |step| step.to.is_some());
    let Some(closing) = closings.first().filter(|_| closings.len() == 1 && !later.is_empty()) else {
        return Vec::new();
    };
    let rewritten: Registers = later.iter().flat_map(|&id| &table.moves[id].deferred).filter_map(Op::written).collect();
    let mut guards = Vec::new();
    for op in closing.iter().take_while(|op| op.written().is_none()) {
        let Op::Require(cond) = op else { continue };
        let parts = conjuncts(cond).into_iter().map(|part| Op::Require(part.clone()));
        guards.extend(parts.take_while(|part| part.reads().is_disjoint(&rewritten)));
    }
    if guards.iter().all(|guard| guard.reads().is_disjoint(&table.sets(step))) { Vec::new() } else { guards }
}

/// The registers that hold the place of an entry, so that its attribute need not be cloned.
pub fn places(symbols: &Symbols<'_>, table: &Table) -> BTreeMap<RegisterId, FieldId> {
    let place = |register: RegisterId| {
        let writes = table.moves.iter().flat_map(|step| &step.deferred).filter(|op| op.written() == Some(register));
        let mut fields = BTreeSet::new();
        for op in writes {
            match op {
                Op::Set(_, Value::Field(field)) => drop(fields.insert(*field)),
                Op::Set(_, Value::Null) | Op::Clear(_) => {}
                _ => return None,
            }
        }
        let field = fields.pop_first().filter(|_| fields.is_empty())?;
        (!symbols.ty(&Value::Field(field)).is_primitive()).then_some((register, field))
    };
    table.registers().into_iter().filter_map(place).collect()
}

/// Counts the indices that it hands out.
fn next_index(count: &mut usize, is_wanted: bool) -> Option<usize> {
    *count += usize::from(is_wanted);
    is_wanted.then(|| *count - 1)
}

impl Emitter<'_> {
    pub(super) fn trellis(&self, trellis: &Trellis, sieve: &Sieve, more: Option<TokenStream>) -> TokenStream {
        let (rt, marker, table) = (&self.rt, &self.marker, &trellis.table);
        let (states, route) = (table.states.len(), if trellis.is_forward { quote!(Forward) } else { quote!(Backward) });
        let links = if trellis.is_forward { 0 } else { states };
        let deadlines = if table.awaits.is_some() { quote!(S) } else { quote!(#rt::Fixed<0>) };
        let registers = self.register_struct(&quote!(__AcelRegisters), &table.registers());
        let (functions, list) = self.loops(trellis);
        let (constants, deferrals, table_impl) =
            (self.settings(trellis), self.deferrals(trellis), self.table(table, sieve));
        let guards = table.is_guarded().then(|| self.deferred_guards(trellis));
        quote! {
            #registers
            #table_impl
            #functions

            impl #rt::Logged for #marker {
                type Slots = [#rt::Slot; #states];
                type Links = [#rt::Link; #links];
                type Registers = __AcelRegisters;
                type Route = #rt::#route;
                type Deadlines<S: #rt::Storage> = #deadlines;
                #deferrals
                #constants
                #list
                #guards
                #more
            }
        }
    }

    /// The constants that differ from their defaults.
    fn settings(&self, trellis: &Trellis) -> TokenStream {
        let (rt, table) = (&self.rt, &trellis.table);
        let [starts, pick] =
            [format!("{:?}", trellis.starts), format!("{:?}", trellis.pick)].map(|name| format_ident!("{name}"));
        let count = |events: u64| u32::try_from(events).unwrap_or(u32::MAX);
        let (shortest, longest) = (count(trellis.lengths.shortest), trellis.lengths.longest.map(count));
        let (awaits, all_between) = (self.optional(table.awaits), trellis.awaits_all_between());
        let settings = [
            (trellis.starts != Starts::Every).then(|| quote!(const STARTS: #rt::Starts = #rt::Starts::#starts;)),
            (trellis.pick != Pick::All).then(|| quote!(const PICK: #rt::Pick = #rt::Pick::#pick;)),
            trellis.prefers_late.then(|| {
                quote!(
                    const PREFERS_LATE: bool = true;
                )
            }),
            (shortest > 1).then(|| quote!(const SHORTEST: u32 = #shortest;)),
            trellis.tested_at_start.is_some().then(|| {
                quote!(
                    const TESTS_AT_START: bool = true;
                )
            }),
            table.is_forbidden_by_start().then(|| {
                quote!(
                    const FORBIDS_BY_START: bool = true;
                )
            }),
            longest.map(|longest| quote!(const LONGEST: #rt::Option<u32> = #rt::Some(#longest);)),
            table.is_guarded().then(|| {
                quote!(
                    const IS_GUARDED: bool = true;
                )
            }),
            table.awaits.map(
                |_| quote!(const AWAITS: #rt::Option<usize> = #awaits; const AWAITS_ALL_BETWEEN: bool = #all_between;),
            ),
        ];
        settings.into_iter().flatten().collect()
    }

    fn deferrals(&self, trellis: &Trellis) -> TokenStream {
        let (rt, table, registers) = (&self.rt, &trellis.table, trellis.table.registers());
        let bits = |some: Registers| {
            mask(registers.iter().enumerate().filter(|(_, id)| some.contains(id)).map(|(bit, _)| bit))
        };
        let (mut memos, mut deaths) = (0, 0);
        let deferral = |(id, step): (usize, &Move)| {
            let enters_doubt = step.to.is_some_and(|to| !table.states[to].doubts.is_empty());
            let is_doubted = if table.is_forbidden_by_start() { step.from.is_none() } else { enters_doubt };
            let memo = self.optional(next_index(&mut memos, trellis.has_memo(id)));
            let death = self.optional(next_index(&mut deaths, is_doubted));
            let (sets, carries) = (bits(table.sets(step)), bits(table.carries(step)));
            quote!(#rt::Deferral { sets: #sets, carries: #carries, memo: #memo, death: #death })
        };
        let deferrals: Vec<_> = table.moves.iter().enumerate().map(deferral).collect();
        let is_tracked = memos > 0 || table.is_guarded();
        let tracks = usize::from(is_tracked);
        let deferrals = is_tracked.then(|| quote!(const DEFERRALS: &'static [#rt::Deferral] = &[#(#deferrals),*];));
        quote! {
            type Memos = [u64; #memos];
            type Deaths = [u64; #deaths];
            type Tracks = [#rt::Track; #tracks];
            #deferrals
        }
    }

    /// A `match` on a move, whose arms run some of its operations and then give `result`.
    pub(super) fn for_each_move(
        &self,
        table: &Table,
        body: &Body<'_>,
        ops: impl Fn(&Move) -> Vec<Op>,
        failure: &TokenStream,
        result: impl Fn(&Body<'_>, &Move) -> TokenStream,
    ) -> TokenStream {
        let mut arms = Arms::default();
        for (id, step) in table.moves.iter().enumerate() {
            let mut body = body.clone();
            let code = body.ops(&ops(step), &quote!(return #failure));
            let (id, result) = (number(id), result(&body, step));
            arms.add(quote!(#id), quote!({ #code #result }));
        }
        arms.finish(&quote!(id), None)
    }

    fn deferred_guards(&self, trellis: &Trellis) -> TokenStream {
        let (rt, table, parameters, event) = (&self.rt, &trellis.table, self.parameters(), self.enriched());
        let (registers, none) = (table.registers(), Registers::new());
        let (body, blank) = (self.body(&registers).reading(Source::Entry), self.body(&none).reading(Source::Entry));
        let after = |body: &Body<'_>, step: &Move| body.pack(&quote!(__AcelRegisters), &table.kept_in(step.to));
        let follow = self.for_each_move(
            table,
            &body,
            |step| step.deferred.clone(),
            &quote!(#rt::None),
            |body, step| {
                let registers = after(body, step);
                quote!(#rt::Some(#registers))
            },
        );
        let recall = self.for_each_move(table, &blank, |step| table.recalled(step), &quote!(), after);
        let early = |step: &Move| match &trellis.tested_at_start {
            Some(guards) if step.from.is_none() && step.to.is_some() => guards.clone(),
            None if trellis.is_forward && table.awaits.is_none() => foreseen(table, step),
            _ => Vec::new(),
        };
        let may_close = table.moves.iter().any(|step| !early(step).is_empty()).then(|| {
            let arms = self.for_each_move(table, &body, early, &quote!(false), |_, _| quote!(true));
            quote! {
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn may_close(id: usize, parameters: &#parameters, entries: &[#rt::Record<Self>], place: u32, registers: &__AcelRegisters) -> bool {
                    #arms
                }
            }
        });
        let survives = table.has_doubts().then(|| {
            let arms = self.doubts(table, &registers);
            quote! {
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn survives(state: usize, parameters: &#parameters, event: &#event, entries: &[#rt::Record<Self>], registers: &__AcelRegisters) -> bool {
                    #arms
                }
            }
        });
        quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn follow(
                id: usize,
                parameters: &#parameters,
                entries: &[#rt::Record<Self>],
                place: u32,
                registers: &__AcelRegisters,
            ) -> #rt::Option<__AcelRegisters> {
                #follow
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn recall(id: usize, parameters: &#parameters, entries: &[#rt::Record<Self>], place: u32) -> __AcelRegisters { #recall }

            #may_close
            #survives
        }
    }

    fn doubts(&self, table: &Table, registers: &Registers) -> TokenStream {
        let mut arms = Arms::default();
        for (id, state) in table.states.iter().enumerate().filter(|(_, state)| !state.doubts.is_empty()) {
            let mut kinds = BTreeMap::<&Vec<Op>, Kinds>::new();
            state.doubts.iter().for_each(|(&kind, ops)| kinds.entry(ops).or_default().extend([kind]));
            let survives = Cond::any(kinds.into_iter().map(|(ops, kinds)| Cond::Fires(kinds, ops.clone())));
            let id = number(id);
            arms.add(quote!(#id), self.body(registers).cond(&survives));
        }
        arms.finish(&quote!(state), None)
    }
}
