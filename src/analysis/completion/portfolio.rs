//! Completion of term rules under several orders at once.
//!
//! A handful of likely orders run in turns of doubling work, and the first to finish wins.

use super::terms::KnuthBendix;
use super::{Attempt, Completer, Progress};
use crate::error::{Error, Result};
use crate::limits::{Budget, Limit, Limits};
use crate::logic::overlap::{LARGEST_SIDE, Pair};
use crate::logic::unify::variables;
use crate::term::Store;
use crate::theory::{Rule, RuleKind, Theory};

/// Enough for a small theory to finish under the first order.
const FIRST_TURN: u64 = 200_000;
/// Once some order has finished with equations left over, the others get turns up to this long to
/// do better.
const LAST_CHANCE: u64 = 3_200_000;

/// The completion under one order.
struct Run<'s> {
    completion: KnuthBendix<'s>,
    /// `None` while it can take more turns.
    outcome: Option<Result<()>>,
}

impl Run<'_> {
    fn is_open(&self) -> bool {
        self.outcome.is_none()
    }

    fn is_finished(&self) -> bool {
        matches!(self.outcome, Some(Ok(())))
    }

    /// The less, the better.
    fn left_over(&self) -> usize {
        if self.is_finished() {
            self.completion.unorientable.len()
        } else {
            usize::MAX
        }
    }
}

impl Completer {
    pub(super) fn complete_terms(
        &self,
        theory: &Theory,
        budget: &Budget<'_>,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Attempt> {
        let mut store = Store::new(&theory.signature);
        let mut equations = Vec::new();
        let mut rules = Vec::new();
        for rule in theory.written.iter() {
            let equation = Pair::of(rule, &mut store);
            if equation.size(&store) > LARGEST_SIDE {
                return Err(Error::unsupported(format!(
                    "completion takes equations of up to {LARGEST_SIDE} symbols"
                )));
            }
            equations.push(equation);
            if !rule.is_identity() {
                rules.push(equation);
            }
        }
        let orders = self.orders(&store, &equations, &rules, budget)?;
        let start = |order| Run {
            completion: KnuthBendix::new(store.clone(), order, &equations),
            outcome: None,
        };
        let mut runs: Vec<Run<'_>> = orders.into_iter().map(start).collect();
        take_turns(&mut runs, budget, progress);
        let mut best = runs
            .into_iter()
            .min_by_key(Run::left_over)
            .expect("there is always an order");
        let outcome = match best.outcome {
            Some(outcome) => outcome,
            None => budget.poll().and(Err(budget.limits.exceeded(Limit::Work))),
        };
        Ok(Attempt {
            theory: theory.with_rules(statements(&mut best.completion)),
            ordering: best.completion.order.describe(&best.completion.store),
            outcome,
        })
    }
}

fn take_turns(runs: &mut [Run<'_>], budget: &Budget<'_>, progress: &mut dyn FnMut(Progress)) {
    let share = Limits {
        memory: budget.limits.memory / runs.len() as u64,
        ..budget.limits.clone()
    };
    let mut turn = FIRST_TURN;
    while runs.iter().any(Run::is_open) {
        if turn > LAST_CHANCE && runs.iter().any(Run::is_finished) {
            return;
        }
        for run in runs.iter_mut().filter(|run| run.is_open()) {
            let portion = budget.portion(turn).with_limits(&share);
            let result = run.completion.run(&portion, progress);
            let limit = result.as_ref().err().and_then(Error::limit);
            run.outcome = match limit {
                Some(Limit::Work) => None,
                // The user knows the whole limit, and not the share.
                Some(Limit::Memory) => Some(Err(budget.limits.exceeded(Limit::Memory))),
                _ => Some(result),
            };
            if matches!(limit, Some(Limit::Time | Limit::Interrupt)) || run.left_over() == 0 {
                return;
            }
        }
        turn = turn.saturating_mul(2);
    }
}

/// The rules `r1`, `r2`, ..., and then the equations that are left as identities `e1`, `e2`, ....
fn statements(completion: &mut KnuthBendix<'_>) -> Vec<Rule> {
    let rules = completion.rules();
    let mut identities: Vec<Pair> = completion.unorientable.iter().copied().collect();
    identities.extend(completion.pending());
    let store = &mut completion.store;
    let mut written = Vec::new();
    for (pair, number) in rules.into_iter().zip(1..) {
        written.push(statement(store, format!("r{number}"), pair));
    }
    for (pair, number) in identities.into_iter().zip(1..) {
        written.push(Rule {
            kind: RuleKind::Identity,
            ..statement(store, format!("e{number}"), pair)
        });
    }
    written
}

fn statement(store: &mut Store<'_>, name: String, pair: Pair) -> Rule {
    let Pair { left, right } = pair.renamed(store, 0);
    let count = variables(store, &[left, right]).len();
    Rule {
        variables: (0..count).map(variable_name).collect(),
        ..Rule::new(name, store.export(left), store.export(right))
    }
}

fn variable_name(index: usize) -> String {
    match ["$x", "$y", "$z", "$u", "$v", "$w"].get(index) {
        Some(&name) => name.to_owned(),
        None => format!("$x{index}"),
    }
}
