//! Steps from one number to another, or from `true` to `false`, in rules that contradict arithmetic.
//!
//! No rule applies to a value, so saturating two values finds nothing. The steps lead through a
//! third term, as `0/0` does for `$a/$a => 1` and `0/$a => 0`. So the search saturates some
//! instances of the rules and the caller's own terms, and looks for a class with two values.

use super::search::replay_rule;
use super::{Explanation, Move, Passage, naive};
use crate::engine::egraph::{Goal, Saturation};
use crate::engine::matching::Extent;
use crate::engine::stepper::{Step, Stepper};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Number, Store, TermId, Tree};
use crate::theory::Theory;

/// The numbers that variables are given, the likeliest to go wrong first.
const NUMBERS: [i64; 4] = [0, 1, 2, -1];
/// The instances of one rule, which are all those of a rule with three variables.
const MOST_INSTANCES: usize = NUMBERS.len().pow(3);
/// The work of the first saturation. Equating two numbers makes a graph explode, so each later one
/// starts afresh with `GROWTH` times as much.
const FIRST_WORK: u64 = 10_000;
const GROWTH: u64 = 8;

pub(crate) struct ContradictionSearch<'t> {
    theory: &'t Theory,
    store: Store<'t>,
    stepper: Stepper<'t>,
    seeds: Vec<TermId>,
    /// The arithmetic of an instance is done at once, as in `0 - 0` for `$a - $a`. No match finds
    /// such a step again, so each is kept.
    instances: Vec<Step>,
}

impl<'t> ContradictionSearch<'t> {
    pub fn new(theory: &'t Theory) -> Result<Self> {
        Ok(Self {
            theory,
            store: Store::new(&theory.signature),
            stepper: Stepper::new(&theory.signature, theory.rules()?)?,
            seeds: Vec::new(),
            instances: Vec::new(),
        })
    }

    /// A division by zero is an error among polynomials, and shows nothing there.
    fn is_admitted(&self, term: TermId) -> bool {
        let is_polynomial = self.theory.is_polynomial();
        !is_polynomial || !self.store.lacks_a_quotient(term)
    }

    /// Adds a term to start from. Any variables in it become zero.
    pub fn add_seed(&mut self, term: &Tree) {
        let zero = self.store.literal(Number::ZERO);
        let variables = term.ids().filter_map(|node| term.head(node).var());
        let zeros = vec![zero; variables.max().map_or(0, |last| last.index() + 1)];
        let seed = self.store.instantiate(term, &zeros);
        if self.is_admitted(seed) {
            self.seeds.push(seed);
        }
    }

    /// Adds the instances of the rules at small numbers.
    pub fn add_instances(&mut self, budget: &Budget<'_>) -> Result<()> {
        let Some(numbers) = self.theory.signature.numbers() else {
            return Ok(());
        };
        let numbers =
            NUMBERS.map(|small| self.store.literal(numbers.literal(Number::Small(small))));
        let rules = self.stepper.rules;
        for (index, rule) in rules.iter().enumerate() {
            let tuples = NUMBERS.len().saturating_pow(rule.variables.len() as u32);
            for mut tuple in 0..tuples.min(MOST_INSTANCES) {
                budget.spend(rule.left.len() + rule.right.len())?;
                budget.memory(self.store.bytes() + size_of_val(&self.instances[..]))?;
                let next_digit = |_| {
                    let digit = tuple % NUMBERS.len();
                    tuple /= NUMBERS.len();
                    numbers[digit]
                };
                let values = Vec::from_iter(rule.vars().map(next_digit));
                let [before, after] =
                    [&rule.left, &rule.right].map(|side| self.store.instantiate(side, &values));
                if before == after || !self.is_admitted(before) || !self.is_admitted(after) {
                    continue;
                }
                let holds = budget.attempt(FIRST_WORK, |budget| {
                    naive::guards_hold(&mut self.store, rules, rule, &values, budget)
                })?;
                if holds == Some(true) {
                    self.seeds.extend([before, after]);
                    self.instances.push(Step {
                        rule: index,
                        reversed: false,
                        path: Vec::new(),
                        extent: Extent::Whole,
                        values,
                        before,
                        after,
                    });
                }
            }
        }
        Ok(())
    }

    /// Steps between two values, or between the two `ends` if those are given. The checker has
    /// accepted them.
    pub fn run(
        mut self,
        ends: Option<[&Tree; 2]>,
        most_work: u64,
        budget: &Budget<'_>,
    ) -> Result<Option<Explanation<'t>>> {
        let ends = ends.map(|ends| ends.map(|end| self.store.import(end)));
        self.seeds.extend(ends.into_iter().flatten());
        let mut work = FIRST_WORK;
        let passage = loop {
            match self.saturate(ends, work, budget)? {
                Outcome::Found(passage) => break passage,
                Outcome::Stopped if work < most_work => work = most_work.min(work * GROWTH),
                Outcome::Stopped | Outcome::Nothing => return Ok(None),
            }
        };
        let explanation = Explanation::plain(self.theory, self.store, passage);
        let is_valid = explanation
            .proof()?
            .verify_within(self.theory, budget)?
            .is_ok();
        Ok(is_valid.then_some(explanation))
    }

    fn saturate(
        &mut self,
        ends: Option<[TermId; 2]>,
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<Outcome> {
        let Self { store, stepper, .. } = self;
        let mut saturation =
            Saturation::new(store, stepper.rules, &stepper.index, Goal::Join, budget)
                .with_reasons();
        for &seed in &self.seeds {
            saturation.load(seed, seed);
        }
        let stopped = saturation.run(ends.map(Into::into), work, budget)?;
        let ends = ends.map_or_else(|| saturation.values(), Vec::from);

        let mut first_in_class = rustc_hash::FxHashMap::default();
        let direct = ends.iter().find_map(|&end| {
            let first = *first_in_class.entry(saturation.class(end)).or_insert(end);
            (first != end).then_some(Route {
                ends: [first, end],
                bridge: None,
            })
        });
        let bridged = |step: &Step| {
            let [from, to] = [step.before, step.after].map(|side| saturation.class(side));
            let [&from, &to] = [first_in_class.get(&from)?, first_in_class.get(&to)?];
            let undo = ends.iter().find(|&&end| end == from || end == to) == Some(&to);
            (from != to).then(|| Route {
                ends: if undo { [to, from] } else { [from, to] },
                bridge: Some(Move {
                    step: step.clone(),
                    undo,
                }),
            })
        };
        let Some(Route { ends, bridge }) =
            direct.or_else(|| self.instances.iter().find_map(bridged))
        else {
            return Ok(stopped.map_or(Outcome::Nothing, |_| Outcome::Stopped));
        };

        let [start, goal] = ends;
        let [near, far] = bridge
            .as_ref()
            .map_or([goal, goal], |bridge| [bridge.source(), bridge.target()]);
        let legs = [
            (start, saturation.chain(start, near, budget)?, bridge),
            (far, saturation.chain(far, goal, budget)?, None),
        ];
        drop(saturation);
        let mut moves = Vec::new();
        for (mut term, links, last) in legs {
            for link in links {
                let Some(found) = replay_rule(stepper, store, term, link, budget)? else {
                    return Ok(Outcome::Nothing);
                };
                moves.push(found);
                term = link.term;
            }
            moves.extend(last);
        }
        Ok(Outcome::Found(Passage { start, moves }))
    }
}

enum Outcome {
    Found(Passage),
    Stopped,
    Nothing,
}

/// Two terms in one class, or in two classes that an instance of a rule leads between.
struct Route {
    ends: [TermId; 2],
    bridge: Option<Move>,
}
