use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, TcpListener};

use acel::cluster::{Cluster, ClusterError};
use acel::{Compiled, Error, IteratorExt, acel};
use serde::Serialize;
use serde_json::{Value, json};

use crate::common::{Ev, canonical, stream};

acel! {
    query Rising<Ev> { A ; B:+ FILTER B[increasing(x)] PARTITION BY k, x WITHIN 30 EVENTS SELECT MAX }
    query Alone<Ev> { A ; NOT B PARTITION BY k, s WITHIN 3 }
    query Counts<Ev> { A ; B+ PARTITION BY k WINDOW 10 SLIDE 5 EVENTS TOTAL n <- count(*) }
}

fn alone<M: Compiled<Event = Ev, Output: Serialize>>(matcher: M, events: &[Ev]) -> Vec<String> {
    canonical(events.iter().recognize(matcher).map(|result| json!(result.ok())).collect())
}

fn shared<M: Compiled<Event = Ev, Output: Serialize + Send> + Clone + Send + 'static>(
    cluster: &Cluster,
    matcher: M,
    events: &[Ev],
) -> Vec<Value> {
    let mut found = Vec::new();
    cluster.run(matcher, events.iter().cloned(), |result| found.push(json!(result.ok()))).unwrap();
    found
}

/// It has a timestamp that goes back, and ends with an event that most workers never see.
fn events() -> Vec<Ev> {
    let mut events = stream(1, 6000);
    events.insert(3000, Ev::D { t: 0, k: 0 });
    events.extend(vec![Ev::D { t: 1 << 40, k: 7 }; 20]);
    events
}

#[test]
fn threads_agree_with_one_matcher() {
    let events = events();
    for cluster in [1, 3].map(Cluster::threads) {
        assert_eq!(canonical(shared(&cluster, Rising::new(), &events)), alone(Rising::new(), &events));
        assert_eq!(canonical(shared(&cluster, Alone::new(), &events)), alone(Alone::new(), &events));
        assert_eq!(canonical(shared(&cluster, Counts::new(), &events)), alone(Counts::new(), &events));
    }
}

#[test]
fn failures_are_reported() {
    assert_eq!(Cluster::threads(0).run(Alone::new(), [], drop), Err(ClusterError::InvalidLayout));
    assert_eq!(Cluster::threads(1).process(2, 2).run(Alone::new(), [], drop), Err(ClusterError::InvalidLayout));

    let (mut tight, mut errors) = (acel!(<Ev> D ; D PARTITION BY k), Vec::new());
    tight.set_limit(0);
    Cluster::threads(2).run(tight, [Ev::D { t: 0, k: 0 }], |result| errors.push(result.unwrap_err().error)).unwrap();
    assert!(matches!(errors[..], [Error::LimitReached { .. }]));

    let dividing = acel!(<Ev> D FILTER D[1 / k > 0] PARTITION BY k);
    assert_eq!(
        Cluster::threads(2).run(dividing, std::iter::repeat(Ev::D { t: 0, k: 0 }), drop),
        Err(ClusterError::WorkerLost)
    );
}

pub fn process(index: usize, addresses: &str) -> Cluster {
    Cluster::threads(1).process_at(index, addresses.split(' ').map(|address| address.parse::<SocketAddr>().unwrap()))
}

pub fn free_addresses(count: usize) -> Vec<SocketAddr> {
    let listeners: Vec<_> = (0..count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    listeners.iter().map(|listener| listener.local_addr().unwrap()).collect()
}

pub fn as_argument(addresses: &[SocketAddr]) -> String {
    addresses.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

#[test]
#[ignore = "the second process of the tests below"]
fn second_process() {
    let Some(addresses) = crate::child_argument() else { return };
    process(1, &addresses).run(Alone::new(), [], |result| println!("\nresult {}", json!(result.ok()))).unwrap();
}

#[test]
fn two_processes_agree_with_one_matcher() {
    let (addresses, events) = (as_argument(&free_addresses(2)), events());
    let child = crate::child("cluster::second_process", &addresses).spawn().unwrap();
    let output = std::thread::spawn(|| child.wait_with_output().unwrap());
    let (ours, output) = (shared(&process(0, &addresses), Alone::new(), &events), output.join().unwrap());
    let theirs = output
        .stdout
        .lines()
        .filter_map(|line| serde_json::from_str(line.unwrap().strip_prefix("result ")?).ok())
        .collect::<Vec<Value>>();
    assert!(output.status.success() && ours.len() > 100 && theirs.len() > 100);
    assert_eq!(canonical([ours, theirs].concat()), alone(Alone::new(), &events));
}

#[test]
fn a_lost_process_is_an_error() {
    let addresses = as_argument(&free_addresses(2));
    let mut child = crate::child("cluster::second_process", &addresses).spawn().unwrap();
    let killer = std::thread::spawn(move || {
        assert!(BufReader::new(child.stdout.take().unwrap()).lines().any(|line| line.unwrap().starts_with("result ")));
        child.kill().unwrap();
        child.wait().unwrap();
    });
    let endless = (0..).map(|t| Ev::A { t, k: (t % 9) as i32, x: 0, s: String::new(), o: None });
    assert_eq!(process(0, &addresses).run(Alone::new(), endless, drop), Err(ClusterError::WorkerLost));
    killer.join().unwrap();
}
