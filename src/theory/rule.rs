//! A rule after its family has been expanded.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::term::{Atoms, Head, Number, Signature, Store, Symbol, TermId, Tree, Var};

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// The name in the file, which the members of a family share.
    pub name: String,
    /// Unique in its theory: the name, or `name.3` for the third rule of that name.
    pub label: String,
    pub left: Tree,
    pub right: Tree,
    pub guards: Vec<Guard>,
    /// The names of the variables, each with its `$`.
    pub variables: Vec<String>,
    pub kind: RuleKind,
    /// It stands for a relator or a relation, and was not written as a rule.
    pub implied: bool,
    /// The file and line.
    pub origin: String,
}

/// Each kind says that its sides are equal. They differ in how the engines use that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RuleKind {
    /// The right side replaces the left.
    Rule,
    /// Saturation adds either side where it finds the other.
    Identity,
    /// Saturation adds the right side where it finds the left.
    DirectedIdentity,
}

#[derive(Clone, Debug)]

pub(crate) enum Guard {
    /// Directly under an associative operator, the variable takes exactly one member.
    Member(Var),
    Is {
        var: Var,
        class: Class,
        negated: bool,
    },
    /// Compares the normal forms of two instances.
    Compare {
        left: Tree,
        relation: Relation,
        right: Tree,
    },
}

/// A set of constants.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// All of them, those outside the signature too.
    Constant,
    Number,
    Integer,
    /// A class that the notation names, such as `letter`, or a list. The symbols are in increasing order.
    Listed {
        name: Option<&'static str>,
        symbols: Arc<[Symbol]>,
    },
}

impl Class {
    pub fn contains(&self, atoms: &Atoms, head: Head, arity: usize) -> bool {
        match self {
            Self::Constant => arity == 0 && head.var().is_none(),
            Self::Number => atoms.number_of(head).is_some(),
            Self::Integer => atoms.number_of(head).is_some_and(Number::is_integer),
            Self::Listed { symbols, .. } => head
                .symbol()
                .is_some_and(|symbol| symbols.binary_search(&symbol).is_ok()),
        }
    }

    /// Whether all its members belong to the other class.
    pub fn is_within(&self, other: &Self) -> bool {
        match (self.symbols(), other.symbols()) {
            (Some(own), Some(others)) => own.iter().all(|symbol| others.contains(symbol)),
            _ => {
                self == other
                    || matches!(
                        (self, other),
                        (_, Self::Constant) | (Self::Integer, Self::Number)
                    )
            }
        }
    }

    /// The name of its guard; a list has none.
    pub fn name(&self) -> Option<&'static str> {
        match self {
            Self::Constant => Some("constant"),
            Self::Number => Some("number"),
            Self::Integer => Some("integer"),
            Self::Listed { name, .. } => *name,
        }
    }

    /// Its members, if they are finitely many.
    pub fn symbols(&self) -> Option<&[Symbol]> {
        if let Self::Listed { symbols, .. } = self {
            Some(symbols)
        } else {
            None
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Relation {
    Equal,
    Different,
    /// In the order that sorts terms.
    Less,
    AtMost,
}

impl Relation {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::Different => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
        }
    }

    /// Of two normal forms. A number is neither less nor more than a term that is not one.
    pub fn holds_of(self, store: &Store<'_>, a: TermId, b: TermId) -> bool {
        let is_mixed = store.signature.numbers().is_some()
            && store.number(a).is_some() != store.number(b).is_some();
        if is_mixed {
            self == Self::Different
        } else {
            self.holds(store.compare(a, b))
        }
    }

    pub fn holds(self, order: std::cmp::Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Different => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
        }
    }
}

impl Guard {
    pub fn is_number_test(&self, of: Var) -> bool {
        matches!(self, Self::Is { var, class: Class::Number, negated: false } if *var == of)
    }
    pub fn variables(&self) -> Vec<Var> {
        match self {
            Self::Member(var) | Self::Is { var, .. } => vec![*var],
            Self::Compare { left, right, .. } => {
                left.variables().chain(right.variables()).collect()
            }
        }
    }
}

impl Rule {
    /// A one-way rule without guards, whose variables have no names yet.
    pub fn new(name: impl Into<String>, left: Tree, right: Tree) -> Self {
        let name = name.into();
        let guards = Vec::new();
        let variables = Vec::new();
        let origin = String::new();
        Self {
            label: name.clone(),
            name,
            left,
            right,
            guards,
            variables,
            kind: RuleKind::Rule,
            implied: false,
            origin,
        }
    }

