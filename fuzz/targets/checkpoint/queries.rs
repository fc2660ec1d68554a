//! The matchers that checkpoints are restored into.

use std::time::Duration;

use acel::checkpoint::Journaled;
use acel::{Matcher, Reordered, acel};

use crate::events::{Ev, Net, Payment, Reading, Tick};
use crate::subject::{Clustered, Single, Subject};

const SPAN: u64 = 9;

// Those of the checkpoints in tests/drivers/data, whose text must stay as it is.
acel! {
    query Pairs<Ev>(floor: i32) { A ; B FILTER A[x > floor] PARTITION BY k WITHIN SPAN CONSUME }
    query Counts<Ev> { A+ WINDOW 6 SLIDE 3 EVENTS TOTAL n <- count(*) }
    query Incident<Ev> { (A OR B)+ PARTITION BY k LET n <- count(C) OVER 20 GAP 4 SELECT GREEDY CONSUME FOR 3 }
    query Twice<Net> { _ AS first : _ }

    rules Monday<Ev>(least: i32) {
        query Kept { A ; B ; C PARTITION BY k WITHIN 12 }
        query Gone { A ; NOT C ; D PARTITION BY k WITHIN 30 }
        query Edited { A ; B ; D PARTITION BY k WITHIN 12 }
        query Tuned { A ; C FILTER C[x > least] PARTITION BY k WITHIN 12 }
        query Counted { A ; B+ PARTITION BY k WINDOW 40 SLIDE 20 TOTAL n <- count(*) }
        query Busy { B FILTER B[n > 1] PARTITION BY k LET n <- count(A) OVER 20 CONSUME FOR 4 }
        query Calm { A ; B FILTER A[n < 2] PARTITION BY k LET n <- count(A) OVER 9 WITHIN 9 }
    }
}

acel! {
    #[acel(general_plan)]
    query General<Ev> { AGG M[u <- sum(B.x)] (A ; B+ ; C) FILTER M[u > 2] PARTITION BY k WITHIN 9 SELECT MAX }
    #[acel(general_plan)]
    query GeneralAbsence<Ev> { A ; B ; NOT C WITHIN 6 EVENTS }
    #[acel(general_plan)]
    query GeneralTotals<Ev> { A ; B+ PARTITION BY k WINDOW 9 SLIDE 2 TOTAL n <- count(*), u <- sum(B.x) }
    query Sliding<Ev> {
        A ; B FILTER B[n > 1 || most > 2 || before == 1] PARTITION BY k
        LET n <- count(DISTINCT A.s) OVER 9, most <- max(_.x) LAST 3, before <- lag(B.x, 2)
        WITHIN 8 EVENTS
    }
}

macro_rules! journaled {
    ($($matcher:expr),* $(,)?) => {
        [$(Box::new(Single(|| Journaled::new($matcher))) as Box<dyn Subject>),*]
    };
}

pub fn subjects() -> Vec<Box<dyn Subject>> {
    let mut subjects = Vec::from(journaled![
        Incident::new(),
        Twice::new(),
        Monday::new(1),
        General::new(),
        GeneralAbsence::new(),
        GeneralTotals::new(),
        Sliding::new(),
        acel!(<Ev> A ; B+ ; C FILTER B[increasing(x)] WITHIN 7 SELECT LAST CONSUME),
        acel!(<Ev> A : B ; NOT (C FILTER C[x > A.x]) PARTITION BY k WITHIN 6),
        acel!(<Ev> (A OR B):+ : C SELECT GREEDY CONSUME),
        acel!(<Ev> A+ FILTER A[increasing(x)] WINDOW 12 SLIDE 4 TOTAL n <- count(*), most <- max(A.x)),
        acel!(<Reading> Reading : Reading WINDOW 4.0 SLIDE 1.5 TOTAL mean <- avg(Reading.level)),
        acel!(<Reading> Reading+ FILTER Reading[level > mean] LET mean <- avg(_.level) OVER 3.0 GAP 2.0 SELECT GREEDY),
        acel!(<Payment> Payment WINDOW Duration::from_secs(8) SLIDE Duration::from_secs(2) TOTAL all <- sum(Payment.cents)),
        acel!(<Tick> Tick ; Tick WINDOW 7 SLIDE 3 TOTAL all <- sum(Tick.size)),
    ]);
    subjects.push(Box::new(Single(|| {
        Reordered::new(Journaled::new(Pairs::new(0)).and(Journaled::new(Counts::new())), 2, 100)
    })));
    subjects.push(Box::new(Single(|| {
        let rising = acel!(<Reading> Reading AS low ; Reading AS high FILTER high[level > low.level] WITHIN 3.0);
        Reordered::new(Journaled::new(rising), 2.0, 100)
    })));
    subjects.push(Box::new(Clustered(|| Monday::new(1))));
    subjects
}
