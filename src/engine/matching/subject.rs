//! What is matched against: terms and e-classes alike. A term is a class with one node.

use crate::term::{Atoms, Head, Index, Signature, Store, TermId};

pub(crate) struct SubjectNode<'a, I> {
    pub head: Head,
    pub args: &'a [I],
    /// In an e-graph, the round since which the node has looked as it does.
    pub since: u32,
}

pub(crate) trait Subject<'a>: Copy {
    type Id: Index;

    fn signature(self) -> &'a Signature;

    fn atoms(self) -> &'a Atoms;

    fn nodes(self, class: Self::Id) -> impl Iterator<Item = SubjectNode<'a, Self::Id>>;

    /// The member lists of the nodes of `class` that have the head `op`.
    #[inline]
    fn lists(self, class: Self::Id, op: Head) -> impl Iterator<Item = &'a [Self::Id]> {
        self.nodes(class)
            .filter(move |node| node.head == op)
            .map(|node| node.args)
    }
}

/// The terms of a store, as a subject.
pub(crate) type Terms<'a> = &'a Store<'a>;

impl<'a> Subject<'a> for Terms<'a> {
    type Id = TermId;

    #[inline]
    fn signature(self) -> &'a Signature {
        self.signature
    }

    #[inline]
    fn atoms(self) -> &'a Atoms {
        self
    }

    #[inline]
    fn nodes(self, term: TermId) -> impl Iterator<Item = SubjectNode<'a, TermId>> {
        std::iter::once(SubjectNode {
            head: self.head(term),
            args: self.args(term),
            since: 0,
        })
    }
}
