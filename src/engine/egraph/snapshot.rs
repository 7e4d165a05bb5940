//! The e-graph of one round, copied into flat arrays.
//!
//! Searching a copy needs no hash lookups, and lets each match be applied as soon as it is found.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{Class, Graph, Node};
use crate::engine::matching::{Subject, SubjectNode};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Arena, Atoms, Head, Signature, Store, index_type};

index_type! {
    /// An e-class, as a snapshot numbers it.
    ClassId
}

index_type! {
    /// An e-node of a snapshot.
    ENodeId
}

/// What is remembered of a node from one round to the next.
#[derive(Clone, Copy)]
pub(super) struct History {
    pub class: Class,
    /// The round since which the node has looked as it does, in the class that it is in.
    pub since: u32,
    /// A one-way rule has rewritten it.
    pub superseded: bool,
    /// It is part of a term that the user gave, and is searched even if superseded.
    pub given: bool,
}

impl History {
    pub fn is_hidden(self) -> bool {
        self.superseded && !self.given
    }

    /// For two nodes that have become one.
    fn merge(&mut self, other: Self) {
        self.since = self.since.min(other.since);
        self.superseded |= other.superseded;
        self.given |= other.given;
    }
}

#[derive(Default)]
pub(super) struct Snapshot {
    pub arena: Arena<ENodeId, ClassId>,
    pub classes: Vec<Class>,
    /// The nodes of each class, and the leading part of them that is not hidden.
    pub all: Vec<Range<u32>>,
    pub visible: Vec<Range<u32>>,

    pub history: Vec<History>,
    /// For each node, its class.
    pub owners: Vec<ClassId>,
    by_head: FxHashMap<Head, Vec<ENodeId>>,
    numbers: Vec<u32>,
}

impl Snapshot {
    /// `graph` must have been rebuilt, and `self` is the previous snapshot.
    pub fn next(
        &self,
        graph: &Graph,
        store: &Store<'_>,
        round: u32,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        let egraph = &graph.egraph;
        let known = self.histories(graph, store.signature, round);
        let mut next = Self {
            arena: store.atoms_only(),
            numbers: vec![0; egraph.nodes().len()],
            ..Self::default()
        };
        // In order of ids, so that nothing depends on the order of a hash table.
        next.classes = egraph.classes().map(|class| class.id).collect();
        next.classes.sort_unstable();
        for (number, &class) in next.classes.iter().enumerate() {
            next.numbers[usize::from(class)] = number as u32;
        }
        let mut nodes: Vec<(Node, History)> = Vec::new();
        for number in (0..next.classes.len()).map(ClassId::new) {
            let class = next.classes[number.index()];
            let fresh = History {
                class,
                since: round,
                superseded: false,
                given: round == 1,
            };
            for node in egraph[class].iter() {
                let node =
                    graph.canonical(node.head, node.children.iter().copied(), store.signature);
                let history = known
                    .get(&node)
                    .map_or(fresh, |&old| History { class, ..old });
                nodes.push((node, history));
            }
            nodes.sort_by(|(a, of_a), (b, of_b)| (of_a.is_hidden(), a).cmp(&(of_b.is_hidden(), b)));
            nodes.dedup_by(|(a, _), (b, _)| a == b);
            let start = next.arena.len() as u32;
            let visible = nodes.partition_point(|(_, history)| !history.is_hidden());
            next.all.push(start..start + nodes.len() as u32);
            next.visible.push(start..start + visible as u32);
            for (node, history) in nodes.drain(..) {
                budget.spend(2 + node.children.len())?;
                let args: SmallVec<[ClassId; 4]> = node
                    .children
                    .iter()
                    .map(|&child| next.number(child))
                    .collect();
                let id = next.arena.push(node.head, &args);
                next.by_head.entry(node.head).or_default().push(id);
                next.history.push(history);
                next.owners.push(number);
            }
        }
        Ok(next)
    }

    /// The history of each node, under the form that it has in `graph`.
    fn histories(
        &self,
        graph: &Graph,
        signature: &Signature,
        round: u32,
    ) -> FxHashMap<Node, History> {
        let mut known = FxHashMap::with_capacity_and_hasher(self.arena.len(), Default::default());
        for (node, &old) in self.arena.ids().zip(&self.history) {
            let moved = self
                .children(node)
                .chain([old.class])
                .any(|class| graph.find(class) != class);
            let new = History {
                since: if moved { round } else { old.since },
                ..old
            };
            let form = graph.canonical(self.arena.head(node), self.children(node), signature);
            known.entry(form).or_insert(new).merge(new);
        }
        known
    }

    pub fn children(&self, node: ENodeId) -> impl Iterator<Item = Class> {
        self.arena
            .args(node)
            .iter()
            .map(|arg| self.classes[arg.index()])
    }

    pub fn nodes_with(&self, head: Head) -> &[ENodeId] {
        self.by_head.get(&head).map_or(&[], Vec::as_slice)
    }

    /// The visible nodes of operators that are associative or have a unit.
    pub fn flat_nodes(&self, signature: &Signature) -> impl Iterator<Item = ENodeId> {
        let visible = self.visible.iter().cloned().flatten();
        visible
            .map(|node| ENodeId::new(node as usize))
            .filter(|&node| {
                let head = self.arena.head(node);
                signature.is_assoc(head) || signature.unit(head).is_some()
            })
    }

    /// The number of a class that is canonical in the graph this was taken of.
    pub fn number(&self, class: Class) -> ClassId {
        ClassId::new(self.numbers[usize::from(class)] as usize)
    }

    pub fn subject<'a>(&'a self, signature: &'a Signature, with_hidden: bool) -> View<'a> {
        View {
            snapshot: self,
            signature,
            nodes: if with_hidden {
                &self.all
            } else {
                &self.visible
            },
        }
    }
}

/// Some nodes of each class, for the matcher.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    snapshot: &'a Snapshot,
    signature: &'a Signature,
    nodes: &'a [Range<u32>],
}

impl View<'_> {
    #[inline]
    pub fn ids(self, class: ClassId) -> impl Iterator<Item = ENodeId> + use<> {
        self.nodes[class.index()]
            .clone()
            .map(|node| ENodeId::new(node as usize))
    }
}

impl<'a> Subject<'a> for View<'a> {
    type Id = ClassId;

    #[inline]
    fn signature(self) -> &'a Signature {
        self.signature
    }

    #[inline]
    fn atoms(self) -> &'a Atoms {
        &self.snapshot.arena
    }

    #[inline]
    fn nodes(self, class: ClassId) -> impl Iterator<Item = SubjectNode<'a, ClassId>> {
        let Snapshot { arena, history, .. } = self.snapshot;
        self.ids(class).map(|node| SubjectNode {
            head: arena.head(node),
            args: arena.args(node),
            since: history[node.index()].since,
        })
    }
}
