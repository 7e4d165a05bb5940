//! The least term of each class, by Knuth's generalization of Dijkstra's algorithm.
//!
//! A node becomes a candidate once its children are settled, and is then built on their least
//! terms. Ties go by the total order on terms.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::snapshot::{ClassId, ENodeId, Snapshot};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Store, TermId};

#[derive(Clone, Copy)]
pub(super) struct Best {
    pub term: TermId,
    /// The node of the snapshot that it came from.
    pub node: ENodeId,
    /// The least term of the same size with another head.
    rival: Option<TermId>,
}

impl Best {
    /// The term that makes a node of `parent` least. Of two flat nodes of one size, the one with
    /// fewer members is less, so a member that would dissolve loses its ties.
    fn under(self, parent: Head, store: &Store<'_>) -> TermId {
        let dissolves = store.head(self.term) == parent && store.signature.is_assoc(parent);
        self.rival.filter(|_| dissolves).unwrap_or(self.term)
    }

    fn merge(self, other: Self, store: &Store<'_>) -> Self {
        let (winner, loser) = if store.compare(other.term, self.term).is_lt() {
            (other, self)
        } else {
            (self, other)
        };
        let is_rival = |&term: &TermId| {
            store.size(term) == store.size(winner.term)
                && store.head(term) != store.head(winner.term)
        };
        let others = [winner.rival, Some(loser.term), loser.rival]
            .into_iter()
            .flatten();
        let rival = others.filter(is_rival).min_by(|&a, &b| store.compare(a, b));
        Self { rival, ..winner }
    }
}

/// At equal sizes, every node has its turn before its class is settled.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Candidate(ENodeId),
    Settle(ClassId),
}

/// `build` makes a term from a head and the terms of its children, or declines to.
pub(super) fn least_terms(
    snapshot: &Snapshot,
    store: &mut Store<'_>,
    budget: &Budget<'_>,
    mut build: impl FnMut(&mut Store<'_>, Head, &[TermId]) -> Result<Option<TermId>>,
) -> Result<Vec<Option<Best>>> {
    let arena = &snapshot.arena;
    let count = snapshot.classes.len();
    let mut parents: Vec<SmallVec<[ENodeId; 4]>> = vec![SmallVec::new(); count];
    let mut waiting = Vec::with_capacity(arena.len());
    let mut sizes = Vec::with_capacity(arena.len());
    let mut events = BinaryHeap::new();
    for node in arena.ids() {
        let children = arena.args(node);
        let size = store.own_size(arena.head(node), children.len());
        waiting.push(children.len());
        sizes.push(size);
        for child in children {
            parents[child.index()].push(node);
        }
        if children.is_empty() {
            events.push(Reverse((size, Event::Candidate(node))));
        }
    }

    let mut best: Vec<Option<Best>> = vec![None; count];
    let mut settled = vec![false; count];
    let owner = |node: ENodeId| snapshot.owners[node.index()];
    while let Some(Reverse((_, event))) = events.pop() {
        budget.spend(2)?;
        match event {
            Event::Candidate(node) if !settled[owner(node).index()] => {
                let head = arena.head(node);
                let least = |child: &ClassId| Some(best[child.index()]?.under(head, store));
                let args: SmallVec<[TermId; 4]> =
                    arena.args(node).iter().filter_map(least).collect();
                budget.spend(args.len())?;
                let Some(term) = build(store, head, &args)? else {
                    continue;
                };
                let new = Best {
                    term,
                    node,
                    rival: None,
                };
                let slot = &mut best[owner(node).index()];
                if slot.is_none_or(|old| store.size(term) < store.size(old.term)) {
                    events.push(Reverse((store.size(term), Event::Settle(owner(node)))));
                }
                *slot = Some(slot.map_or(new, |old| old.merge(new, store)));
            }
            Event::Settle(class) if !settled[class.index()] => {
                settled[class.index()] = true;
                let size = best[class.index()].map_or(0, |best| store.size(best.term));
                for &parent in &parents[class.index()] {
                    let index = parent.index();
                    sizes[index] = sizes[index].saturating_add(size);
                    waiting[index] -= 1;
                    if waiting[index] == 0 && !settled[owner(parent).index()] {
                        events.push(Reverse((sizes[index], Event::Candidate(parent))));
                    }
                }
            }
            _ => {}
        }
    }
    Ok(best)
}
