//! Does every derivation by the one-way rules end?
//!
//! Guards are ignored, which can only add derivations; the terms that a condition evaluates count
//! as further right sides. Cheap methods go first, and each search has a fixed amount of work.

mod explain;
mod loops;
pub(super) mod modulo;
mod pairs;
mod polynomials;
pub(super) mod proof;
pub(super) mod relative;
#[cfg(test)]
mod tests;
mod weights;
mod words;

pub(super) use proof::Termination;

use super::finding::{Answer, Doubt};
use super::terms::{Encoding, Terms};
use super::{Analysis, Techniques, obstacle};
use crate::engine::direct::string_alphabet;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::encoding::{Status, find_kbo, find_lpo};
use crate::logic::matrix::Shape;
use crate::logic::order::TermOrder;
use crate::logic::overlap::{LARGEST_SIDE, Pair};
use crate::term::{Store, TermId};
use crate::theory::Rule;
use pairs::{Method, Problem};
use proof::{Defect, Laws, Loop, Order, Removal, RemovalProof, Weights};
use weights::weighs_less;

/// Most loops are short, so a brief search for one goes before the searches for an order.
const FIRST_LOOP_WORK: u64 = 100_000;
/// The work for one search for an order, which has dependency pairs to fall back on.
const ORDER_WORK: u64 = 1_000_000;

type OrderSearch = fn(&Store<'_>, &[Pair], &Budget<'_>) -> Result<Option<TermOrder>>;

const ORDERS: [OrderSearch; 3] = [
    |store, rules, budget| find_lpo(store, rules, Status::LeftToRight, budget),
    |store, rules, budget| find_lpo(store, rules, Status::EitherWay, budget),
    find_kbo,
];

/// A search for an interpretation that removes rules, which goes before the dependency pairs are made.
#[derive(Clone, Copy)]
struct RemovalSearch {
    shape: Shape,
    work: u64,
}

const REMOVAL: RemovalSearch = RemovalSearch {
    shape: Shape::Linear {
        dimension: 1,
        coefficient_bits: 2,
    },
    work: 300_000,
};
/// The ways to remove dependency pairs, the cheapest first.
const METHODS: [Method; 9] = [
    Method::Subterm,
    linear(1, 1),
    Method::Lpo,
    Method::Interpretation(Shape::Arctic { dimension: 1 }),
    linear(1, 2),
    linear(2, 1),
    Method::Interpretation(Shape::Arctic { dimension: 2 }),
    Method::Interpretation(Shape::Bilinear),
    linear(2, 2),
];

const fn linear(dimension: usize, coefficient_bits: usize) -> Method {
    Method::Interpretation(Shape::Linear {
        dimension,
        coefficient_bits,
    })
}

/// Proofs and loops are searched for in turn, so that a hard search hides no easy answer.
struct Round {
    /// How many of [`METHODS`] are tried.
    methods: usize,
    method_work: u64,
    loop_work: u64,
}

const ROUNDS: [Round; 3] = [
    Round {
        methods: 4,
        method_work: 2_000_000,
        loop_work: 2_000_000,
    },
    Round {
        methods: 8,
        method_work: 3_000_000,
        loop_work: 8_000_000,
    },
    Round {
        methods: 9,
        method_work: 12_000_000,
        loop_work: 0,
    },
];

/// What the searches find for plain rules.
enum Outcome {
    Terminates(Box<RemovalProof>),
    /// The terms of a derivation, of which the last holds an instance of the first.
    Loops(Vec<TermId>),
    /// There may be a dependency pair that could not be removed.
    Open(Option<Pair>),
}

impl RemovalProof {
    /// The answer that it gives, if its terms are in `store`.
    fn into_answer(self: Box<Self>, store: Store<'_>, encoding: Encoding) -> Answer<Termination> {
        Answer::Proved(Termination::Removal {
            terms: Terms::new(store, encoding),
            proof: self,
        })
    }
}

/// Rules as pairs of terms.
struct System {
    /// Each term that a condition evaluates is one more right side of its rule.
    pairs: Vec<Pair>,
    /// The rules that have no guards, and so apply to every instance of their left sides.
    unguarded: Vec<Pair>,
}

impl System {
    fn new(rules: &[&Rule], store: &mut Store<'_>) -> Self {
        let mut pairs = Vec::new();
        let mut unguarded = Vec::new();
        for rule in rules {
            let left = store.import(&rule.left);
            let sides = rule.condition_sides().chain([&rule.right]);
            pairs.extend(sides.map(|side| Pair {
                left,
                right: store.import(side),
            }));
            if rule.guards.is_empty() {
                unguarded.extend(pairs.last());
            }
        }
        Self { pairs, unguarded }
    }
}

