//! The statement that would join the two ends of a fork.

use indexmap::IndexSet;

use crate::analysis::Analysis;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::encoding::{Status, find_lpo};
use crate::logic::overlap::Pair;
use crate::logic::unify::{APART, has_laws, variables};
use crate::term::{Store, TermId};

/// A direction is only a hint, so no order is searched for with terms of this size or more work.
const TOO_LARGE_TO_ORIENT: u64 = 200;
const ORIENTING_WORK: u64 = 300_000;

pub(in crate::analysis) struct Suggestion {
    pub statement: String,
    /// What the equation makes equal, if that is likely to be a mistake in the rules.
    pub collapse: Option<String>,
    /// Between polynomials, the difference of the two ends.
    pub zero: Option<String>,
}

impl Suggestion {
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(zero) = &self.zero {
            lines.push(format!("so the relations force {zero} = 0"));
        }
        if let Some(collapse) = &self.collapse {
            lines.push(format!(
                "the theory has collapsed: {collapse}; unless that is meant, a rule is wrong"
            ));
        }
        lines.push(format!("to join them, add: {}", self.statement));
        lines
    }
}

impl Analysis<'_> {
    /// The equation between two normal forms, as a rule that keeps the system terminating if one
    /// can be told.
    pub(in crate::analysis) fn suggest(
        &self,
        store: &mut Store<'_>,
        [left, right]: [TermId; 2],
        budget: &Budget<'_>,
    ) -> Result<Suggestion> {
        if let Some(relations) = self.relations(budget)?
            && let Some(suggestion) =
                self.suggest_relation(store, &relations, [left, right], budget)?
        {
            return Ok(suggestion);
        }
        let mut equation = self.larger_first(store, Pair { left, right });
        if let Some(oriented) = self.orient_with_the_rules(store, equation, budget) {
            equation = oriented;
        }
        if !is_rule(store, equation) {
            equation = equation.reversed();
        }
        let equation = self.generalize(store, equation);
        let left = self.show(store, equation.left)?;
        let right = self.show(store, equation.right)?;
        let statement = if is_rule(store, equation) {
            format!("rule join: {left} => {right}")
        } else {
            format!("identity join: {left} = {right}")
        };
        let sides = [equation.left, equation.right];
        let collapse = if frees_a_variable(store, equation) {
            Some("it makes all terms equal".to_owned())
        } else if sides.iter().all(|&side| store.args(side).is_empty()) {
            Some(format!("it makes the constants {left} and {right} equal"))
        } else {
            None
        };
        Ok(Suggestion {
            statement,
            collapse,
            zero: None,
        })
    }

    fn larger_first(&self, store: &Store<'_>, equation: Pair) -> Pair {
        let word = |term| {
            let alphabet = self.theory.alphabet()?;
            alphabet.word(&store.export(term), &self.theory.limits)
        };
        let order = match (word(equation.left), word(equation.right)) {
            (Ok(u), Ok(v)) => self.theory.word_order.compare(&u, &v),
            _ => store.compare(equation.left, equation.right),
        };
        if order.is_lt() {
            equation.reversed()
        } else {
            equation
        }
    }

    /// The direction in which the equation decreases in some LPO that the rules decrease in.
    fn orient_with_the_rules(
        &self,
        store: &mut Store<'_>,
        equation: Pair,
        budget: &Budget<'_>,
    ) -> Option<Pair> {
        let rules = self.one_way();
        let too_large = rules
            .iter()
            .map(|rule| rule.left.tree_size().saturating_add(rule.right.tree_size()))
            .chain([store.size(equation.left), store.size(equation.right)])
            .any(|size| size >= TOO_LARGE_TO_ORIENT);
        // A random term can have a flat node although no rule has its operator.
        let is_flat = has_laws(store, equation.left) || has_laws(store, equation.right);
        if too_large || is_flat || !self.is_syntactic(&rules) {
            return None;
        }
        let pairs: Vec<Pair> = rules.iter().map(|rule| Pair::of(rule, store)).collect();
        [equation, equation.reversed()].into_iter().find(|&way| {
            let wanted = [&pairs[..], &[way]].concat();
            let order = budget.attempt(ORIENTING_WORK, |budget| {
                find_lpo(store, &wanted, Status::LeftToRight, budget)
            });
            matches!(order, Ok(Some(Some(_))))
        })
    }

    /// A random example's constants stand for anything, unless a guard can tell them from others.
    fn generalize(&self, store: &mut Store<'_>, equation: Pair) -> Pair {
        let rules = &self.theory.written;
        if rules.iter().any(|rule| !rule.guards.is_empty()) {
            return equation.renamed(store, 0);
        }
        let mut fresh = IndexSet::new();
        let mut to_variable = |store: &mut Store<'_>, node| {
            store.foreign_name(store.head(node))?;
            let (number, _) = fresh.insert_full(node);
            Some(store.variable(APART + number))
        };
        let left = store.map(equation.left, &mut to_variable);
        let right = store.map(equation.right, &mut to_variable);
        Pair { left, right }.renamed(store, 0)
    }
}

/// Whether matching the left side gives all that the right side needs.
fn is_rule(store: &Store<'_>, Pair { left, right }: Pair) -> bool {
    store.head(left).var().is_none()
        && variables(store, &[left, right]).len() == variables(store, &[left]).len()
}

/// Whether one side is a variable that the other lacks.
fn frees_a_variable(store: &Store<'_>, equation: Pair) -> bool {
    [equation, equation.reversed()].iter().any(|way| {
        let lone = store.head(way.left).var();
        lone.is_some_and(|var| !variables(store, &[way.right]).contains(&var))
    })
}
