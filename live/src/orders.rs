//! The messages, and the query.

use acel::{Event, acel};
use serde::{Deserialize, Serialize};

/// What shops publish, as JSON.
#[derive(Deserialize)]
#[serde(tag = "type")]
pub enum Message {
    Placed { order: u64 },
    Paid { order: u64 },
}

/// A message with the broker's sequence number and time, which are the same whenever it is read.
#[derive(Clone, Event, Serialize, Deserialize)]
pub enum Order {
    Placed {
        #[acel(time)]
        millisecond: u64,
        sequence: u64,
        order: u64,
    },
    Paid {
        #[acel(time)]
        millisecond: u64,
        order: u64,
    },
}

impl Message {
    pub fn stamped(self, sequence: u64, millisecond: u64) -> Order {
        match self {
            Self::Placed { order } => Order::Placed { millisecond, sequence, order },
            Self::Paid { order } => Order::Paid { millisecond, order },
        }
    }
}

acel! {
    pub query Unpaid<Order>(patience: u64) { Placed ; NOT Paid FOR patience PARTITION BY order }
}
