//! The e-graph of one round, copied into flat arrays.
//!
//! Searching a copy needs no hash lookups, and lets each match be applied as soon as it is found.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Class, Graph, Node};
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

#[derive(Default)]
pub(super) struct Snapshot {
    pub arena: Arena<ENodeId, ClassId>,
    pub classes: Vec<Class>,
    /// The nodes of each class, and the leading part of them that is not hidden.
    pub all: Vec<Range<u32>>,
    pub visible: Vec<Range<u32>>,
    pub since: Vec<u32>,
    pub history: Vec<History>,
    /// For each node, its class.
    pub owners: Vec<ClassId>,
    pub by_head: FxHashMap<Head, Vec<ENodeId>>,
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
        let canonical = |head: Head, children: &mut dyn Iterator<Item = Class>| {
            let mut node = Node {
                head,
                children: children.map(|child| egraph.find(child)).collect(),
            };
            if store.signature.is_comm(head) {
                node.children.sort_unstable();
            }
            node
        };
        let mut known = FxHashMap::<Node, History>::with_capacity_and_hasher(
            self.arena.len(),
            Default::default(),
        );
        for (node, &old) in self.arena.ids().zip(&self.history) {
            let children = || {
                self.arena
                    .args(node)
                    .iter()
                    .map(|arg| self.classes[arg.index()])
            };
            let moved = children()
                .chain([old.class])
                .any(|class| egraph.find(class) != class);
            let new = History {
                since: if moved { round } else { old.since },
                ..old
            };
            let entry = known
                .entry(canonical(self.arena.head(node), &mut children()))
                .or_insert(new);
            entry.since = entry.since.min(new.since);
            entry.superseded = entry.superseded | new.superseded;
            entry.given = entry.given | new.given;
        }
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
        for (number, &class) in next.classes.iter().enumerate() {
            let fresh = History {
                class,
                since: round,
                superseded: false,
                given: round == 1,
            };
            nodes.extend(egraph[class].iter().map(|node| {
                let node = canonical(node.head, &mut node.children.iter().copied());
                let history = known
                    .get(&node)
                    .map_or(fresh, |&old| History { class, ..old });
                (node, history)
            }));
            let hidden = |history: &History| history.superseded && !history.given;
            nodes.sort_by(|a, b| (hidden(&a.1), &a.0).cmp(&(hidden(&b.1), &b.0)));
            nodes.dedup_by(|a, b| a.0 == b.0);
            let start = next.arena.len() as u32;
            next.all.push(start..start + nodes.len() as u32);
            next.visible
                .push(start..start + nodes.iter().filter(|node| !hidden(&node.1)).count() as u32);
            for (node, history) in nodes.drain(..) {
                budget.spend(2 + node.children.len())?;
                let args: SmallVec<[ClassId; 4]> = node
                    .children
                    .iter()
                    .map(|&child| ClassId::new(next.numbers[usize::from(child)] as usize))
                    .collect();
                next.by_head
                    .entry(node.head)
                    .or_default()
                    .push(next.arena.push(node.head, &args));
                next.since.push(history.since);
                next.history.push(history);
                next.owners.push(ClassId::new(number));
            }
        }
        Ok(next)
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
        let Snapshot { arena, since, .. } = self.snapshot;
        self.ids(class).map(|node| SubjectNode {
            head: arena.head(node),
            args: arena.args(node),
            since: since[node.index()],
        })
    }
}