impl Analysis<'_> {
    pub(super) fn find_termination(&self, budget: &Budget<'_>) -> Result<Answer<Termination>> {
        let rules = self.one_way();
        if let Some(answer) = self.judge_unusable(&rules) {
            return Ok(answer);
        }
        if rules.is_empty() {
            return Ok(Answer::Proved(Termination::NoRules));
        }
        if let Some(alphabet) = string_alphabet(self.theory, rules.iter().copied()) {
            return self.string_termination(alphabet, &rules, budget);
        }
        if let Some(relations) = self.relations(budget)?
            && let Some(proof) = polynomials::find_order(self.theory, &relations, budget)?
        {
            return Ok(Answer::Proved(proof));
        }
        let rules = self.flat_one_way()?;
        let mut store = Store::new(&self.theory.signature);
        let System { pairs, unguarded } = System::new(&rules, &mut store);
        if pairs
            .iter()
            .any(|pair| pair.size(&store) > 2 * LARGEST_SIDE)
        {
            return Ok(Answer::open(obstacle::LARGE_RULE));
        }
        if all_shrink(&store, &pairs) {
            return Ok(Answer::Proved(Termination::Size));
        }
        // A certificate states the laws even of operators that no rule has.
        let states_laws = self.techniques == Techniques::Certifiable && store.signature.has_laws();
        if states_laws || !self.is_syntactic(&rules) {
            return self.termination_modulo(budget);
        }
        match prove(&mut store, &pairs, self.unfolded(&unguarded), budget)? {
            Outcome::Terminates(proof) => Ok(proof.into_answer(store, Encoding::Terms)),
            Outcome::Loops(terms) => self.replay_loop(store, terms, budget),
            Outcome::Open(remaining) => {
                // Unfolding leaves out the rules with guards.
                if unguarded.len() < rules.len()
                    && let found @ Answer::Proved(_) = self.test_for_loops(self.cases, budget)?
                {
                    return Ok(found);
                }
                let mut doubt = self.no_order(obstacle::NO_ORDER.reason);
                if let Some(pair) = remaining {
                    let name = store.name_of(store.head(pair.left));
                    doubt.reason += &format!("; the calls of `{name}` may go on for ever");
                }
                Ok(Answer::Open(doubt))
            }
        }
    }

    /// The doubt that is left when the searches for an order have failed.
    pub(super) fn no_order(&self, reason: impl Into<String>) -> Doubt {
        let compares = |rule: &Rule| {
            rule.conditions()
                .any(|(side, ..)| !self.theory.is_weight(rule, side))
        };
        let advice = match self.theory.one_way().any(compares) {
            true => obstacle::PATTERNS_FOR_GUARDS,
            false => obstacle::NO_ORDER.advice,
        };
        Doubt::new(reason, advice)
    }

    /// The answer for a theory with a rule that has a new variable, or a variable as its left side.
    /// Such a rule loops, unless a guard fails or the variable stands in a lazy argument.
    fn judge_unusable(&self, rules: &[&Rule]) -> Option<Answer<Termination>> {
        let mut unusable = rules.iter().filter(|rule| !rule.is_usable());
        let first = unusable.clone().next()?;
        let is_eager = !self.theory.signature.has_lazy_arguments();
        let Some(rule) = unusable.find(|rule| is_eager && rule.guards.is_empty()) else {
            return Some(Answer::Open(Doubt::unusable(first)));
        };
        Some(Answer::Proved(Termination::Unusable {
            label: rule.label.clone(),
            defect: match rule.unbound() {
                Some(_) => Defect::NewVariable,
                None => Defect::VariableOnTheLeft,
            },
        }))
    }

    /// The one-way rules, each followed by its instances at units.
    fn flat_one_way(&self) -> Result<Vec<&Rule>> {
        let rules = self.theory.rules()?.iter().map(|flat| &**flat);
        Ok(rules.filter(|rule| !rule.is_identity()).collect())
    }

    /// The rules that the search for a loop gets.
    fn unfolded<'r>(&self, unguarded: &'r [Pair]) -> &'r [Pair] {
        if self.refutes { unguarded } else { &[] }
    }

    /// A `derivation` whose last term holds an instance of its first is a proof only once the engines
    /// have taken its steps, in an instance without variables.
    pub(super) fn replay_loop(
        &self,
        mut store: Store<'_>,
        derivation: Vec<TermId>,
        budget: &Budget<'_>,
    ) -> Result<Answer<Termination>> {
        let stepper = self.stepper()?;
        let replayed = self.find_instance(&mut store, &derivation, |store, terms| {
            stepper.steps_through(store, terms, budget)
        })?;
        let Some(steps) = replayed.filter(|steps| !steps.is_empty()) else {
            return Ok(Answer::open(obstacle::NO_ORDER));
        };
        Ok(Answer::Proved(Termination::Loop(Loop {
            terms: Terms::new(store, Encoding::Terms),
            derivation,
            steps,
        })))
    }
}

