//! Rules that run on one table. Each keeps its own guards and its own view of a match, as methods of
//! its marker, and the merged query hands each bit and each label to the rule that it belongs to.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::SetEmitter;
use crate::emit::arms::Arms;
use crate::emit::clauses::Outline;
use crate::emit::kept::Kept;
use crate::emit::table::{Sieve, bits, mask};
use crate::emit::timing::Timing;
use crate::emit::{Emitter, field, hidden_name, marker_struct, number, public_name};
use crate::plan::Plan;
use crate::share::{Member, Merged, Seat};
use crate::table::{MoveId, Table};

pub struct MergedEmitter<'a> {
    set: &'a SetEmitter<'a>,
    member: &'a Member,
    merged: &'a Merged,
    table: &'a Table,
    /// The merged query's, which has the first rule's clauses.
    whole: Emitter<'a>,
    seats: Vec<Emitter<'a>>,
}

fn own_marker(seat: &Emitter<'_>) -> Ident {
    hidden_name(seat.header, "query")
}

impl<'a> MergedEmitter<'a> {
    pub fn new(set: &'a SetEmitter<'a>, member: &'a Member, merged: &'a Merged) -> Option<Self> {
        let emitter =
            |rule: usize| Emitter { marker: set.marker_of(member), is_merged: true, ..Emitter::new(&set.rules[rule]) };
        let seat = |(&rule, Seat { program, plan, .. }): (&usize, &'a Seat)| Emitter {
            program,
            plan,
            rule: Some(set.rules[rule].name),
            ..emitter(rule)
        };
        let seats = member.rules.iter().zip(&merged.seats).map(seat).collect();
        let whole = Emitter { plan: &merged.plan, ..emitter(member.rules[0]) };
        Some(Self { set, member, merged, table: merged.plan.table()?, whole, seats })
    }

