//! What is done to all members of a set, apart from a push.

use super::tree::{Chore, Inspection, Status};
use super::{Member, Rule, RuleSet, Step};
use crate::attribute::seed::Seed;
use crate::matcher::core::Core;
use crate::matcher::runner::Runner;
use crate::matcher::watch::Holder;
use crate::memory::storage::Storage;
use crate::plan::Census;
use crate::query::window::Moment;

/// Implements a trait whose one method is generic over the member.
macro_rules! chore {
    ($chore:ty, |$this:ident, $member:ident, $status:tt| $body:block) => {
        impl<R: RuleSet> Chore<R> for $chore {
            fn tend<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(
                &mut $this,
                $member: &mut Member<Q, S>,
                $status: Status,
            ) -> Status $body
        }
    };
}

/// All members have one seed, so that they can share hashes.
pub struct Sow(pub Seed);

chore!(Sow, |self, member, status| {
    member.runner.seed(self.0);
    status
});

/// It also numbers the members for a journal.
#[derive(Default)]
pub struct Clear {
    holders: Holder,
}

impl<R: RuleSet> Chore<R> for Clear {
    #[cfg(feature = "checkpoint")]
    fn regroup<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(
        &mut self,
        cohorts: &mut super::Cohorts<Q, S>,
        _: Status,
    ) {
        cohorts.join();
    }

    fn tend<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(
        &mut self,
        member: &mut Member<Q, S>,
        _: Status,
    ) -> Status {
        member.clear();
        member.holder = self.holders;
        self.holders += 1;
        Status::IDLE
    }
}

pub struct Advance<'a, R: RuleSet>(pub Step<'a, R>);

chore!(Advance<'_, R>, |self, member, _| {
    let tick = member.tick(&self.0);
    let results = member.runner.advance(self.0.parameters, &tick, &mut member.budget);
    member.account(self.0.budget);
    member.status(results)
});

pub struct Finish<'a, R: RuleSet>(pub Step<'a, R>);

chore!(Finish<'_, R>, |self, member, _| {
    let tick = member.tick(&self.0);
    let results = member.runner.finish(self.0.parameters, &tick, &mut member.budget);
    member.account(self.0.budget);
    member.status(results)
});

pub struct Flush<'a, R: RuleSet>(pub Step<'a, R>);

chore!(Flush<'_, R>, |self, member, _| {
    let tick = member.tick(&self.0);
    let results = member.runner.flush(self.0.parameters, &tick, &mut member.budget);
    member.account(self.0.budget);
    member.status(results)
});

/// Frees what had expired before an event, or after its commit what has expired by now.
pub struct Squeeze<'s, 'a, R: RuleSet> {
    pub step: &'s mut Step<'a, R>,
    pub is_committed: bool,
}

chore!(Squeeze<'_, '_, R>, |self, member, status| {
    if member.budget.used == 0 || (self.is_committed && status.has_results) {
        return status;
    }
    let (parameters, moment) =
        (self.step.parameters, if self.is_committed { self.step.now } else { self.step.previous });
    let cutoff = member.cutoff(parameters, moment);
    member.runner.squeeze(parameters, &cutoff, Q::time_in(moment.time), &mut member.budget);
    member.account(self.step.budget);
    member.status(None)
});

/// The bytes of the members that will be idle once the clock has moved.
pub struct Expiring<'s, 'a, R: RuleSet> {
    pub step: &'s Step<'a, R>,
    pub bytes: usize,
}

impl<R: RuleSet> Inspection<'_, R> for Expiring<'_, '_, R> {
    fn inspect<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(&mut self, member: &Member<Q, S>) {
        let Step { parameters, now, .. } = *self.step;
        let cutoff = member.cutoff(parameters, now);
        if let Some(kept) = member.runner.bytes_once_idle(parameters, &cutoff, Q::time_in(now.time)) {
            self.bytes += member.budget.used.saturating_sub(kept);
        }
    }
}

pub struct Count<'a, R: RuleSet> {
    pub parameters: &'a R::Parameters,
    pub now: Moment<R::Clock>,
    pub census: Census,
}

impl<R: RuleSet> Inspection<'_, R> for Count<'_, R> {
    fn inspect<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(&mut self, member: &Member<Q, S>) {
        let cutoff = member.cutoff(self.parameters, self.now);
        let census = member.runner.census(self.parameters, &cutoff, Q::time_in(self.now.time));
        self.census.live_keys += census.live_keys;
        self.census.stored_events += census.stored_events;
    }
}

/// The progress of an event's keys. Members pass the values of `LET` on, as they do in a push.
#[cfg(feature = "alloc")]
pub struct Report<'a, 'e, R: RuleSet> {
    pub parameters: &'a R::Parameters,
    pub event: &'a R::Lent<'e>,
    pub now: Moment<R::Clock>,
    pub lets: Option<R::Lets>,
    pub progress: crate::matcher::progress::Progress,
}

#[cfg(feature = "alloc")]
impl<R: RuleSet> Inspection<'_, R> for Report<'_, '_, R> {
    fn inspect<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(&mut self, member: &Member<Q, S>) {
        use crate::history::Reading;
        use crate::query::Enriched;
        use crate::query::window::Tick;

        let cutoff = member.cutoff(self.parameters, self.now);
        let tick = Tick { at: self.now.at, time: Q::time_in(self.now.time), cutoff, previous: cutoff.now };
        let mut event = Enriched { raw: Q::event(self.event), derived: Q::underived(tick.at) };
        let mut reading = Reading::new(self.parameters, &mut event, tick, 0);
        if let Some(lets) = &self.lets {
            Q::take(lets, &mut reading.event.derived);
            reading.taken = Q::TAKEN;
        }
        self.progress.add(&member.runner, &mut reading, member.muted);
        if let Some(lets) = &mut self.lets {
            Q::give(&reading.event.derived, lets);
        }
    }
}

#[cfg(feature = "checkpoint")]
pub struct Gather<'a, R: RuleSet> {
    pub parameters: &'a R::Parameters,
    pub now: Moment<R::Clock>,
    pub outlooks: crate::matcher::watch::Outlooks<'a, R>,
}

#[cfg(feature = "checkpoint")]
impl<'a, R: RuleSet> Inspection<'a, R> for Gather<'a, R> {
    fn inspect<Q: Rule<Set = R, Parameters = R::Parameters>, S: Storage>(&mut self, member: &'a Member<Q, S>) {
        let outlook = crate::matcher::outlook::Of::<R, Q, _> {
            runner: &member.runner,
            parameters: self.parameters,
            cutoff: member.cutoff(self.parameters, self.now),
            time: Q::time_in(self.now.time),
            lend: |event| Q::event(R::lend(event)),
        };
        let holder = member.holder as usize;
        self.outlooks.resize_with(self.outlooks.len().max(holder + 1), || None);
        self.outlooks[holder] = Some(alloc::boxed::Box::new(outlook));
    }
}
