//! A rule after its family has been expanded.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::term::{Head, Signature, Symbol, Tree, Var};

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
    pub two_way: bool,
    /// It stands for a relator or a relation, and was not written as a rule.
    pub implied: bool,
    /// The file and line.
    pub origin: String,
}

#[derive(Clone, Debug)]
#[expect(
    clippy::large_enum_variant,
    reason = "guards are few, and boxing would slow the hot one"
)]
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
#[derive(Clone, Debug)]
pub(crate) struct Class {
    pub name: &'static str,
    /// In increasing order; `None` for all constants, those outside the signature too.
    pub symbols: Option<Arc<[Symbol]>>,
}

impl Class {
    pub fn contains(&self, head: Head, arity: usize) -> bool {
        match &self.symbols {
            Some(symbols) => head
                .symbol()
                .is_some_and(|symbol| symbols.binary_search(&symbol).is_ok()),
            None => arity == 0 && head.var().is_none(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
            two_way: false,
            implied: false,
            origin,
        }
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
        is_weight_in(&self.left) || is_weight_in(&self.right)
    }

    /// Whether matching the left side gives all that the rule needs.
    pub fn is_usable(&self) -> bool {
        self.left.head(self.left.root).var().is_none() && self.unbound().is_none()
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
