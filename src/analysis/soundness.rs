//! Do the rules hold in the structure that the notation stands for?
//!
//! The models are the series of rational expressions, the free Higman algebra, and the group that
//! a file declares. None of them uses the rules. A rule without variables in a group, and any
//! unguarded rule in Higman's algebra, is decided; the others are tested on random instances.

use rustc_hash::FxHashSet;

use super::testing::Generator;
use super::{Analysis, Finding, Verdict};
use crate::domain::model::Model;
use crate::error::{Error, Result, count};
use crate::limits::Budget;
use crate::notation::Style;
use crate::proof::naive::guards_hold;
use crate::term::{Store, TermId, Tree, Var};
use crate::theory::Rule;

impl Analysis<'_> {
    pub(super) fn find_soundness(
        &self,
        model: &mut dyn Model,
        budget: &Budget<'_>,
    ) -> Result<Finding> {
        let theory = self.theory;

        let mut open = Vec::new();
        let mut refuted = FxHashSet::default();
        for (index, rule) in theory.written.iter().enumerate() {
            match model
                .decides(rule)
                .then(|| model.difference(&rule.left, &rule.right, budget))
                .transpose()?
            {
                Some(None) => continue,
                Some(Some(difference)) if rule.is_ground() => {
                    return self.unsound(rule, [&rule.left, &rule.right], &difference);
                }
                // A random instance makes a better example than one with variables.
                Some(Some(_)) => refuted.insert(index),
                None => false,
            };
            open.push(index);
        }
        if open.is_empty() {
            return Ok(Finding::new(
                Verdict::Yes,
                format!("every rule holds {}", model.name()),
            ));
        }
        let mut store = Store::new(&theory.signature);
        let rules = theory.rules()?;
        let generator = Generator::new(self, &mut store)?;
        let mut tests = 0;
        let mut tested = FxHashSet::default();
        for &index in &open {
            let rule = &rules[index];
            let (passed, failure) = self.run_tests(
                if rule.is_ground() {
                    1
                } else {
                    self.cases.div_ceil(50)
                },
                budget,
                |tape, budget| {
                    let values: Vec<TermId> = (0..rule.variables.len())
                        .map(|var| generator.value(&mut store, tape, rule, Var(var as u32), 2))
                        .collect();
                    if !guards_hold(&mut store, rules, rule, &values, budget)? {
                        return Ok(None);
                    }
                    let sides = [&rule.left, &rule.right]
                        .map(|side| store.instantiate(side, &values))
                        .map(|side| store.export(side));
                    match model.difference(&sides[0], &sides[1], budget) {
                        // An expression with a star that has no value denotes nothing.
                        Err(Error::Input(_)) => Ok(None),
                        difference => Ok(Some(difference?.map(|difference| (sides, difference)))),
                    }
                },
            )?;
            match (failure, refuted.get(&index)) {
                (Some((sides, difference)), _) => {
                    return self.unsound(rule, sides.each_ref(), &difference);
                }
                (None, Some(_)) => {
                    return self.unsound(
                        rule,
                        [&rule.left, &rule.right],
                        "the sides differ when the variables are new generators",
                    );
                }
                (None, None) => tested.extend((passed > 0).then_some(index)),
            }
            tests += passed;
        }
        tested.extend((0..rules.len()).filter(|index| !open.contains(index)));
        Ok(self.passed(
            format!(
                "each rule held {} in {}",
                model.name(),
                count(tests as usize, "random test")
            ),
            tests,
            |_| true,
            &tested,
        ))
    }

    fn unsound(&self, rule: &Rule, sides: [&Tree; 2], difference: &str) -> Result<Finding> {
        let left = self.theory.show(sides[0], &[], Style::Text)?;
        let right = self.theory.show(sides[1], &[], Style::Text)?;
        let finding = Finding::new(
            Verdict::No,
            format!(
                "`{}` ({}) does not hold: it equates {left} and {right}",
                rule.name, rule.origin
            ),
        );
        Ok(Finding {
            details: vec![difference.to_owned()],
            term: Some(left),
            forms: vec![right],
            ..finding
        })
    }
}
