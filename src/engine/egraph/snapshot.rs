//! The e-graph of one round in flat arrays, made from those of the round before and egg's newer nodes.
//!
//! Searching a copy needs no hash lookups, and lets each match be applied as soon as it is found.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{Class, Graph};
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
    /// For each class, the latest round of its nodes.
    pub newest: Vec<u32>,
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
        let mut next = Self {
            arena: store.atoms_only(),
            numbers: vec![0; graph.len()],
            ..Self::default()
        };
        // In order of ids, so that nothing depends on the order of a hash table.
        next.classes = graph.egraph.classes().map(|class| class.id).collect();
        next.classes.sort_unstable();
        for (number, &class) in next.classes.iter().enumerate() {
            next.numbers[usize::from(class)] = number as u32;
        }

        let (forms, histories) = self.candidates(&next, graph, store.signature, round, budget)?;
        let form = |node: ENodeId| (forms.head(node), forms.args(node));
        let owner = |node: ENodeId| next.number(histories[node.index()].class);
        let mut candidates: Vec<(ClassId, ENodeId)> =
            forms.ids().map(|node| (owner(node), node)).collect();
        candidates.sort_by_key(|candidate| candidate.0);

        next.arena.reserve(forms.len());
        let mut nodes: Vec<(ENodeId, History)> = Vec::new();
        for of_class in candidates.chunk_by(|a, b| a.0 == b.0) {
            nodes.extend(
                of_class
                    .iter()
                    .map(|&(_, node)| (node, histories[node.index()])),
            );
            nodes.sort_by_key(|entry| form(entry.0));
            nodes.dedup_by(|twin, kept| {
                let is_twin = form(twin.0) == form(kept.0);
                if is_twin {
                    kept.1.merge(twin.1);
                }
                is_twin
            });
            nodes.sort_by_key(|entry| entry.1.is_hidden());

            let start = next.arena.len() as u32;
            let visible = nodes.partition_point(|entry| !entry.1.is_hidden());
            next.all.push(start..start + nodes.len() as u32);
            next.visible.push(start..start + visible as u32);
            next.newest.push(
                nodes
                    .iter()
                    .fold(0, |newest, entry| entry.1.since.max(newest)),
            );
            for (node, history) in nodes.drain(..) {
                let (head, args) = form(node);
                let id = next.arena.push(head, args);
                next.by_head.entry(head).or_default().push(id);
                next.history.push(history);
                next.owners.push(of_class[0].0);
            }
        }
        Ok(next)
    }

    /// The nodes of this snapshot and those added since, in the form that they have in `next`.
    fn candidates(
        &self,
        next: &Self,
        graph: &Graph,
        signature: &Signature,
        round: u32,
        budget: &Budget<'_>,
    ) -> Result<(Arena<ENodeId, ClassId>, Vec<History>)> {
        let added = self.numbers.len()..graph.len();
        let mut forms = Arena::with_capacity(self.arena.len() + added.len());
        let mut histories = Vec::with_capacity(self.arena.len() + added.len());
        let mut push = |head, mut args: SmallVec<[ClassId; 4]>, history| {
            if signature.is_comm(head) {
                args.sort_unstable();
            }
            forms.push(head, &args);
            histories.push(history);
            budget.spend(2 + args.len())
        };

        let images: Vec<ClassId> = self
            .classes
            .iter()
            .map(|&class| next.number(graph.find(class)))
            .collect();
        let has_moved = |class: &ClassId| {
            next.classes[images[class.index()].index()] != self.classes[class.index()]
        };
        for (node, &old) in self.arena.ids().zip(&self.history) {
            let args = self.arena.args(node);
            let owner = self.owners[node.index()];
            let history = History {
                class: next.classes[images[owner.index()].index()],
                since: if has_moved(&owner) || args.iter().any(has_moved) {
                    round
                } else {
                    old.since
                },
                ..old
            };
            push(
                self.arena.head(node),
                args.iter().map(|arg| images[arg.index()]).collect(),
                history,
            )?;
        }
        for id in added.map(Class::from) {
            let node = graph.egraph.id_to_node(id);
            let args = node
                .children
                .iter()
                .map(|&child| next.number(graph.find(child)));
            let history = History {
                class: graph.find(id),
                since: round,
                superseded: false,
                given: round == 1,
            };
            push(node.head, args.collect(), history)?;
        }
        Ok((forms, histories))
    }

    pub fn children(&self, node: ENodeId) -> impl Iterator<Item = Class> {
        self.arena
            .args(node)
            .iter()
            .map(|arg| self.classes[arg.index()])
    }

    /// The nodes at which a left side with this head is tried.
    pub fn roots(&self, head: Head, with_hidden: bool) -> impl Iterator<Item = ENodeId> {
        let nodes = self.by_head.get(&head).into_iter().flatten().copied();
        nodes.filter(move |node| with_hidden || !self.history[node.index()].is_hidden())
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
    pub fn ids(self, class: ClassId) -> impl ExactSizeIterator<Item = ENodeId> + use<> {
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
