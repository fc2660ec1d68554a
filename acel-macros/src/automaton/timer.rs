//! What transitions do with a timer: start it, and test it.

use super::{Argument, Automaton, Cond, FINAL, INITIAL, Op};
use crate::check::{Timer, Value};

pub fn start(timer: &Timer) -> Op {
    Op::Set(timer.register, Value::Field(timer.clock))
}

/// Whether the span of a timer that was started covers the event.
pub fn covers(timer: &Timer) -> Cond {
    let moments = [Value::Register(timer.register), Value::Field(timer.clock)];
    Cond::Returns(timer.covers, moments.map(Argument::Value).into(), true)
}

/// What a step does under `GAP`. The first finds the timer unset.
pub fn keep_gap(gap: &Timer) -> Vec<Op> {
    vec![Op::Require(Cond::any([Cond::IsNull(Value::Register(gap.register)), covers(gap)])), start(gap)]
}

impl Automaton {
    fn enclose(&mut self, first: &Op, last: &[Op]) {
        for transition in &mut self.transitions {
            if transition.from == INITIAL {
                transition.ops.insert(0, first.clone());
            }
            if transition.to == FINAL {
                transition.ops.extend_from_slice(last);
            }
        }
    }

    pub(super) fn fit_in(&mut self, window: &Timer) {
        self.enclose(&start(window), &[Op::Require(covers(window)), Op::Clear(window.register)]);
    }

    /// Takes the gap over from the enclosing formula, and hands it back at the end.
    pub(super) fn run_in(&mut self, lane: &Timer, outer: &Timer) {
        self.enclose(
            &Op::Set(lane.register, Value::Register(outer.register)),
            &[start(outer), Op::Clear(lane.register)],
        );
    }
}
