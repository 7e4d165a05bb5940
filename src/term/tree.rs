//! One term in an arena of its own: an input, a result, or a side of a rule.

use super::{Arena, Evaluation, Head, NodeId, Signature, TermId, Unit, Var};
use crate::error::Result;

/// Its symbols are those of a signature that whoever holds it knows. Equal subterms may be shared.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub arena: Arena<NodeId>,
    pub root: NodeId,
}

impl std::ops::Deref for Tree {
    type Target = Arena<NodeId>;

    fn deref(&self) -> &Arena<NodeId> {
        &self.arena
    }
}

impl Arena<TermId> {
    pub fn export(&self, term: TermId) -> Tree {
        let mut arena = Arena::default();
        let root = arena.graft(self, term);
        Tree { arena, root }
    }
}

impl Tree {
    /// The number of nodes once sharing is unfolded, or `u64::MAX`.
    pub fn tree_size(&self) -> u64 {
        let mut sizes: Vec<u64> = Vec::with_capacity(self.len());
        for id in self.ids() {
            sizes.push(
                self.args(id)
                    .iter()
                    .fold(1, |sum, arg| sizes[arg.index()].saturating_add(sum)),
            );
        }
        sizes[self.root.index()]
    }

    /// The nodes in prefix order, a shared one at each of its occurrences.
    pub fn preorder(&self) -> impl Iterator<Item = NodeId> {
        self.arena.preorder(self.root)
    }

    /// The variables, once for each occurrence, from left to right.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.preorder().filter_map(|id| self.head(id).var())
    }

    /// Whether it computes a weight.
    pub fn computes(&self, signature: &Signature) -> bool {
        self.ids()
            .any(|node| signature.computes_weight(self.head(node)))
    }

    /// Folds from the leaves up, taking each nest of an associative operator as one flat node.
    /// A shared node is folded once.
    pub fn fold<T: Copy>(
        &self,
        signature: &Signature,
        mut node: impl FnMut(Head, &[T]) -> Result<T>,
    ) -> Result<T> {
        // Flattening from the top keeps a nest of n binary nodes at O(n), not O(n²).
        let mut needed = vec![false; self.len()];
        let mut reached = vec![false; self.len()];
        needed[self.root.index()] = true;
        reached[self.root.index()] = true;
        for id in self.ids().rev() {
            if reached[id.index()] {
                let nest = Some(self.head(id)).filter(|&head| signature.is_assoc(head));
                for &arg in self.args(id) {
                    reached[arg.index()] = true;
                    needed[arg.index()] |= nest != Some(self.head(arg));
                }
            }
        }
        let mut values: Vec<Option<T>> = vec![None; self.len()];
        let mut args = Vec::new();
        let mut stack = Vec::new();
        for id in self.ids().filter(|id| needed[id.index()]) {
            let head = self.head(id);
            let flat = signature.is_assoc(head);
            args.clear();
            stack.extend(self.args(id).iter().rev());
            while let Some(arg) = stack.pop() {
                if flat && self.head(arg) == head {
                    stack.extend(self.args(arg).iter().rev());
                } else {
                    args.extend(values[arg.index()]);
                }
            }
            values[id.index()] = Some(node(head, &args)?);
        }
        Ok(values[self.root.index()].expect("the root is needed"))
    }

    /// A flat copy in which `node` builds each node; atoms keep their numbers.
    pub fn rebuild(
        &self,
        signature: &Signature,
        mut node: impl FnMut(&mut Arena<NodeId>, Head, &[NodeId]) -> Result<NodeId>,
    ) -> Result<Self> {
        let mut arena = self.arena.atoms_only();
        let root = self.fold(signature, |head, args| node(&mut arena, head, args))?;
        Ok(Self { arena, root })
    }

    /// A flat copy with its arithmetic done and its units dropped, and its members in their order.
    /// `replace` may give a constant for a head.
    pub fn simplified(
        &self,
        signature: &Signature,
        replace: impl Fn(Head) -> Option<Unit>,
    ) -> Result<Self> {
        let nested = self.rebuild(signature, |arena, head, args| {
            let head = replace(head).map_or(head, |constant| constant.head(arena));
            Ok(simplified_node(arena, signature, head, args))
        })?;
        // This leaves out the nodes that are no longer reached.
        nested.rebuild(signature, |arena, head, args| Ok(arena.push(head, args)))
    }

    /// Whether the two are the same tree, however each shares its nodes.
    pub fn same(&self, other: &Self) -> bool {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pairs = vec![(self.root, other.root)];
        while let Some((a, b)) = pairs.pop() {
            let left = self.args(a);
            let right = other.args(b);
            if !self.same_head(self.head(a), other, other.head(b)) || left.len() != right.len() {
                return false;
            }
            if left.len() == 1 || (left.len() > 1 && seen.insert((a, b))) {
                pairs.extend(left.iter().copied().zip(right.iter().copied()));
            }
        }
        true
    }
}

/// The value of an operation on two nodes, or on one that is given twice.
fn evaluated(
    arena: &mut Arena<NodeId>,
    signature: &Signature,
    head: Head,
    a: NodeId,
    b: NodeId,
) -> Option<NodeId> {
    let operation = signature.arithmetic(head)?;
    match signature
        .numbers()?
        .evaluate(operation, arena.number(a)?, arena.number(b)?)
    {
        Evaluation::Number(number) => Some(arena.push_number(number)),
        Evaluation::Truth(value) => Some(arena.push(signature.truth(value)?, &[])),
        Evaluation::Undefined | Evaluation::TooLarge => None,
    }
}

fn simplified_node(
    arena: &mut Arena<NodeId>,
    signature: &Signature,
    head: Head,
    args: &[NodeId],
) -> NodeId {
    let Some(operator) = signature.operator(head).filter(|_| !args.is_empty()) else {
        return arena.push(head, args);
    };
    let mut members = Vec::new();
    for &arg in args {
        if operator.assoc && arena.head(arg) == head {
            members.extend(arena.args(arg));
        } else {
            members.push(arg);
        }
    }
    if !operator.assoc
        && let Some(value) = evaluated(arena, signature, head, args[0], args[args.len() - 1])
    {
        return value;
    }
    let mut kept: Vec<NodeId> = Vec::new();
    let mut first_number = None;
    for member in members {
        let partner = match operator.comm {
            true => first_number,
            false => kept.len().checked_sub(1),
        };
        if arena.number(member).is_some() {
            first_number.get_or_insert(kept.len());
        }
        match partner.filter(|_| operator.assoc) {
            Some(at) if let Some(both) = evaluated(arena, signature, head, kept[at], member) => {
                kept[at] = both
            }
            _ => kept.push(member),
        }
    }
    let Some(unit) = &operator.unit else {
        return if operator.assoc && kept.len() == 1 {
            kept[0]
        } else {
            arena.push(head, &kept)
        };
    };
    kept.retain(|&member| !unit.is(arena.head(member), arena));
    match kept[..] {
        [] => {
            let unit = unit.head(arena);
            arena.push(unit, &[])
        }
        [only] => only,
        _ => arena.push(head, &kept),
    }
}
