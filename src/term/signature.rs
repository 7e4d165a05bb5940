//! The operators of a theory and their attributes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    Arena, Arithmetic, Atom, Atoms, Domain, Fixity, Head, Index, Number, Numbers, Semiring,
};

/// An operator of a [`Signature`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(pub u32);

impl Symbol {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The constant that an operator ignores.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Symbol(Symbol),
    Number(Number),
}

impl Unit {
    #[inline]
    pub fn is(&self, head: Head, atoms: &Atoms) -> bool {
        match self {
            Self::Symbol(symbol) => head == *symbol,
            Self::Number(number) => atoms.number_of(head) == Some(number),
        }
    }

    /// Its head, as `arena` numbers it.
    pub fn head<N: Index, A: Index>(&self, arena: &mut Arena<N, A>) -> Head {
        match self {
            Self::Symbol(symbol) => (*symbol).into(),
            Self::Number(number) => arena.add_atom(Atom::Number(number.clone())),
        }
    }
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
    pub unit: Option<Unit>,
    /// A variable among its members may match the unit. That is so if a rule file declares the unit.
    pub matches_unit: bool,
    /// The arguments, from 0, that are not rewritten in place.
    pub lazy: Vec<usize>,
    /// What one use adds to the size of a term.
    pub cost: u32,
    /// Orders terms of equal size; equal ranks go by name.
    pub rank: u32,
    pub arithmetic: Option<Arithmetic>,
    /// How many of its last arguments are weights, not terms.
    pub weight_arguments: usize,
    /// How a rule file wants it typeset.
    pub latex: Option<String>,
    /// How the infix notation writes it, if not as a call.
    pub fixity: Option<Fixity>,
    /// It is a name that commutes with all others, in a theory of polynomials where not all do.
    pub is_central: bool,
    /// For an invertible name of a polynomial theory, the constant that is its inverse.
    pub inverse: Option<Symbol>,
    /// For such a constant, that name.
    pub inverse_of: Option<Symbol>,
}

impl Operator {
    pub fn new(name: impl Into<String>, arity: usize) -> Self {
        Self {
            name: name.into(),
            arity,
            assoc: false,
            comm: false,
            unit: None,
            matches_unit: false,
            lazy: Vec::new(),
            cost: 1,
            rank: 0,
            arithmetic: None,
            weight_arguments: 0,
            latex: None,
            fixity: None,
            is_central: false,
            inverse: None,
            inverse_of: None,
        }
    }

    /// Whether a node of this operator can have so many arguments.
    pub fn takes(&self, arguments: usize) -> bool {
        arguments == self.arity || (self.assoc && arguments > self.arity)
    }

    /// Whether it is associative or commutative, or has a unit.
    pub fn has_laws(&self) -> bool {
        self.assoc || self.comm || self.unit.is_some()
    }

    pub fn ranked(self, rank: usize) -> Self {
        Self {
            rank: rank as u32,
            ..self
        }
    }
}

/// One text for the trees that stand for one term, as `a^2` and `a*a` do for a word.
pub(crate) trait Spelling: std::fmt::Debug + Send + Sync {
    /// `None` if the text would be too long.
    fn spell(&self, tree: &super::Tree, signature: &Signature) -> Option<String>;
}

/// The attributes that at least one operator has.
#[derive(Clone, Copy, Debug, Default)]
struct AttributesInUse {
    lazy_arguments: bool,
    laws: bool,
    units: bool,
    inverses: bool,
}

