//! The recursive path order: lexicographic on plain operators, by multisets on commutative ones, and
//! Rubio's on associative ones ("A fully syntactic AC-RPO", 2002).

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::{Multiset, TermOrder, without_common};
use crate::limits::deeper;
use crate::term::{Head, Store, TermId};

/// A flat node has exponentially many embeddings. A comparison that makes more flat nodes than this
/// gives up, and the terms count as incomparable.
const MOST_FLAT_NODES: usize = 2_000;

type Members = SmallVec<[TermId; 4]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Stored(TermId),
    /// The order compares flat nodes that the store need not hold.
    Flat(usize),
}

struct Comparison<'a, 's> {
    order: &'a TermOrder,
    store: &'a Store<'s>,
    flat: IndexSet<(Head, Members), FxBuildHasher>,
    known: FxHashMap<(Node, Node), bool>,
}

pub(super) fn greater(order: &TermOrder, store: &Store<'_>, s: TermId, t: TermId) -> bool {
    Comparison {
        order,
        store,
        flat: IndexSet::default(),
        known: FxHashMap::default(),
    }
    .terms(s, t)
}

impl Comparison<'_, '_> {
    fn node(&mut self, term: TermId) -> Node {
        let head = self.store.head(term);
        if self.store.signature.is_assoc(head) {
            self.flat_node(head, self.store.args(term).into())
        } else {
            Node::Stored(term)
        }
    }

    fn flat_node(&mut self, op: Head, mut members: Members) -> Node {
        members.sort_unstable();
        Node::Flat(self.flat.insert_full((op, members)).0)
    }

    fn parts(&self, node: Node) -> (Head, Members) {
        match node {
            Node::Stored(term) => (self.store.head(term), self.store.args(term).into()),
            Node::Flat(index) => self.flat[index].clone(),
        }
    }

    fn terms(&mut self, s: TermId, t: TermId) -> bool {
        let s = self.node(s);
        let t = self.node(t);
        self.greater(s, t)
    }

    fn greater(&mut self, s: Node, t: Node) -> bool {
        if s == t || self.flat.len() > MOST_FLAT_NODES {
            return false;
        }
        if let Some(&answer) = self.known.get(&(s, t)) {
            return answer;
        }
        let answer = deeper(|| self.dominates(s, t) || self.has_part_above(s, t));
        self.known.insert((s, t), answer);
        answer
    }

    fn has_part_above(&mut self, s: Node, t: Node) -> bool {
        self.parts(s).1.into_iter().any(|arg| {
            let arg = self.node(arg);
            arg == t || self.greater(arg, t)
        })
    }

    fn dominates(&mut self, s: Node, t: Node) -> bool {
        let (f, left) = self.parts(s);
        let (g, right) = self.parts(t);
        let leads = if f != g {
            self.order.precedes(f, g)
        } else if self.store.signature.is_assoc(f) {
            return self.flat_nodes(s, t);
        } else if self.store.signature.is_comm(f) {
            self.multisets(&left, &right) == Multiset::Greater
        } else {
            let mut differing = left.iter().zip(&right).filter(|(a, b)| a != b);
            let first = if self.order.mirrored.contains(&f) {
                differing.next_back()
            } else {
                differing.next()
            };
            first.is_some_and(|(&a, &b)| self.terms(a, b))
        };
        leads
            && right.into_iter().all(|arg| {
                let arg = self.node(arg);
                self.greater(s, arg)
            })
    }

    fn multisets(&mut self, left: &[TermId], right: &[TermId]) -> Multiset {
        Multiset::compare(left, right, |s, t| self.terms(s, t))
    }

    fn is_big(&self, member: TermId, op: Head) -> bool {
        self.order.precedes(self.store.head(member), op)
    }

    fn is_variable(&self, member: TermId) -> bool {
        self.store.head(member).var().is_some()
    }

    /// A flat node with one member that has a small head replaced by an argument of it.
    fn embeddings(&mut self, node: Node) -> Vec<Node> {
        let (op, members) = self.parts(node);
        let store = self.store;
        let mut embeddings = Vec::new();
        for (index, &member) in members.iter().enumerate() {
            if self.is_big(member, op) {
                continue;
            }
            for &arg in store.args(member) {
                let mut embedded = members.clone();
                embedded.remove(index);
                if store.head(arg) == op {
                    embedded.extend_from_slice(store.args(arg));
                } else {
                    embedded.push(arg);
                }
                embeddings.push(self.flat_node(op, embedded));
            }
        }
        embeddings
    }

    fn flat_nodes(&mut self, s: Node, t: Node) -> bool {
        let leads = self.leads_by_members(s, t)
            && self
                .embeddings(t)
                .into_iter()
                .all(|smaller| self.greater(s, smaller));
        leads
            || self
                .embeddings(s)
                .into_iter()
                .any(|smaller| smaller == t || self.greater(smaller, t))
    }

    fn leads_by_members(&mut self, s: Node, t: Node) -> bool {
        let (op, left) = self.parts(s);
        let (_, right) = self.parts(t);
        let select = |keeps: &dyn Fn(TermId) -> bool| {
            [&left, &right].map(|members| {
                Vec::from_iter(members.iter().copied().filter(|&member| keeps(member)))
            })
        };
        let not_small = select(&|member| self.is_big(member, op) || self.is_variable(member));
        let big = select(&|member| self.is_big(member, op));
        let variables = select(&|member| self.is_variable(member));
        if self.multisets(&not_small[0], &not_small[1]) == Multiset::Neither {
            return false;
        }
        // A variable can stand for any number of members.
        let [_, gained] = without_common(&variables[0], &variables[1]);
        let is_as_wide = gained.is_empty() && left.len() >= right.len();
        self.multisets(&big[0], &big[1]) == Multiset::Greater
            || is_as_wide
                && (left.len() > right.len() || self.multisets(&left, &right) == Multiset::Greater)
    }
}
