//! Events that borrow from a parser's buffer.

use std::borrow::Cow;

use acel::checkpoint::{Checkpoint, Journaled};
use acel::{Aggregate, Error, Event, IteratorExt, Matcher, Reordered, acel};

use crate::common::{Ev, results, stream};
use crate::generic::describe;
use crate::heap::CALLS;

#[derive(Clone, Event)]
struct Line<'a> {
    #[acel(time)]
    at: u64,
    host: &'a str,
    path: Cow<'a, str>,
    agent: Option<&'a str>,
    body: &'a [u8],
    status: u16,
}

fn parse(text: &str) -> Line<'_> {
    let mut words = text.split(' ');
    let mut word = || words.next().unwrap();
    let (at, host, path, status) = (word().parse().unwrap(), word(), word().into(), word().parse().unwrap());
    Line { at, host, path, status, agent: words.next(), body: &text.as_bytes()[..1] }
}

fn is_probe(path: &str) -> bool {
    path.starts_with("/health")
}

acel! {
    query Failing<Line<'_>> {
        Line:{2} FILTER Line[status >= 500 && !is_probe(&path) && host != "test" && body != b"!"] PARTITION BY host
    }
}

#[test]
fn only_what_is_kept_is_copied() {
    // A matcher's type needs no lifetime.
    struct Service {
        failing: Failing,
        paths: Vec<String>,
    }
    let mut service = Service { failing: Failing::new(), paths: Vec::new() };
    let mut buffer = String::with_capacity(64);
    let mut read = |text: &str| {
        buffer.replace_range(.., text);
        service.failing.push(&parse(&buffer)).unwrap().for_each(|m| {
            let first = m.Line.first().unwrap();
            let lent: (&str, Option<&str>, &[u8]) = (first.host, first.agent, first.body);
            assert_eq!(lent, ("a", Some("curl"), &b"1"[..]));
            service.paths.extend(m.Line.iter().map(|line| line.path.to_owned()));
        });
    };
    read("1 a /one 500 curl");
    read("1 c /one 500");
    let before = CALLS.get();
    for _ in 0..100 {
        ["2 b /fine 200", "2 b /health 500", "2 c /fine 200"].into_iter().for_each(&mut read);
    }
    assert_eq!(CALLS.get(), before);
    read("3 a /two 503");
    assert_eq!(service.paths, ["/one", "/two"]);
}

#[test]
fn drivers_take_events_that_borrow() {
    let text = String::from("2 a /two 503\n1 a /one 500\n3 b /three 500");
    let in_order = Reordered::new(Failing::new(), 5, 10);
    let found: Vec<FailingOwned> = text.lines().map(parse).recognize(in_order).flatten().collect();
    drop(text);
    let owned: Vec<(&String, &Vec<u8>)> = found[0].Line.iter().map(|line| (&line.path, &line.body)).collect();
    assert_eq!(owned, [(&"/one".to_owned(), &vec![b'1']), (&"/two".to_owned(), &vec![b'2'])]);
}

#[test]
fn copies_count_toward_the_limit() {
    let mut query = Failing::new();
    query.set_limit(10_000);
    let text = format!("1 a /{} 500", "x".repeat(20_000));
    assert!(matches!(query.push(&parse(&text)), Err(Error::LimitReached { .. })));
}

#[test]
fn a_checkpoint_takes_events_that_own_their_text() {
    #[derive(Clone, Event, serde::Serialize, serde::Deserialize)]
    struct Word<'a> {
        text: Cow<'a, str>,
    }
    acel! { query Twice<Word<'_>> { Word : Word PARTITION BY text } }
    let mut before = Journaled::new(Twice::new());
    before.feed(&Word { text: "the".into() }).unwrap();
    let mut after = Journaled::new(Twice::new()).restore_bytes(&before.to_bytes().unwrap()).unwrap();
    after.feed(&Word { text: String::from("the").into() }).unwrap();
    assert_eq!(after.next_output().unwrap().unwrap().Word[0].text, "the");
}

#[test]
fn parts_and_exposed_attributes_borrow_too() {
    struct Peer(String);
    impl Peer {
        fn name(&self) -> &str {
            &self.0
        }
    }
    #[derive(Event)]
    #[acel(host: &str = peer.name(), text: Cow<'_, str> = String::from_utf8_lossy(raw), first: &str = words[0])]
    struct Packet<'a, 'b> {
        #[acel(time)]
        at: u64,
        #[acel(skip)]
        peer: &'a Peer,
        #[acel(skip)]
        words: std::cell::Ref<'a, Vec<&'b str>>,
        raw: &'b [u8],
    }
    #[derive(Event)]
    enum Any<'a> {
        Request(&'a Line<'a>),
        Packet(Packet<'a, 'a>),
    }
    let (text, peer, words) = (String::from("1 a /one 500"), Peer("a".into()), std::cell::RefCell::new(vec!["hi"]));
    let line = parse(&text);
    let events = [Any::Request(&line), Any::Packet(Packet { at: 2, peer: &peer, words: words.borrow(), raw: b"/one" })];
    assert_eq!(events.each_ref().map(describe), ["Request at 1", "Packet at 2"]);
    let query = acel!(<Any<'_>> Request ; Packet FILTER Packet[text == Request.path] PARTITION BY host WITHIN 1);
    assert_eq!(events.into_iter().recognize(query).flatten().map(|m| m.Packet.first).collect::<Vec<_>>(), ["hi"]);
}

