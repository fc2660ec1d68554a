//! The Rust side of the language: names, predicates, types, explanations and written automata.

mod common;

use acel::{Event, acel};
use common::{Ev, results, stream};

mod hygiene {
    use super::*;

    #[test]
    #[allow(dead_code, unused_macros)]
    fn the_prelude_may_be_shadowed() {
        struct Option;
        struct Result;
        struct Vec;
        struct Some;
        struct None;
        struct Ok;
        trait Default {}
        trait Clone {}
        mod core {}
        mod acel {}
        macro_rules! matches {
            () => {};
        }

        #[derive(Event)]
        struct S {
            n: u8,
            o: std::option::Option<String>,
        }
        acel! {
            query Q<S> { AGG M[n <- count(S), o <- max(S.o)] (S+ FILTER S[increasing(n)]) PARTITION BY o }
            query T<S> { S:+ WINDOW 1 EVENTS TOTAL n <- sum(S.n) }
        }
        let event = S { n: 1, o: std::option::Option::None };
        assert_eq!((Q::new().push(&event).unwrap().count(), T::new().push(&event).unwrap().count()), (1, 0));
    }

    #[test]
    fn any_name_is_free() {
        #[derive(Event)]
        struct E {
            r#type: u8,
            r#match: u8,
            position: u8,
            event: u8,
        }
        acel! {
            query Q<E>(parameters: u8, r#fn: u8) {
                AGG M[r#loop <- sum(m.r#match)] (E AS start ; E AS m ; E AS end AS r#in)
                FILTER m[r#type == parameters && type == E && event < r#fn] AND end[position > start.position]
            }
        }
        let (mut query, mut found) = (Q::new(2, 9), Vec::new());
        for n in 1..=3 {
            let matches = query.push(&E { r#type: n, r#match: 10 * n, position: n, event: n }).unwrap();
            matches.for_each(|m| {
                found.push((m.start(), m.start.position, m.end.position(), m.r#in.r#type, m.M.r#loop, m.E.len()))
            });
        }
        assert_eq!(found, [(0, 1, 2, 3, 20, 3)]);
    }

    mod inner {
        acel::acel! {
            #[cfg(any())]
            pub query Twice<Missing> { nonsense }

            /// Documented, and only here under this `cfg`.
            #[cfg(test)]
            #[allow(clippy::eq_op)]
            pub(super) query Twice<crate::Ev> { A : A FILTER A[x == x] }
        }
    }

    #[test]
    fn attributes_and_visibility_apply() {
        assert!(!results(inner::Twice::new(), &stream(1, 50)).is_empty());
    }

    acel! { query Shadowed<Ev> { A } }

    #[test]
    fn a_query_may_shadow_another() {
        let (events, outer) = (stream(1, 30), self::Shadowed::default());
        acel! { query Shadowed<Ev> { B } }
        assert_ne!(results(Shadowed::new(), &events), results(outer, &events));
    }

    #[test]
    fn a_macro_can_write_events_and_queries() {
        macro_rules! counter {
            ($module:ident, $ty:ty, $kind:ident, $floor:expr, $size:expr) => {
                mod $module {
                    #[derive(acel::Event)]
                    pub struct $kind {
                        pub n: $ty,
                    }
                    acel::acel! { pub query Q<$kind> { $kind{2} FILTER $kind[n > $floor] WITHIN $size EVENTS } }
                }
            };
        }
        counter!(low, u8, Tick, 1 + 1, 1 + 2);
        counter!(high, u8, Tick, 9, 3);
        let (mut low, mut high) = (low::Q::new(), high::Q::new());
        let counts = [3, 4]
            .map(|n| (low.push(&low::Tick { n }).unwrap().count(), high.push(&high::Tick { n }).unwrap().count()));
        assert_eq!(counts, [(0, 0), (1, 0)]);
    }

    #[test]
    fn a_variant_may_wrap_a_struct() {
        struct Order {
            at: u32,
            price: Option<i32>,
        }
        struct Opaque;
        #[derive(Event)]
        #[rustfmt::skip]
        enum Shop {
            #[acel(at: u32, price: Option<i32>, time = at)]
            Placed(Box<Order>),
            Closed { #[acel(time)] at: u32, #[acel(skip)] _handle: Opaque },
        }
        let mut query = acel!(<Shop> Placed ; Closed WITHIN 5);
        assert!(query.push(&Shop::Placed(Box::new(Order { at: 1, price: Some(7) }))).unwrap().is_empty());
        let found: Vec<_> =
            query.push(&Shop::Closed { at: 6, _handle: Opaque }).unwrap().into_iter().map(|m| m.Placed.price).collect();
        assert_eq!(found, [Some(7)]);
    }
}

mod predicates {
    use super::*;

    /// Two spellings of a predicate that must accept the same events.
    macro_rules! agree {
        ($([$($fancy:tt)*] == [$($plain:tt)*];)*) => {$({
            let events = stream(3, 80);
            let plain = results(acel!(<Ev> _ AS X FILTER X[$($plain)*]), &events);
            assert!(!plain.is_empty());
            assert_eq!(results(acel!(<Ev> _ AS X FILTER X[$($fancy)*]), &events), plain, "{}", stringify!($($fancy)*));
        })*};
    }

    #[test]
    fn an_expression_may_begin_with_a_block() {
        agree! {
            [match x { 0 => 9, _ => x } > 2] == [x == 0 || x > 2];
            [if x > 1 { x } else { 0 } - 2 == 0] == [x == 2];
            [{ x } * 2 > 2] == [x > 1];
        }

        #[derive(Event)]
        #[acel(code: Option<u8> = if *is_known { Some(*raw) } else { None } as Option<u8>)]
        struct Reading {
            is_known: bool,
            raw: u8,
        }
        acel! { query Pair<Reading>(n: u64) { Reading{2} FILTER Reading[code == 7] WITHIN { n } + 1 EVENTS } }
        let mut query = Pair::new(1);
        let counts =
            [true, true, false, true].map(|is_known| query.push(&Reading { is_known, raw: 7 }).unwrap().count());
        assert_eq!(counts, [0, 1, 0, 0]);
    }

    struct Limits {
        x: i32,
    }
    const LIMITS: Limits = Limits { x: 2 };

    fn is_small(Limits { x }: Limits) -> bool {
        x < 2
    }

    #[test]
    fn attributes_are_like_local_variables() {
        agree! {
            [s.starts_with('p')] == [s == "p"];
            [matches!(s.as_str(), "p" | "z") && matches!(x, n if n > k)] == [s == "p" && x > k];
            [[1, 2].iter().any(|x| *x == k + 1 && *x > 1)] == [k == 1];
            [{ let x = x * 2; x > 4 }] == [x > LIMITS.x];
            [is_small(Limits { x })] == [(i32::MIN..2).contains(&x)];
            [format!("{}{}", s, x) == "q1"] == [s == "q" && x == 1];
            [if let Some(o) = k.checked_sub(1) { o == 0 } else { false }] == [k == 1];
        }
    }

    #[test]
    fn an_earlier_attribute_need_only_be_clone() {
        #[derive(Clone)]
        struct Point(f32);
        #[derive(Event)]
        struct Fix {
            point: Point,
        }
        let mut query = acel!(<Fix> Fix AS a ; Fix AS b FILTER b[point.0 - a.point.0 > 1.0]);
        assert_eq!([0.0, 0.0, 2.0].map(|x| query.push(&Fix { point: Point(x) }).unwrap().count()), [0, 0, 2]);
    }

    #[test]
    fn null_is_unknown() {
        agree! {
            [!(o > 2)] == [o <= 2];
            [o > 2 || o <= 2] == [!is_null(o)];
            [!(o > 9 && k == 0)] == [k == 1 || !is_null(o)];
            [is_null(o) != (type == D)] == [is_null(o) && type != D];
        }
    }
}

#[test]
fn types_follow_from_the_text() {
    acel! { query Q<Ev> { AGG M[top <- max(A.s), sum <- sum(A.x), low <- min(C.x)] (A ; (B OR D) AS p ; C? ; A+ AS rest) } }
    type Fields<'a> = (&'a String, i64, Option<i32>, i32, Option<&'a String>, Option<i32>, Vec<u64>);
    fn typed(m: QMatch<'_>) -> Fields<'_> {
        (m.M.top, m.M.sum, m.M.low, m.p.k, m.p.s, m.C.map(|c| c.x), m.rest.iter().map(|a| a.position()).collect())
    }
    let a = |s: &str| Ev::A { t: 0, k: 0, x: 2, s: s.into(), o: None };
    let (mut query, mut owned) = (Q::new(), Vec::<QOwned>::new());
    for event in [a("p"), Ev::D { t: 0, k: 7 }, a("q")] {
        query.push(&event).unwrap().for_each(|m| {
            assert_eq!(typed(m), (&"q".to_owned(), 4, None, 7, None, None, vec![2]));
            owned.push(m.into_owned());
        });
    }
    assert_eq!((owned.len(), owned[0].p.type_name(), owned[0].A[1].s.as_str()), (1, Some("D"), "q"));
}

#[test]
fn a_formula_that_cannot_match_is_no_error() {
    let events = stream(1, 50);
    let found = [
        results(acel!(<Ev> AGG M[u <- sum(A.x)] (A AND B)), &events),
        results(acel!(<Ev> A ; B FILTER A[type == B] SELECT MAX), &events),
        results(acel!(<Ev> (A AND B) ; NOT C WITHIN 3), &events),
        results(acel!(<Ev> A AND B WINDOW 3 TOTAL v <- avg(A.x)), &events),
    ];
    assert!(found.iter().all(Vec::is_empty));
    assert_eq!(results(acel!(<Ev> (A AND B) OR C), &events), results(acel!(<Ev> C), &events));
}

mod explanations {
    use super::*;

    #[test]
    fn the_cost_names_its_cause() {
        let rising = acel!(<Ev> A ; B+ FILTER B[increasing(x)]).explanation();
        assert!(
            rising.text().contains("which a closing event searches to test the last B.x, for B[increasing(x)]"),
            "{rising}"
        );
        assert!(rising.text().contains(": i32, the last B.x") && rising.text().contains("can grow without bound"));
        assert_eq!((rising.is_constant_time(), rising.has_bounded_memory()), (false, false));

        let indexed =
            acel!(<Ev> AGG M[n <- count(B)] ((A ; B+) AS X FILTER X[same(s)]) FILTER M[n != 3] WITHIN 9).explanation();
        assert!(
            indexed.text().contains("indexed by: equal s")
                && indexed.is_constant_time()
                && indexed.has_bounded_memory(),
            "{indexed}"
        );
    }

    #[test]
    fn totals_are_explained() {
        let totals = acel!(<Ev> B+ WINDOW 9 TOTAL n <- count(*), u <- sum(B.x)).explanation();
        assert!(totals.text().contains("totals: n <- count(*), u <- sum(B.x)"), "{totals}");
        assert!(totals.is_constant_time() && totals.has_bounded_memory());
    }

    #[test]
    fn a_predicate_stays_text_in_a_drawing() {
        let explanation = acel!(<Ev> A FILTER A[s == "\"]; <b>&lt;|`"]).explanation();
        assert!(
            explanation.dot().contains(r#"[label="A\nif s == \"\\\"]; <b>&amp;lt;|`\"\noutput A"];"#),
            "{}",
            explanation.dot()
        );
        let label = explanation
            .mermaid()
            .lines()
            .last()
            .unwrap()
            .strip_prefix("  q0 -->|\"")
            .unwrap()
            .strip_suffix("\"| accept")
            .unwrap();
        assert!(!label.replace("<br>", "").contains(['"', '<', '|', '`', '&', ']']), "{label}");
    }
}

mod automata {
    use super::*;

    fn assert_same<A, B>(written: impl Fn() -> A, formula: impl Fn() -> B)
    where
        A: acel::Matcher<Event = Ev, Output: serde::Serialize>,
        B: acel::Matcher<Event = Ev, Output: serde::Serialize>,
    {
        let streams: Vec<_> = (0..20).map(|seed| stream(seed, 40)).collect();
        let expected: Vec<_> = streams.iter().map(|events| results(formula(), events)).collect();
        assert!(expected.iter().any(|results| !results.is_empty()));
        assert_eq!(streams.iter().map(|events| results(written(), events)).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn the_figure_is_its_query() {
        acel! {
            automaton Figure<Ev> {
                REGISTERS m: i32;
                START q1;
                FINAL q4;
                q1 -> q2 ON A IF [s == "p" && x > 0] OUTPUT msft[s, x];
                q2 -> q2 ON _;
                q2 -> q3 ON A SET [m <- x] IF [s == "q"] OUTPUT intel;
                q3 -> q3 ON _;
                q3 -> q3 ON A SET [m <- m.max(x)] IF [s == "q"] OUTPUT intel;
                q3 -> q4 ON B IF [x < 4] OUTPUT amzn, M[peak <- m];
                PARTITION BY k WITHIN 20 EVENTS
            }
            query Formula<Ev> {
                PROJECT msft, intel, amzn, M (PROJECT msft[s, x] (AGG M[peak <- max(intel.x)] (
                    A AS msft ; (A AS intel)+ ; B AS amzn FILTER msft[s == "p" && x > 0] AND intel[s == "q"] AND amzn[x < 4]
                )))
                PARTITION BY k WITHIN 20 EVENTS
            }
        }
        assert_same(Figure::new, Formula::new);
    }

    #[test]
    fn without_registers_it_gets_the_same_plans() {
        acel! {
            automaton Plain<Ev> { START s; FINAL f; s -> w ON A OUTPUT A; w -> w ON _; w -> f ON B OUTPUT B; WITHIN 5 SELECT NEXT }
            automaton Twice<Ev> {
                START s; FINAL f, g;
                s -> v ON A OUTPUT A; v -> v ON _; v -> f ON B IF [x > 0] OUTPUT B;
                s -> w ON A OUTPUT A; w -> w ON _; w -> g ON B IF [x < 3] OUTPUT B;
                WINDOW 6 SLIDE 2 TOTAL n <- count(*)
            }
        }
        assert!(Plain::explain().text().contains("plan: trellis"));
        assert_same(Plain::new, || acel!(<Ev> A ; B WITHIN 5 SELECT NEXT));
        assert_same(Twice::new, || acel!(<Ev> A ; B WINDOW 6 SLIDE 2 TOTAL n <- count(*)));
    }

    #[test]
    fn it_can_say_more_than_a_formula() {
        #[derive(Event)]
        struct R {
            a: u64,
        }
        acel! {
            automaton Doubling<R> {
                REGISTERS n: u64; START s; FINAL f;
                s -> m ON R SET [n <- 2];
                m -> m ON R SET [n <- 2 * n];
                m -> f ON R SET [n <- 2 * n] OUTPUT X[b <- n];
            }
            automaton Sums<R> {
                REGISTERS sum: u64, old: u64; START s; FINAL m;
                s -> m ON R SET [sum <- a, old <- 0] OUTPUT X[b <- sum];
                m -> m ON R SET [sum <- sum + a, old <- sum] IF [sum == old + a] OUTPUT X[b <- sum];
            }
        }
        let (mut doubling, mut sums, mut last) = (Doubling::fixed::<64>(), Sums::new(), (0, Vec::new()));
        for _ in 0..10 {
            doubling.push(&R { a: 1 }).unwrap().for_each(|m| last.0 = last.0.max(m.X.b));
            last.1 = sums
                .push(&R { a: 1 })
                .unwrap()
                .into_iter()
                .filter(|m| m.start() == 0)
                .flat_map(|m| m.X)
                .map(|x| x.b)
                .collect();
        }
        assert_eq!(last, (1024, (1..=10).collect()));
    }
}
