//! The construction for `+` and for counts.

use syn::Result;

use super::construct::Builder;
use super::{Automaton, Cond, FINAL, INITIAL, Op, State};
use crate::syntax::Bounds;

/// A copy of a one-event automaton that fires only in one round of a counter, or only in the others.
fn in_round(body: &Automaton, round: usize, is_that_round: bool) -> Automaton {
    let (mut copy, cond) = (body.clone(), Cond::Round(round));
    let guard = Op::Require(if is_that_round { cond } else { cond.negated() });
    copy.transitions.iter_mut().for_each(|transition| transition.ops.push(guard.clone()));
    copy
}

impl Builder<'_> {
    /// One copy for each round up to the bound. Without an upper bound the last copy loops. Many rounds of one
    /// event share a state that counts them, if the plan can.
    pub(super) fn repeat(&mut self, body: &Automaton, bounds: Bounds) -> Result<Automaton> {
        let Bounds { contiguous, least, most, lazy } = bounds;
        let is_one_event = body.transitions.iter().all(|step| step.from == INITIAL && step.to == FINAL);
        let max_unrolled = self.max_unrolled.filter(|_| is_one_event).unwrap_or(usize::MAX);
        let (mut repeated, mut entry, rounds) = (Automaton::EMPTY, INITIAL, most.unwrap_or(least));
        let goes_on_first = self.is_greedy && lazy.is_none();
        let mut waits = Vec::<State>::new();
        let (mut first_round, mut last_required) = (1, None);
        if least > max_unrolled {
            entry = repeated.add_state();
            waits.push(entry);
            self.graft(&mut repeated, body, &[INITIAL], &[entry])?;
            self.graft(&mut repeated, &in_round(body, least, false), &[entry], &[entry])?;
            (first_round, last_required) = (least, Some(in_round(body, least, true)));
        }
        let counts_optional = rounds - least > max_unrolled;
        for round in first_round..=if counts_optional { least } else { rounds } {
            let (from, mut exits) = (entry, Vec::from_iter((round >= least).then_some(FINAL)));
            if Some(round) != most {
                entry = repeated.add_state();
                exits.insert(if goes_on_first { 0 } else { exits.len() }, entry);
                waits.push(entry);
            }
            let loops = most.is_none() && round == rounds;
            match last_required.take() {
                Some(guarded) => {
                    self.graft(&mut repeated, &guarded, &[from], &exits)?;
                    loops.then(|| self.graft(&mut repeated, body, &[entry], &exits)).transpose()?;
                }
                None => self.graft(&mut repeated, body, &[from, entry][..1 + usize::from(loops)], &exits)?,
            }
        }
        for step in body.transitions.iter().filter(|_| counts_optional) {
            let step = Automaton { states: 2, transitions: vec![step.clone()] };
            let mut ways = [(in_round(&step, rounds - least + 1, false), entry), (step, FINAL)];
            ways.rotate_left(usize::from(!goes_on_first));
            ways.iter().try_for_each(|(part, exit)| self.graft(&mut repeated, part, &[entry], &[*exit]))?;
        }
        waits.into_iter().filter(|_| !contiguous).for_each(|state| self.skip(&mut repeated, state, state, &[]));
        Ok(repeated)
    }
}
