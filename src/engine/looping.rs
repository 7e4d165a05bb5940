//! Looks for a loop among the rules that were firing when a limit was hit.
//!
//! If a few steps take the right side of a rule to a term that the rule applies to, they do so on
//! every instance, again and again. An earlier rule can end such a loop, which is why the hint says
//! only that the rules *can* loop.
//!
//! A guard holds of some instances only. So if the rules without guards have no loop, the job is
//! replayed for a while, and the same search runs on the instances that its last steps used.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::stepper::{Step, Stepper, Strategy};
use crate::error::{Error, Result, abridge};
use crate::limits::{Budget, Limit, Limits};
use crate::notation::Style;
use crate::term::{Head, Number, Store, TermId, Tree, Var};
use crate::theory::{Class, FlatRule, Guard, Rule, Theory};

/// The job is past its limit already, so each search gets only a few milliseconds.
const WORK: u64 = 100_000;
/// Keeps the rules that are searched small, whatever powers they are written with.
const LARGEST_SIDE: u64 = 2_000;
/// The members of a large family all share the name that was seen to fire.
const MOST_RULES: usize = 100;
/// Terms visited from one rule, so that the others have their turn.
const MOST_TERMS: usize = 32;
/// Steps followed from one term.
const MOST_STEPS: usize = 8;
/// The last steps of a replay, among which a loop is looked for.
const LAST_STEPS: usize = 32;
/// The rules with guards whose left sides are replayed, if the input shows no loop.
const MOST_SAMPLES: usize = 4;
/// A theory with more rules is not prepared for a replay.
const MOST_REPLAYED_RULES: usize = 3_000;

/// Adds a hint to the error of a limit, if the rules that it names can loop.
#[cold]
pub(super) fn diagnose(mut error: Error, theory: &Theory, input: Option<&Tree>) -> Error {
    let Error::Limit(stop) = &mut error else {
        return error;
    };
    if !matches!(stop.limit, Limit::Time | Limit::Memory | Limit::Size) {
        return error;
    }
    let limits = Limits {
        time: None,
        size: LARGEST_SIDE,
        memory: theory.limits.memory,
        ..Limits::default()
    };
    let budget = Budget::new(&limits);
    let firing = Vec::from_iter(
        theory
            .one_way()
            .filter(|rule| stop.rules.contains(&rule.name))
            .filter(|rule| rule.left.tree_size().max(rule.right.tree_size()) <= LARGEST_SIDE)
            .take(MOST_RULES),
    );
    // A search that runs out of work has found nothing.
    let briefly = |search: &dyn Fn(&Budget<'_>) -> Result<Option<String>>| {
        budget.attempt(WORK, search).ok().flatten().flatten()
    };
    stop.hint = briefly(&|budget| loop_without_guards(theory, &firing, budget))
        .or_else(|| firing.iter().find_map(|rule| loop_in_guard(theory, rule)));
    if stop.hint.is_none() && theory.written.len() <= MOST_REPLAYED_RULES {
        let replayed = |start: &Tree| loop_from(theory, start, &budget).ok().flatten();
        stop.hint = input.and_then(replayed);
        stop.is_endless = stop.hint.is_some();
        // The loop may start later in the job than a replay gets.
        if stop.hint.is_none() && theory.signature.is_open {
            let guarded = firing.iter().filter(|rule| !rule.guards.is_empty());
            let mut samples = guarded.take(MOST_SAMPLES).map(|rule| sample(theory, rule));
            stop.hint = samples.find_map(|start| replayed(&start));
        }
    }
    error
}

fn loop_without_guards(
    theory: &Theory,
    firing: &[&Rule],
    budget: &Budget<'_>,
) -> Result<Option<String>> {
    let flat = |rule| FlatRule::new(0, rule, &*theory.syntax, &theory.signature, budget.limits);
    let unguarded = firing.iter().filter(|rule| rule.guards.is_empty());
    let rules = Vec::from_iter(unguarded.filter_map(|rule| flat(rule).ok()));
    let mut search = Search::new(theory, &rules, budget)?;
    Ok(search.cycle()?.map(|cycle| search.describe(&cycle)))
}

