//! Variants that wrap structs, and envelopes.

use acel::{Event, IteratorExt, acel};

use crate::generic::describe;

mod auth {
    #[derive(Clone, Debug, PartialEq)]
    pub enum Status {
        Denied,
    }

    #[derive(acel::Event)]
    pub struct Login {
        #[acel(time)]
        pub at: u64,
        pub user: String,
        pub status: Status,
    }
}

mod shop {
    /// Not the type of that name in `auth`.
    #[derive(Clone, Debug, PartialEq)]
    pub struct Status(pub u16);

    #[derive(acel::Event)]
    pub struct Pay {
        #[acel(time)]
        pub when: u64,
        #[acel(rename = user)]
        pub payer: String,
        pub status: Status,
    }

    #[derive(acel::Event)]
    pub enum Any {
        SignIn(super::auth::Login),
        Pay(Box<Pay>),
        Ping {
            #[acel(time)]
            at: u64,
        },
    }
}

#[test]
fn a_variant_has_the_attributes_of_its_struct() {
    let sign_in =
        |at, user: &str| shop::Any::SignIn(auth::Login { at, user: user.into(), status: auth::Status::Denied });
    let pay = |when| shop::Any::Pay(Box::new(shop::Pay { when, payer: "ann".into(), status: shop::Status(200) }));
    let events = [sign_in(0, "ann"), sign_in(1, "bo"), shop::Any::Ping { at: 2 }, pay(60), pay(61)];
    assert_eq!(events[1..4].iter().map(describe).collect::<Vec<_>>(), ["SignIn at 1", "Ping at 2", "Pay at 60"]);

    let found = events.into_iter().recognize(acel!(<shop::Any> SignIn : Pay PARTITION BY user WITHIN 60)).flatten();
    let found: Vec<_> = found.map(|m| (m.SignIn.status, m.Pay.user, m.Pay.status, m.Pay.when)).collect();
    assert_eq!(found, [(auth::Status::Denied, "ann".to_owned(), shop::Status(200), 60)]);
}

#[derive(Event)]
struct Origin {
    host: u32,
}

#[derive(Event)]
struct Header {
    #[acel(time)]
    at: u64,
    #[acel(flatten)]
    origin: std::sync::Arc<Origin>,
}

#[derive(Event)]
enum File {
    Open { path: String },
    Close,
}

#[derive(Event)]
struct Trace {
    span: u8,
}

#[derive(Event)]
struct Audit {
    #[acel(flatten)]
    kind: File,
    #[acel(flatten)]
    header: Header,
    #[acel(flatten)]
    trace: Option<Trace>,
}

fn header(at: u64, host: u32) -> Header {
    Header { at, origin: Origin { host }.into() }
}

#[test]
fn an_envelope_gives_its_fields_to_every_type() {
    let events = [
        Audit { kind: File::Open { path: "a".into() }, header: header(0, 4), trace: Some(Trace { span: 3 }) },
        Audit { kind: File::Close, header: header(1, 5), trace: None },
        Audit { kind: File::Close, header: header(9, 4), trace: None },
    ];
    assert_eq!(events.each_ref().map(describe), ["Open at 0", "Close at 1", "Close at 9"]);
    let query = acel!(<Audit> Open : Close FILTER Open[path == "a"] PARTITION BY host GAP 9);
    let found: Vec<_> =
        events.into_iter().recognize(query).flatten().map(|m| (m.Open.span, m.Close.span, m.Close.at)).collect();
    assert_eq!(found, [(Some(3), None, 9)]);
}

#[test]
fn enums_within_enums_are_counted_through() {
    #[derive(Event)]
    enum Net {
        Dial { port: u16 },
        Drop,
    }
    #[derive(Event)]
    enum Any {
        Boot(Header),
        Files(Audit),
        Network {
            #[acel(flatten)]
            net: Net,
            #[acel(flatten)]
            header: Header,
        },
        Halt(Header),
    }
    let events = [
        Any::Boot(header(0, 1)),
        Any::Files(Audit { kind: File::Close, header: header(1, 1), trace: None }),
        Any::Network { net: Net::Dial { port: 22 }, header: header(2, 1) },
        Any::Network { net: Net::Drop, header: header(3, 1) },
        Any::Halt(header(4, 1)),
    ];
    assert_eq!(events.each_ref().map(describe), ["Boot at 0", "Close at 1", "Dial at 2", "Drop at 3", "Halt at 4"]);
    let query = acel!(<Any> Boot : Close : Dial : Drop : Halt PARTITION BY host WITHIN 4);
    assert_eq!(events.into_iter().recognize(query).flatten().map(|m| m.Dial.port).collect::<Vec<_>>(), [22]);
}

#[test]
fn an_envelopes_own_timestamp_comes_first() {
    #[derive(Event)]
    struct Delivery {
        #[acel(time)]
        received: i32,
        #[acel(flatten)]
        header: Header,
    }
    let events = [Delivery { received: -1, header: header(50, 1) }, Delivery { received: 0, header: header(7, 1) }];
    assert_eq!(describe(&events[0]), "Delivery at -1");
    assert_eq!(events.into_iter().recognize(acel!(<Delivery> Delivery{2} WITHIN 1)).flatten().count(), 1);
}

#[test]
fn more_variants_than_the_recursion_limit_allows_levels() {
    macro_rules! wide {
        ($($name:ident)*) => {
            #[derive(Event)]
            #[allow(dead_code)]
            enum Wide { $($name(Header),)* Last(Header) }
        };
    }
    wide!(A0 A1 A2 A3 A4 A5 A6 A7 A8 A9 B0 B1 B2 B3 B4 B5 B6 B7 B8 B9 C0 C1 C2 C3 C4 C5 C6 C7 C8 C9
          D0 D1 D2 D3 D4 D5 D6 D7 D8 D9 E0 E1 E2 E3 E4 E5 E6 E7 E8 E9 F0 F1 F2 F3 F4 F5 F6 F7 F8 F9
          G0 G1 G2 G3 G4 G5 G6 G7 G8 G9 H0 H1 H2 H3 H4 H5 H6 H7 H8 H9 I0 I1 I2 I3 I4 I5 I6 I7 I8 I9
          J0 J1 J2 J3 J4 J5 J6 J7 J8 J9 K0 K1 K2 K3 K4 K5 K6 K7 K8 K9 L0 L1 L2 L3 L4 L5 L6 L7 L8 L9
          M0 M1 M2 M3 M4 M5 M6 M7 M8 M9);
    let events = [Wide::K7(header(0, 1)), Wide::A0(header(1, 2)), Wide::Last(header(2, 1))];
    let found = events.into_iter().recognize(acel!(<Wide> K7 : Last PARTITION BY host)).flatten();
    assert_eq!(found.map(|m| m.Last.at).collect::<Vec<_>>(), [2]);
}
