//! A plain evaluator. It lists every match and then applies the clauses, in exponential time.

mod formula;
mod parse;
mod value;

use std::collections::{BTreeMap, BTreeSet};

use formula::{Match, Scope, Substream};
pub use parse::Query;
use serde_json::{Map, Value, json};
use value::{Datum, Item, ONE, derive, fold};

use crate::Ev;

fn item((at, event): (usize, &Ev)) -> Item {
    let Ok(Value::Object(fields)) = serde_json::to_value(event) else { unreachable!() };
    let datum = |value: &Value| {
        value.as_i64().map(|number| Datum::Number(number * ONE)).or(value.as_str().map(|text| Datum::Text(text.into())))
    };
    Item {
        at,
        rank: 0,
        attributes: fields
            .iter()
            .filter_map(|(name, value)| Some((name.replace("type", "kind"), datum(value)?)))
            .collect(),
    }
}

fn object<'a>(entries: impl Iterator<Item = (&'a String, Option<Datum>)>) -> Map<String, Value> {
    let value = |datum| match datum {
        Datum::Number(number) => json!(number as f64 / ONE as f64),
        Datum::Text(text) => json!(text),
        Datum::Truth(truth) => json!(truth),
    };
    entries.filter_map(|(name, datum)| Some((name.clone(), value(datum?)))).collect()
}

/// Every result, as `[position of the push that reports it, result]`.
pub fn evaluate(query: &Query, events: &[Ev]) -> Vec<Value> {
    let events: Vec<Item> = events.iter().enumerate().map(item).collect();
    let clock: Vec<u64> = events
        .iter()
        .map(|event| if query.window.is_some_and(|window| window.2) { event.at as u64 } else { event.time() })
        .collect();
    let mut partitions = BTreeMap::<Vec<_>, Vec<Item>>::new();
    events.iter().for_each(|event| {
        partitions.entry(query.partition.iter().map(|key| event.get(key)).collect()).or_default().push(event.clone())
    });
    for events in partitions.values_mut() {
        for index in 0..events.len() {
            for derivation in &query.derivations {
                let value = derive(derivation, &events[..=index]);
                events[index].attributes.extend(value.map(|value| (derivation.call.name.clone(), value)));
            }
        }
    }
    partitions
        .values()
        .flat_map(|own| Partition { query, events: own, stream: &events, clock: &clock }.results())
        .collect()
}

struct Partition<'a> {
    query: &'a Query,
    events: &'a [Item],
    stream: &'a [Item],
    clock: &'a [u64],
}

