//! Why did it not match?

mod common;

use acel::{Progress, acel};
use common::{Ev, stream};

/// Events such as `A3`: a type and an `x`, at a time that is their position. A `'` gives another key.
fn events(text: &str) -> Vec<Ev> {
    let event = |(t, word): (u64, &str)| {
        let (k, x) = (i32::from(word.ends_with('\'')), word[1..].trim_end_matches('\'').parse().unwrap_or(0));
        let (s, o) = (String::new(), None);
        match &word[..1] {
            "A" => Ev::A { t, k, x, s, o },
            "B" => Ev::B { t, k, x, s, o },
            "C" => Ev::C { t, k, x, s, o },
            _ => Ev::D { t, k },
        }
    };
    (0..).zip(text.split_whitespace()).map(event).collect()
}

/// The report for the key of `A`, after these events.
macro_rules! report {
    ($matcher:expr, $events:literal) => {{
        let mut matcher = $matcher;
        for event in events($events) {
            matcher.push(&event).unwrap().count();
        }
        matcher.progress(&events("A")[0]).to_string()
    }};
}

/// Checks the partial matches on the chosen plan and on the general one.
macro_rules! waits {
    ({ $($query:tt)* } $($events:literal => [$($line:literal),*],)*) => {{
        acel! {
            query Chosen<Ev> { $($query)* }
            #[acel(general_plan)]
            query General<Ev> { $($query)* }
        }
        $(
            for report in [report!(Chosen::new(), $events), report!(General::new(), $events)] {
                let lines: Vec<&str> = report.lines().take_while(|line| !line.starts_with("a new match")).collect();
                assert_eq!(lines, [$($line),*] as [&str; _], "after {}", $events);
            }
        )*
    }};
}

#[test]
fn steps_are_shown_with_their_names_and_filters() {
    let query = acel!(<Ev> A AS first ; B ; C FILTER first[x > 1] AND C[x < 9] PARTITION BY k WITHIN 9);
    assert_eq!(
        report!(query, "A1 A2 B' A5' B"),
        "A AS first at 1, then B at 4: waits for C where x < 9\n\
         A AS first at 1: waits for B\n\
         a new match: waits for A AS first where x > 1\n"
    );
}

#[test]
fn what_has_ended_is_not_shown() {
    waits!({ A ; B WITHIN 2 } "A D" => ["A at 0: waits for B"], "A D D D" => [],);
    waits!({ A : B } "A" => ["A at 0: waits for B, as the next event"], "A D" => [],);
    waits!({ A ; B CONSUME } "A B" => [], "A B A" => ["A at 2: waits for B"],);
    waits!({ A ; B SELECT GREEDY CONSUME } "A C" => ["A at 0: waits for B"], "A B" => [],);
    waits!({ A ; B SELECT NEXT } "A C" => ["A at 0: waits for B"], "A B" => [],);
    waits!({ (A : B ; C) AS X FILTER X[same(k)] } "A" => ["A AS X at 0: waits for B AS X, as the next event"], "A A'" => [],);
    waits!({ A ; NOT (C FILTER C[x > 1]) ; B }
        "A C1" => ["A at 0: waits for B, unless first comes C where x > 1"],
        "A C2" => [],
    );
}

#[test]
fn a_guard_on_an_earlier_event_is_tested() {
    waits!({ A ; B ; C FILTER B[x > A.x] WITHIN 9 }
        "A5 B3" => ["A at 0: waits for B where x > A.x"],
        "A5 B3 B7" => ["A at 0, then B at 2: waits for C", "A at 0: waits for B where x > A.x"],
    );
    waits!({ A ; NOT (C FILTER C[x > A.x]) ; B WITHIN 9 }
        "A5 A1 C3" => ["A at 0: waits for B, unless first comes C where x > A.x"],
        "A5 C7" => [],
    );
}

#[test]
fn registers_are_spelt_as_in_the_query() {
    waits!({ A ; B FILTER B[x > 1 || is_null(A.o)] WITHIN 9 } "A" => ["A at 0: waits for B where x > 1 || is_null(A.o)"],);
}

#[test]
fn absences_wait_for_the_clock() {
    waits!({ A ; NOT B WITHIN 2 }
        "A C" => ["A at 0: waits for the end of its window, unless first comes B"],
        "A B" => [],
        "A C C C" => [],
    );
    waits!({ A : C ; NOT B FOR 2 } "A C D" => ["A at 0, then C at 1: waits for the end of FOR 2, unless first comes B"],);
}

#[test]
fn a_greedy_match_says_why_it_is_held_back() {
    waits!({ A:{2,} FILTER A[increasing(x)] SELECT GREEDY CONSUME }
        "A1 A2 A3 A4 A5" => [
            "A 5 times from 0 to 4: waits for nothing, and is reported unless a preferred match replaces it",
            "A 5 times from 0 to 4: waits for A where increasing(x), as the next event"
        ],
        "A1 B" => [],
    );
}

#[test]
fn a_counted_run_says_how_long_it_must_be() {
    assert_eq!(
        report!(acel!(<Ev> A:{10,}), "A B A A A"),
        "A at 2, 3, 4: waits for A, as the next event, to make at least 10\na new match: waits for A\n"
    );
    assert_eq!(
        report!(acel!(<Ev> A:{10}), "A B A A"),
        "A at 2, 3: waits for A, as the next event, to make at least 10\n\
         A at 3: waits for A, as the next event, to make at least 10\na new match: waits for A\n"
    );
}