/// A guard that asks for the normal form of the redex itself is never answered.
fn loop_in_guard(theory: &Theory, rule: &Rule) -> Option<String> {
    let mut store = Store::new(&theory.signature);
    let left = store.import(&rule.left);
    let asks_for_left = |side: &Tree| {
        let side = store.import(side);
        store.eager_subterms(side).contains(&left)
    };
    rule.condition_sides().any(asks_for_left).then(|| {
        let label = &rule.label;
        format!("the rule `{label}` can loop: a guard needs the normal form of its own left side")
    })
}

/// The left side of a rule, with a different constant for each variable.
fn sample(theory: &Theory, rule: &Rule) -> Tree {
    let mut store = Store::new(&theory.signature);
    let mut value = |var: Var| {
        let listed = rule.guards.iter().find_map(|guard| match guard {
            Guard::Is {
                var: own,
                class: Class::Listed { symbols, .. },
                negated: false,
            } if *own == var => symbols.iter().cycle().nth(var.index()),
            _ => None,
        });
        match listed {
            Some(&symbol) => store.leaf(symbol),
            None if rule.is_number(var) => store.literal(Number::Small(i64::from(var.0) + 2)),
            None => {
                let head = store.name(&format!("{}'", &rule.variables[var.index()][1..]));
                store.leaf(head)
            }
        }
    };
    let values = Vec::from_iter(rule.vars().map(&mut value));
    let left = store.instantiate(&rule.left, &values);
    store.export(left)
}

/// A loop among the last steps that the engines take from a term in a few milliseconds.
fn loop_from(theory: &Theory, start: &Tree, budget: &Budget<'_>) -> Result<Option<String>> {
    budget.size(start.len() as u64)?;
    let limited = theory.with_limits(budget.limits.clone());
    let stepper = Stepper::new(&theory.signature, limited.rules()?)?;
    let mut store = Store::new(&theory.signature);
    let mut term = theory.intern(&mut store, start, budget.limits)?;
    let mut last = VecDeque::new();
    let mut normal = FxHashSet::default();
    let ended = budget.attempt(WORK, |budget| {
        while let Some(step) =
            stepper.next_step(&mut store, term, Strategy::Innermost, &mut normal, budget)?
        {
            term = step.after;
            last.truncate(LAST_STEPS - 1);
            last.push_front(step);
            budget.size(store.size(term))?;
        }
        Ok(())
    })?;
    if ended.is_some() {
        return Ok(None);
    }

    let rules = instances(stepper.rules, &last, &mut store);
    let found = budget.attempt(WORK, |budget| Search::new(theory, &rules, budget)?.cycle())?;
    let Some(cycle) = found.flatten() else {
        return Ok(None);
    };
    let first = &rules[cycle[0]];
    let redex = abridge(&theory.show(&first.left, &first.variables, Style::Text)?).to_string();
    let labels = IndexSet::<&str>::from_iter(cycle.iter().map(|&rule| &*rules[rule].label));
    let noun = if labels.len() == 1 { "rule" } else { "rules" };
    let labels = Vec::from_iter(labels).join("`, `");
    Ok(Some(format!(
        "the {noun} `{labels}` can loop: `{redex}` leads to a term that holds it again"
    )))
}

/// The rules of some steps without their guards, which are known to hold for the values of those
/// steps. Each comes with values for just the variables of its guards, and with values for all.
fn instances(rules: &[FlatRule], steps: &VecDeque<Step>, store: &mut Store<'_>) -> Vec<FlatRule> {
    let mut bindings = IndexSet::new();
    for step in steps {
        let guards = &rules[step.rule].guards;
        let guarded = Vec::from_iter(guards.iter().flat_map(Guard::variables));
        let values = step.values.iter().copied().zip(0..);
        let needed = values.map(|(value, var)| guarded.contains(&Var(var)).then_some(value));
        bindings.insert((
            step.rule,
            Vec::from_iter(step.values.iter().copied().map(Some)),
        ));
        bindings.insert((step.rule, needed.collect()));
    }
    let mut instances = Vec::new();
    for (rule, binding) in bindings {
        let rule = &rules[rule];
        let mut variables = Vec::new();
        let mut values = Vec::new();
        for (value, name) in binding.into_iter().zip(&rule.variables) {
            values.push(value.unwrap_or_else(|| {
                variables.push(name.clone());
                store.variable(variables.len() - 1)
            }));
        }
        let [left, right] = [&rule.left, &rule.right].map(|side| {
            let side = store.instantiate(side, &values);
            store.export(side)
        });
        instances.push(FlatRule::of_flat_sides(Rule {
            variables,
            ..Rule::new(&rule.label, left, right)
        }));
    }
    instances
}

