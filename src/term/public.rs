//! What callers can do with a [`Term`] without its theory: compare it, hash it and take it apart.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Arena, Head, NodeId, Number, Term, Tree};

/// What a node says, whatever the numbering of its signature.
#[derive(PartialEq, Eq, Hash)]
enum Label<'t> {
    Name(&'t str),
    Number(&'t Number),
}

/// A part of a [`Term`], which borrows it.
///
/// ```
/// # use canonry::Theory;
/// let term = Theory::load("ring")?.parse("f(x) + (y + 2)")?;
/// assert_eq!(term.root().name(), "+");
/// let members: Vec<_> = term.root().arguments().map(|member| member.name()).collect();
/// assert_eq!(members, ["f", "y", "2"]);
/// # Ok::<(), canonry::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Subterm<'t> {
    term: &'t Term,
    node: NodeId,
}

/// An entry in the list that [`Theory::build`](crate::Theory::build) makes a term from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Node<'t> {
    /// A number, a weight or an exponent, such as `-1/2`.
    Number(String),
    /// An operator with its arguments, or a constant.
    Call {
        /// As [`Subterm::name`] gives it.
        name: String,
        /// The positions of earlier entries.
        arguments: Vec<usize>,
    },
    /// A whole term.
    Term(&'t Term),
}

impl Term {
    /// Numbers and calls that build this term again. A part that is shared stands once.
    pub fn nodes(&self) -> Vec<Node<'static>> {
        let order = self.tree().postorder(self.tree().root);
        let positions = FxHashMap::from_iter(order.iter().copied().zip(0..));
        let node = |&id: &NodeId| match self.label(self.tree().head(id)) {
            Label::Number(number) => Node::Number(number.to_string()),
            Label::Name(name) => Node::Call {
                name: name.to_owned(),
                arguments: Vec::from_iter(self.tree().args(id).iter().map(|arg| positions[arg])),
            },
        };
        order.iter().map(node).collect()
    }

    /// The whole term, from which its parts are reached.
    pub fn root(&self) -> Subterm<'_> {
        Subterm {
            term: self,
            node: self.tree().root,
        }
    }

    fn spelled(&self) -> Option<String> {
        let spelling = self.signature.spelling.as_ref()?;
        spelling.spell(self.tree(), &self.signature)
    }

    fn label(&self, head: Head) -> Label<'_> {
        if let Some(number) = self.tree().number_of(head) {
            return Label::Number(number);
        }
        let declared = self.signature.operator(head).map(|op| op.name.as_str());
        Label::Name(
            declared
                .or(self.tree().foreign_name(head))
                .unwrap_or_default(),
        )
    }
}

impl<'t> Subterm<'t> {
    fn head(self) -> Head {
        self.term.tree().head(self.node)
    }

    /// The name of the operator or constant, or the digits of a number.
    pub fn name(self) -> Cow<'t, str> {
        match self.term.label(self.head()) {
            Label::Name(name) => name.into(),
            Label::Number(number) => number.to_string().into(),
        }
    }

    /// Whether it is a number, a weight or an exponent.
    pub fn is_number(self) -> bool {
        self.term.tree().number(self.node).is_some()
    }

    /// The arguments; of an associative operator, the members of its whole nest.
    pub fn arguments(self) -> impl Iterator<Item = Self> {
        let Self { term, node } = self;
        let nest = Some(self.head()).filter(|&head| term.signature.is_assoc(head));
        let mut stack = Vec::from_iter(term.tree().args(node).iter().rev());
        std::iter::from_fn(move || {
            loop {
                let &node = stack.pop()?;
                if nest != Some(term.tree().head(node)) {
                    return Some(Self { term, node });
                }
                stack.extend(term.tree().args(node).iter().rev());
            }
        })
    }

    /// A copy; `None` for a weight or an exponent, which is no term by itself.
    pub fn to_term(self) -> Option<Term> {
        let (tree, signature) = (self.term.tree(), &self.term.signature);
        if self.is_number() && signature.numbers().is_none() {
            return None;
        }
        let mut arena = Arena::default();
        let root = arena.graft(tree, self.node);
        Some(Term::new(Tree { arena, root }, signature))
    }
}

/// Terms are equal if they have the same names and numbers in the same places. No rule is applied,
/// and of the laws only associativity: compare canonical forms for the rest. Words are equal if they
/// print alike, so a power is the run of its letter.
impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        let texts = [self.spelled(), other.spelled()];
        if texts.iter().any(Option::is_some) {
            return texts[0] == texts[1];
        }
        let mut seen = FxHashSet::default();
        let mut pairs = vec![(self.root(), other.root())];
        while let Some((a, b)) = pairs.pop() {
            let [left, right] = [a, b].map(|part| Vec::from_iter(part.arguments()));
            if self.label(a.head()) != other.label(b.head()) || left.len() != right.len() {
                return false;
            }
            // Shared nodes would make the walk exponential.
            if left.len() < 2 || seen.insert((a.node, b.node)) {
                pairs.extend(left.into_iter().zip(right));
            }
        }
        true
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if let Some(text) = self.spelled() {
            return text.hash(state);
        }
        let digest = self.tree().fold(&self.signature, |head, args: &[u64]| {
            Ok(FxBuildHasher.hash_one((self.label(head), args)))
        });
        digest.ok().hash(state);
    }
}
