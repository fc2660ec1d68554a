//! Runs rsigma-eval.

use rsigma_eval::{CorrelationConfig, CorrelationEngine, KvEvent, ResultBody};
use rsigma_parser::SigmaCollection;

use crate::Alert;
use crate::rules::{Action, Entry};

/// Left alone, the engine keeps expired groups until it has 100,000, and is slower for it.
const EVENTS_BETWEEN_EVICTIONS: usize = 2000;

pub struct Peer {
    rules: SigmaCollection,
    records: Vec<Record>,
}

struct Record {
    second: i64,
    /// This is a little faster than a `JsonEvent`.
    fields: KvEvent,
}

impl Record {
    fn new(entry: &Entry<'_>) -> Self {
        let fields: &[(&str, &str)] = match entry.action {
            Action::Failed { user, ip, user_exists } => {
                &[("action", "Failed"), ("user", user), ("ip", ip), ("user_exists", &user_exists.to_string())]
            }
            Action::Invalid { user, ip } => &[("action", "Invalid"), ("user", user), ("ip", ip)],
            Action::Accepted { user, ip, by_password } => {
                &[("action", "Accepted"), ("user", user), ("ip", ip), ("by_password", &by_password.to_string())]
            }
            Action::Opened { user, host, pid } => {
                &[("action", "Opened"), ("user", user), ("host", host), ("pid", &pid.to_string())]
            }
            Action::Closed { user, host, pid } => {
                &[("action", "Closed"), ("user", user), ("host", host), ("pid", &pid.to_string())]
            }
        };
        let fields = KvEvent::new(fields.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect());
        Self { second: entry.second, fields }
    }
}

impl Peer {
    /// Parses the rules and builds the events, which is not timed.
    pub fn new(entries: &[Entry<'_>]) -> Self {
        let rules = rsigma_parser::parse_sigma_yaml(include_str!("rules.yml")).unwrap();
        assert!(rules.errors.is_empty(), "{:?}", rules.errors);
        Self { rules, records: entries.iter().map(Record::new).collect() }
    }

    pub fn engine(&self) -> CorrelationEngine {
        let mut engine = CorrelationEngine::new(CorrelationConfig { emit_detections: false, ..Default::default() });
        engine.add_collection(&self.rules).unwrap();
        engine
    }

    pub fn alerts(&self, mut engine: CorrelationEngine) -> Vec<Alert> {
        let mut alerts = Vec::new();
        for (position, record) in self.records.iter().enumerate() {
            if position % EVENTS_BETWEEN_EVICTIONS == 0 {
                engine.evict_expired(record.second);
            }
            for result in engine.process_event_at(&record.fields, record.second) {
                let ResultBody::Correlation(found) = result.body else { panic!("a detection was not held back") };
                let key = found.group_key.into_iter().map(|(_, value)| value).collect();
                alerts.push(Alert {
                    position,
                    rule: result.header.rule_title,
                    key,
                    count: found.aggregated_value as u64,
                });
            }
        }
        alerts
    }
}
