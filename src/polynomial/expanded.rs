//! A polynomial as the result of a job. It is printed as it is, and becomes a tree only on demand.

use std::sync::OnceLock;

use super::monomial::length;
use super::terms::stored;
use super::{Exponents, Indeterminate, Indeterminates, Polynomial};
use crate::term::{Arithmetic, Compact, NodeId, Number, Signature, Store, Tree};

/// A tree that would have more factors than this keeps its exponents.
const MOST_FACTORS: u64 = 1 << 24;

#[derive(Debug)]
pub(crate) struct Expanded {
    pub polynomial: Polynomial,
    /// The arguments of its root are the terms of the indeterminates, by their indices.
    pub indeterminates: Tree,
    tree: OnceLock<Tree>,
}

impl Expanded {
    pub fn new(
        polynomial: Polynomial,
        indeterminates: &Indeterminates,
        store: &mut Store<'_>,
    ) -> Self {
        // Many indeterminates may have come and gone, and the terms of those are not kept.
        let mut terms = vec![store.literal(Number::ONE); indeterminates.len()];
        for base in polynomial.bases() {
            terms[base.index()] = indeterminates.term(base);
        }
        let list = store.intern(
            store.signature.symbol_of(Arithmetic::Multiply).into(),
            &terms,
        );
        Self {
            polynomial,
            indeterminates: store.export(list),
            tree: OnceLock::new(),
        }
    }

    /// The node of each indeterminate by its index, which is a number for one that does not occur.
    pub fn nodes(&self) -> &[NodeId] {
        self.indeterminates.args(self.indeterminates.root)
    }

    fn make_tree(&self, signature: &Signature) -> Tree {
        let mut store = Store::new(signature);
        let source = &self.indeterminates;
        let mut images = Vec::with_capacity(source.len());
        for node in source.ids() {
            let head = store.adopt(source, source.head(node));
            let args = Vec::from_iter(source.args(node).iter().map(|arg| images[arg.index()]));
            images.push(store.intern(head, &args));
        }
        let exponents = match length(self.polynomial.monomials.powers()) {
            ..=MOST_FACTORS => Exponents::WrittenOut,
            _ => Exponents::Kept,
        };
        let term_of = |base: Indeterminate| images[self.nodes()[base.index()].index()];
        let root = stored(&mut store, &self.polynomial, &term_of, exponents);
        store.export(root)
    }
}

impl Compact for Expanded {
    fn tree(&self, signature: &Signature) -> &Tree {
        self.tree.get_or_init(|| self.make_tree(signature))
    }
}