impl Partition<'_> {
    fn is_within(&self, start: usize, position: usize) -> bool {
        let span = self.clock[position] - self.clock[self.events[start].at];
        self.query.window.is_none_or(|(size, _, in_events)| span + u64::from(in_events) <= size)
    }

    fn footprint(&self, found: &Match) -> BTreeSet<usize> {
        found
            .held
            .iter()
            .map(|(_, item)| item.at)
            .chain([found.start, found.end].map(|index| self.events[index].at))
            .collect()
    }

    /// Whether one match is preferred to another with the same end.
    fn beats(&self, rival: &Match, found: &Match) -> bool {
        let (theirs, ours) = (self.footprint(rival), self.footprint(found));
        let differing = &theirs ^ &ours;
        let is_theirs = |position: Option<&usize>| position.is_some_and(|position| theirs.contains(position));
        match self.query.select.as_str() {
            "NEXT" => rival.start == found.start && is_theirs(differing.first()),
            "FIRST" => is_theirs(differing.first()),
            "LAST" => is_theirs(differing.last()),
            _ => rival.start == found.start && theirs != ours && theirs.is_superset(&ours),
        }
    }

    /// The first start that `CONSUME` leaves after a match.
    fn resumption(&self, end: usize) -> usize {
        let is_paused =
            |event: &&Item| self.query.pause.is_some_and(|span| event.time() - self.events[end].time() <= span);
        end + 1 + self.events[end + 1..].iter().take_while(is_paused).count()
    }

    fn matches_from(&self, start: usize) -> Vec<Match> {
        let inside = self.events[start..].iter().take_while(|event| self.is_within(start, event.at)).count();
        let substream = Substream { events: &self.events[..start + inside], all: self.events, gap: self.query.gap };
        substream.matches(&self.query.formula, start, &Scope::new())
    }

    fn greedy(&self) -> Vec<Match> {
        let (mut selected, mut start) = (Vec::new(), 0);
        while start < self.events.len() {
            let best = self.matches_from(start).into_iter().next();
            let consumed = best.as_ref().filter(|_| self.query.consume).map_or(0, |best| {
                let named = self.query.until.as_ref().and_then(|until| {
                    let bag = best.bag(&until.variable);
                    if until.function == "first" { bag.first() } else { bag.last() }.map(|event| event.at)
                });
                named.map_or_else(|| self.resumption(best.end), |at| self.events.partition_point(|event| event.at < at))
            });
            selected.extend(best);
            start = consumed.max(start + 1);
        }
        selected
    }

    fn selected(&self) -> Vec<Match> {
        let mut by_end = BTreeMap::<usize, Vec<Match>>::new();
        for start in 0..self.events.len() {
            for found in self.matches_from(start) {
                by_end.entry(found.end).or_default().push(found);
            }
        }
        let (mut selected, mut spent) = (Vec::new(), BTreeSet::new());
        for (end, mut rivals) in by_end {
            rivals.retain(|found| !spent.contains(&found.start));
            if self.query.select == "NEXT" {
                spent.extend(rivals.iter().map(|found| found.start));
            }
            if self.query.consume && !rivals.is_empty() {
                spent.extend(0..self.resumption(end));
            }
            let is_kept =
                |found: &&Match| self.query.select == "ALL" || !rivals.iter().any(|rival| self.beats(rival, found));
            selected.extend(rivals.iter().filter(is_kept).filter(|found| found.blocker == usize::MAX).cloned());
        }
        selected.into_iter().map(|found| (found.value(), found)).collect::<BTreeMap<_, _>>().into_values().collect()
    }

    fn results(&self) -> Vec<Value> {
        let matches = if self.query.select == "GREEDY" { self.greedy() } else { self.selected() };
        if let Some((size, slide, _)) = self.query.window.filter(|_| !self.query.totals.is_empty()) {
            let closing =
                |from: u64| self.clock.iter().position(|&time| time >= from + size).unwrap_or(self.clock.len());
            let windows =
                (0..=self.clock[self.clock.len() - 1]).step_by(slide as usize).map(|from| (from, closing(from)));
            return windows
                .filter_map(|(from, at)| Some(json!([at, self.row(&matches, from, from + size)?])))
                .collect();
        }
        let reported = |found: &Match| {
            // A greedy match is reported by the end of its window at the latest.
            if self.query.select == "GREEDY" {
                let at = (self.events[found.end].at..self.clock.len()).find(|&at| !self.is_within(found.start, at));
                return Some(json!([at.unwrap_or(self.clock.len()), self.describe(found)]));
            }
            let is_due = |&at: &usize| match found.quiet {
                Some(quiet) => self.stream[at].time() > quiet,
                None => !self.query.formula.waits() || !self.is_within(found.start, at),
            };
            let at = (self.events[found.end].at..self.clock.len()).find(is_due)?;
            Some(json!([at, self.describe(found)]))
        };
        matches.iter().filter_map(reported).collect()
    }

    fn row(&self, matches: &[Match], from: u64, to: u64) -> Option<Value> {
        let is_inside = |found: &&Match| {
            [found.start, found.end].iter().all(|&index| (from..to).contains(&self.clock[self.events[index].at]))
        };
        let inside: Vec<_> = matches.iter().filter(is_inside).collect();
        let bag = |found: &'_ Match, variable: &str| {
            if variable == "*" {
                vec![self.events[0].clone()]
            } else {
                found.bag(variable).into_iter().cloned().collect()
            }
        };
        let totals = self.query.totals.iter().map(|call| {
            let union: Vec<Item> = inside.iter().flat_map(|found| bag(found, &call.variable)).collect();
            (&call.name, fold(call, &union.iter().collect::<Vec<_>>()))
        });
        let key = object(self.query.partition.iter().map(|key| (key, self.events[0].get(key))));
        (!inside.is_empty()).then(|| json!({ "from": from, "to": to, "key": key, "totals": object(totals) }))
    }

    fn describe(&self, found: &Match) -> Value {
        let mut variables = BTreeMap::<&String, Vec<Value>>::new();
        for (name, item) in &found.held {
            let mut attributes = object(item.attributes.iter().map(|(name, datum)| (name, Some(datum.clone()))));
            let kind = attributes.remove("kind");
            let mut event = json!({ "at": item.at, "attrs": attributes });
            if let Some(kind) = kind {
                event["type"] = kind;
            }
            variables.entry(name).or_default().push(event);
        }
        json!({ "start": self.events[found.start].at, "end": self.events[found.end].at, "vars": variables })
    }
}
