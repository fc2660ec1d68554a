//! Prints a line of JSON for each order that is not paid in time.
//!
//! `acel-live ADDRESS STATE_FILE PATIENCE_MS` reads the subject `orders` of the NATS server there.

mod orders;
mod state;

use std::cell::Cell;
use std::path::PathBuf;
use std::pin::pin;
use std::time::{Duration, SystemTime};

use acel::checkpoint::{Checkpoint, CheckpointError, Journaled};
use acel::{AtEnd, InputError, StreamExt as _};
use anyhow::{Context, Result, anyhow, bail};
use async_nats::jetstream::consumer::{DeliverPolicy, pull::OrderedConfig};
use async_nats::jetstream::{self, stream};
use futures_util::{Stream, StreamExt};
use orders::{Message, Order, Unpaid};

const TICK: Duration = Duration::from_millis(50);
const SAVE_EVERY: Duration = Duration::from_millis(200);
/// More than the broker's clock can be behind this one, plus the time that it takes to store a message.
const LAG: Duration = Duration::from_millis(250);

fn milliseconds(time: SystemTime) -> u64 {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_millis() as u64
}

/// Notes each message's number as it is handed to the matcher.
fn read(message: &jetstream::Message, last_read: &Cell<u64>) -> Result<Order> {
    let info = message.info().map_err(|error| anyhow!(error))?;
    last_read.set(info.stream_sequence);
    let parsed: Message =
        serde_json::from_slice(&message.payload).with_context(|| format!("message {}", info.stream_sequence))?;
    Ok(parsed.stamped(info.stream_sequence, milliseconds(info.published.into())))
}

/// The time, whenever the broker has no unread message. A backlog or a lost connection is no silence,
/// so the clock then stands still.
fn clock(orders: &stream::Stream, last_read: &Cell<u64>) -> impl Stream<Item = u64> {
    futures_util::stream::repeat(()).filter_map(move |()| async move {
        tokio::time::sleep(TICK).await;
        let time = milliseconds(SystemTime::now() - LAG);
        let last_stored = orders.get_info().await.ok()?.state.last_sequence;
        (last_stored <= last_read.get()).then_some(time)
    })
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let [_, address, path, patience] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: acel-live ADDRESS STATE_FILE PATIENCE_MS");
    };
    let (path, fresh) = (PathBuf::from(path), Journaled::new(Unpaid::new(patience.parse().context("PATIENCE_MS")?)));
    let (matcher, sequence) = state::load(&path, fresh).with_context(|| path.display().to_string())?;

    let broker = jetstream::new(async_nats::connect(address).await?);
    let config = stream::Config { name: "ORDERS".into(), subjects: vec!["orders".into()], ..Default::default() };
    let orders = broker.get_or_create_stream(config).await?;
    if orders.cached_info().state.first_sequence > sequence + 1 && sequence > 0 {
        bail!("the broker has dropped messages after number {sequence}; remove {} to start anew", path.display());
    }
    let deliver_policy = DeliverPolicy::ByStartSequence { start_sequence: sequence + 1 };
    let messages =
        orders.create_consumer(OrderedConfig { deliver_policy, ..Default::default() }).await?.messages().await?;

    let last_read = Cell::new(sequence);
    let events = messages.map(|message| read(&message?, &last_read));
    let mut alerts = pin!(events.recognize(matcher).at_end(AtEnd::Pause).with_clock(clock(&orders, &last_read)));
    let mut saves = tokio::time::interval(SAVE_EVERY);
    loop {
        tokio::select! {
            // An alert is out before any checkpoint that is past it, so none is lost.
            alert = alerts.next() => match alert.context("the broker has ended the stream")? {
                Ok(unpaid) => println!("{}", serde_json::json!({ "id": unpaid.Placed.sequence, "order": unpaid.Placed.order })),
                Err(InputError::Source(error)) => eprintln!("{error:#}"),
                Err(refused) => eprintln!("message {}: {refused}", last_read.get()),
            },
            _ = saves.tick() => match alerts.as_mut().matcher().to_bytes() {
                Err(CheckpointError::ResultsPending) => saves.reset_immediately(),
                checkpoint => state::save(&path, &checkpoint?, last_read.get())?,
            },
        }
    }
}
