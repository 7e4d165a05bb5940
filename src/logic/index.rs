//! A discrimination tree: which of some patterns may match a term.
//!
//! It takes all variables for one, and does not look below an operator with laws.

use smallvec::SmallVec;

use crate::limits::deeper;
use crate::term::{Head, Store, TermId};

#[derive(Clone, Default)]
struct Node {
    /// Where a variable leads.
    any: Option<usize>,
    children: SmallVec<[(Head, usize); 2]>,
    entries: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct TermIndex {
    nodes: Vec<Node>,
}

impl Default for TermIndex {
    fn default() -> Self {
        Self {
            nodes: vec![Node::default()],
        }
    }
}

type Pending = SmallVec<[TermId; 16]>;

fn indexed_arguments<'a>(store: &'a Store<'_>, term: TermId) -> &'a [TermId] {
    let head = store.head(term);
    if store.signature.is_assoc(head) || store.signature.is_comm(head) {
        &[]
    } else {
        store.args(term)
    }
}

impl TermIndex {
    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Node>()
    }

    pub fn insert(&mut self, store: &Store<'_>, pattern: TermId, entry: usize) {
        self.leaf(store, pattern).entries.push(entry);
    }

    pub fn remove(&mut self, store: &Store<'_>, pattern: TermId, entry: usize) {
        self.leaf(store, pattern)
            .entries
            .retain(|&other| other != entry);
    }

    fn leaf(&mut self, store: &Store<'_>, pattern: TermId) -> &mut Node {
        let mut at = 0;
        let mut pending = Pending::from_slice(&[pattern]);
        while let Some(term) = pending.pop() {
            let new = self.nodes.len();
            let head = store.head(term);
            let node = &mut self.nodes[at];
            at = if head.var().is_some() {
                *node.any.get_or_insert(new)
            } else if let Some(child) = node.child(head) {
                child
            } else {
                node.children.push((head, new));
                new
            };
            if at == new {
                self.nodes.push(Node::default());
            }
            pending.extend(indexed_arguments(store, term).iter().rev().copied());
        }
        &mut self.nodes[at]
    }

    /// Adds the entries whose patterns may match `term`, and gives the number of nodes visited.
    pub fn generalizations(
        &self,
        store: &Store<'_>,
        term: TermId,
        found: &mut SmallVec<[usize; 8]>,
    ) -> usize {
        self.visit(store, 0, &mut Pending::from_slice(&[term]), found)
    }

    fn visit(
        &self,
        store: &Store<'_>,
        at: usize,
        pending: &mut Pending,
        found: &mut SmallVec<[usize; 8]>,
    ) -> usize {
        let node = &self.nodes[at];
        let Some(term) = pending.pop() else {
            found.extend_from_slice(&node.entries);
            return 1;
        };
        let mut visits = 1;
        if let Some(any) = node.any {
            visits += deeper(|| self.visit(store, any, pending, found));
        }
        if let Some(child) = node.child(store.head(term)) {
            let before = pending.len();
            pending.extend(indexed_arguments(store, term).iter().rev().copied());
            visits += deeper(|| self.visit(store, child, pending, found));
            pending.truncate(before);
        }
        pending.push(term);
        visits
    }
}

impl Node {
    fn child(&self, head: Head) -> Option<usize> {
        self.children
            .iter()
            .find(|child| child.0 == head)
            .map(|child| child.1)
    }
}
