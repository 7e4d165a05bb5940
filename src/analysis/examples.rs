//! The `example` lines of a rule file.

use super::{Analysis, Equality, EqualityDecider, Remark};
use crate::engine::{Engine, Normalizer};
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::notation::Style;
use crate::term::Store;
use crate::theory::Example;

/// The work for one example, so that an endless one leaves time for the others.
const EXAMPLE_WORK: u64 = 20_000_000;

enum Trial {
    Passed,
    Failed(String),
    Undecided(String),
}

impl Analysis<'_> {
    /// Runs the `example` lines: how many there are, and a remark on each that does not pass.
    pub fn examples(&self, engine: Engine) -> Result<(usize, Vec<Remark>)> {
        let theory = self.theory;
        let mut remarks = Vec::new();
        if theory.examples.is_empty() {
            return Ok((0, remarks));
        }
        let mut normalizer = Normalizer::new(theory, engine)?;
        let mut decider = EqualityDecider::new(theory, engine)?;
        let whole = self.budget();
        for example in theory.examples.iter() {
            let budget = whole.portion(EXAMPLE_WORK);
            // Once the time is up, even starting each of a large family would overrun it.
            let trial = whole.poll().and_then(|()| match example.two_way {
                true => self.try_equation(&mut decider, example, &budget),
                false => self.try_reduction(&mut normalizer, example, &budget),
            });
            let (kind, message) = match trial {
                Ok(Trial::Passed) => continue,
                Ok(Trial::Failed(message)) => ("example", message),
                Ok(Trial::Undecided(message)) => ("example-undecided", message),
                Err(error) if error.is_exceeded_limit() => ("example-undecided", error.to_string()),
                // A term can have no value, as when it divides by zero.
                Err(error @ Error::Input(_)) => ("example", error.to_string()),
                Err(error) => return Err(error),
            };
            remarks.push(Remark {
                kind,
                origin: example.origin.clone(),
                message,
            });
        }
        Ok((theory.examples.len(), remarks))
    }

    fn try_equation(
        &self,
        decider: &mut EqualityDecider<'_>,
        example: &Example,
        budget: &Budget<'_>,
    ) -> Result<Trial> {
        let left = self.theory.write(&example.left, Style::Text)?;
        let right = self.theory.write(&example.right, Style::Text)?;
        let equality = decider.compare(&example.left, &example.right, budget)?;
        Ok(match equality {
            Equality::Equal => Trial::Passed,
            Equality::Different => Trial::Failed(format!("{left} and {right} are different")),
            Equality::Unknown => {
                Trial::Undecided(format!("{left} and {right} could not be shown equal"))
            }
        })
    }

    fn try_reduction(
        &self,
        normalizer: &mut Normalizer<'_>,
        example: &Example,
        budget: &Budget<'_>,
    ) -> Result<Trial> {
        let theory = self.theory;
        let form = normalizer.canonical(&example.left, budget)?.term;
        let form = theory.tree(&form)?;
        if form.same(&example.right) {
            return Ok(Trial::Passed);
        }
        let mut store = Store::new(&theory.signature);
        let found = theory.intern(&mut store, form, budget.limits)?;
        let expected = theory.intern(&mut store, &example.right, budget.limits)?;
        if found == expected {
            return Ok(Trial::Passed);
        }
        let form = theory.write(form, Style::Text)?;
        // A polynomial is printed as another term than it is, and an example may give it so.
        if theory.is_polynomial() && store.import(&theory.read(&form)?) == expected {
            return Ok(Trial::Passed);
        }
        let left = theory.write(&example.left, Style::Text)?;
        let right = theory.write(&example.right, Style::Text)?;
        Ok(Trial::Failed(format!("{left} gives {form}, not {right}")))
    }
}
