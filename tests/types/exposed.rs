//! Attributes that are nested in a field, or made of one.

use acel::{AtEnd, Event, IteratorExt, Summable, acel};

/// Types that have no traits, and to which none could be added.
mod vendor {
    pub struct User {
        pub email: String,
        pub boss: Option<Box<User>>,
        pub age: Option<u8>,
    }

    pub struct Money(pub i64);

    pub struct Clock(pub String);

    impl Clock {
        pub fn seconds(&self) -> u64 {
            self.0.parse().unwrap()
        }
    }

    pub struct Order {
        pub clock: Clock,
        pub price: Money,
        pub user: User,
    }
}

use vendor::{Clock, Money, Order, User};

fn user(email: &str, boss: Option<User>) -> User {
    User { email: email.into(), boss: boss.map(Box::new), age: Some(40) }
}

#[test]
fn nested_fields_are_attributes() {
    #[derive(Event)]
    #[acel(email: String = user.email, age: Option<u8> = user.age)]
    #[acel(boss: String = user.boss?.email, top: Option<String> = user.boss?.boss?.email, boss_age: Option<u8> = user.boss?.age)]
    struct Visit {
        #[acel(skip)]
        user: User,
    }
    let events = [user("a", None), user("b", None), user("a", Some(user("c", None)))].map(|user| Visit { user });
    let found = events.into_iter().recognize(acel!(<Visit> Visit AS x : Visit AS y PARTITION BY email)).flatten();
    let found: Vec<_> = found.map(|m| (m.x.age, m.x.boss, m.y.boss, m.y.top, m.y.boss_age)).collect();
    assert_eq!(found, [(Some(40), None, Some("c".to_owned()), None, Some(40))]);
}

#[derive(Clone, Debug, PartialEq, PartialOrd)]
struct Cents(i64);

impl Summable for Cents {
    type Sum = Self;
    type Running = i64;

    fn add_to(&self, running: &mut i64) {
        *running += self.0;
    }

    fn sum(running: &i64) -> Self {
        Self(*running)
    }

    fn mean(running: &i64, count: u64) -> f64 {
        *running as f64 / count as f64
    }

    fn range(least: &Self, greatest: &Self) -> Self {
        Self(greatest.0 - least.0)
    }
}

#[derive(Event)]
#[acel(clock: u64 = clock.seconds(), price: Cents = Cents(price.0), label: String = format!("#{}", price.0 % 2))]
struct Sale {
    #[acel(time)]
    clock: Clock,
    price: Money,
}

fn sales() -> impl Iterator<Item = Sale> {
    [("0", 1), ("5", 2), ("9", 30), ("20", 400)]
        .into_iter()
        .map(|(at, cents)| Sale { clock: Clock(at.into()), price: Money(cents) })
}

#[test]
fn a_value_made_of_a_field_replaces_it() {
    let query = acel!(<Sale> AGG S[total <- sum(Sale.price), lately <- last(Sale.recent)] (Sale : Sale)
        PARTITION BY label LET recent <- sum(Sale.price) LAST 2 WITHIN 10);
    let found: Vec<_> =
        sales().recognize(query).flatten().map(|m| (m.S.total, m.S.lately, m.Sale[0].label.clone())).collect();
    assert_eq!(found, [(Cents(32), Cents(32), "#0".to_owned())]);
}

#[test]
fn it_works_under_every_plan() {
    macro_rules! ends {
        ($($query:tt)*) => {
            sales().recognize(acel!($($query)*)).flatten().map(|m| m.end()).collect::<Vec<_>>()
        };
    }
    assert_eq!(ends!(<Sale> Sale{2} FILTER Sale[same(label)] AND Sale[increasing(price)] GAP 4), [2]);
    assert_eq!(ends!(#[acel(general_plan)] <Sale> Sale{2} FILTER Sale[label == prev(label)] GAP 4), [2]);
    assert_eq!(ends!(<Sale> Sale:+ FILTER Sale[increasing(price)] GAP 5 SELECT GREEDY CONSUME), [2, 3]);
    let totals = acel!(<Sale> Sale PARTITION BY label WINDOW 100 TOTAL most <- max(Sale.price));
    assert_eq!(
        sales().recognize(totals).at_end(AtEnd::Finish).flatten().map(|row| row.totals.most.0).sum::<i64>(),
        401
    );
}

#[test]
fn a_variant_reads_the_struct_that_it_wraps() {
    const TAX: i64 = 3;

    #[derive(Event)]
    struct Known {
        #[acel(time)]
        at: u64,
        #[acel(skip)]
        user: User,
    }
    #[derive(Event)]
    enum Shop {
        #[acel(at: u64 = clock.seconds(), time = at, email: String = user.email, cents: i64 = price.0 + TAX)]
        Placed(Box<Order>),
        #[acel(email: String = user.email)]
        Paid(#[acel(flatten)] Known),
    }
    let events = [
        Shop::Placed(Box::new(Order { clock: Clock("4".into()), price: Money(10), user: user("a", None) })),
        Shop::Paid(Known { at: 6, user: user("a", None) }),
    ];
    let found = events.into_iter().recognize(acel!(<Shop> Placed ; Paid PARTITION BY email WITHIN 2)).flatten();
    assert_eq!(found.map(|m| (m.Placed.cents, m.Paid.at)).collect::<Vec<_>>(), [(13, 6)]);
}
