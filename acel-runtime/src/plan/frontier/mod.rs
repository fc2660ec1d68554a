//! The live runs of any automaton, and the step that one event takes them through.
//!
//! Runs with the same future are one *group*, which has one past. Usually a group is a single
//! configuration. Where two runs can give the same match, it is the set of all configurations that
//! one output reaches, so that each match has one path. A step is drafted in scratch space and then
//! committed, and only the draft can fail.
//!
//! This code is compiled for each query. Plain loops and `const` conditions keep debug builds short.

mod draft;
mod room;
mod select;

pub use draft::Input;
use room::Owned;

use crate::attribute::seed::Seed;
use crate::attribute::value::Hasher;
use crate::memory::keys::Vacant;
use crate::memory::storage::{Buffer, Storage};
use crate::memory::{Chains, NIL, Pool};
use crate::query::{Enriched, Query, Stamp};

/// The target of a transition that completes a match.
pub const ACCEPT: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Selection {
    All,
    /// `NEXT`, with rivals inside each group, so that different starts still share groups.
    Next,
    /// `NEXT`, with ranks, which cost less than rivals when registers make many configurations.
    RankedNext,
    First,
    Last,
    Max,
}

impl Selection {
    const fn has_rivals(self) -> bool {
        matches!(self, Self::Next | Self::Max)
    }

    const fn is_ranked(self) -> bool {
        matches!(self, Self::RankedNext | Self::First | Self::Last)
    }
}

/// What a transition writes into the match. Label 0 writes nothing.
#[derive(Clone, Default)]
pub struct Output<V> {
    pub label: u16,
    pub values: V,
}

/// An ACEA. State 0 is the initial state, and no transition enters it.
pub trait Automaton: Query {
    type Registers: Clone + Default;
    /// The created attributes that cannot wait to be folded along a path.
    type Values: Clone + Default;

    const SELECTION: Selection;
    const AMBIGUOUS: bool;
    const ABSENCE: bool;
    /// Whether the absence has a `FOR`, and so does not last as long as the window.
    const WAITS_FROM_END: bool;
    /// Whether a register can hold the start of a `GAP`, or of the window of a part.
    const HAS_DEADLINES: bool = false;
    /// Whether an event that the index files under another key can end a run.
    const GAPS: bool;
    /// For each state, the event types that do anything but pass it by, as bits of [`Self::kind`].
    const WAKES: &'static [u64];
    /// The event types that do anything at all.
    const RELEVANT: u64;

    fn kind(event: &Enriched<'_, '_, Self>) -> u64;
    /// Whether a state passes such events by.
    fn waits(state: u32) -> bool;
    /// Whether a variable holds anything at a label.
    fn holds(label: u16) -> bool;
    fn has_values(label: u16) -> bool;

    /// Calls `take` for each enabled transition. `None` leaves the registers and writes nothing.
    fn step(
        parameters: &Self::Parameters,
        event: &Enriched<'_, '_, Self>,
        state: u32,
        registers: &Self::Registers,
        take: impl FnMut(u32, Option<(Self::Registers, Output<Self::Values>)>),
    );

    /// Whether a deadline has passed. Guards test that too, so this only frees a run early.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_expired(_: &Self::Parameters, _: &Self::Registers, _now: Stamp<Self>) -> bool {
        false
    }

    /// What they own on the heap.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn register_bytes(_: &Self::Registers) -> usize {
        0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value_bytes(_: &Self::Values) -> usize {
        0
    }

    fn same_registers(left: &Self::Registers, right: &Self::Registers) -> bool;
    fn hash_registers(registers: &Self::Registers, hasher: &mut Hasher);
    fn same_output(event: &Enriched<'_, '_, Self>, left: &Output<Self::Values>, right: &Output<Self::Values>) -> bool;
    fn hash_output(output: &Output<Self::Values>, hasher: &mut Hasher);
}

/// How a configuration's footprint compares with that of its group.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Worse,
    Tied,
    /// It has the group's own output. The others are rivals.
    #[default]
    Own,
    Better,
}

#[derive(Clone, Default)]
struct Member<R> {
    state: u32,
    hash: u32,
    standing: Standing,
    registers: R,
}

#[derive(Clone, Default)]
struct Group<P> {
    members: u32,
    rank: u32,
    /// Numbers the start, where runs with different starts must be kept apart.
    origin: u64,
    past: P,
}

/// The groups of one key, newest first.
#[derive(Clone, Copy)]
pub struct Runs {
    first: u32,
    /// How many more events may pass the older groups by before they are all looked at again.
    patience: u32,
    wakes: u64,
    /// The position after the key's last event.
    resumes: u64,
}

impl Vacant for Runs {
    const VACANT: Self = Self { first: NIL, patience: 0, wakes: 0, resumes: 0 };
}

