//! The weights of a state's runs, by the value that they remember.
//!
//! It is an AA tree, a balanced search tree, in which each node also has the total below it. So the
//! runs whose value is less than an event's add up in logarithmic time.

use alloc::vec::Vec;
use core::cmp::Ordering;

use crate::plan::totals::weight::{Tally, Weight};

type NodeId = Option<u32>;

#[derive(Clone)]
struct Node<V, T> {
    value: V,
    own: Weight<T>,
    total: Weight<T>,
    lower: NodeId,
    higher: NodeId,
    level: u8,
}

/// The values that pass a guard.
#[derive(Clone, Copy)]
pub enum Passing {
    All,
    /// If one does, all lower ones do.
    Low,
    High,
    /// Each must be tested.
    Scattered,
    /// Each must be tested, and the move carries it on.
    Carried,
}

#[derive(Clone)]
pub struct Tree<V, T> {
    nodes: Vec<Node<V, T>>,
    root: NodeId,
    /// What the values own on the heap.
    owned: usize,
}

impl<V, T: Tally> Tree<V, T> {
    pub const EMPTY: Self = Self { nodes: Vec::new(), root: None, owned: 0 };

    pub fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.root = None;
        self.owned = 0;
    }

    /// An estimate from the longest numbers.
    pub fn bytes(&self) -> usize {
        let numbers = self.node(self.root).map_or(0, |root| root.total.heap_bytes());
        self.nodes.capacity() * size_of::<Node<V, T>>() + self.nodes.len() * 2 * numbers + self.owned
    }

    #[inline]
    fn node(&self, id: NodeId) -> Option<&Node<V, T>> {
        id.map(|id| &self.nodes[id as usize])
    }

    pub fn iter(&self) -> impl Iterator<Item = (&V, &Weight<T>)> {
        self.nodes.iter().map(|node| (&node.value, &node.own))
    }

    /// The weight of the values that pass.
    #[inline]
    pub fn sum(&self, passing: Passing, passes: impl Fn(&V) -> bool) -> Weight<T> {
        let mut sum = Weight::default();
        match passing {
            Passing::All => self.node(self.root).into_iter().for_each(|root| sum.add(&root.total)),
            Passing::Scattered | Passing::Carried => {
                self.nodes.iter().filter(|node| passes(&node.value)).for_each(|node| sum.add(&node.own))
            }
            Passing::Low | Passing::High => {
                let mut next = self.root;
                while let Some(node) = self.node(next) {
                    let (surer, other) = if matches!(passing, Passing::Low) {
                        (node.lower, node.higher)
                    } else {
                        (node.higher, node.lower)
                    };
                    next = surer;
                    if passes(&node.value) {
                        sum.add(&node.own);
                        self.node(surer).into_iter().for_each(|below| sum.add(&below.total));
                        next = other;
                    }
                }
            }
        }
        sum
    }

    pub fn add(&mut self, value: V, owned: usize, weight: Weight<T>, compare: impl Fn(&V, &V) -> Ordering) {
        let values = self.nodes.len();
        self.root = Some(self.add_below(self.root, value, weight, &compare));
        self.owned += owned * (self.nodes.len() - values);
    }

    fn add_below(&mut self, top: NodeId, value: V, weight: Weight<T>, compare: &impl Fn(&V, &V) -> Ordering) -> u32 {
        let Some(top) = top else {
            self.nodes.push(Node { value, own: weight.clone(), total: weight, lower: None, higher: None, level: 1 });
            return self.nodes.len() as u32 - 1;
        };
        let node = &mut self.nodes[top as usize];
        node.total.add(&weight);
        let (lower, higher) = (node.lower, node.higher);
        match compare(&value, &node.value) {
            Ordering::Less => self.nodes[top as usize].lower = Some(self.add_below(lower, value, weight, compare)),
            Ordering::Greater => self.nodes[top as usize].higher = Some(self.add_below(higher, value, weight, compare)),
            Ordering::Equal => node.own.add(&weight),
        }
        let top = self.skew(top);
        self.split(top)
    }

    fn level(&self, id: NodeId) -> u8 {
        self.node(id).map_or(0, |node| node.level)
    }

    /// A lower child may not be on its parent's level.
    fn skew(&mut self, top: u32) -> u32 {
        let Some(lower) = self.nodes[top as usize].lower.filter(|&id| self.level(Some(id)) == self.level(Some(top)))
        else {
            return top;
        };
        self.nodes[top as usize].lower = self.nodes[lower as usize].higher.replace(top);
        self.pass_total(top, lower)
    }

    /// A higher grandchild may not be on its level either.
    fn split(&mut self, top: u32) -> u32 {
        let is_level = |&id: &u32| self.level(self.nodes[id as usize].higher) == self.level(Some(top));
        let Some(higher) = self.nodes[top as usize].higher.filter(is_level) else { return top };
        self.nodes[top as usize].higher = self.nodes[higher as usize].lower.replace(top);
        self.nodes[higher as usize].level += 1;
        self.pass_total(top, higher)
    }

    /// Mends the totals after a rotation, and returns the new top.
    fn pass_total(&mut self, old_top: u32, new_top: u32) -> u32 {
        let node = &self.nodes[old_top as usize];
        let mut total = node.own.clone();
        [node.lower, node.higher].into_iter().filter_map(|id| self.node(id)).for_each(|below| total.add(&below.total));
        self.nodes[new_top as usize].total = core::mem::replace(&mut self.nodes[old_top as usize].total, total);
        new_top
    }
}
