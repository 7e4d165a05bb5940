//! Property tests of a theory, for what cannot be proved.
//!
//! Proptest draws and shrinks tapes of choices, from which [`generate`] makes terms. A term that
//! fails is then shrunk further by its structure.

mod generate;

use std::cell::{Cell, RefCell};

use indexmap::IndexSet;
use proptest::prelude::{TestCaseError, any};
use proptest::test_runner::{Config, RngAlgorithm, TestError, TestRng, TestRunner};
use rustc_hash::FxHashSet;

pub(super) use generate::{Generator, Tape};

use super::confluence::Fork;
use super::{Analysis, Finding, Verdict};
use crate::error::{Result, count};
use crate::limits::{Budget, Limit};
use crate::term::{Store, TermId};

/// The work that one test may take; a term that needs more is passed over.
const CASE_WORK: u64 = 300_000;
/// Once this many have run out of work, and more than have passed, the rules seem endless and the run ends.
const MOST_ABANDONED: u32 = 30;

/// How many tests passed, and the smallest failure.
pub(super) type Tested<T> = (u32, Option<T>);

impl Analysis<'_> {
    /// `case` answers `None` to pass a tape over, and `Some(Some(_))` to fail it. A limit ends the run early.
    pub(super) fn run_tests<T>(
        &self,
        cases: u32,
        budget: &Budget<'_>,
        case: impl FnMut(&mut Tape<'_>, &Budget<'_>) -> Result<Option<Option<T>>>,
    ) -> Result<Tested<T>> {
        // Proptest prints if it stops shrinking early; a tape of this length is soon shrunk in full.
        let config = Config {
            cases: 1,
            max_shrink_iters: u32::MAX - 1,
            max_shrink_time: 0,
            verbose: 0,
            failure_persistence: None,
            ..Config::default()
        };
        let mut seed = [0; 32];
        seed[..8].copy_from_slice(&self.seed.to_le_bytes());
        let mut source = TestRunner::new_with_rng(
            config.clone(),
            TestRng::from_seed(RngAlgorithm::ChaCha, &seed),
        );
        let tapes = proptest::collection::vec(any::<u16>(), 64);
        let whole = budget.portion(self.test_work);
        let abandoned = Cell::new(0);
        let state = RefCell::new((case, 0, None, None));
        for _ in 0..cases {
            let outcome =
                TestRunner::new_with_rng(config.clone(), source.new_rng()).run(&tapes, |tape| {
                    let (case, passed, failure, stopped) = &mut *state.borrow_mut();
                    let attempt = whole.attempt(CASE_WORK, |budget| case(&mut Tape(&tape), budget));
                    abandoned.set(abandoned.get() + u32::from(matches!(attempt, Ok(None))));
                    match attempt.map(Option::flatten) {
                        Ok(Some(Some(found))) => {
                            *failure = Some(found);
                            return Err(TestCaseError::fail(""));
                        }
                        Ok(ran) => *passed += u32::from(ran.is_some() && failure.is_none()),
                        Err(error) => *stopped = Some(error),
                    }
                    Ok(())
                });
            if matches!(outcome, Err(TestError::Fail(..)))
                || state.borrow().3.is_some()
                || abandoned.get() > state.borrow().1.max(MOST_ABANDONED)
            {
                break;
            }
        }
        match state.into_inner() {
            (_, _, None, Some(error))
                if !matches!(error.limit(), Some(Limit::Time | Limit::Work)) =>
            {
                Err(error)
            }
            (_, passed, failure, _) => Ok((passed, failure)),
        }
    }

    /// The names of the rules that `tested` has no member of.
    pub(super) fn passed(
        &self,
        reason: String,
        tests: u32,
        among: impl Fn(&crate::theory::Rule) -> bool,
        tested: &FxHashSet<usize>,
    ) -> Finding {
        let names = |exercised: bool| {
            let rules = self
                .theory
                .written
                .iter()
                .enumerate()
                .filter(|(index, rule)| among(rule) && tested.contains(index) == exercised);
            rules
                .map(|(_, rule)| rule.name.clone())
                .collect::<IndexSet<_>>()
        };
        let untested: Vec<String> = names(false).difference(&names(true)).cloned().collect();
        let details = (!untested.is_empty())
            .then(|| format!("never fired: {}", untested.join(", ")))
            .into_iter()
            .collect();
        Finding {
            tests,
            untested,
            details,
            ..Finding::new(Verdict::Maybe, reason)
        }
    }

    pub(super) fn test_for_forks(&self, why: &str, budget: &Budget<'_>) -> Result<Finding> {
        let mut store = Store::new(&self.theory.signature);
        let mut fired = FxHashSet::default();
        let generator = Generator::new(self, &mut store)?;
        let identities = self.theory.has_identities();
        let mut saturations = 0;
        let (tests, fork) = self.run_tests(self.cases, budget, |tape, case| {
            let peak = generator.overlap(&mut store, tape);
            let Some(fork) = self.fork(
                &mut store,
                peak,
                tape.below(1 << 16) as u64,
                &mut fired,
                case,
            )?
            else {
                return Ok(Some(None));
            };
            // Saturation is dear, so only the first few forks are followed up.
            saturations += usize::from(identities);
            Ok((!identities
                || (saturations <= 5 && self.survives_saturation(&mut store, &fork, budget)?))
            .then_some(Some(fork)))
        })?;
        match fork {
            Some(fork) => {
                let fork = if identities {
                    fork
                } else {
                    self.shrink(&mut store, &generator, fork, budget)
                };
                self.fork_finding(&mut store, fork, &Budget::new(budget.limits))
            }
            None => Ok(self.passed(
                format!("{why}; {} passed", count(tests as usize, "random test")),
                tests,
                |rule| !rule.two_way,
                &fired,
            )),
        }
    }

    /// A limit only ends the shrinking.
    fn shrink(
        &self,
        store: &mut Store<'_>,
        generator: &Generator<'_>,
        mut fork: Fork,
        budget: &Budget<'_>,
    ) -> Fork {
        let budget = budget.portion(100 * CASE_WORK);
        loop {
            let mut candidates = if store.size(fork.peak) < 200 {
                generator.smaller(store, fork.peak)
            } else {
                Vec::new()
            }
            .into_iter();
            match candidates.find_map(|peak| {
                self.fork(store, peak, 0, &mut Vec::new(), &budget)
                    .transpose()
            }) {
                Some(Ok(smaller)) => fork = smaller,
                _ => return fork,
            }
        }
    }

    /// Rewrites at random, watching for a term that holds an earlier one.
    pub(super) fn test_for_loops(&self, budget: &Budget<'_>) -> Result<Finding> {
        let mut store = Store::new(&self.theory.signature);
        let stepper = self.stepper()?;
        let generator = Generator::new(self, &mut store)?;
        let (tests, found) = self.run_tests(self.cases, budget, |tape, budget| {
            let mut terms = vec![generator.overlap(&mut store, tape)];
            while terms.len() < 40 && store.size(terms[terms.len() - 1]) < 300 {
                let steps = stepper.steps(&mut store, terms[terms.len() - 1], 16, budget)?;
                let Some(last) = steps.get(tape.below(steps.len())).map(|step| step.after) else {
                    return Ok(Some(None));
                };
                let inside = store.postorder(last);
                budget.spend(terms.len() * inside.len())?;
                let first = terms
                    .iter()
                    .rposition(|&earlier| inside.iter().any(|&node| holds(&store, node, earlier)));
                terms.push(last);
                if let Some(first) = first {
                    return Ok(Some(Some(terms.split_off(first))));
                }
            }
            Ok(None)
        })?;
        match found {
            Some(terms) => self.loop_finding(&mut store, &terms, &Budget::new(budget.limits)),
            None => {
                let reason = format!(
                    "no order was found; {} ended, and none looped",
                    count(tests as usize, "random derivation")
                );
                Ok(Finding {
                    tests,
                    ..Finding::new(Verdict::Maybe, reason)
                })
            }
        }
    }
}

/// Whether `node` is `part`, or a flat node that has it among its members.
fn holds(store: &Store<'_>, node: TermId, part: TermId) -> bool {
    let head = store.head(node);
    let members = store.args(node);
    let wanted = store.args(part);
    let mut rest = members.iter();
    node == part
        || (head == store.head(part) && store.signature.is_assoc(head))
            && if store.signature.is_comm(head) {
                wanted
                    .iter()
                    .all(|member| rest.any(|other| other == member))
            } else {
                members.windows(wanted.len()).any(|run| run == wanted)
            }
}