impl Runs {
    pub fn is_empty(&self) -> bool {
        self.first == NIL
    }

    /// Whether the key has had no event from `position` on.
    pub fn is_quiet_since(&self, position: u64) -> bool {
        self.resumes <= position
    }
}

/// Where the registers after a move are. They are moved, and only cloned for a second use.
#[derive(Clone)]
enum Place<R> {
    Unchanged(u32),
    Here(R),
    Committed(u32),
}

/// One transition taken by one configuration.
#[derive(Clone)]
struct Move<R, V> {
    state: u32,
    hash: u32,
    standing: Standing,
    /// The first move of the group that has the same output.
    class: u32,
    registers: Place<R>,
    output: Output<V>,
}

/// A configuration of a drafted group.
#[derive(Clone, Copy)]
struct Seat {
    moved: u32,
    standing: Standing,
}

/// A group's successor under one output.
#[derive(Clone, Copy)]
pub struct Edge {
    /// The group that it extends, or [`NIL`] for a run that starts here.
    pub source: u32,
    /// The first edge to the same group, which gathers the pasts of them all.
    pub leader: u32,
    /// Whether another edge leads to the same group.
    pub is_joined: bool,
    pub accepts: bool,
    /// Whether it has the group's last use for its past, and may take it.
    #[cfg_attr(not(feature = "totals"), expect(dead_code))]
    pub stays: bool,
    pub origin: u64,
    moved: u32,
    rank: u32,
    hash: u32,
    seats: (u32, u32),
}

/// What a draft changes in the pools.
#[derive(Clone, Copy, Default)]
struct Extent {
    /// The first group that the draft left alone.
    rest: u32,
    /// The configurations that met the event alive.
    stepped: usize,
    freed: (usize, usize),
    added: (usize, usize),
}

#[derive(Clone)]
pub struct Frontier<A: Automaton, S: Storage, P: Clone> {
    groups: Pool<Group<P>, S>,
    members: Pool<Member<A::Registers>, S>,
    moves: S::Buffer<Move<A::Registers, A::Values>>,
    seats: S::Buffer<Seat>,
    pub edges: S::Buffer<Edge>,
    /// The new past of each edge that is a leader.
    pub pasts: S::Buffer<P>,
    index: Chains<S>,
    pub seed: Seed,
    extent: Extent,
    owned: Owned,
}

impl<A: Automaton, S: Storage, P: Clone + Default> Frontier<A, S, P> {
    pub const EMPTY: Self = Self {
        groups: Pool::EMPTY,
        members: Pool::EMPTY,
        moves: Buffer::EMPTY,
        seats: Buffer::EMPTY,
        edges: Buffer::EMPTY,
        pasts: Buffer::EMPTY,
        index: Chains::EMPTY,
        seed: Seed::PUBLIC,
        extent: Extent { rest: NIL, stepped: 0, freed: (0, 0), added: (0, 0) },
        owned: Owned::NOTHING,
    };

    /// Whether an event changes a key's runs at all.
    #[inline]
    pub fn is_woken(runs: &Runs, event: &Enriched<'_, '_, A>) -> bool {
        (runs.wakes | A::WAKES[0]) & A::kind(event) != 0
    }

    pub fn past(&self, group: u32) -> &P {
        &self.groups[group].past
    }

    pub fn past_mut(&mut self, group: u32) -> &mut P {
        &mut self.groups[group].past
    }

    pub fn newest(&self, runs: &Runs) -> Option<u32> {
        (!runs.is_empty()).then_some(runs.first)
    }

    pub fn older(&self, group: u32) -> Option<u32> {
        Some(self.groups.next(group)).filter(|&older| older != NIL)
    }

    /// Whether all of a group's own configurations have passed a deadline.
    #[inline]
    pub fn is_expired(&self, group: u32, parameters: &A::Parameters, now: Stamp<A>) -> bool {
        if const { !A::HAS_DEADLINES } {
            return false;
        }
        let mut own = self.members.list(self.groups[group].members).filter(|member| member.standing == Standing::Own);
        own.all(|member| A::is_expired(parameters, &member.registers, now))
    }

    /// The state and the past of each of a key's own configurations that the next event would meet.
    #[cfg(feature = "alloc")]
    pub fn present(&self, runs: &Runs, inquiry: &super::waiting::Inquiry<'_, A>) -> impl Iterator<Item = (u32, &P)> {
        let after_gap = A::GAPS && runs.resumes != inquiry.next;
        let is_present = move |member: &&Member<A::Registers>| {
            member.standing == Standing::Own
                && (!after_gap || A::waits(member.state))
                && !A::is_expired(inquiry.parameters, &member.registers, inquiry.cutoff.now)
        };
        self.groups.list(runs.first).flat_map(move |group| {
            self.members.list(group.members).filter(is_present).map(|member| (member.state, &group.past))
        })
    }

