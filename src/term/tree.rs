//! One term in an arena of its own: an input, a result, or a side of a rule.

use super::{Arena, Head, NodeId, Signature, Var};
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

    /// Whether it holds arithmetic that is done as soon as the operands are known.
    pub fn computes(&self, signature: &Signature) -> bool {
        self.ids()
            .any(|node| signature.is_arithmetic(self.head(node)))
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
