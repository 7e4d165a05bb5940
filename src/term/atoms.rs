//! The numbers and names that terms hold beyond the symbols of their theory.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Head, Number};

/// What the table itself spends on an atom.
const ENTRY_BYTES: usize = 64;

/// What a term can hold beyond the symbols of its theory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    /// A number, a weight or an exponent.
    Number(Number),
    /// A symbol that no rule mentions, such as the `a` of an input `inv(a)`.
    Name(Box<str>),
    /// The symbol that marks a call of another in a dependency pair. The arity tells the two
    /// operators `-` apart.
    Tuple { name: Box<str>, arity: usize },
}

impl Atom {
    fn bytes(&self) -> usize {
        ENTRY_BYTES
            + match self {
                Self::Number(number) => number.bytes(),
                Self::Name(name) | Self::Tuple { name, .. } => name.len(),
            }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Atoms {
    set: IndexSet<Atom, FxBuildHasher>,
    /// Big numbers can make this large.
    pub(super) bytes: usize,
}

impl Atoms {
    pub(super) fn split_off(&mut self, first: usize) -> Vec<Atom> {
        let atoms: Vec<Atom> = self.set.drain(first..).collect();
        self.bytes -= atoms.iter().map(Atom::bytes).sum::<usize>();
        atoms
    }

    pub(super) fn clear(&mut self) {
        self.set.clear();
        self.bytes = 0;
    }

    #[inline]
    pub fn atom(&self, index: u32) -> &Atom {
        &self.set[index as usize]
    }

    pub fn atoms(&self) -> impl Iterator<Item = Head> + use<> {
        (0..self.set.len() as u32).map(Head::Atom)
    }

    pub fn add_atom(&mut self, atom: Atom) -> Head {
        let bytes = atom.bytes();
        let (index, new) = self.set.insert_full(atom);
        self.bytes += if new { bytes } else { 0 };
        Head::Atom(index as u32)
    }

    pub fn number_of(&self, head: Head) -> Option<&Number> {
        match head {
            Head::Atom(atom) if let Atom::Number(number) = self.atom(atom) => Some(number),
            _ => None,
        }
    }

    /// The name of a head that is outside the signature.
    pub fn foreign_name(&self, head: Head) -> Option<&str> {
        match head {
            Head::Atom(atom) if let Atom::Name(name) = self.atom(atom) => Some(name),
            _ => None,
        }
    }

    /// The name of the symbol that a tuple symbol marks.
    pub fn tuple_name(&self, head: Head) -> Option<&str> {
        match head {
            Head::Atom(atom) if let Atom::Tuple { name, .. } = self.atom(atom) => Some(name),
            _ => None,
        }
    }

    /// A head of `other`, as this table numbers it.
    #[inline]
    pub fn adopt(&mut self, other: &Self, head: Head) -> Head {
        let Head::Atom(atom) = head else { return head };
        let atom = other.atom(atom);
        self.set.get_index_of(atom).map_or_else(
            || self.add_atom(atom.clone()),
            |index| Head::Atom(index as u32),
        )
    }

    #[inline]
    pub fn same_head(&self, head: Head, other: &Self, other_head: Head) -> bool {
        match (head, other_head) {
            (Head::Atom(a), Head::Atom(b)) => self.atom(a) == other.atom(b),
            _ => head == other_head,
        }
    }
}
