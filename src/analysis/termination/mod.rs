//! Does every derivation by the one-way rules end?
//!
//! Guards are ignored, which can only add derivations; the terms that a condition evaluates count
//! as further right sides. Cheap methods go first, and each search has a fixed amount of work.

mod loops;
mod modulo;
mod pairs;
mod polynomials;
pub(super) mod relative;
#[cfg(test)]
mod tests;
mod weights;
mod words;

use super::{Analysis, Finding, Verdict};
use crate::engine::direct::string_alphabet;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::encoding::{Status, find_kbo, find_lpo};
use crate::logic::matrix::Shape;
use crate::logic::order::TermOrder;
use crate::logic::overlap::{LARGEST_SIDE, Pair};
use crate::term::{Store, TermId};
use crate::theory::Rule;
use pairs::{Laws, Method, Problem};
use weights::weighs_less;

const NOTHING_FOUND: &str = "no order and no loop was found";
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

/// The work for one step of rule removal, which goes before the dependency pairs are made.
const REMOVAL_WORK: u64 = 300_000;
const REMOVAL_SHAPE: Shape = Shape::Linear {
    dimension: 1,
    coefficient_bits: 2,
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

enum Answer {
    Yes(String),
    Loop(loops::Loop),
    Open(Option<Pair>),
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
    pub(super) fn find_termination(&self, budget: &Budget<'_>) -> Result<Finding> {
        let rules = self.one_way();
        if let Some(finding) = self.judge_unusable(&rules) {
            return Ok(finding);
        }
        if rules.is_empty() {
            return Ok(Finding::new(Verdict::Yes, "there are no one-way rules"));
        }
        let mut store = Store::new(&self.theory.signature);
        if let Some(alphabet) = string_alphabet(self.theory, rules.iter().copied()) {
            return self.string_termination(&mut store, alphabet, &rules, budget);
        }
        if let Some(relations) = self.relations(budget)?
            && let Some(reason) = polynomials::find_order(self.theory, &relations, budget)?
        {
            return Ok(Finding::new(Verdict::Yes, reason));
        }
        let rules = self.flat_one_way()?;
        let System { pairs, unguarded } = System::new(&rules, &mut store);
        if pairs
            .iter()
            .any(|pair| pair.size(&store) > 2 * LARGEST_SIDE)
        {
            return Ok(Finding::new(
                Verdict::Maybe,
                "a rule is too large to analyse",
            ));
        }
        if pairs.iter().all(|pair| weighs_less(&store, pair, |_| 1)) {
            return Ok(Finding::new(
                Verdict::Yes,
                "every rule makes a term smaller",
            ));
        }
        if !self.is_syntactic(&rules) {
            return self.termination_modulo(&rules, budget);
        }
        match prove(&mut store, &pairs, self.unfolded(&unguarded), budget)? {
            Answer::Yes(reason) => Ok(Finding::new(Verdict::Yes, reason)),
            Answer::Loop(found) => {
                let terms = found.replay(&mut store, &unguarded).unwrap_or_default();
                self.loop_finding(&mut store, &terms, budget)
            }
            Answer::Open(obstacle) => {
                // Unfolding leaves out the rules with guards.
                if unguarded.len() < rules.len() {
                    let tested = self.test_for_loops(self.cases, budget)?;
                    if tested.verdict == Verdict::No {
                        return Ok(tested);
                    }
                }
                let mut reason = NOTHING_FOUND.to_owned();
                if let Some(pair) = obstacle {
                    let name = store.name_of(store.head(pair.left));
                    reason += &format!("; the calls of `{name}` may go on for ever");
                }
                Ok(Finding::new(Verdict::Maybe, reason))
            }
        }
    }

    /// The answer for a theory with a rule that has a new variable, or a variable as its left side.
    /// Such a rule loops, unless a guard fails or the variable stands in a lazy argument.
    fn judge_unusable(&self, rules: &[&Rule]) -> Option<Finding> {
        let mut unusable = rules.iter().filter(|rule| !rule.is_usable());
        let first = unusable.clone().next()?;
        let is_eager = !self.theory.signature.has_lazy_arguments();
        let Some(rule) = unusable.find(|rule| is_eager && rule.guards.is_empty()) else {
            let reason = format!("the rule `{}` cannot be run", first.label);
            return Some(Finding::new(Verdict::Maybe, reason));
        };
        let why = if rule.unbound().is_some() {
            "has a new variable on its right, which can stand for its own left side"
        } else {
            "applies to every term"
        };
        let reason = format!("the rule `{}` {why}", rule.label);
        Some(Finding::new(Verdict::No, reason))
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

    /// `terms` is a derivation whose last term holds an instance of its first.
    pub(super) fn loop_finding(
        &self,
        store: &mut Store<'_>,
        terms: &[TermId],
        budget: &Budget<'_>,
    ) -> Result<Finding> {
        let stepper = self.stepper()?;
        let replayed = self.find_instance(store, terms, |store, terms| {
            let mut steps = Vec::new();
            for pair in terms.windows(2) {
                match stepper.step_between(store, pair[0], pair[1], budget)? {
                    Some(step) => steps.push(step),
                    None => return Ok(None),
                }
            }
            Ok(Some(steps))
        })?;
        let Some(steps) = replayed.filter(|steps| !steps.is_empty()) else {
            return Ok(Finding::new(Verdict::Maybe, NOTHING_FOUND));
        };
        let first = steps[0].before;
        let finding = self.refutation([store.export(first)], |[start]| {
            format!("{start} starts a loop: the same steps apply again to what they give")
        })?;
        Ok(Finding {
            details: self.lines(store, first, steps)?,
            ..finding
        })
    }
}

/// For plain rules, by the same searches.
pub(super) fn terminates(
    store: &mut Store<'_>,
    rules: &[Pair],
    budget: &Budget<'_>,
) -> Result<bool> {
    Ok(rules.iter().all(|rule| weighs_less(store, rule, |_| 1))
        || matches!(prove(store, rules, rules, budget)?, Answer::Yes(_)))
}

/// Searches in turns for a proof that `rules` terminate, and for a loop that is made of `unfolded`.
fn prove(
    store: &mut Store<'_>,
    rules: &[Pair],
    unfolded: &[Pair],
    budget: &Budget<'_>,
) -> Result<Answer> {
    let seek_loop = |store: &mut Store<'_>, work| {
        let found = budget
            .attempt(work, |budget| loops::find(store, unfolded, budget))?
            .flatten();
        Ok::<_, crate::Error>(found.filter(|found| found.replay(store, unfolded).is_some()))
    };
    if let Some(found) = seek_loop(store, FIRST_LOOP_WORK)? {
        return Ok(Answer::Loop(found));
    }
    for search in ORDERS {
        let order = budget.attempt(ORDER_WORK, |budget| search(store, rules, budget))?;
        if let Some(order) = order.flatten() {
            let order = order.describe(store);
            return Ok(Answer::Yes(format!("every rule decreases in {order}")));
        }
    }
    let rest = remove_rules(store, rules, budget)?;
    let removal = match rules.len() - rest.len() {
        0 => String::new(),
        _ if rest.is_empty() => {
            return Ok(Answer::Yes(
                "linear interpretations remove one rule after another".to_owned(),
            ));
        }
        removed => format!(
            "linear interpretations remove {}, and of the rest ",
            crate::error::count(removed, "rule")
        ),
    };

    let mut problem = Problem::new(store, &rest, &Laws::default(), budget)?;
    for round in ROUNDS {
        if problem.solve(store, &METHODS[..round.methods], round.method_work, budget)? {
            return Ok(Answer::Yes(removal + &problem.describe()));
        }
        if let Some(found) = seek_loop(store, round.loop_work)? {
            return Ok(Answer::Loop(found));
        }
    }
    Ok(Answer::Open(problem.obstacle()))
}

/// The rules that are left once those that can apply only finitely often are taken out.
fn remove_rules(store: &Store<'_>, rules: &[Pair], budget: &Budget<'_>) -> Result<Vec<Pair>> {
    let mut rest = rules.to_vec();
    while let Some(Some(removed)) = budget.attempt(REMOVAL_WORK, |budget| {
        relative::decreasing(store, &rest, REMOVAL_SHAPE, budget)
    })? {
        rest.retain(|rule| !removed.contains(rule));
    }
    Ok(rest)
}
