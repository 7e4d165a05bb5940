//! The operators of a theory and their attributes.

use rustc_hash::FxHashMap;

use super::{Head, Semiring};

/// An operator of a [`Signature`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(pub u32);

impl Symbol {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An operation on literal weights, done as soon as both are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Multiply,
}

#[derive(Clone, Debug)]
pub(crate) struct Operator {
    pub name: String,
    pub arity: usize,
    /// Nodes are flat: they have two or more members, none with this head.
    pub assoc: bool,
    /// Arguments are sorted.
    pub comm: bool,
    /// The constant that stands for no members, and is never one.
    pub unit: Option<Symbol>,
    /// What one use adds to the size of a term.
    pub cost: u32,
    /// Orders terms of equal size; equal ranks go by name.
    pub rank: u32,
    pub arithmetic: Option<Arithmetic>,
    /// How many of its last arguments are weights, not terms.
    pub weight_arguments: usize,
    /// How a rule file wants it typeset.
    pub latex: Option<String>,
}

impl Operator {
    pub fn new(name: impl Into<String>, arity: usize) -> Self {
        Self {
            name: name.into(),
            arity,
            assoc: false,
            comm: false,
            unit: None,
            cost: 1,
            rank: 0,
            arithmetic: None,
            weight_arguments: 0,
            latex: None,
        }
    }

    /// Whether a node of this operator can have so many arguments.
    pub fn takes(&self, arguments: usize) -> bool {
        arguments == self.arity || (self.assoc && arguments > self.arity)
    }

    pub fn ranked(self, rank: usize) -> Self {
        Self {
            rank: rank as u32,
            ..self
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Signature {
    operators: Vec<Operator>,
    by_name: FxHashMap<String, Symbol>,
    /// A term may use names that are not listed.
    pub is_open: bool,
    /// The semiring that literals belong to.
    pub weights: Option<&'static dyn Semiring>,
    /// The operator `(term, weight)` that sorting the members of a sum looks through.
    pub coefficient: Option<Symbol>,
}

impl Signature {
    /// No operator yet, and any name allowed.
    pub fn open() -> Self {
        Self {
            is_open: true,
            ..Self::default()
        }
    }
    pub fn add(&mut self, operator: Operator) -> Symbol {
        let symbol = Symbol(self.operators.len() as u32);
        self.by_name.insert(operator.name.clone(), symbol);
        self.operators.push(operator);
        symbol
    }

    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.by_name.get(name).copied()
    }

    pub fn len(&self) -> usize {
        self.operators.len()
    }

    pub fn symbols(&self) -> impl DoubleEndedIterator<Item = Symbol> + use<> {
        (0..self.operators.len() as u32).map(Symbol)
    }

    #[inline]
    pub fn operator(&self, head: Head) -> Option<&Operator> {
        head.symbol().map(|symbol| &self[symbol])
    }

    #[inline]
    pub fn is_assoc(&self, head: Head) -> bool {
        self.operator(head).is_some_and(|operator| operator.assoc)
    }

    #[inline]
    pub fn is_comm(&self, head: Head) -> bool {
        self.operator(head).is_some_and(|operator| operator.comm)
    }

    /// The arguments of a node that are terms, and those that are weights.
    pub fn split_weights<'a, T>(&self, head: Head, args: &'a [T]) -> (&'a [T], &'a [T]) {
        let weights = self
            .operator(head)
            .map_or(0, |operator| operator.weight_arguments);
        args.split_at(args.len() - weights)
    }

    pub fn is_arithmetic(&self, head: Head) -> bool {
        self.operator(head)
            .is_some_and(|operator| operator.arithmetic.is_some())
    }

    /// Whether terms are plain trees, with no law or arithmetic built in.
    pub fn is_free(&self) -> bool {
        self.operators
            .iter()
            .all(|operator| !operator.assoc && !operator.comm && operator.arithmetic.is_none())
    }
}

impl std::ops::Index<Symbol> for Signature {
    type Output = Operator;

    #[inline]
    fn index(&self, symbol: Symbol) -> &Operator {
        &self.operators[symbol.index()]
    }
}

impl std::ops::IndexMut<Symbol> for Signature {
    fn index_mut(&mut self, symbol: Symbol) -> &mut Operator {
        &mut self.operators[symbol.index()]
    }
}
