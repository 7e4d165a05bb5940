//! Draws random tapes of choices, and shrinks one on which a test fails.

use super::Tape;
use crate::analysis::Analysis;
use crate::error::Result;
use crate::limits::{Budget, Limit};

/// The work that one test may take; a term that needs more is passed over.
pub(super) const CASE_WORK: u64 = 300_000;
/// A run ends once this many tests have run out of work, and more than have passed. The rules then
/// most likely do not terminate.
const MOST_ABANDONED: u32 = 30;
/// Enough choices for two overlapping left sides with small values for their variables.
const TAPE_LENGTH: usize = 64;
/// After a later choice has been lowered, an earlier one can often be lowered further.
const SHRINKING_PASSES: usize = 2;
/// Shrinking drops up to this many choices at once, about as many as an operator and its leaves take.
const MOST_DROPPED: usize = 4;

/// The outcome of one test.
pub(in crate::analysis) enum Case<T> {
    Passed,
    /// The test did not apply, or could not tell. It is not counted.
    Undecided,
    Failed(T),
}

impl<T> Case<T> {
    pub fn map<U>(self, map: impl FnOnce(T) -> U) -> Case<U> {
        match self {
            Self::Passed => Case::Passed,
            Self::Undecided => Case::Undecided,
            Self::Failed(failure) => Case::Failed(map(failure)),
        }
    }

    pub fn failure(self) -> Option<T> {
        match self {
            Self::Failed(failure) => Some(failure),
            Self::Passed | Self::Undecided => None,
        }
    }
}

/// The outcome of a run of tests.
pub(in crate::analysis) struct Tested<T> {
    pub passed: u32,
    /// The smallest that was found.
    pub failure: Option<T>,
}

impl Analysis<'_> {
    /// Runs `test` on random tapes until it fails. The limits on time and work end the run early.
    pub(in crate::analysis) fn run_tests<T>(
        &self,
        cases: u32,
        budget: &Budget<'_>,
        mut test: impl FnMut(&mut Tape<'_>, &Budget<'_>) -> Result<Case<T>>,
    ) -> Result<Tested<T>> {
        let whole = budget.portion(self.test_work);
        let mut run = |tape: &[u16]| {
            whole.attempt(CASE_WORK, |budget| test(&mut Tape::Recorded(tape), budget))
        };
        let mut random = fastrand::Rng::with_seed(self.seed);
        let mut passed = 0;
        let mut abandoned = 0;
        for _ in 0..cases {
            let tape = draw(&mut random);
            match run(&tape) {
                Ok(Some(Case::Passed)) => passed += 1,
                Ok(Some(Case::Undecided)) => {}
                Ok(Some(Case::Failed(failure))) => {
                    let failure = Some(shrink(tape, failure, run));
                    return Ok(Tested { passed, failure });
                }
                Ok(None) => abandoned += 1,
                Err(error) if error.limit() == Some(Limit::Work) => break,
                Err(error) if error.limit() == Some(Limit::Time) => {
                    budget.pass_over(Limit::Time);
                    break;
                }
                Err(error) => return Err(error),
            }
            if abandoned > passed.max(MOST_ABANDONED) {
                break;
            }
        }
        Ok(Tested {
            passed,
            failure: None,
        })
    }
}

pub(super) fn draw(random: &mut fastrand::Rng) -> [u16; TAPE_LENGTH] {
    std::array::from_fn(|_| random.u16(..))
}

/// Moves to an earlier tape in lexicographic order, while the test fails on one. A limit only ends
/// the shrinking.
fn shrink<T>(
    mut tape: [u16; TAPE_LENGTH],
    mut failure: T,
    mut run: impl FnMut(&[u16]) -> Result<Option<Case<T>>>,
) -> T {
    for place in (0..SHRINKING_PASSES).flat_map(|_| 0..TAPE_LENGTH) {
        'place: loop {
            for candidate in simpler(tape, place) {
                match run(&candidate) {
                    Ok(Some(Case::Failed(smaller))) => {
                        tape = candidate;
                        failure = smaller;
                        continue 'place;
                    }
                    Ok(_) => {}
                    Err(_) => return failure,
                }
            }
            break;
        }
    }
    failure
}

/// The tapes with the choice at `place` lowered. A lower choice may make a smaller subterm, so
/// the choices after it are also left out, to keep the later ones in step.
fn simpler(tape: [u16; TAPE_LENGTH], place: usize) -> Vec<[u16; TAPE_LENGTH]> {
    let mut candidates = Vec::new();
    if tape[place] == 0 {
        return candidates;
    }
    let mut lowered = tape;
    lowered[place] = 0;
    for dropped in 0..=MOST_DROPPED.min(TAPE_LENGTH - place - 1) {
        let mut candidate = lowered;
        candidate.copy_within(place + 1 + dropped.., place + 1);
        candidate[TAPE_LENGTH - dropped..].fill(0);
        candidates.push(candidate);
    }
    lowered[place] = tape[place] / 2;
    candidates.push(lowered);
    candidates
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Theory;

    #[test]
    #[should_panic(expected = "a fault in a test")]
    fn a_panic_is_not_taken_for_a_pass() {
        let theory = Theory::load("involution").unwrap();
        let analysis = Analysis::new(&theory);
        let _ = analysis.run_tests::<()>(1, &analysis.budget(), |_, _| panic!("a fault in a test"));
    }

    #[test]
    fn a_failure_is_shrunk() {
        let theory = Theory::load("involution").unwrap();
        let analysis = Analysis::new(&theory);
        let tested = analysis.run_tests(100, &analysis.budget(), |tape, _| {
            Ok(match [tape.below(100), tape.below(100)] {
                choices @ [_, 10..100] => Case::Failed(choices),
                _ => Case::Passed,
            })
        });
        assert!(matches!(tested.unwrap().failure, Some([0, 10..20])));
    }
}
