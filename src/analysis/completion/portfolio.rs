//! Completion of term rules under several orders at once.
//!
//! A handful of likely orders run in turns of doubling work, and the first to finish wins. Those with
//! small rules and no unoriented equation get more turns. Further orders are searched for on the
//! equations that the runs have come upon.

use indexmap::IndexSet;

use super::obstacle::is_hopeless;
use super::proof::FinalOrder;
use super::terms::KnuthBendix;
use super::{Attempt, Completer, Progress};
use crate::error::{Error, Result};
use crate::limits::{Budget, Limit};
use crate::logic::order::TermOrder;
use crate::logic::overlap::{LARGEST_SIDE, Pair};
use crate::logic::unify::variables;
use crate::term::{Head, Store};
use crate::theory::{Rule, RuleKind, Theory, standard_variable};

/// Enough for a small theory to finish under the first order.
const FIRST_TURN: u64 = 100_000;
/// Once some order has finished with equations left over, the others get this much work to do better;
/// and this much if no order can orient one of those.
const LAST_CHANCE: u64 = 200_000_000;
const SLIM_CHANCE: u64 = 10_000_000;
/// One part of the work in so many goes to the search for orders.
const SEARCH_SHARE: u64 = 6;
const MOST_RUNS: usize = 40;
/// The search for orders ends when it has found nothing new so many times.
const MOST_FRUITLESS: u32 = 8;
/// The smallest rules and unoriented equations of a run that the search learns, and their most nodes.
const LEARNT: usize = 6;
const LARGEST_LEARNT: u64 = 30;
const MOST_KNOWN: usize = 60;
/// The run that starts after so many others gets half the work of the first.
const SENIORITY: usize = 4;

/// The completion under one order.
struct Run<'s> {
    completion: KnuthBendix<'s>,
    /// `None` while it can take more turns.
    outcome: Option<Result<()>>,
    /// The work of its next turn.
    turn: u64,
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
            self.completion.unorientable.len() + usize::from(self.completion.has_gap)
        } else {
            usize::MAX
        }
    }

    /// The run with the least of this goes next.
    fn burden(&self, index: usize, largest_axiom: u64) -> u64 {
        let size = self.completion.largest_rule().max(2 * largest_axiom);
        let weight = (SENIORITY + index) * (1 + 2 * self.completion.unorientable.len());
        self.turn
            .saturating_mul(size.pow(2))
            .saturating_mul(weight as u64)
    }

    fn is_hopeless(&mut self) -> bool {
        let KnuthBendix {
            store,
            unorientable,
            ..
        } = &mut self.completion;
        unorientable
            .iter()
            .any(|&equation| is_hopeless(store, equation))
    }
}

struct Portfolio<'a, 's> {
    completer: &'a Completer,
    store: Store<'s>,
    equations: Vec<Pair>,
    /// The equations that further orders are chosen by, which start with the theory's.
    known: IndexSet<Pair>,
    runs: Vec<Run<'s>>,
}

impl Completer {
    pub(super) fn complete_terms(
        &self,
        theory: &Theory,
        budget: &Budget<'_>,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Attempt> {
        // A rule of a completed system must not apply at a unit, so a unit that variables may match
        // becomes a rule.
        let loses_units = !theory.written.iter().all(Rule::is_ground) || theory.signature.is_open;
        let mut plain = theory.with_rules(Vec::new());
        if loses_units && theory.signature.has_units() {
            plain.signature = theory.signature.without_units().into_shared();
        }
        let mut store = Store::new(&plain.signature);
        let mut equations = if loses_units {
            unit_laws(theory, &mut store)
        } else {
            Vec::new()
        };
        let mut rules = equations.clone();
        for rule in theory.rules()?.iter().filter(|rule| rule.units.is_empty()) {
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
        let known = equations.iter().copied().collect();
        let mut portfolio = Portfolio {
            completer: self,
            store,
            equations,
            known,
            runs: Vec::new(),
        };
        for order in orders {
            portfolio.start(order);
        }
        let ended = portfolio.take_turns(budget, progress);
        let furthest = |run: &Run<'_>| (run.left_over(), std::cmp::Reverse(run.turn));
        let mut best = portfolio
            .runs
            .into_iter()
            .min_by_key(furthest)
            .expect("there is always an order");
        super::tidy_after_stop(budget, |budget| best.completion.interreduce(budget));
        Ok(Attempt {
            theory: plain.with_rules(statements(&mut best.completion)),
            ordering: best
                .completion
                .order
                .describe(&plain.signature, &best.completion.store),
            outcome: best.outcome.unwrap_or(ended),
            has_gap: best.completion.has_gap,
            order: FinalOrder::Terms(best.completion.order),
        })
    }
}

pub(in crate::analysis) fn unit_laws(theory: &Theory, store: &mut Store<'_>) -> Vec<Pair> {
    let signature = &theory.signature;
    let mut original = Store::new(signature);
    let x = store.variable(0);
    let mut laws = Vec::new();
    for op in signature
        .symbols()
        .map(Head::from)
        .filter(|&op| signature.unit(op).is_some())
    {
        let unit = original.join(op, &[]);
        let unit = store.import(&original.export(unit));
        laws.extend([[x, unit], [unit, x]].map(|args| Pair {
            left: store.apply(op, &args),
            right: x,
        }));
    }
    laws
}

impl Portfolio<'_, '_> {
    fn start(&mut self, mut order: TermOrder) {
        // Dropping a unit must make a term smaller, wherever a rule leaves one.
        let signature = self.store.signature;
        let is_unit = |head: &Head| {
            signature.symbols().any(|op| {
                signature
                    .unit(op.into())
                    .is_some_and(|unit| unit.is(*head, &self.store))
            })
        };
        order.precedence.sort_by_key(is_unit);
        if let Some(weights) = &mut order.weights {
            weights.retain(|head, _| !is_unit(head));
        }
        let completion = KnuthBendix::new(self.store.clone(), order, &self.equations);
        self.runs.push(Run {
            completion,
            outcome: None,
            turn: FIRST_TURN,
        });
    }