    pub fn code(&self) -> TokenStream {
        let (rt, marker) = (&self.set.rt, &self.whole.marker);
        let sieves: Vec<Sieve> = (0..self.seats.len()).map(|seat| self.sieve(seat)).collect();
        let items: Vec<_> = self.seats.iter().zip(&sieves).map(|(seat, sieve)| self.seat(seat, sieve)).collect();
        let looks_back = sieves.iter().map(|sieve| sieve.looks_back).max().unwrap_or(0);
        let mut query = Some(self.query(looks_back));
        let mut code = marker_struct(self.set.header, marker);
        for (seat, (outer, inner)) in self.seats.iter().zip(items) {
            let rest = query.take().unwrap_or_else(|| {
                quote! {
                    type __AcelData = <#marker as #rt::Keeps>::Data;
                    type __AcelValues = #rt::Nothing;
                }
            });
            code.extend(seat.enclose(&outer, &quote!(#inner #rest)));
        }
        code
    }

    /// The bits that a rule evaluates.
    fn sieve(&self, seat: usize) -> Sieve {
        let Merged { move_owners, state_owners, .. } = self.merged;
        let stay_owners = self.table.states.iter().zip(state_owners).filter(|(state, _)| state.has_stay_bit);
        let mut bits = bits(self.table);
        for (bit, &owner) in bits.iter_mut().zip(move_owners.iter().chain(stay_owners.map(|(_, owner)| owner))) {
            bit.guard.retain(|_, _| owner == seat);
        }
        let tests = self.seats[seat].plan.table().map_or(&[][..], |table| &table.tests);
        self.seats[seat].sieve(tests, &bits)
    }

    fn seat(&self, seat: &Emitter<'_>, Sieve { passes, .. }: &Sieve) -> (TokenStream, TokenStream) {
        let (rt, marker, own) = (&self.set.rt, &self.whole.marker, own_marker(seat));
        let (parameters, arguments) = (seat.parameters(), seat.arguments());
        let (types, support, methods) = if matches!(seat.plan, Plan::Totals(_)) {
            let (weigh, row) = (seat.weighing(), seat.row());
            let (event, public) = (seat.enriched(), public_name(seat.header, "Row"));
            let tally = quote!(<#marker as #rt::Totalling>::Tally);
            let methods = quote! {
                #[inline]
                fn weigh(event: &#event, output: &#rt::Output<__AcelValues>) -> #tally { #weigh }
                #[inline]
                fn row((from, to): (#rt::Edge<#marker>, #rt::Edge<#marker>), key: &#rt::KeyOf<#marker>, weight: &#rt::Weight<#tally>) -> #public { #row }
            };
            (seat.row_types(), quote!(), methods)
        } else {
            let (view, found) = (seat.view(), public_name(seat.header, "Match"));
            let method = quote! {
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn view<'a>(path: #rt::Path<'a, #marker>) -> #found<'a> { #view }
            };
            (seat.match_types(), [seat.view_support(), seat.ownership()].into_iter().collect(), method)
        };
        let Timing { window, own_window, .. } = seat.timing();
        let inner = quote! {
            #support

            impl #own {
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn window(__acel_parameters: &#parameters) -> #rt::Result<#window, #rt::Error> { #own_window }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn passes<'a>(#arguments, live: u64, recent: &impl ::core::ops::Fn(usize) -> #rt::Option<&'a __AcelData>) -> u64 { #passes }
                #methods
            }
        };
        (types, inner)
    }

    /// A `match` on a label or a move, with an arm for each rule that has any.
    fn by_seat(
        &self,
        scrutinee: &TokenStream,
        patterns: impl Fn(usize) -> Vec<usize>,
        arm: impl Fn(&Ident, TokenStream) -> TokenStream,
    ) -> TokenStream {
        let (mut arms, results) = (Arms::default(), public_name(self.set.header, "Match"));
        for (index, seat) in self.seats.iter().enumerate() {
            let variant = field(self.set.rules[self.member.rules[index]].name);
            let body = arm(&own_marker(seat), quote!(#results::#variant));
            patterns(index).into_iter().map(number).for_each(|pattern| arms.add(quote!(#pattern), body.clone()));
        }
        arms.finish(scrutinee, None)
    }

    fn closings(&self, seat: usize) -> Vec<MoveId> {
        self.merged.seats[seat].moves.iter().copied().filter(|&id| self.table.moves[id].to.is_none()).collect()
    }

    fn labels(&self, moves: impl IntoIterator<Item = MoveId>) -> Vec<usize> {
        moves.into_iter().flat_map(|id| self.table.moves[id].labels.values().copied()).collect()
    }

    fn kept(&self) -> Kept {
        let mut kept = Kept::new();
        for (field, kinds) in self.member.rules.iter().flat_map(|&rule| Emitter::new(&self.set.rules[rule]).kept()) {
            kept.entry(field).or_default().extend(kinds);
        }
        kept
    }

    fn query(&self, looks_back: usize) -> TokenStream {
        let (rt, whole) = (&self.set.rt, &self.whole);
        let markers: Vec<Ident> = self.seats.iter().map(own_marker).collect();
        let sieve = Sieve { looks_back, passes: quote!(#(#markers::passes(parameters, event, live, &recent))|*) };
        let (plan, mut outline) = (self.plan(&sieve), whole.outline());
        self.seats.iter().for_each(|seat| whole.fields_read.borrow_mut().extend(seat.fields_read.borrow().iter()));

        let results = public_name(self.set.header, "Match");
        outline.found = quote!(#results<'a>);
        let seats = self.seats.iter().zip(&self.merged.seats);
        outline.wordings = seats.map(|(emitter, seat)| emitter.wording(Some(seat))).collect();
        if self.merged.has_own_windows {
            let others = &markers[1..];
            let first = &outline.timing.new_window;
            outline.timing.new_window = quote!(let widest = { #first }?; #(let widest = #rt::wider(widest, #others::window(__acel_parameters)?);)* #rt::Ok(widest));
            outline.timing.is_constant = self.seats.iter().all(|seat| seat.timing().is_constant);
        }
        if !self.merged.lanes.is_empty() {
            let weights = self.table.states.len() + 2;
            outline = Outline { plan: quote!(#rt::Totals<Self, #rt::ByLanes<Self, #weights>>), ..outline };
        }
        let (clauses, membership) = (whole.clauses(outline), self.set.membership(whole, self.member, &quote!(found)));
        quote!(#clauses #plan #membership)
    }

    fn plan(&self, sieve: &Sieve) -> TokenStream {
        let (rt, whole, parameters) = (&self.set.rt, &self.whole, self.whole.parameters());
        let keeps = whole.keeps(self.kept());
        let Plan::Trellis(trellis) = &self.merged.plan else {
            let (tallied, counting) = (whole.tallied(self.table, sieve), self.counting());
            return quote!(#keeps #tallied #counting);
        };
        let windows = self.merged.has_own_windows.then(|| {
            let admits = self.by_seat(&quote!(id), |seat| self.closings(seat), |own, _| quote!(#rt::covers(#own::window(parameters), start, now)));
            quote! {
                const HAS_OWN_WINDOWS: bool = true;

                #[inline]
                fn admits(id: usize, parameters: &#parameters, start: #rt::Stamp<Self>, now: #rt::Stamp<Self>) -> bool { #admits }
            }
        });
        let last = quote!(path.mark(path.marks().wrapping_sub(1)).label);
        let view = self.by_seat(
            &last,
            |seat| self.labels(self.closings(seat)),
            |own, variant| quote!(#variant(#own::view(path))),
        );
        let (logged, paths) = (whole.trellis(trellis, sieve, windows), whole.paths_of(&view));
        quote!(#keeps #logged #paths)
    }

    fn counting(&self) -> TokenStream {
        let (rt, marker, Merged { move_owners, lanes, working, seats, .. }) =
            (&self.set.rt, &self.whole.marker, self.merged);
        let owned = |seat: usize| self.labels((0..move_owners.len()).filter(|&id| move_owners[id] == seat));
        let weigh = self.by_seat(&quote!(output.label), owned, |own, _| quote!(#own::weigh(event, output)));
        let row = self.by_seat(
            &quote!(rule),
            |seat| vec![seat],
            |own, variant| quote!(#variant(#own::row((from, to), key, weight))),
        );
        let totalling = self.whole.totalling(&weigh, &row);
        let lanes = lanes.iter().map(|starts| mask(starts.iter().copied()));
        let outlets = seats.iter().filter_map(|seat| seat.lane.zip(seat.sink));
        let outlets = outlets.map(|(lane, sink)| quote!(#rt::Outlet { lane: #lane, sink: #sink }));
        quote! {
            #totalling

            impl #rt::Laned for #marker {
                const LANES: &'static [u64] = &[#(#lanes),*];
                const WORKING: usize = #working;
                const OUTLETS: &'static [#rt::Outlet] = &[#(#outlets),*];
            }
        }
    }
}
