//! From the machine's heap back to the terms of the rest of the crate.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::code::TAG;
use super::heap::Heap;
use super::small::is_small;
use super::symbols::Symbols;
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Arena, NodeId, Store, TermId, Tree};

#[derive(Clone, Copy)]
enum Visit {
    Enter(u32),
    /// The arguments of this node have been copied.
    Finish(u32),
}

/// Copies a term off the heap, keeping its sharing. The nodes that can move are destroyed.
pub(super) fn export(
    heap: &mut Heap,
    root: u32,
    symbols: &Symbols<'_>,
    budget: &Budget<'_>,
) -> Result<Tree> {
    let mut arena: Arena<NodeId> = symbols.input.atoms_only();
    arena.reserve(32);
    let mut fixed_images = FxHashMap::<u32, NodeId>::default();
    let mut done = Vec::<NodeId>::with_capacity(16);
    let mut visits = Vec::with_capacity(32);
    visits.push(Visit::Enter(root));
    while let Some(visit) = visits.pop() {
        let (Visit::Enter(node) | Visit::Finish(node)) = visit;
        if is_small(node) {
            done.extend(
                heap.number(node)
                    .map(|number| arena.push_number(number.into_owned())),
            );
            continue;
        }
        let header = heap.words[node as usize];
        let copied = if heap.is_fixed(node) {
            fixed_images.get(&node).copied()
        } else {
            (header & TAG != 0).then(|| NodeId::new((header & !TAG) as usize))
        };
        if let Some(image) = copied {
            done.push(image);
            continue;
        }
        let args = heap.children(header, node);
        if let Cow::Owned(members) = &args {
            budget.memory(arena.bytes() + size_of::<Visit>() * (visits.len() + members.len()))?;
        }
        let image = if let Some(number) = heap.number(node) {
            arena.push_number(number.into_owned())
        } else if matches!(visit, Visit::Enter(_)) && !args.is_empty() {
            visits.push(Visit::Finish(node));
            visits.extend(args.iter().rev().copied().map(Visit::Enter));
            continue;
        } else {
            let first = done.len() - args.len();
            let image = arena.push(symbols.head(header), &done[first..]);
            done.truncate(first);
            image
        };
        done.push(image);
        if heap.is_fixed(node) {
            fixed_images.insert(node, image);
        } else {
            heap.words[node as usize] = TAG | image.index() as u32;
        }
    }
    budget.memory(arena.bytes())?;
    Ok(Tree {
        arena,
        root: done[0],
    })
}

/// Copies a term into a store, and leaves the heap as it is.
pub(super) fn stored(
    heap: &Heap,
    root: u32,
    symbols: &Symbols<'_>,
    store: &mut Store<'_>,
    budget: &Budget<'_>,
) -> Result<TermId> {
    let mut images = FxHashMap::<u32, TermId>::default();
    let mut visits = vec![Visit::Enter(root)];
    while let Some(visit) = visits.pop() {
        budget.spend(1)?;
        budget.memory(heap.bytes() + store.bytes())?;
        match visit {
            Visit::Enter(term) if images.contains_key(&term) => {}
            Visit::Enter(term) if let Some(number) = heap.number(term) => {
                images.insert(term, store.literal(number.into_owned()));
            }
            Visit::Enter(node) => {
                visits.push(Visit::Finish(node));
                visits.extend(
                    heap.children(heap.key(node), node)
                        .iter()
                        .copied()
                        .map(Visit::Enter),
                );
            }
            Visit::Finish(node) => {
                let head = store.adopt(symbols.input, symbols.head(heap.key(node)));
                let args: Vec<TermId> = heap
                    .children(heap.key(node), node)
                    .iter()
                    .map(|arg| images[arg])
                    .collect();
                let term = if store.signature.is_assoc(head) {
                    store.apply(head, &args)
                } else {
                    store.intern(head, &args)
                };
                images.insert(node, term);
            }
        }
    }
    Ok(images[&root])
}