/// Whether every rule makes a term smaller.
fn all_shrink(store: &Store<'_>, rules: &[Pair]) -> bool {
    let sizes = Weights::default();
    rules.iter().all(|rule| weighs_less(store, rule, &sizes))
}

/// A proof that plain rules terminate, by the same searches as for a theory.
pub(super) fn terminates(
    store: &mut Store<'_>,
    rules: &[Pair],
    budget: &Budget<'_>,
) -> Result<Option<Box<RemovalProof>>> {
    if all_shrink(store, rules) {
        let proof = RemovalProof::by_order(rules, Order::Weights(Weights::default()));
        return Ok(Some(Box::new(proof)));
    }
    Ok(match prove(store, rules, rules, budget)? {
        Outcome::Terminates(proof) => Some(proof),
        Outcome::Loops(_) | Outcome::Open(_) => None,
    })
}

/// Searches in turns for a proof that `rules` terminate, and for a loop that is made of `unfolded`.
fn prove(
    store: &mut Store<'_>,
    rules: &[Pair],
    unfolded: &[Pair],
    budget: &Budget<'_>,
) -> Result<Outcome> {
    if let Some(terms) = seek_loop(store, unfolded, FIRST_LOOP_WORK, budget)? {
        return Ok(Outcome::Loops(terms));
    }
    for search in ORDERS {
        let order = budget.attempt(ORDER_WORK, |budget| search(store, rules, budget))?;
        if let Some(order) = order.flatten() {
            let proof = RemovalProof::by_order(rules, Order::Terms(order));
            return Ok(Outcome::Terminates(Box::new(proof)));
        }
    }
    let mut rest = rules.to_vec();
    let mut proof = Box::new(RemovalProof {
        rules: rules.to_vec(),
        removals: remove_rules(store, &mut rest, &[], &[REMOVAL], budget)?,
        pairs: None,
    });
    if rest.is_empty() {
        return Ok(Outcome::Terminates(proof));
    }
    let mut problem = Problem::new(store, &rest, Laws::default(), Techniques::All, budget)?;
    for round in ROUNDS {
        if problem.solve(store, &METHODS[..round.methods], round.method_work, budget)? {
            proof.pairs = Some(problem.into_proof());
            return Ok(Outcome::Terminates(proof));
        }
        if let Some(terms) = seek_loop(store, unfolded, round.loop_work, budget)? {
            return Ok(Outcome::Loops(terms));
        }
    }
    Ok(Outcome::Open(problem.obstacle()))
}

/// The terms of a loop, if unfolding finds one within `work`.
fn seek_loop(
    store: &mut Store<'_>,
    rules: &[Pair],
    work: u64,
    budget: &Budget<'_>,
) -> Result<Option<Vec<TermId>>> {
    let mark = store.len();
    let found = budget.attempt(work, |budget| loops::find(store, rules, budget))?;
    let terms = found.flatten().and_then(|found| found.replay(store, rules));
    if terms.is_none() {
        // A proof of termination keeps the store, and has no use for the unfoldings.
        store.truncate(mark);
    }
    Ok(terms)
}

/// Takes out of `rules` those that can apply only finitely often, modulo `equations` that are
/// given both ways. Each step is by the first of the `searches` that succeeds.
fn remove_rules(
    store: &Store<'_>,
    rules: &mut Vec<Pair>,
    equations: &[Pair],
    searches: &[RemovalSearch],
    budget: &Budget<'_>,
) -> Result<Vec<Removal>> {
    let mut removals = Vec::new();
    let mut untried = searches.iter();
    while let Some(search) = untried.next().filter(|_| !rules.is_empty()) {
        // An equation cannot decrease, as its converse must not increase.
        let all = [rules, equations].concat();
        let found = budget.attempt(search.work, |budget| {
            relative::decreasing(store, &all, search.shape, budget)
        })?;
        if let Some(removal) = found.flatten() {
            rules.retain(|rule| !removal.removed.contains(rule));
            removals.push(removal);
            untried = searches.iter();
        }
    }
    Ok(removals)
}