    /// The file of its origin.
    pub fn file(&self) -> &str {
        self.origin.rsplit_once(':').map_or("", |(file, _)| file)
    }

    pub fn is_identity(&self) -> bool {
        self.kind != RuleKind::Rule
    }

    /// Whether only numbers satisfy the guards on a variable.
    pub fn is_number(&self, var: Var) -> bool {
        self.guards.iter().any(|guard| {
        matches!(guard, Guard::Is { var: own, class: Class::Number | Class::Integer, negated: false } if *own == var)
    })
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.variables.len() as u32).map(Var)
    }

    pub fn is_ground(&self) -> bool {
        self.variables.is_empty()
    }

    /// The guards that compare normal forms.
    pub fn conditions(&self) -> impl Iterator<Item = (&Tree, Relation, &Tree)> {
        self.guards.iter().filter_map(|guard| match guard {
            Guard::Compare {
                left,
                relation,
                right,
            } => Some((left, *relation, right)),
            _ => None,
        })
    }

    /// Both sides of each of those guards.
    pub fn condition_sides(&self) -> impl Iterator<Item = &Tree> {
        self.conditions().flat_map(|(left, _, right)| [left, right])
    }

    /// A variable of the right side or of a guard that a match of the left side leaves unbound.
    pub fn unbound(&self) -> Option<Var> {
        let mut bound = vec![false; self.variables.len()];
        for var in self.left.variables() {
            bound[var.index()] = true;
        }
        self.right
            .variables()
            .chain(self.guards.iter().flat_map(Guard::variables))
            .find(|var| !bound[var.index()])
    }

    /// Whether a variable stands for a weight rather than a term.
    pub fn is_weight(&self, var: Var, signature: &Signature) -> bool {
        let is_weight_in = |side: &Tree| {
            let weights = side
                .ids()
                .flat_map(|node| signature.split_weights(side.head(node), side.args(node)).1);
            weights
                .map(|&weight| side.head(weight))
                .any(|head| head == Head::Var(var))
        };
        signature.weights.is_some() && (is_weight_in(&self.left) || is_weight_in(&self.right))
    }

    /// Whether matching the left side gives all that the rule needs.
    pub fn is_usable(&self) -> bool {
        self.left.head(self.left.root).symbol().is_some() && self.unbound().is_none()
    }

    pub fn reversed(&self) -> Self {
        Self {
            left: self.right.clone(),
            right: self.left.clone(),
            ..self.clone()
        }
    }

    pub fn map_terms(&self, mut map: impl FnMut(&Tree) -> Result<Tree>) -> Result<Self> {
        let left = map(&self.left)?;
        let right = map(&self.right)?;
        let mut guards = self.guards.clone();
        for guard in &mut guards {
            if let Guard::Compare { left, right, .. } = guard {
                *left = map(left)?;
                *right = map(right)?;
            }
        }
        let name = self.name.clone();
        let label = self.label.clone();
        let origin = self.origin.clone();
        Ok(Self {
            name,
            label,
            left,
            right,
            guards,
            variables: self.variables.clone(),
            origin,
            ..*self
        })
    }
}

pub(crate) fn assign_labels(rules: &mut [Rule]) {
    let mut counts = FxHashMap::<String, (usize, usize)>::default();
    for rule in rules.iter() {
        counts.entry(rule.name.clone()).or_default().0 += 1;
    }
    for rule in rules {
        let name = &rule.name;
        let (total, mut number) = counts[name];
        rule.label = if total == 1 {
            name.clone()
        } else {
            // A rule may itself be called `name.2`.
            let label = loop {
                number += 1;
                let label = format!("{name}.{number}");
                if !counts.contains_key(&label) {
                    break label;
                }
            };
            counts.insert(name.clone(), (total, number));
            label
        };
    }
}

/// The name of a variable of a rule that no user has written.
pub(crate) fn standard_variable(index: usize) -> String {
    match ["$x", "$y", "$z", "$u", "$v", "$w"].get(index) {
        Some(&name) => name.to_owned(),
        None => format!("$x{index}"),
    }
}

/// What a rule file can call a variable of another format; `number` tells it from the others.
pub(crate) fn variable_name(name: &str, number: usize) -> String {
    let stem = name.trim_end_matches('\'');
    let plain = !stem.is_empty()
        && stem.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !stem.starts_with("__");
    if plain {
        format!("${name}")
    } else {
        format!("$__{number}")
    }
}