struct Search<'a> {
    stepper: Stepper<'a>,
    store: Store<'a>,
    /// The heads of all left sides.
    defined: FxHashSet<Head>,
    budget: &'a Budget<'a>,
}

/// A term, and the rules that led to it.
struct Reached {
    term: TermId,
    rules: Vec<usize>,
}

impl<'a> Search<'a> {
    fn new(theory: &'a Theory, rules: &'a [FlatRule], budget: &'a Budget<'a>) -> Result<Self> {
        let root = |rule: &Rule| rule.left.head(rule.left.root);
        Ok(Self {
            stepper: Stepper::new(&theory.signature, rules)?,
            store: Store::new(&theory.signature),
            defined: theory.one_way().map(root).collect(),
            budget,
        })
    }

    fn cycle(&mut self) -> Result<Option<Vec<usize>>> {
        let mut cycles = (0..self.stepper.rules.len()).map(|first| self.cycle_from(first));
        cycles.find_map(Result::transpose).transpose()
    }

    /// The rules of a shortest way from the rule `first` back to itself.
    fn cycle_from(&mut self, first: usize) -> Result<Option<Vec<usize>>> {
        let mut queue = VecDeque::from([Reached {
            term: self.store.import(&self.stepper.rules[first].right),
            rules: vec![first],
        }]);
        let mut seen = FxHashSet::default();
        for _ in 0..MOST_TERMS {
            let Some(Reached { term, rules }) = queue.pop_front() else {
                break;
            };
            for step in self
                .stepper
                .steps(&mut self.store, term, MOST_STEPS, self.budget)?
            {
                if step.rule == first && step.values.iter().all(|&value| self.is_data(value)) {
                    return Ok(Some(rules));
                }
                if self.store.size(step.after) <= LARGEST_SIDE && seen.insert(step.after) {
                    queue.push_back(Reached {
                        term: step.after,
                        rules: [&rules[..], &[step.rule]].concat(),
                    });
                }
            }
        }
        Ok(None)
    }

    /// `f($n) => f(pred($n))` is plain recursion: the engines evaluate `pred` first.
    fn is_data(&self, term: TermId) -> bool {
        self.store
            .preorder(term)
            .all(|node| !self.defined.contains(&self.store.head(node)))
    }

    /// Whether the two sides are made of the same symbols and variables.
    fn permutes(&mut self, rule: &FlatRule) -> bool {
        let [left, right] = [&rule.left, &rule.right].map(|side| {
            let side = self.store.import(side);
            let mut counts = FxHashMap::<Head, usize>::default();
            for node in self.store.preorder(side) {
                *counts.entry(self.store.head(node)).or_default() += 1;
            }
            counts
        });
        left == right
    }

    fn describe(&mut self, cycle: &[usize]) -> String {
        let rules = self.stepper.rules;
        let first = &rules[cycle[0]];
        let label = &first.label;
        if cycle.len() > 1 {
            let labels: Vec<&str> = cycle.iter().map(|&rule| &*rules[rule].label).collect();
            let way = labels.join("`, then `");
            format!("the rules can loop: `{way}`, then `{label}` again")
        } else if self.permutes(first) {
            format!(
                "the rule `{label}` can loop, as it only permutes its left side: \
                 write it as an `identity`, with `=` for `=>`"
            )
        } else {
            format!("the rule `{label}` can loop: it applies again to its own right side")
        }
    }
}
