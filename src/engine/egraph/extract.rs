//! The least term of each class, by Knuth's generalization of Dijkstra's algorithm.
//!
//! A node becomes a candidate once its children are settled, and is then built on their least
//! terms. Ties go by the total order on terms. Only those least terms are tried, so an irreducible
//! term is missed if it needs a child's second best, and no rule's reduct leads to it.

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
    let mut waiting: Vec<usize> = arena.ids().map(|node| arena.args(node).len()).collect();
    let mut sizes: Vec<u64> = arena
        .ids()
        .map(|node| store.own_size(arena.head(node), arena.args(node).len()))
        .collect();
    let mut events = BinaryHeap::new();
    for node in arena.ids() {
        for child in arena.args(node).iter() {
            parents[child.index()].push(node);
        }
        events.extend(
            arena
                .args(node)
                .is_empty()
                .then(|| Reverse((sizes[node.index()], Event::Candidate(node)))),
        );
    }
    let mut best: Vec<Option<Best>> = vec![None; count];
    let mut settled = vec![false; count];
    while let Some(Reverse((_, event))) = events.pop() {
        budget.spend(2)?;
        match event {
            Event::Candidate(node) if !settled[snapshot.owners[node.index()].index()] => {
                let args: SmallVec<[TermId; 4]> = arena
                    .args(node)
                    .iter()
                    .filter_map(|child| Some(best[child.index()]?.term))
                    .collect();
                let class = snapshot.owners[node.index()];
                let built = build(store, arena.head(node), &args)?;
                budget.spend(args.len())?;
                if let Some(term) = built.filter(|&term| {
                    best[class.index()].is_none_or(|old| store.compare(term, old.term).is_lt())
                }) {
                    best[class.index()] = Some(Best { term, node });
                    events.push(Reverse((store.size(term), Event::Settle(class))));
                }
            }
            Event::Settle(class) if !std::mem::replace(&mut settled[class.index()], true) => {
                let size = best[class.index()].map_or(0, |best| store.size(best.term));
                for parent in &parents[class.index()] {
                    sizes[parent.index()] = sizes[parent.index()].saturating_add(size);
                    waiting[parent.index()] -= 1;
                    if waiting[parent.index()] == 0
                        && !settled[snapshot.owners[parent.index()].index()]
                    {
                        events.push(Reverse((sizes[parent.index()], Event::Candidate(*parent))));
                    }
                }
            }
            _ => {}
        }
    }
    Ok(best)
}