    /// Ends with the limit that stopped all runs, if one did.
    fn take_turns(
        &mut self,
        budget: &Budget<'_>,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<()> {
        let mut random = fastrand::Rng::with_seed(0);
        let largest_axiom = self
            .equations
            .iter()
            .map(|equation| equation.size(&self.store))
            .max()
            .unwrap_or(0);
        let mut running = 0;
        let mut searching = 0;
        let mut fruitless = 0;
        let mut last_chance = u64::MAX;
        while running < last_chance {
            let open = (0..self.runs.len()).filter(|&index| self.runs[index].is_open());
            let next = open.min_by_key(|&index| self.runs[index].burden(index, largest_axiom));
            let has_started_all = self.runs.iter().all(|run| run.turn > FIRST_TURN);
            let may_search =
                has_started_all && self.runs.len() < MOST_RUNS && fruitless < MOST_FRUITLESS;
            if may_search && (next.is_none() || SEARCH_SHARE * searching < running) {
                let portion = budget.portion(u64::MAX);
                fruitless = if self.search(&mut random, &portion)? {
                    0
                } else {
                    fruitless + 1
                };
                searching += FIRST_TURN + portion.spent();
                continue;
            }
            let Some(next) = next else { break };
            running += self.take_turn(next, budget, progress)?;
            if self.runs[next].left_over() == 0 {
                break;
            }
            if self.runs[next].is_finished() {
                let chance = if self.runs[next].is_hopeless() {
                    SLIM_CHANCE
                } else {
                    LAST_CHANCE
                };
                last_chance = last_chance.min(running + chance);
            }
            let known = self.known.len();
            self.learn(next);
            if self.known.len() > known {
                fruitless = 0;
            }
        }
        Ok(())
    }

    /// Gives the work that it took.
    fn take_turn(
        &mut self,
        index: usize,
        budget: &Budget<'_>,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<u64> {
        let held: usize = self.runs.iter().map(|run| run.completion.bytes()).sum();
        let run = &mut self.runs[index];
        let beside_others = budget.beside(held - run.completion.bytes());
        let portion = beside_others.portion(run.turn);
        let result = run.completion.run(&portion, progress);
        run.turn = run.turn.saturating_mul(2);
        match result.as_ref().err().and_then(Error::limit) {
            Some(Limit::Work) => {}
            Some(Limit::Time | Limit::Interrupt) => result?,
            _ => run.outcome = Some(result),
        }
        Ok(portion.spent())
    }

    fn learn(&mut self, index: usize) {
        let completion = &self.runs[index].completion;
        let unoriented = completion.unorientable.iter().copied().take(LEARNT);
        let mut rules = completion.rules();
        rules.sort_by_key(|rule| rule.size(&completion.store));
        let derived = rules.into_iter().take(self.equations.len() + LEARNT);
        for pair in unoriented
            .chain(derived)
            .filter(|pair| pair.size(&completion.store) <= LARGEST_LEARNT)
        {
            let pair = pair.map(|side| self.store.import(&completion.store.export(side)));
            let backwards = pair.reversed().renamed(&mut self.store, 0);
            if self.known.len() < self.equations.len() + MOST_KNOWN
                && !self.known.contains(&backwards)
            {
                self.known.insert(pair);
            }
        }
    }

    /// Whether a new order was found.
    fn search(&mut self, random: &mut fastrand::Rng, budget: &Budget<'_>) -> Result<bool> {
        let known = Vec::from_iter(self.known.iter().copied());
        let tried: Vec<&TermOrder> = self.runs.iter().map(|run| &run.completion.order).collect();
        let order = self
            .completer
            .another_order(&self.store, &known, &tried, random, budget)?;
        Ok(order.map(|order| self.start(order)).is_some())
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
        variables: (0..count).map(standard_variable).collect(),
        ..Rule::new(name, store.export(left), store.export(right))
    }
}