#[test]
fn totals_have_states_but_no_positions() {
    waits!({ A ; B ; C FILTER B[x > A.x] WINDOW 4 TOTAL n <- count(*) }
        "A5 B3" => ["a partial match: waits for B where x > A.x"],
        "A5 B7" => ["a partial match: waits for C", "a partial match: waits for B where x > A.x"],
        "A5 B7 D D D" => [],
    );
}

#[test]
fn lets_and_pauses_are_shown() {
    acel! {
        query Busy<Ev> {
            A FILTER A[n >= 3] PARTITION BY k LET n <- count(A) OVER 9, top <- max(B.x) OVER 9 CONSUME FOR 9
        }
    }
    assert_eq!(report!(Busy::new(), "A A' A"), "a new match: waits for A where n >= 3\nn is 2\ntop is NULL\n");
    assert_eq!(report!(Busy::new(), "A B4 A A"), "a new match: waits for the end of CONSUME FOR\nn is 3\ntop is 4\n");
}

#[test]
fn an_event_without_the_key_says_so() {
    let query = acel!(<Ev> A ; B PARTITION BY x);
    assert_eq!(query.progress(&events("D")[0]).to_string(), "this event lacks an attribute of PARTITION BY\n");
}

#[test]
fn rules_that_share_their_work_are_told_apart() {
    acel! {
        rules Set<Ev> {
            query Long { A ; B AS middle ; C WITHIN 9 }
            query Brief { A ; B ; D WITHIN 2 }
            query FromA { A ; B+ WINDOW 9 TOTAL n <- count(*) }
            query FromC { C ; B+ WINDOW 9 TOTAL n <- count(*) }
            query Many { B FILTER B[n > 5] LET n <- count(A) OVER 9 }
            query More { B FILTER B[all > 7] LET all <- count(A) OVER 9 CONSUME }
        }
    }
    assert!(Set::explain().text().contains("plans: 4"), "{}", Set::explain());
    let expected = [
        "Brief",
        "  a new match: waits for A",
        "FromA",
        "  a partial match: waits for B",
        "  a new match: waits for A",
        "FromC",
        "  a new match: waits for C",
        "Long",
        "  A at 0, then B AS middle at 1: waits for C",
        "  A at 0: waits for B AS middle",
        "  a new match: waits for A",
        "Many",
        "  a new match: waits for B where n > 5",
        "  n is 1",
        "More",
        "  a new match: waits for B where all > 7",
        "  all is 1",
    ];
    assert_eq!(report!(Set::new(), "A B D D").lines().collect::<Vec<_>>(), expected);
}

fn is_waiting(progress: &Progress) -> bool {
    for partial in progress.partial_matches() {
        assert!(partial.positions().is_sorted_by(|earlier, later| earlier < later), "{progress}");
    }
    !progress.partial_matches().is_empty()
}

/// Both plans agree on whether a key has partial matches, on fixed storage too. It has one if its next
/// event ends a longer match.
macro_rules! agree {
    ($($name:ident { $($query:tt)* })*) => {$(
        #[test]
        fn $name() {
            acel! {
                query Chosen<Ev> { $($query)* }
                #[acel(general_plan)]
                query General<Ev> { $($query)* }
            }
            let (mut chosen, mut general) = (Chosen::fixed::<64>(), General::new());
            let mut outcomes = [0, 0];
            for (at, event) in (0..).zip(stream(7, 1500)) {
                let (ours, theirs) = (chosen.progress(&event), general.progress(&event));
                assert_eq!(is_waiting(&ours), is_waiting(&theirs), "at {at}:\n{ours}\n{theirs}");
                outcomes[usize::from(is_waiting(&ours))] += 1;
                chosen.push(&event).unwrap().for_each(|m| assert!(m.end() != at || m.start() == at || is_waiting(&ours)));
                general.push(&event).unwrap().count();
            }
            assert!(outcomes[0] > 0 && outcomes[1] > 0);
        }
    )*};
}

agree! {
    a_loop_with_a_guard { A : B+ ; C FILTER B[x > A.x] PARTITION BY k WITHIN 9 }
    a_forbidden_comparison { A ; NOT (C FILTER C[x >= A.x]) ; B : C WITHIN 7 EVENTS }
    an_absence_that_reads_the_start { A : B ; NOT (C FILTER C[x >= A.x]) WITHIN 7 }
    an_index_with_gaps { (A : B ; C) AS X FILTER X[same(k)] WITHIN 9 EVENTS CONSUME }
    the_next_higher { A ; B FILTER B[x > A.x] WITHIN 9 SELECT NEXT }
    the_last_of_a_loop { A ; B+ ; C WITHIN 5 SELECT LAST }
    a_greedy_machine { (A OR B):{2,} : C? PARTITION BY k GAP 3 SELECT GREEDY CONSUME }
    a_machine_that_waits { A{2,} PARTITION BY k GAP 3 SELECT GREEDY CONSUME }
    greedy_cohorts { A ; B+ ; C WITHIN 9 SELECT GREEDY }
}
