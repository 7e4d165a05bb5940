//! Keeping flat nodes flat when a member turns out to equal a node of the same operator.

use super::apply::{Piece, Target};
use super::graph::Classes;
use super::snapshot::{ClassId, ENodeId, Snapshot};
use crate::engine::reducer::Memory;
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Store};

/// Whether a node with the head `inner` dissolves as a member of the flat operator `op`.
fn dissolves(inner: Head, op: Head, store: &Store<'_>) -> bool {
    let is_unit = store
        .signature
        .unit(op)
        .is_some_and(|unit| unit.is(inner, store));
    is_unit || (inner == op && store.signature.is_assoc(op))
}

impl Target<'_, '_> {
    /// Splices into each flat node the members whose least terms dissolve in it.
    pub fn splice_least(&mut self, snapshot: &Snapshot, budget: &Budget<'_>) -> Result<()> {
        let arena = &snapshot.arena;
        let signature = self.store.signature;
        for node in snapshot.flat_nodes(signature) {
            let dissolving = |member: &ClassId| {
                let inner = self.best[member.index()]?.node;
                dissolves(arena.head(inner), arena.head(node), self.store).then_some(inner)
            };
            let inner: Vec<Option<ENodeId>> = arena.args(node).iter().map(dissolving).collect();
            if inner.iter().any(Option::is_some) {
                self.splice(snapshot, node, &inner, budget)?;
            }
        }
        Ok(())
    }

    /// Splices into each flat node any node of a member that dissolves in it, one at a time.
    pub fn splice_each(&mut self, snapshot: &Snapshot, budget: &Budget<'_>) -> Result<()> {
        let arena = &snapshot.arena;
        let signature = self.store.signature;
        let visible = snapshot.subject(signature, false);
        let is_current = |node: &ENodeId| !snapshot.history[node.index()].superseded;
        for node in snapshot.flat_nodes(signature).filter(is_current) {
            let members = arena.args(node);
            for (position, &member) in members.iter().enumerate() {
                for inner in visible.ids(member).filter(is_current) {
                    if dissolves(arena.head(inner), arena.head(node), self.store) {
                        budget.spend(members.len())?;
                        let mut choice = vec![None; members.len()];
                        choice[position] = Some(inner);
                        self.splice(snapshot, node, &choice, budget)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Unites a node with one in which some members give way to the arguments of a node of theirs.
    fn splice(
        &mut self,
        snapshot: &Snapshot,
        node: ENodeId,
        inner: &[Option<ENodeId>],
        budget: &Budget<'_>,
    ) -> Result<()> {
        let head = snapshot.arena.head(node);
        let mut members = Classes::new();
        for (member, inner) in snapshot.children(node).zip(inner) {
            match *inner {
                Some(inner) => members.extend(snapshot.children(inner)),
                None => members.push(member),
            }
        }
        budget.spend(4 + members.len())?;
        let flat = self.class(snapshot, Piece::Flat(head, members));
        let nested = if self.graph.keeps_reasons() {
            // An explanation speaks of terms, so it needs the very nest that was flattened.
            let mut members: Classes = snapshot.children(node).collect();
            for (member, inner) in members.iter_mut().zip(inner) {
                if let Some(inner) = *inner {
                    let children = snapshot.children(inner).collect();
                    *member = self
                        .graph
                        .add(snapshot.arena.head(inner), children, self.store);
                }
            }
            self.graph.add(head, members, self.store)
        } else {
            snapshot.history[node.index()].class
        };
        self.graph.unite(nested, flat);
        budget.memory(self.graph.bytes())
    }
}