    #[cfg(feature = "totals")]
    pub fn pasts_of(&self, runs: &Runs) -> impl Iterator<Item = &P> {
        self.groups.list(runs.first).map(|group| &group.past)
    }

    pub fn output(&self, edge: &Edge) -> &Output<A::Values> {
        &self.moves[edge.moved as usize].output
    }

    fn seats(&self, edge: &Edge) -> &[Seat] {
        &self.seats[edge.seats.0 as usize..edge.seats.1 as usize]
    }

    fn registers(&self, moved: u32) -> &A::Registers {
        match &self.moves[moved as usize].registers {
            Place::Unchanged(member) | Place::Committed(member) => &self.members[*member].registers,
            Place::Here(registers) => registers,
        }
    }

    /// The registers with which the runs of an edge accept.
    pub fn accepted(&self, edge: &Edge) -> impl ExactSizeIterator<Item = &A::Registers> {
        self.seats(edge).iter().map(|seat| self.registers(seat.moved))
    }

    /// Whether every configuration passes the drafted event by, and none does more than match.
    pub fn is_inert(&self, matches_last: bool) -> bool {
        let matches_last = matches_last || !matches!(A::SELECTION, Selection::All | Selection::First | Selection::Last);
        let mut stays = 0;
        for moved in self.moves.iter() {
            match moved.registers {
                Place::Unchanged(_) => stays += 1,
                _ if moved.state == ACCEPT && !matches_last => {}
                _ => return false,
            }
        }
        stays == self.extent.stepped
    }

    pub fn leaves_runs(&self) -> bool {
        self.extent.added.0 > 0
    }

    /// Frees a group, and returns the next one.
    fn free(&mut self, group: u32) -> u32 {
        let (Group { mut members, .. }, next) = self.groups.uncons(group);
        while members != NIL {
            let (member, rest) = self.members.uncons(members);
            self.owned.members -= A::register_bytes(&member.registers);
            members = rest;
        }
        next
    }

    pub fn clear(&mut self, runs: &mut Runs) {
        while runs.first != NIL {
            runs.first = self.free(runs.first);
        }
    }

    /// Keeps the groups whose pasts pass.
    #[cfg(feature = "totals")]
    pub fn retain(&mut self, runs: &mut Runs, mut keep: impl FnMut(&mut P) -> bool) {
        self.retain_groups(runs, |frontier, group| keep(frontier.past_mut(group)));
    }

    pub fn retain_groups(&mut self, runs: &mut Runs, mut keep: impl FnMut(&mut Self, u32) -> bool) {
        let (mut previous, mut group) = (NIL, runs.first);
        while group != NIL {
            if keep(self, group) {
                (previous, group) = (group, self.groups.next(group));
                continue;
            }
            group = self.free(group);
            if previous == NIL { runs.first = group } else { self.groups.set_next(previous, group) }
        }
    }

    /// Replaces the drafted groups by their successors, whose pasts the caller has filled in.
    pub fn commit(&mut self, runs: &mut Runs, at: u64) {
        for moved in self.moves.iter_mut() {
            if let Place::Unchanged(member) = moved.registers {
                self.owned.members -= A::register_bytes(&self.members[member].registers);
                moved.registers = Place::Here(core::mem::take(&mut self.members[member].registers));
            }
        }
        while runs.first != self.extent.rest {
            runs.first = self.free(runs.first);
        }
        if runs.first == NIL {
            (runs.wakes, runs.patience) = (0, self.extent.added.0 as u32 + 1);
        }
        if self.extent.added.0 > self.extent.freed.0 {
            runs.patience = runs.patience.saturating_sub(1);
        }
        runs.resumes = at + 1;
        for index in (0..self.edges.len()).rev() {
            let edge = self.edges[index];
            if edge.accepts || edge.leader as usize != index {
                continue;
            }
            let mut members = NIL;
            for seat in (edge.seats.0..edge.seats.1).rev() {
                let Seat { moved, standing } = self.seats[seat as usize];
                let moved = &mut self.moves[moved as usize];
                let registers = match &mut moved.registers {
                    Place::Here(registers) => core::mem::take(registers),
                    Place::Committed(member) | Place::Unchanged(member) => self.members[*member].registers.clone(),
                };
                self.owned.members += A::register_bytes(&registers);
                members =
                    self.members.cons(Member { state: moved.state, hash: moved.hash, standing, registers }, members);
                moved.registers = Place::Committed(members);
                runs.wakes |= A::WAKES[moved.state as usize];
            }
            let past = core::mem::take(&mut self.pasts[index]);
            runs.first = self.groups.cons(Group { members, rank: edge.rank, origin: edge.origin, past }, runs.first);
        }
    }
}
