//! The AST that every notation, format and engine shares.

mod arena;
mod arithmetic;
mod atoms;
mod evaluate;
mod fixity;
mod id;
mod naming;
mod number;
mod order;
mod powers;
mod public;
mod semiring;
mod signature;
mod store;
mod tree;

use std::any::Any;
use std::sync::Arc;

pub(crate) use arena::{Arena, Head, Var};
pub(crate) use arithmetic::{Arithmetic, Domain, Evaluation, Numbers};
pub(crate) use atoms::{Atom, Atoms};
pub(crate) use fixity::{Fixity, Form, Grouping};
pub(crate) use id::{Index, NodeId, TermId, index_type};
pub(crate) use number::Number;
pub(crate) use powers::written_copies;
pub use public::{Node, Subterm};
pub(crate) use semiring::{Semiring, semiring};
pub(crate) use signature::{Operator, Signature, Spelling, Symbol, Unit};
pub(crate) use store::Store;

pub(crate) use tree::Tree;

/// A word, an expression or a first-order term.
///
/// A term knows the symbols of the [`Theory`](crate::Theory) that parsed it. Nothing recurses on
/// its depth, so it can be millions of levels deep.
#[derive(Clone, Debug)]
pub struct Term {
    body: Body,
    signature: Arc<Signature>,
}

#[derive(Clone, Debug)]
enum Body {
    Tree(Tree),
    Compact(Arc<dyn Compact>),
}

/// A term in a form that is far smaller than its tree, and that can be printed without it.
pub(crate) trait Compact: Any + std::fmt::Debug + Send + Sync {
    /// The tree, which is made when it is first asked for.
    fn tree(&self, signature: &Signature) -> &Tree;
}

impl Term {
    pub(crate) fn new(tree: Tree, signature: &Arc<Signature>) -> Self {
        Self {
            body: Body::Tree(tree),
            signature: Arc::clone(signature),
        }
    }

    pub(crate) fn compact(compact: impl Compact, signature: &Arc<Signature>) -> Self {
        Self {
            body: Body::Compact(Arc::new(compact)),
            signature: Arc::clone(signature),
        }
    }

    #[inline]
    fn tree(&self) -> &Tree {
        match &self.body {
            Body::Tree(tree) => tree,
            Body::Compact(compact) => compact.tree(&self.signature),
        }
    }

    /// The compact form, if the term has one of this type and was made with `signature` itself.
    pub(crate) fn compact_in<C: Compact>(&self, signature: &Arc<Signature>) -> Option<&C> {
        let Body::Compact(compact) = &self.body else {
            return None;
        };
        let compact: &dyn Any = &**compact;
        compact
            .downcast_ref()
            .filter(|_| Arc::ptr_eq(&self.signature, signature))
    }

    /// The tree, if its symbols mean in `signature` what they do in its own.
    pub(crate) fn tree_in(&self, signature: &Arc<Signature>) -> Option<&Tree> {
        let fits = Arc::ptr_eq(&self.signature, signature) || self.fits(signature);
        fits.then(|| self.tree())
    }

    fn fits(&self, other: &Signature) -> bool {
        let tree = self.tree();
        let weights = |signature: &Signature| signature.weights.map(Semiring::name);
        let node_fits = |node| match tree.head(node) {
            Head::Symbol(symbol) if symbol.index() < other.len() => {
                other[symbol].name == self.signature[symbol].name
                    && other[symbol].takes(tree.args(node).len())
            }
            Head::Symbol(_) => false,
            head => tree
                .foreign_name(head)
                .is_none_or(|name| other.is_open && other.find(name).is_none()),
        };
        weights(&self.signature) == weights(other)
            && self.signature.domain() == other.domain()
            && self.signature.is_open == other.is_open
            && tree.ids().all(node_fits)
    }
}