#[derive(Event)]
#[rustfmt::skip]
enum Lent<'a> {
    A { #[acel(time)] t: u64, k: i32, x: &'a i32, s: &'a str, o: Option<&'a i32> },
    B { #[acel(time)] t: u64, k: i32, x: &'a i32, s: Cow<'a, str>, o: Option<&'a i32> },
    C { #[acel(time)] t: u64, k: i32, x: &'a i32, s: &'a str, o: Option<&'a i32> },
    D { #[acel(time)] t: u64, k: i32 },
}

fn lend(event: &Ev) -> Lent<'_> {
    match event {
        Ev::A { t, k, x, s, o } => Lent::A { t: *t, k: *k, x, s, o: o.as_ref() },
        Ev::B { t, k, x, s, o } => Lent::B { t: *t, k: *k, x, s: s.into(), o: o.as_ref() },
        Ev::C { t, k, x, s, o } => Lent::C { t: *t, k: *k, x, s, o: o.as_ref() },
        Ev::D { t, k } => Lent::D { t: *t, k: *k },
    }
}

struct Letters;

impl Aggregate<String> for Letters {
    type State = usize;
    type Output = usize;

    fn identity() -> usize {
        0
    }

    fn lift(text: &String) -> usize {
        text.matches('p').count()
    }

    fn combine(left: usize, right: usize) -> usize {
        left + right
    }

    fn finish(count: &usize) -> usize {
        *count
    }
}

#[test]
fn results_are_those_of_owned_events() {
    macro_rules! check {
        ($({ $($query:tt)* })*) => {$({
            acel! {
                query Owned<Ev> { $($query)* }
                query Chosen<Lent<'_>> { $($query)* }
                #[acel(general_plan)]
                query General<Lent> { $($query)* }
            }
            let events = stream(3, 150);
            let lent: Vec<_> = events.iter().map(lend).collect();
            let expected = results(Owned::new(), &events);
            assert!(!expected.is_empty(), "{}", stringify!($($query)*));
            assert_eq!(results(Chosen::new(), &lent), expected, "{}", stringify!($($query)*));
            assert_eq!(results(General::new(), &lent), expected, "{}", stringify!($($query)*));
        })*};
    }
    check! {
        { A ; B ; C FILTER B[s == A.s] AND C[s != B.s && x > A.x] WITHIN 9 }
        { (A OR B):{2,3} AS X FILTER X[increasing(s)] OR X[same(o)] }
        { AGG M[a <- min(X.s), b <- last(X.s), c <- count(DISTINCT X.s), d <- Letters(X.s), e <- sum(X.x), f <- count(X.s)]
            ((A OR B)+ AS X ; C) WITHIN 5 EVENTS }
        { PROJECT M (AGG M[a <- max(A.s), c <- count(DISTINCT A.s), d <- Letters(A.s)] (A+ ; C) FILTER M[a == "q" && c > 1]) WITHIN 9 }
        { A+ FILTER A[RUNNING first(A.s) == s] PARTITION BY k GAP 4 SELECT GREEDY CONSUME }
        { A:+ FILTER A[s == prev(s)] SELECT GREEDY CONSUME }
        { A ; NOT (B FILTER B[s == A.s]) WITHIN 4 }
        { C FILTER C[before != s] PARTITION BY k
            LET before <- lag(A.s), kinds <- count(DISTINCT A.s) OVER 9, least <- min(B.s) LAST 3, n <- count(A.s) LAST 2, again <- lag(C.least) }
        { A ; B+ PARTITION BY s WINDOW 20 TOTAL n <- count(B.s), most <- max(B.s), all <- sum(B.x), mean <- avg(A.x) }
        { A+ FILTER A[increasing(s)] WINDOW 20 TOTAL n <- count(*) }
    }
}

#[test]
fn an_automaton_reads_them_as_declared() {
    acel! {
        automaton Changed<Line<'_>> {
            REGISTERS last: String;
            START a;
            FINAL c;
            a -> b ON Line SET [last <- host.to_owned()];
            b -> c ON Line IF [host != last] OUTPUT X[host];
        }
    }
    let found = ["1 a / 0", "1 a / 0", "1 b / 0"].map(parse).into_iter().recognize(Changed::new()).flatten();
    assert_eq!(found.map(|m| m.X.host).collect::<Vec<_>>(), ["b"]);
}
