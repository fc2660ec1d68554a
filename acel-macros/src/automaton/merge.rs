//! Merges states that have the same past, and then those that have the same future.
//!
//! The constructions guess which round of a `+` is the last. This takes the guess back.

use std::collections::{BTreeMap, BTreeSet};

use super::{Edge, FINAL, INITIAL, State, distances};

/// The most edges to visit before leaving the states as they are.
const MOST_WORK: usize = 300_000;

pub fn merge(states: usize, edges: Vec<Edge>) -> (usize, Vec<Edge>) {
    let flipped = |edges: Vec<Edge>| {
        edges.into_iter().map(|edge| Edge { from: edge.to, to: edge.from, ..edge }).collect::<Vec<_>>()
    };
    let edges = flipped(by_past(states, edges, INITIAL));
    let (states, mut edges) = renumber(states, flipped(by_past(states, edges, FINAL)));
    edges.sort();
    (states, edges)
}

/// Numbers the states that are left from the start on. The edges of each keep their order.
pub fn renumber(states: usize, mut edges: Vec<Edge>) -> (usize, Vec<Edge>) {
    let distance = distances(states, INITIAL, edges.iter().map(|edge| (edge.from, edge.to)));
    let mut order: Vec<State> = (2..states).filter(|&state| distance[state].is_some()).collect();
    order.sort_by_key(|&state| distance[state]);
    let number: BTreeMap<State, State> = [INITIAL, FINAL].into_iter().chain(order).zip(0..).collect();
    edges.iter_mut().for_each(|edge| (edge.from, edge.to) = (number[&edge.from], number[&edge.to]));
    edges.sort_by_key(|edge| edge.from);
    (number.len(), edges)
}

/// Refines a partition of the states until those in one block are entered alike.
fn by_past(states: usize, edges: Vec<Edge>, root: State) -> Vec<Edge> {
    let distance = distances(states, root, edges.iter().map(|edge| (edge.from, edge.to)));
    let mut block = representatives((0..states).map(|state| (state.min(2), distance[state])));
    for _ in 0..MOST_WORK / (edges.len() + states) {
        let mut entered = vec![BTreeSet::new(); states];
        for edge in &edges {
            entered[edge.to].insert((block[edge.from], edge.action));
        }
        let finer = representatives(block.iter().zip(entered));
        if finer == block {
            let merged: BTreeSet<Edge> =
                edges.iter().map(|edge| Edge { from: block[edge.from], to: block[edge.to], ..*edge }).collect();
            return merged.into_iter().collect();
        }
        block = finer;
    }
    edges
}

/// For each state, the first that has the same key.
fn representatives<K: Ord>(keys: impl Iterator<Item = K>) -> Vec<State> {
    let mut first = BTreeMap::new();
    keys.enumerate().map(|(state, key)| *first.entry(key).or_insert(state)).collect()
}
