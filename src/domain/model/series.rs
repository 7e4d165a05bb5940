//! Series as a model.

use super::{Model, Standing};
use crate::error::Result;
use crate::limits::Budget;
use crate::series::Series;
use crate::term::Tree;
use crate::theory::Rule;

/// The pairs of derivatives that are compared before two series pass as equal.
const DERIVATIVES_COMPARED: usize = 100;

impl Model for Series<'_> {
    fn name(&self) -> &'static str {
        "as an identity of series"
    }

    fn decides(&self, _: &Rule) -> bool {
        false
    }

    fn standing(&mut self, rule: &Rule, budget: &Budget<'_>) -> Result<Standing> {
        Ok(if self.is_law(rule, budget)? {
            Standing::Proved
        } else {
            Standing::Open
        })
    }

    fn difference(
        &mut self,
        left: &Tree,
        right: &Tree,
        budget: &Budget<'_>,
    ) -> Result<Option<String>> {
        self.describe_difference([left, right], DERIVATIVES_COMPARED, budget)
    }

    fn any_difference(
        &mut self,
        left: &Tree,
        right: &Tree,
        budget: &Budget<'_>,
    ) -> Result<Option<String>> {
        let most = if self.is_boolean() {
            usize::MAX
        } else {
            DERIVATIVES_COMPARED
        };
        self.describe_difference([left, right], most, budget)
    }
}

impl Series<'_> {
    fn describe_difference(
        &mut self,
        [left, right]: [&Tree; 2],
        most: usize,
        budget: &Budget<'_>,
    ) -> Result<Option<String>> {
        Ok(self
            .difference_within(left, right, most, budget)?
            .map(|difference| {
                let [left, right] = difference.weights;
                let word = difference.word;
                format!(
                    "the word {word} has the weight {left} on the left and {right} on the right"
                )
            }))
    }
}
