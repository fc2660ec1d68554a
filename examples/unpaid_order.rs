//! An order with no payment in fifteen minutes.

use acel::{Event, acel};

#[derive(Event)]
enum Shop {
    Order {
        #[acel(time)]
        minute: u32,
        id: u64,
        cents: u32,
    },
    Payment {
        #[acel(time)]
        minute: u32,
        id: u64,
    },
}

acel! {
    query Unpaid<Shop> { Order ; NOT Payment PARTITION BY id WITHIN 15 }
}

fn remind(m: UnpaidMatch<'_>) {
    println!("order {} of minute {} is unpaid: {} cents", m.Order.id, m.Order.minute, m.Order.cents);
}

fn main() -> Result<(), acel::Error> {
    let mut query = Unpaid::new();
    for event in [
        Shop::Order { minute: 0, id: 1, cents: 1999 },
        Shop::Order { minute: 2, id: 2, cents: 450 },
        Shop::Payment { minute: 9, id: 1 },
        Shop::Order { minute: 20, id: 3, cents: 7200 },
    ] {
        query.push(&event)?.for_each(remind);
    }
    // On a quiet stream, a timer moves the clock.
    query.advance_to(60)?.for_each(remind);
    Ok(())
}
