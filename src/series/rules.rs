//! Which rules hold for all languages.
//!
//! A rule of sums, products and stars holds if it does with a new letter for each variable. A rule of
//! sums, conjunctions and complements holds if it does with each variable empty or full, as a word
//! is then in a side or not by which variables it is in.

use super::Series;
use crate::error::Result;
use crate::limits::Budget;
use crate::notation::vcsn::{
    COMPLEMENT, CONJUNCTION, INFILTRATION, PRODUCT, SHUFFLE, STAR, Vcsn, ZERO,
};
use crate::term::{Head, Store, Symbol, TermId, Var};
use crate::theory::{Guard, Relation, Rule};

/// The work to decide one rule.
const RULE_WORK: u64 = 2_000_000;

/// Calls `holds` with each way to take one of each list, until it fails.
fn for_all(
    choices: &[Vec<TermId>],
    mut holds: impl FnMut(&[TermId]) -> Result<bool>,
) -> Result<bool> {
    let mut places = vec![0; choices.len()];
    while choices.iter().all(|choice| !choice.is_empty()) {
        let values: Vec<TermId> = choices
            .iter()
            .zip(&places)
            .map(|(choice, &place)| choice[place])
            .collect();
        if !holds(&values)? {
            return Ok(false);
        }
        let Some(next) = (0..places.len()).find(|&index| places[index] + 1 < choices[index].len())
        else {
            break;
        };
        places[next] += 1;
        places[..next].fill(0);
    }
    Ok(true)
}

impl Series<'_> {
    /// Whether the weights are Boolean, and every instance of the rule is shown to hold.
    pub(crate) fn is_law(&mut self, rule: &Rule, budget: &Budget<'_>) -> Result<bool> {
        Ok(self.is_boolean()
            && budget.attempt(RULE_WORK, |budget| self.proves(rule, budget))? == Some(true))
    }

    /// Weights and variables of a finite class are tried one by one.
    fn proves(&mut self, rule: &Rule, budget: &Budget<'_>) -> Result<bool> {
        let signature = &*self.theory.signature;
        let mut store = Store::new(signature);
        let weights = signature
            .weights
            .and_then(|weights| weights.finite())
            .into_iter()
            .flatten();
        let weights: Vec<TermId> = weights.map(|weight| store.literal(weight)).collect();
        let listed = |of: Var| {
            rule.guards.iter().find_map(|guard| match guard {
                Guard::Is {
                    var,
                    class,
                    negated: false,
                } if *var == of => class.symbols(),
                _ => None,
            })
        };
        let sides = rule.condition_sides().chain([&rule.left, &rule.right]);
        let named: Vec<Head> = sides
            .flat_map(|side| side.ids().map(|node| side.head(node)))
            .collect();
        let has_lists = rule
            .guards
            .iter()
            .any(|guard| matches!(guard, Guard::Is { class, .. } if class.name().is_none()));
        let choice = |var| match listed(var) {
            _ if rule.is_weight(var, signature) => weights.clone(),
            Some(symbols) => {
                // Letters that the rule does not name are alike, and each variable needs only one of its own.
                let is_named = |&&symbol: &&Symbol| {
                    Vcsn::letter(symbol.into()).is_none() || named.contains(&symbol.into())
                };
                let (own, alike): (Vec<&Symbol>, Vec<&Symbol>) = symbols.iter().partition(is_named);
                let alike = alike.into_iter().take(if has_lists {
                    usize::MAX
                } else {
                    rule.variables.len()
                });
                own.into_iter()
                    .chain(alike)
                    .map(|&symbol| store.leaf(symbol))
                    .collect()
            }
            None => vec![store.variable(var.index())],
        };
        let choices: Vec<Vec<TermId>> = rule.vars().map(choice).collect();
        for_all(&choices, |values| {
            budget.spend(8 * (rule.left.len() + rule.right.len()))?;
            let is_excluded = rule.conditions().any(|(left, relation, right)| {
                let [left, right] = [left, right].map(|side| store.instantiate(side, values));
                let are_weights = store.number(left).is_some() && store.number(right).is_some();
                (are_weights || left == right && relation == Relation::Different)
                    && !relation.holds_of(&store, left, right)
            });
            let sides = [&rule.left, &rule.right].map(|side| store.instantiate(side, values));
            Ok(
                is_excluded
                    || self.holds_always(&mut store, sides, rule.variables.len(), budget)?,
            )
        })
    }

    fn holds_always(
        &mut self,
        store: &mut Store<'_>,
        sides: [TermId; 2],
        variables: usize,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let [left, right] = sides.map(|side| store.export(side));
        let is_over_variable = |ops: &[Symbol]| {
            let mut nodes = sides.iter().flat_map(|&side| store.preorder(side));
            nodes.any(|node| {
                ops.iter().any(|&op| store.head(node) == op)
                    && store
                        .preorder(node)
                        .any(|inner| matches!(store.head(inner), Head::Var(_)))
            })
        };
        let has_complement = sides.iter().any(|&side| {
            store
                .preorder(side)
                .any(|node| store.head(node) == COMPLEMENT)
        });
        if self.are_identical(&left, &right)? {
            return Ok(true);
        } else if !has_complement && !is_over_variable(&[CONJUNCTION, SHUFFLE, INFILTRATION]) {
            return Ok(self
                .difference_within(&left, &right, usize::MAX, budget)?
                .is_none());
        } else if is_over_variable(&[PRODUCT, STAR, SHUFFLE, INFILTRATION]) {
            return Ok(false);
        }
        let empty = store.leaf(ZERO);
        let full = store.apply(COMPLEMENT, &[empty]);
        for_all(&vec![vec![empty, full]; variables], |values| {
            let [left, right] = [&left, &right].map(|side| store.instantiate(side, values));
            budget.spend(8)?;
            Ok(self
                .difference_within(
                    &store.export(left),
                    &store.export(right),
                    usize::MAX,
                    budget,
                )?
                .is_none())
        })
    }
}
