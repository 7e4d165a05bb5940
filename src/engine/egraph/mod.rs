//! The e-graph engine, on egg.
//!
//! One-way rules fire innermost first, against the normal form that each class carries, and every
//! redex is united with its reduct. Identities then search whole classes ([`saturate`]), and the
//! least irreducible term of the input's class is the answer ([`extract`]).

mod apply;
mod dot;
mod explain;
mod extract;
mod saturate;
mod snapshot;

use egg::{DidMerge, EGraph};
use smallvec::SmallVec;

pub(crate) use explain::Link;
pub(crate) use saturate::{Goal, Saturation};

use super::reducer::Memory;
use crate::term::{Head, Store, TermId};

/// An e-class, or with explanations on, one term of it.
type Class = egg::Id;
type Classes = SmallVec<[Class; 2]>;

/// Atoms are numbered as in the job's [`Store`]. The children of a commutative node are sorted when it is added.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Node {
    head: Head,
    children: Classes,
}

impl egg::Language for Node {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.head
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Class] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Class] {
        &mut self.children
    }
}

/// Gives each class the normal form that has been found in it; its other nodes are superseded.
#[derive(Default)]
struct NormalForm;

impl egg::Analysis<Node> for NormalForm {
    type Data = Option<TermId>;

    fn make(_: &mut EGraph<Node, Self>, _: &Node, _: Class) -> Option<TermId> {
        None
    }

    fn merge(&mut self, kept: &mut Option<TermId>, other: Option<TermId>) -> DidMerge {
        *kept = kept.or(other);
        // No parent's data depends on a child's.
        DidMerge(false, false)
    }
}

/// An estimate of what egg holds for a node and its class, and for each child.
const NODE_BYTES: usize = 400;
const CHILD_BYTES: usize = 20;

#[derive(Default)]
pub(crate) struct Graph {
    egraph: EGraph<Node, NormalForm>,
    /// The class of each stored term that has been loaded.
    loaded: Vec<Option<Class>>,
    children: usize,
}

impl Graph {
    fn add(&mut self, head: Head, mut children: Classes, commutative: bool) -> Class {
        if commutative {
            children.sort_by_key(|&child| self.egraph.find(child));
        }
        let before = self.egraph.nodes().len();
        let count = children.len();
        let class = self.egraph.add_uncanonical(Node { head, children });
        self.children += count * (self.egraph.nodes().len() - before);
        class
    }

    fn load(&mut self, store: &Store<'_>, term: TermId) -> Class {
        self.loaded.resize(store.len(), None);
        let mut stack = SmallVec::<[TermId; 8]>::from_slice(&[term]);
        loop {
            let top = stack[stack.len() - 1];
            let waiting = stack.len();
            if self.loaded[top.index()].is_none() {
                stack.extend(
                    store
                        .args(top)
                        .iter()
                        .copied()
                        .filter(|arg| self.loaded[arg.index()].is_none()),
                );
                if stack.len() > waiting {
                    continue;
                }
                let children = store
                    .args(top)
                    .iter()
                    .filter_map(|arg| self.loaded[arg.index()])
                    .collect();
                self.loaded[top.index()] = Some(self.add(
                    store.head(top),
                    children,
                    store.signature.is_comm(store.head(top)),
                ));
            }
            stack.pop();
            if let (true, Some(class)) = (stack.is_empty(), self.loaded[term.index()]) {
                return class;
            }
        }
    }
}

/// Nodes are only ever built on normal forms, so a redex has no parents, and uniting it with its
/// reduct leaves nothing to rebuild.
impl Memory for Graph {
    const REMEMBERS: bool = true;

    fn recall(&mut self, store: &Store<'_>, node: TermId) -> Option<TermId> {
        let class = self.load(store, node);
        self.egraph[class].data
    }

    fn record(&mut self, store: &Store<'_>, redexes: &[TermId], normal: TermId) {
        let class = self.load(store, normal);
        self.egraph[class].data = Some(normal);
        for &redex in redexes.iter().filter(|&&redex| redex != normal) {
            let redex = self.load(store, redex);
            self.egraph.union(class, redex);
        }
    }

    fn bytes(&self) -> usize {
        self.egraph.nodes().len() * NODE_BYTES + self.children * CHILD_BYTES
    }
}
