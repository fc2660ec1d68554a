//! Five failed logins and then a success, within five minutes: one alert for each attack.

use acel::{Event, acel};

#[derive(Event)]
struct Login {
    #[acel(time)]
    second: u64,
    user: String,
    ok: bool,
}

acel! {
    query BruteForce<Login> {
        Login:{5} AS failure : Login AS success
        FILTER failure[!ok] AND success[ok]
        PARTITION BY user
        WITHIN 5 * 60
        CONSUME
    }
}

fn main() -> Result<(), acel::Error> {
    let mut query = BruteForce::new();
    for second in 0..20 {
        let user = if second % 2 == 0 { "admin" } else { "guest" };
        let login = Login { second, user: user.into(), ok: second == 14 || second % 6 == 1 };
        query.push(&login)?.for_each(|m| {
            println!("{} got in at {} s, after {} failures", m.success.user, m.success.second, m.failure.len())
        });
    }
    Ok(())
}
