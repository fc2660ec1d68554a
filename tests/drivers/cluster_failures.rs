//! Clusters that must not start, or must end.

use std::collections::HashSet;
use std::io::Write;
use std::net::{SocketAddr, TcpStream};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::{scope, sleep};
use std::time::Duration;

use acel::cluster::{self, Cluster, ClusterError};
use acel::{Event, acel};
use serde::{Deserialize, Serialize};

use crate::cluster::free_addresses;
use crate::common::Ev;
use crate::encodings::{Net, login};

type Outcome = Result<(), ClusterError>;

/// Runs each member as a process would, on a thread of its own.
fn members<const N: usize>(members: [&(dyn Fn(Cluster) -> Outcome + Sync); N]) -> [Outcome; N] {
    let (addresses, mut indices) = (free_addresses(N), 0..);
    scope(|scope| {
        let running = members.map(|member| {
            let cluster = Cluster::threads(2).process_at(indices.next().unwrap(), addresses.clone());
            scope.spawn(move || member(cluster))
        });
        running.map(|member| member.join().unwrap())
    })
}

fn unread() -> impl Iterator<Item = Ev> {
    std::iter::from_fn(|| panic!("an event was read"))
}

fn keys() -> impl Iterator<Item = Ev> {
    (0..40).map(|k| Ev::D { t: 0, k })
}

#[derive(Clone, Serialize)]
struct OnlySerde(Vec<i32>);

acel! {
    query Below<Ev>(most: i32) { D FILTER D[k < most] PARTITION BY k }
    query Above<Ev>(most: i32) { D FILTER D[k > most] PARTITION BY k }
    query Among<Ev>(keys: HashSet<i32>, more: OnlySerde, test: fn(i32) -> bool) {
        D FILTER D[keys.contains(&k) || more.0.contains(&k) || test(k)] PARTITION BY k
    }
    query Fragile<Ev>(by: i32) { D FILTER D[100 / (k - by) > 0] PARTITION BY k }
}

#[test]
fn members_that_differ_all_fail_before_any_event() {
    let below = |cluster: Cluster| cluster.run(Below::new(5), unread(), drop);
    let lower = |cluster: Cluster| cluster.run(Below::new(4), unread(), drop);
    let above = |cluster: Cluster| cluster.run(Above::new(5), unread(), drop);
    let late = |cluster: Cluster| (sleep(Duration::from_millis(100)), below(cluster)).1;
    let journaled = |cluster: Cluster| cluster.run_journaled(Below::new(5), None, cluster::channel().1, drop);
    assert_eq!(members([&below, &above]), [const { Err(ClusterError::OtherQuery) }; 2]);
    assert_eq!(members([&below, &lower, &late]), [const { Err(ClusterError::OtherParameters) }; 3]);
    assert_eq!(members([&below, &journaled]), [const { Err(ClusterError::InvalidLayout) }; 2]);
}

#[test]
fn sizes_that_are_constants_are_compared() {
    macro_rules! sized {
        ($window:literal, $gap:literal) => {
            &|cluster| {
                const WINDOW: u64 = $window;
                const SPAN: u64 = $gap;
                cluster.run(acel!(<Ev> D ; D PARTITION BY k WITHIN WINDOW GAP SPAN), [], drop)
            }
        };
    }
    assert_eq!(members([sized!(9, 3), sized!(9, 3)]), [Ok(()), Ok(())]);
    assert_eq!(members([sized!(9, 3), sized!(8, 3)]), [const { Err(ClusterError::OtherParameters) }; 2]);
    assert_eq!(members([sized!(9, 3), sized!(9, 2)]), [const { Err(ClusterError::OtherParameters) }; 2]);
}

#[test]
fn parameters_are_compared_by_value() {
    let among = |last, more| {
        move |cluster: Cluster| cluster.run(Among::new((0..last).collect(), OnlySerde(vec![more]), |k| k < 0), [], drop)
    };
    assert_eq!(members([&among(50, 1), &among(50, 1)]), [Ok(()), Ok(())]);
    for other in [among(49, 1), among(50, 2)] {
        assert_eq!(members([&among(50, 1), &other]), [const { Err(ClusterError::OtherParameters) }; 2]);
    }
}

#[test]
fn waiting_for_others_can_time_out() {
    for process in 0..2 {
        let cluster =
            Cluster::threads(1).process_at(process, free_addresses(2)).start_timeout(Duration::from_millis(50));
        assert_eq!(cluster.run(Below::new(5), unread(), drop), Err(ClusterError::TimedOut));
    }
}

fn call(address: SocketAddr) -> TcpStream {
    std::iter::repeat_with(|| TcpStream::connect(address)).find_map(Result::ok).unwrap()
}

