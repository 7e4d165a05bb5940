//! Nodes in flat vectors, each after its arguments.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Number, Symbol};

/// A node of an [`Arena`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(u32);

impl Id {
    /// Fills the places of a table that hold no node.
    pub const NONE: Self = Self(u32::MAX);

    #[inline]
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable of a rule, numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(pub u32);

impl Var {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a term can hold beyond the symbols of its theory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    /// A weight or an exponent.
    Number(Number),
    /// A symbol that no rule mentions, such as the `a` of an input `inv(a)`.
    Name(Box<str>),
}

/// The label of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Head {
    Symbol(Symbol),
    /// An index into the atoms of the node's own arena.
    Atom(u32),
    Var(Var),
}

impl Head {
    #[inline]
    pub fn symbol(self) -> Option<Symbol> {
        if let Self::Symbol(symbol) = self {
            Some(symbol)
        } else {
            None
        }
    }

    #[inline]
    pub fn var(self) -> Option<Var> {
        if let Self::Var(var) = self {
            Some(var)
        } else {
            None
        }
    }

    #[inline]
    pub(super) fn pack(self) -> u32 {
        match self {
            Self::Symbol(symbol) => symbol.0 << 2,
            Self::Atom(atom) => atom << 2 | 1,
            Self::Var(var) => var.0 << 2 | 2,
        }
    }

    #[inline]
    fn unpack(bits: u32) -> Self {
        match bits & 3 {
            0 => Self::Symbol(Symbol(bits >> 2)),
            1 => Self::Atom(bits >> 2),
            _ => Self::Var(Var(bits >> 2)),
        }
    }
}

impl From<Symbol> for Head {
    #[inline]
    fn from(symbol: Symbol) -> Self {
        Self::Symbol(symbol)
    }
}

impl PartialEq<Symbol> for Head {
    #[inline]
    fn eq(&self, symbol: &Symbol) -> bool {
        *self == Self::Symbol(*symbol)
    }
}

#[derive(Clone, Copy, Debug)]
struct Node {
    head: u32,
    start: u32,
    len: u32,
}

/// The nodes of one or more terms. Arguments come before the nodes that use them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Arena {
    nodes: Vec<Node>,
    args: Vec<Id>,
    atoms: IndexSet<Atom, FxBuildHasher>,
    /// Bytes that the atoms own, which big numbers can make large.
    atom_bytes: usize,
}

impl Arena {
    pub fn with_capacity(nodes: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(nodes),
            args: Vec::with_capacity(nodes),
            ..Self::default()
        }
    }

    pub fn reserve(&mut self, nodes: usize) {
        self.nodes.reserve(nodes);
        self.args.reserve(nodes);
    }

    pub fn atoms_only(&self) -> Self {
        Self {
            atoms: self.atoms.clone(),
            atom_bytes: self.atom_bytes,
            ..Self::default()
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = Id> + use<> {
        (0..self.len()).map(Id::new)
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.nodes.len() * size_of::<Node>() + self.args.len() * size_of::<Id>() + self.atom_bytes
    }

    #[inline]
    pub fn head(&self, id: Id) -> Head {
        Head::unpack(self.nodes[id.index()].head)
    }

    #[inline]
    pub fn args(&self, id: Id) -> &[Id] {
        let node = self.nodes[id.index()];
        &self.args[node.start as usize..][..node.len as usize]
    }

    #[inline]
    pub fn push(&mut self, head: impl Into<Head>, args: &[Id]) -> Id {
        self.nodes.push(Node {
            head: head.into().pack(),
            start: self.args.len() as u32,
            len: args.len() as u32,
        });
        match *args {
            [] => {}
            [arg] => self.args.push(arg),
            _ => self.args.extend_from_slice(args),
        }
        Id::new(self.nodes.len() - 1)
    }

    /// As [`push`](Self::push), but a word of millions of letters is moved in, not copied.
    pub fn push_owned(&mut self, head: impl Into<Head>, args: Vec<Id>) -> Id {
        if !self.args.is_empty() {
            return self.push(head, &args);
        }
        self.nodes.push(Node {
            head: head.into().pack(),
            start: 0,
            len: args.len() as u32,
        });
        self.args = args;
        Id::new(self.nodes.len() - 1)
    }

    pub fn set_head(&mut self, id: Id, head: Head) {
        self.nodes[id.index()].head = head.pack();
    }

    pub fn truncate(&mut self, len: usize) {
        if let Some(first) = self.nodes.get(len) {
            self.args.truncate(first.start as usize);
            self.nodes.truncate(len);
        }
    }

    pub fn clear(&mut self) {
        self.truncate(0);
        self.atoms.clear();
        self.atom_bytes = 0;
    }

    #[inline]
    pub fn atom(&self, index: u32) -> &Atom {
        &self.atoms[index as usize]
    }

    pub fn atoms(&self) -> impl Iterator<Item = Head> + use<> {
        (0..self.atoms.len() as u32).map(Head::Atom)
    }

    pub fn add_atom(&mut self, atom: Atom) -> Head {
        let bytes = match &atom {
            Atom::Number(number) => number.bytes(),
            Atom::Name(name) => name.len(),
        };
        let (index, new) = self.atoms.insert_full(atom);
        self.atom_bytes += if new { 64 + bytes } else { 0 };
        Head::Atom(index as u32)
    }

    pub fn push_number(&mut self, number: Number) -> Id {
        let head = self.add_atom(Atom::Number(number));
        self.push(head, &[])
    }

    pub fn number(&self, id: Id) -> Option<&Number> {
        self.number_of(self.head(id))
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

    /// A head of `other`, as this arena numbers it.
    #[inline]
    pub fn adopt(&mut self, other: &Self, head: Head) -> Head {
        let Head::Atom(atom) = head else { return head };
        let atom = other.atom(atom);
        self.atoms.get_index_of(atom).map_or_else(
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

    /// The nodes of a tree in prefix order, a shared one at each of its occurrences.
    pub fn preorder(&self, root: Id) -> impl Iterator<Item = Id> {
        let mut stack = vec![root];
        std::iter::from_fn(move || {
            let id = stack.pop()?;
            stack.extend(self.args(id).iter().rev());
            Some(id)
        })
    }

    /// The distinct nodes of a term, each after its arguments, from left to right.
    pub fn postorder(&self, root: Id) -> Vec<Id> {
        let mut order = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut stack = vec![(root, 0)];
        while let Some((id, next)) = stack.last_mut() {
            if let Some(&arg) = self.args(*id).get(*next) {
                *next += 1;
                if seen.insert(arg) {
                    stack.push((arg, 0));
                }
            } else {
                order.push(*id);
                stack.pop();
            }
        }
        order
    }
}
