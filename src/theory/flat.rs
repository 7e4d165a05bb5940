//! Rules in the form that matching needs.

use super::{Guard, Rule};
use crate::error::Result;
use crate::limits::Limits;
use crate::notation::Notation;
use crate::term::{Head, Signature, Symbol, Tree, Unit, Var};

/// A rule in which no associative operator stands directly under itself, no word has a power, and
/// no arithmetic is left to be done.
///
/// The members of a commutative operator stay in the order of the file, which steers the matcher.
#[derive(Clone, Debug)]
pub(crate) struct FlatRule {
    pub(super) rule: Rule,
    /// The position of the rule as it was written.
    pub source: usize,
    /// For an instance at units: the variables that it has lost, each with its unit.
    pub units: Vec<(String, Unit)>,
    /// Each variable under `member`, with an operator of which it takes exactly one member.
    /// It is fixed as the rule was written, so that it also holds when the rule is read backwards.
    pub(super) members: Vec<(Var, Symbol)>,
}

impl FlatRule {
    /// `signature` must be final: a later file can still make an operator associative.
    pub fn new(
        source: usize,
        rule: &Rule,
        notation: &dyn Notation,
        signature: &Signature,
        limits: &Limits,
    ) -> Result<Self> {
        let rule = rule.map_terms(|term| match notation.alphabet() {
            Some(alphabet) => alphabet.flatten(term, limits),
            None => term.simplified(signature, |_| None),
        })?;
        let mut members = Vec::new();
        for guard in &rule.guards {
            let &Guard::Member(var) = guard else { continue };
            let mut operators = operators_above(&rule.left, var, signature);
            if rule.is_identity() {
                operators.extend(operators_above(&rule.right, var, signature));
            }
            members.extend(operators.into_iter().map(|op| (var, op)));
        }
        Ok(Self {
            rule,
            source,
            units: Vec::new(),
            members,
        })
    }

    /// For a rule without guards whose sides come from a store.
    pub fn of_flat_sides(rule: Rule) -> Self {
        Self {
            rule,
            source: 0,
            units: Vec::new(),
            members: Vec::new(),
        }
    }

    pub fn without_guard(&self, index: usize) -> Self {
        let mut rule = self.clone();
        if let Guard::Member(var) = rule.rule.guards.remove(index) {
            rule.members.retain(|member| member.0 != var);
        }
        rule
    }

    pub fn reversed(&self) -> Self {
        Self {
            rule: self.rule.reversed(),
            source: self.source,
            units: self.units.clone(),
            members: self.members.clone(),
        }
    }

    /// The operators of which a `member` guard lets `var` take just one member.
    pub fn member_of(&self, var: Var) -> impl Iterator<Item = Symbol> {
        self.members
            .iter()
            .filter(move |member| member.0 == var)
            .map(|member| member.1)
    }
}

impl std::ops::Deref for FlatRule {
    type Target = Rule;

    fn deref(&self) -> &Rule {
        &self.rule
    }
}

/// The operators that `var` stands directly under, and of which it can take several members or none.
pub(crate) fn operators_above(side: &Tree, var: Var, signature: &Signature) -> Vec<Symbol> {
    let holds_var = |node| {
        side.args(node)
            .iter()
            .any(|&arg| side.head(arg) == Head::Var(var))
    };
    side.ids()
        .filter(|&node| {
            (signature.is_assoc(side.head(node)) || signature.unit(side.head(node)).is_some())
                && holds_var(node)
        })
        .filter_map(|node| side.head(node).symbol())
        .collect()
}