impl AttributesInUse {
    fn with(self, operator: &Operator) -> Self {
        Self {
            lazy_arguments: self.lazy_arguments || !operator.lazy.is_empty(),
            laws: self.laws || operator.has_laws(),
            units: self.units || operator.unit.is_some(),
            inverses: self.inverses || operator.inverse.is_some(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Signature {
    operators: Vec<Operator>,
    /// It is kept because it is asked for with each rule and each reduction, and a family can have
    /// a million symbols. It is forgotten whenever an operator may change. A cell would be simpler,
    /// but would make lints distrust a caller's term as the key of a map.
    in_use: Option<AttributesInUse>,
    by_name: FxHashMap<String, Symbol>,
    /// A term may use names that are not listed.
    pub is_open: bool,
    /// What numerals stand for; without this they are names.
    numbers: Option<Numbers>,
    /// `-` with one argument, which shares its name with the binary one.
    negation: Option<Symbol>,
    /// `false` and `true`, which comparisons of numbers give.
    truth: Option<[Symbol; 2]>,
    /// The semiring that weights belong to.
    pub weights: Option<&'static dyn Semiring>,
    /// The operator `(term, weight)` that sorting the members of a sum looks through.
    pub coefficient: Option<Symbol>,
    /// What callers' terms are compared by, if not by their trees.
    pub spelling: Option<Arc<dyn Spelling>>,
}

impl Signature {
    /// No operator yet, and any name allowed.
    pub fn open() -> Self {
        Self {
            is_open: true,
            ..Self::default()
        }
    }

    /// The signature as a theory and its terms share it, when it changes no more.
    pub fn into_shared(mut self) -> Arc<Self> {
        self.in_use = Some(self.in_use());
        Arc::new(self)
    }

    pub fn add(&mut self, operator: Operator) -> Symbol {
        self.in_use = Some(self.in_use().with(&operator));
        let symbol = Symbol(self.operators.len() as u32);
        self.by_name.insert(operator.name.clone(), symbol);
        self.operators.push(operator);
        symbol
    }

    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.by_name.get(name).copied()
    }

    /// The name of a head whose atom, if it has one, is among `atoms`. It is empty for a variable or
    /// a number.
    pub fn name_of<'a>(&'a self, head: Head, atoms: &'a Atoms) -> &'a str {
        self.operator(head)
            .map(|operator| operator.name.as_str())
            .or_else(|| atoms.foreign_name(head))
            .or_else(|| atoms.tuple_name(head))
            .unwrap_or_default()
    }

    /// The operator that a name means with so many arguments, or else the one that it names.
    pub fn find_applied(&self, name: &str, arguments: usize) -> Option<Symbol> {
        let negation = self.negation.filter(|_| name == "-" && arguments == 1);
        negation.or_else(|| self.find(name))
    }

    fn find_or_add(&mut self, name: &str, arity: usize) -> Symbol {
        self.find(name)
            .unwrap_or_else(|| self.add(Operator::new(name, arity)))
    }

    pub fn negation(&self) -> Option<Symbol> {
        self.negation
    }

    pub fn add_negation(&mut self) -> Symbol {
        *self.negation.get_or_insert_with(|| {
            self.operators.push(Operator::new("-", 1));
            Symbol(self.operators.len() as u32 - 1)
        })
    }

    /// Makes numerals numbers, and the arithmetic operators evaluate on them. None of those
    /// operators, nor `true` and `false`, may have another arity already.
    pub fn add_numbers(&mut self, numbers: Numbers) {
        for (name, operation) in Arithmetic::BINARY {
            let symbol = self.find_or_add(name, 2);
            self[symbol].arithmetic = Some(operation);
        }
        let negation = self.add_negation();
        self[negation].arithmetic = Some(Arithmetic::Negate);
        self.truth = Some(["false", "true"].map(|name| self.find_or_add(name, 0)));
        self.numbers = Some(numbers);
    }

    #[inline]
    pub fn numbers(&self) -> Option<&Numbers> {
        self.numbers.as_ref()
    }

    pub fn domain(&self) -> Option<&Domain> {
        self.numbers().map(|numbers| &numbers.domain)
    }

    pub fn is_modular(&self) -> bool {
        matches!(self.domain(), Some(Domain::Modulo(_)))
    }

    /// The constant for the outcome of a comparison, in a signature with numbers.
    pub fn truth(&self, value: bool) -> Option<Symbol> {
        Some(self.truth?[usize::from(value)])
    }

    /// The binary operator of an operation, in a signature with numbers.
    pub fn symbol_of(&self, operation: Arithmetic) -> Symbol {
        let mut binary = Arithmetic::BINARY.into_iter();
        let name = binary.find(|named| named.1 == operation);
        name.and_then(|(name, _)| self.find(name))
            .expect("numbers bring their operators")
    }

    /// Whether a factor with this head commutes with all others, in a signature with numbers.
    pub fn is_central(&self, head: Head) -> bool {
        self[self.symbol_of(Arithmetic::Multiply)].comm
            || self
                .operator(head)
                .is_some_and(|operator| operator.is_central)
    }

    /// What an operator does on numbers, as opposed to weights.
    #[inline]
    pub fn arithmetic(&self, head: Head) -> Option<Arithmetic> {
        self.numbers.as_ref()?;
        self.operator(head)?.arithmetic
    }

    #[inline]
    pub fn unit(&self, op: Head) -> Option<&Unit> {
        self.operator(op)?.unit.as_ref()
    }

    #[inline]
    pub fn is_lazy(&self, head: Head, argument: usize) -> bool {
        self.operator(head)
            .is_some_and(|operator| operator.lazy.contains(&argument))
    }

    fn in_use(&self) -> AttributesInUse {
        self.in_use.unwrap_or_else(|| {
            let operators = self.operators.iter();
            operators.fold(AttributesInUse::default(), AttributesInUse::with)
        })
    }

    fn operators_mut(&mut self) -> &mut [Operator] {
        self.in_use = None;
        &mut self.operators
    }

    pub fn has_lazy_arguments(&self) -> bool {
        self.in_use().lazy_arguments
    }

    /// Whether some operator is associative or commutative, or has a unit.
    pub fn has_laws(&self) -> bool {
        self.in_use().laws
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

    pub fn computes_weight(&self, head: Head) -> bool {
        self.operator(head)
            .is_some_and(|operator| operator.arithmetic.is_some() && operator.weight_arguments > 0)
    }

    /// The same symbols, of which none has a unit.
    pub fn without_units(&self) -> Self {
        let mut plain = self.clone();
        for operator in plain.operators_mut() {
            operator.unit = None;
            operator.matches_unit = false;
        }
        plain
    }

    /// The same symbols, with no attribute but `assoc` and `comm`, and with no arithmetic.
    pub fn without_built_ins(&self) -> Self {
        let mut plain = Self {
            numbers: None,
            truth: None,
            weights: None,
            coefficient: None,
            ..self.without_units()
        };
        for operator in plain.operators_mut() {
            operator.arithmetic = None;
            operator.lazy.clear();
            operator.arity -= std::mem::take(&mut operator.weight_arguments);
        }
        plain
    }

    /// The same symbols, of which none is associative or commutative or has a unit.
    pub fn without_laws(&self) -> Self {
        let mut plain = self.without_units();
        for operator in plain.operators_mut() {
            operator.assoc = false;
            operator.comm = false;
        }
        plain
    }

    pub fn has_inverses(&self) -> bool {
        self.in_use().inverses
    }

    pub fn has_units(&self) -> bool {
        self.in_use().units
    }

    /// Whether terms are plain trees, with no law, arithmetic or laziness.
    pub fn is_free(&self) -> bool {
        let computes = self.numbers.is_some() || self.weights.is_some();
        !self.has_laws() && !computes && !self.has_lazy_arguments()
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
        &mut self.operators_mut()[symbol.index()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_attributes_in_use_follow_every_change() {
        let mut signature = Signature::open();
        let f = signature.add(Operator::new("f", 2));
        assert!(signature.is_free());

        signature.add(Operator {
            lazy: vec![0],
            ..Operator::new("g", 1)
        });
        assert!(signature.has_lazy_arguments() && !signature.has_laws());

        signature[f].comm = true;
        assert!(signature.has_laws());

        let signature = signature.into_shared();
        assert!(signature.has_laws());
        assert!(!signature.without_laws().has_laws());
        assert!(!signature.without_built_ins().has_lazy_arguments());
    }
}