#[test]
fn a_stray_caller_is_ignored_and_another_release_is_not() {
    let addresses = free_addresses(2);
    let cluster = Cluster::threads(1).process_at(0, addresses.clone());
    scope(|scope| {
        let first = scope.spawn(|| cluster.run(Below::new(5), unread(), drop));
        call(addresses[0]).write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
        call(addresses[0]).write_all(b"ACELNET\x03").unwrap();
        assert_eq!(first.join().unwrap(), Err(ClusterError::OtherQuery));
    });
}

#[test]
fn a_process_that_falls_silent_is_lost() {
    let (addresses, relay) = (free_addresses(2), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let run = |process, addresses: [SocketAddr; 2]| {
        let (_quiet, intake) = cluster::channel();
        let cluster = Cluster::threads(1).process_at(process, addresses).silence_timeout(Duration::from_millis(500));
        cluster.run_live(Below::new(5), intake, drop)
    };
    scope(|scope| {
        let first = scope.spawn(|| run(0, [addresses[0], addresses[1]]));
        let second = scope.spawn(|| run(1, [relay.local_addr().unwrap(), addresses[1]]));
        // It passes on the greeting and no more, and closes nothing.
        let (mut from, mut to) = (relay.accept().unwrap().0, call(addresses[0]));
        from.set_read_timeout(Some(Duration::from_millis(200))).unwrap();
        std::io::copy(&mut from, &mut to).unwrap_err();
        assert_eq!(first.join().unwrap(), Err(ClusterError::WorkerLost));
        drop(from);
        second.join().unwrap().unwrap_err();
    });
}

/// Sends some keys, and then stays open and quiet.
fn quiet(cluster: &Cluster, by: i32, report: fn()) -> Outcome {
    let (feed, intake) = cluster::channel();
    keys().for_each(|event| feed.send(event).unwrap());
    let outcome = catch_unwind(AssertUnwindSafe(|| cluster.run_live(Fragile::new(by), intake, |_| report())));
    assert!(feed.send(Ev::D { t: 0, k: 0 }).is_err());
    outcome.unwrap_or(Err(ClusterError::WorkerLost))
}

#[test]
fn a_panic_anywhere_ends_every_member_while_the_input_is_quiet() {
    let lost = [const { Err(ClusterError::WorkerLost) }; 3];
    for by in 0..6 {
        let member = |cluster: Cluster| quiet(&cluster, by, || {});
        assert_eq!(members([&member; 3].map(|member| member as _)), lost);
    }
    let sound = |cluster: Cluster| quiet(&cluster, -1, || {});
    let failing = |cluster: Cluster| quiet(&cluster, -1, || panic!("the disk is full"));
    assert_eq!(members([&failing, &sound, &sound]), lost);
    assert_eq!(members([&sound, &sound, &failing]), lost);
}

#[test]
fn a_panic_of_the_input_is_no_end_of_it() {
    let other = |cluster: Cluster| cluster.run(Below::new(5), [], drop);
    let iterating = |cluster: Cluster| {
        let ran = catch_unwind(|| cluster.run(Below::new(5), keys().chain(unread()), drop));
        assert_eq!(ran.unwrap_err().downcast_ref(), Some(&"an event was read"));
        Err(ClusterError::InputLost)
    };
    let feeding = |cluster: Cluster| {
        let (feed, intake) = cluster::channel();
        let _quiet = feed.clone();
        std::thread::spawn(move || unread().for_each(|event| feed.send(event).unwrap()));
        cluster.run_live(Below::new(5), intake, drop)
    };
    for first in [&iterating as &(dyn Fn(Cluster) -> Outcome + Sync), &feeding] {
        assert_eq!(members([first, &other]), [Err(ClusterError::InputLost), Err(ClusterError::WorkerLost)]);
    }
}

#[test]
fn an_event_crosses_the_link_whole_or_is_an_error() {
    let logins = |cluster: Cluster| {
        let events = (0..40).map(|n| {
            let Net::Login { peer, gateway, load, .. } = login();
            Net::Login { ip: [192, 0, 2, n].into(), peer, gateway, load }
        });
        let mut count = 0;
        cluster
            .run(acel!(<Net> Login PARTITION BY ip), events, |m| count += u8::from(m.unwrap().Login.load.is_nan()))?;
        assert!((1..40).contains(&count));
        Ok(())
    };
    assert_eq!(members([&logins, &logins]), [Ok(()), Ok(())]);

    #[derive(Clone, Event, Serialize, Deserialize)]
    struct Lossy {
        k: u8,
        #[serde(skip)]
        x: u8,
    }
    let lossy =
        |cluster: Cluster| cluster.run(acel!(<Lossy> Lossy PARTITION BY k), (0..40).map(|k| Lossy { k, x: 1 }), drop);
    assert!(matches!(members([&lossy, &lossy]), [Err(ClusterError::Encoding(_)), Err(ClusterError::WorkerLost)]));
}
