//! Makes up a busy server's events.

use crate::rules::{Action, Entry, HOUR};

const ACCOUNTS: usize = 400;
const STRANGERS: usize = 2000;
const ADDRESSES: usize = 20_000;

#[derive(Clone, Copy)]
enum Attack {
    BruteForce,
    Spraying,
    Scan,
    Distributed,
}

const ATTACKS: [Attack; 4] = [Attack::BruteForce, Attack::Spraying, Attack::Scan, Attack::Distributed];

/// The text that events borrow.
pub struct Names {
    /// Those that exist come first.
    users: Vec<String>,
    addresses: Vec<String>,
}

impl Names {
    pub fn new() -> Self {
        Self {
            users: (0..ACCOUNTS + STRANGERS).map(|number| format!("user{number}")).collect(),
            addresses: (0..ADDRESSES).map(|number| format!("2001:db8::{number:x}")).collect(),
        }
    }

    /// Visits begin about 20 seconds apart. Half are logins, and the others are attacks of up to 30 tries.
    pub fn traffic(&self, length: usize) -> Vec<Entry<'_>> {
        let mut random = fastrand::Rng::with_seed(1);
        let mut entries = Vec::new();
        let mut begun = 0;
        while entries.len() < length {
            begun += random.i64(0..40);
            let mut user = random.usize(..ACCOUNTS);
            let mut address = random.usize(..ADDRESSES);
            let pid = entries.len() as u32;
            let mut add = |second, action| entries.push(Entry { second, stamp: "Mar  9 07:05:00", action });
            if random.bool() {
                let (user, ip, host) = (&*self.users[user], &*self.addresses[address], "gate");
                add(begun, Action::Accepted { user, ip, by_password: random.bool() });
                add(begun, Action::Opened { user, host, pid });
                add(begun + random.i64(1..HOUR), Action::Closed { user, host, pid });
                continue;
            }
            let attack = ATTACKS[random.usize(..ATTACKS.len())];
            let pace = random.i64(2..120);
            let mut second = begun;
            for _ in 0..random.u8(1..=30) {
                second += random.i64(0..pace);
                match attack {
                    Attack::Spraying => user = random.usize(..ACCOUNTS),
                    Attack::Scan => user = ACCOUNTS + random.usize(..STRANGERS),
                    Attack::Distributed => address = random.usize(..ADDRESSES),
                    Attack::BruteForce => {}
                }
                let user_exists = user < ACCOUNTS;
                let (user, ip) = (&*self.users[user], &*self.addresses[address]);
                if !user_exists {
                    add(second, Action::Invalid { user, ip });
                }
                add(second, Action::Failed { user, ip, user_exists });
            }
        }
        entries.sort_by_key(|entry| entry.second);
        entries.truncate(length);
        entries
    }
}
