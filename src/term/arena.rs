//! Nodes in flat vectors, each after its arguments.

use std::marker::PhantomData;

use super::{Atom, Atoms, Index, Number, Symbol};

/// A variable of a rule, numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(pub u32);

impl Var {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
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
    pub fn pack(self) -> u32 {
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

/// Nodes numbered by `N`, with arguments numbered by `A`. Where those are one type, the nodes are
/// terms, and arguments come before the nodes that use them.
#[derive(Clone, Debug)]
pub(crate) struct Arena<N, A = N> {
    nodes: Vec<Node>,
    args: Vec<A>,
    atoms: Atoms,
    numbering: PhantomData<N>,
}

impl<N, A> Default for Arena<N, A> {
    fn default() -> Self {
        Self::with_atoms(Atoms::default())
    }
}

impl<N, A> std::ops::Deref for Arena<N, A> {
    type Target = Atoms;

    #[inline]
    fn deref(&self) -> &Atoms {
        &self.atoms
    }
}

impl<N, A> Arena<N, A> {
    /// No nodes yet, and atoms that keep their numbers.
    pub fn with_atoms(atoms: Atoms) -> Self {
        Self {
            nodes: Vec::new(),
            args: Vec::new(),
            atoms,
            numbering: PhantomData,
        }
    }
}

impl<N: Index, A: Index> Arena<N, A> {
    pub fn with_capacity(nodes: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(nodes),
            args: Vec::with_capacity(nodes),
            ..Self::default()
        }
    }

    pub fn atoms_only<M, B>(&self) -> Arena<M, B> {
        Arena::with_atoms(self.atoms.clone())
    }

    pub fn reserve(&mut self, nodes: usize) {
        self.nodes.reserve(nodes);
        self.args.reserve(nodes);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = N> + use<N, A> {
        (0..self.len()).map(N::from_index)
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.nodes.len() * size_of::<Node>() + self.args.len() * size_of::<A>() + self.atoms.bytes
    }

    #[inline]
    pub fn head(&self, id: N) -> Head {
        Head::unpack(self.nodes[id.to_index()].head)
    }

    #[inline]
    pub fn args(&self, id: N) -> &[A] {
        let node = self.nodes[id.to_index()];
        &self.args[node.start as usize..][..node.len as usize]
    }

    #[inline]
    pub fn push(&mut self, head: impl Into<Head>, args: &[A]) -> N {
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
        N::from_index(self.nodes.len() - 1)
    }

    /// As [`push`](Self::push), but a word of millions of letters is moved in, not copied.
    pub fn push_owned(&mut self, head: impl Into<Head>, args: Vec<A>) -> N {
        if !self.args.is_empty() {
            return self.push(head, &args);
        }
        self.nodes.push(Node {
            head: head.into().pack(),
            start: 0,
            len: args.len() as u32,
        });
        self.args = args;
        N::from_index(self.nodes.len() - 1)
    }

    pub fn set_head(&mut self, id: N, head: Head) {
        self.nodes[id.to_index()].head = head.pack();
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
    }

    /// Takes off the atoms from `first` on, which no node may have.
    pub fn split_atoms(&mut self, first: usize) -> Vec<Atom> {
        self.atoms.split_off(first)
    }

    pub fn add_atom(&mut self, atom: Atom) -> Head {
        self.atoms.add_atom(atom)
    }

    /// A head of `other`, as this arena numbers it.
    #[inline]
    pub fn adopt(&mut self, other: &Atoms, head: Head) -> Head {
        self.atoms.adopt(other, head)
    }

    pub fn push_number(&mut self, number: Number) -> N {
        let head = self.add_atom(Atom::Number(number));
        self.push(head, &[])
    }

    pub fn number(&self, id: N) -> Option<&Number> {
        self.number_of(self.head(id))
    }
}

impl<N: Index> Arena<N> {
    /// Copies the term at `root` of another arena with the same symbols.
    pub fn graft<M: Index>(&mut self, other: &Arena<M>, root: M) -> N {
        let mut images = rustc_hash::FxHashMap::default();
        let mut args = Vec::new();
        for id in other.postorder(root) {
            args.clear();
            args.extend(other.args(id).iter().map(|arg| images[arg]));
            let head = self.adopt(other, other.head(id));
            images.insert(id, self.push(head, &args));
        }
        images[&root]
    }
    /// The nodes of a tree in prefix order, a shared one at each of its occurrences.
    pub fn preorder(&self, root: N) -> impl Iterator<Item = N> {
        let mut stack = vec![root];
        std::iter::from_fn(move || {
            let id = stack.pop()?;
            stack.extend(self.args(id).iter().rev());
            Some(id)
        })
    }

    /// The distinct nodes of a term, each after its arguments, from left to right.
    pub fn postorder(&self, root: N) -> Vec<N> {
        self.postorder_through(root, |_, _| true)
    }

    /// The same, going only into the arguments of a node that `enters` accepts.
    pub fn postorder_through(&self, root: N, enters: impl Fn(N, usize) -> bool) -> Vec<N> {
        let mut order = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut stack = vec![(root, 0)];
        while let Some((id, next)) = stack.last_mut() {
            if let Some(&arg) = self.args(*id).get(*next) {
                *next += 1;
                if enters(*id, *next - 1) && seen.insert(arg) {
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
