//! A perfect discrimination tree: which of some patterns match a term, and with what values.
//!
//! It does not look below an operator with laws, so a pattern that has one only may match.

use smallvec::SmallVec;

use crate::limits::deeper;
use crate::term::{Head, Store, TermId, Var};

/// The levels that a search descends between two checks that the stack has room.
const LEVELS_PER_CHECK: usize = 64;

/// A node of a pattern, which is read in prefix order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Edge {
    Head(Head),
    NewVariable,
    /// Variables count from 0 as they first appear.
    OldVariable(u32),
}

#[derive(Clone, Default)]
struct Node {
    edges: SmallVec<[(Edge, u32); 2]>,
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

type Terms = SmallVec<[TermId; 24]>;

/// Is told an entry and the values of its variables; answers whether to stop.
pub(crate) type Visit<'v, 's> = &'v mut dyn FnMut(&mut Store<'s>, usize, &[TermId]) -> bool;

struct Search<'a, 's> {
    nodes: &'a [Node],
    store: &'a mut Store<'s>,
    visit: Visit<'a, 's>,
    /// The subterms that are yet to be read, the next one last.
    pending: Terms,
    values: Terms,
    steps: usize,
}

#[inline]
fn indexed_arguments<'a>(store: &'a Store<'_>, term: TermId) -> &'a [TermId] {
    match store.signature.operator(store.head(term)) {
        Some(operator) if operator.assoc || operator.comm => &[],
        _ => store.args(term),
    }
}

fn edges(store: &Store<'_>, pattern: TermId) -> Vec<Edge> {
    let mut edges = Vec::new();
    let mut seen = Vec::<Var>::new();
    let mut pending = vec![pattern];
    while let Some(term) = pending.pop() {
        edges.push(match store.head(term) {
            Head::Var(var) => match seen.iter().position(|&old| old == var) {
                Some(number) => Edge::OldVariable(number as u32),
                None => {
                    seen.push(var);
                    Edge::NewVariable
                }
            },
            head => Edge::Head(head),
        });
        pending.extend(indexed_arguments(store, term).iter().rev());
    }
    edges
}

impl TermIndex {
    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Node>()
    }

    pub fn insert(&mut self, store: &Store<'_>, pattern: TermId, entry: usize) {
        let mut at = 0;
        for edge in edges(store, pattern) {
            at = self.nodes[at].child(edge).unwrap_or_else(|| {
                let new = self.nodes.len();
                self.nodes[at].edges.push((edge, new as u32));
                self.nodes.push(Node::default());
                new
            });
        }
        self.nodes[at].entries.push(entry);
    }

    /// Also cuts off the branch that leads to nothing else.
    pub fn remove(&mut self, store: &Store<'_>, pattern: TermId, entry: usize) {
        let mut path = Vec::new();
        let mut at = 0;
        for edge in edges(store, pattern) {
            path.push(at);
            at = self.nodes[at]
                .child(edge)
                .expect("the pattern was inserted");
        }
        self.nodes[at].entries.retain(|&other| other != entry);
        while self.nodes[at].entries.is_empty()
            && self.nodes[at].edges.is_empty()
            && let Some(parent) = path.pop()
        {
            self.nodes[parent]
                .edges
                .retain(|edge| edge.1 as usize != at);
            at = parent;
        }
    }

    /// Visits the entries whose patterns match `term`, and gives the number of steps that it took.
    pub fn generalizations<'s>(
        &self,
        store: &mut Store<'s>,
        term: TermId,
        visit: Visit<'_, 's>,
    ) -> usize {
        let mut search = Search {
            nodes: &self.nodes,
            store,
            visit,
            pending: Terms::new(),
            values: Terms::new(),
            steps: 0,
        };
        search.read(&self.nodes[0], term, 1);
        search.steps
    }
}

impl Node {
    fn child(&self, edge: Edge) -> Option<usize> {
        self.edges
            .iter()
            .find(|own| own.0 == edge)
            .map(|own| own.1 as usize)
    }
}

impl Search<'_, '_> {
    /// Follows each edge of `node` that fits `term`.
    fn read(&mut self, node: &Node, term: TermId, depth: usize) -> bool {
        self.steps += 1;
        let head = self.store.head(term);
        for &(edge, next) in &node.edges {
            let stop = match edge {
                Edge::Head(own) if own == head => {
                    let before = self.pending.len();
                    for &arg in indexed_arguments(self.store, term).iter().rev() {
                        self.pending.push(arg);
                    }
                    let stop = self.go_on(next, depth);
                    self.pending.truncate(before);
                    stop
                }
                Edge::NewVariable => {
                    self.values.push(term);
                    let stop = self.go_on(next, depth);
                    self.values.pop();
                    stop
                }
                Edge::OldVariable(number) => {
                    self.values[number as usize] == term && self.go_on(next, depth)
                }
                Edge::Head(_) => false,
            };
            if stop {
                return true;
            }
        }
        false
    }

    #[inline]
    fn go_on(&mut self, at: u32, depth: usize) -> bool {
        let node = &self.nodes[at as usize];
        let Some(term) = self.pending.pop() else {
            return node
                .entries
                .iter()
                .any(|&entry| (self.visit)(self.store, entry, &self.values));
        };
        let stop = if depth.is_multiple_of(LEVELS_PER_CHECK) {
            deeper(|| self.read(node, term, depth + 1))
        } else {
            self.read(node, term, depth + 1)
        };
        self.pending.push(term);
        stop
    }
}
