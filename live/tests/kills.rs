//! Kills the service at random moments, beside a broker of its own on loopback.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use async_nats::jetstream::{self, stream};
use serde_json::{Value, json};
use tokio::time::sleep;

const PATIENCE: Duration = Duration::from_millis(600);
const KILLS: u64 = 25;

struct Killed(Child);

impl Drop for Killed {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn service(address: &str, directory: &Path) -> Killed {
    let alerts = File::options().create(true).append(true).open(directory.join("alerts")).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_acel-live"));
    command.arg(address).arg(directory.join("state")).arg(PATIENCE.as_millis().to_string());
    Killed(command.stdout(alerts).spawn().unwrap())
}

/// The id and the order of each alert so far, with repeats.
fn alerts(directory: &Path) -> Vec<(u64, u64)> {
    let text = fs::read_to_string(directory.join("alerts")).unwrap();
    let alerts = text.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    alerts.map(|alert| (alert["id"].as_u64().unwrap(), alert["order"].as_u64().unwrap())).collect()
}

/// What the broker's own record says should be reported, worked out without acel.
async fn unpaid(orders: &stream::Stream) -> BTreeSet<(u64, u64)> {
    let mut stored = Vec::new();
    for sequence in 1..=orders.get_info().await.unwrap().state.last_sequence {
        let message = orders.get_raw_message(sequence).await.unwrap();
        let body: Value = serde_json::from_slice(&message.payload).unwrap_or_default();
        stored.push((sequence, message.time.unix_timestamp_nanos() / 1_000_000, body));
    }
    let is_paid = |placed: i128, order: &Value| {
        let deadline = placed + PATIENCE.as_millis() as i128;
        stored.iter().any(|(_, time, body)| body["type"] == "Paid" && body["order"] == *order && *time <= deadline)
    };
    let open = stored.iter().filter(|(_, time, body)| body["type"] == "Placed" && !is_paid(*time, &body["order"]));
    open.map(|(sequence, _, body)| (*sequence, body["order"].as_u64().unwrap())).collect()
}

#[tokio::test]
async fn no_alert_is_lost() {
    let directory = tempfile::tempdir().unwrap();
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string();
    let mut server = Command::new("nats-server");
    server.args(["--addr", "127.0.0.1", "--port", &port, "--jetstream", "--store_dir"]).arg(directory.path());
    let _server = Killed(server.stderr(Stdio::null()).spawn().expect("nats-server must be on the PATH"));
    let address = format!("127.0.0.1:{port}");
    let client = async_nats::ConnectOptions::new().retry_on_initial_connect().connect(&address).await.unwrap();
    let broker = jetstream::new(client);
    let config = stream::Config { name: "ORDERS".into(), subjects: vec!["orders".into()], ..Default::default() };
    let orders = broker.create_stream(config).await.unwrap();
    let publish = async |body: String| drop(broker.publish("orders", body.into()).await.unwrap().await.unwrap());

    let (mut random, mut open, mut placed) = (fastrand::Rng::with_seed(1), Vec::new(), 0);
    for life in 0..KILLS {
        // Now and then it is down for longer than an order may take, and payments pile up meanwhile.
        let _running = (life % 6 < 4).then(|| service(&address, directory.path()));
        let end = Instant::now() + Duration::from_millis(random.u64(20..900));
        while Instant::now() < end {
            if random.usize(..40) < open.len() {
                let order = open.swap_remove(random.usize(..open.len()));
                publish(json!({ "type": "Paid", "order": order }).to_string()).await;
            } else {
                placed += 1;
                open.push(placed);
                publish(json!({ "type": "Placed", "order": placed }).to_string()).await;
            }
            sleep(Duration::from_millis(random.u64(..20))).await;
        }
        publish("no JSON".into()).await;
    }

    // Only the clock can report the last orders, since nothing comes after them.
    let _running = service(&address, directory.path());
    publish(json!({ "type": "Placed", "order": 0 }).to_string()).await;
    let expected = unpaid(&orders).await;
    for _ in 0..600 {
        if alerts(directory.path()).iter().any(|&(_, order)| order == 0) {
            break;
        }
        sleep(Duration::from_millis(50)).await;
    }
    let found = alerts(directory.path());
    println!("{placed} orders, {} unpaid, {} alerts", expected.len(), found.len());
    assert!(expected.len() > 20 && expected.len() < placed);
    assert_eq!(found.into_iter().collect::<BTreeSet<_>>(), expected);
}
