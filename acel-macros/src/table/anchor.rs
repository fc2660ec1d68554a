//! Guards that compare the last event of a match with its first.
//!
//! Such a guard has one outcome for all paths between the two. So it can be set aside while the
//! paths are determinised, and a search can test it from either end.

use std::collections::BTreeMap;

use super::machine::{Arc, Machine};
use crate::automaton::{FINAL, INITIAL, Op, Registers};
use crate::schema::Kind;

/// What is deferred at the two ends of a match, by event type.
#[derive(Default)]
pub struct Anchor {
    starting: BTreeMap<Kind, Vec<Op>>,
    closing: BTreeMap<Kind, Vec<Op>>,
    keeps: Registers,
}

impl Anchor {
    /// `None` if anything else is deferred, or the ends of two paths can differ.
    pub fn of(machine: &Machine) -> Option<Self> {
        let mut anchor = Self::default();
        for arc in machine.arcs.iter().chain(&machine.waiting) {
            let expected = match anchor.end_of(arc) {
                Some(end) => end.entry(arc.kind).or_insert_with(|| arc.deferred.clone()),
                None => &mut Vec::new(),
            };
            (*expected == arc.deferred).then_some(())?;
            anchor.keeps.extend(&arc.keeps);
        }
        Some(anchor)
    }

    fn end_of(&mut self, arc: &Arc) -> Option<&mut BTreeMap<Kind, Vec<Op>>> {
        match (arc.from, arc.to) {
            (INITIAL | FINAL, FINAL) => None,
            (INITIAL, _) => Some(&mut self.starting),
            (_, FINAL) => Some(&mut self.closing),
            _ => None,
        }
    }

    /// The guards that every match of several events must pass, if they are one list of tests.
    pub fn closing_guards(&self) -> Option<Vec<Op>> {
        let guards = self.closing.values().next()?;
        let is_shared = self.closing.values().all(|other| other == guards);
        (is_shared && guards.iter().all(|op| op.written().is_none())).then(|| guards.clone())
    }

    /// Rebuilds a machine with its deferred operations out of the way.
    pub fn around(mut self, machine: &Machine, rebuild: impl FnOnce(&Machine) -> Option<Machine>) -> Option<Machine> {
        let bare = |arc: &Arc| Arc { deferred: Vec::new(), keeps: Registers::new(), ..arc.clone() };
        let mut rebuilt = rebuild(&Machine { arcs: machine.arcs.iter().map(bare).collect(), ..machine.clone() })?;
        for arc in &mut rebuilt.arcs {
            arc.deferred = self.end_of(arc).and_then(|end| end.get(&arc.kind).cloned()).unwrap_or_default();
            if arc.to != FINAL {
                arc.keeps = self.keeps.clone();
            }
        }
        Some(rebuilt)
    }
}
