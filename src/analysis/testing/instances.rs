//! Instances without variables, so that a user can paste an example.

use super::{Generator, Tape, runner};
use crate::analysis::Analysis;
use crate::error::Result;
use crate::logic::unify::{Substitution, variables};
use crate::term::{Head, Store, TermId, Var};

/// The instances by fresh constants or the notation's samples, which read best and go first.
const PLAIN_INSTANCES: usize = 3;
/// Enough to meet a few guards at once by chance.
const RANDOM_INSTANCES: usize = 200;

impl Analysis<'_> {
    /// What `accept` makes of the first instance of `terms` without variables that it accepts.
    pub(in crate::analysis) fn find_instance<T>(
        &self,
        store: &mut Store<'_>,
        terms: &[TermId],
        mut accept: impl FnMut(&mut Store<'_>, &[TermId]) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let variables = variables(store, terms);
        if variables.is_empty() {
            return accept(store, terms);
        }
        let generator = Generator::new(self, store)?;
        let weights = weight_variables(store, terms);
        let mut names = self.fresh_constants();
        let mut random = fastrand::Rng::with_seed(self.seed);
        for round in 0..PLAIN_INSTANCES + RANDOM_INSTANCES {
            let choices = runner::draw(&mut random);
            let mut tape = Tape::Recorded(&choices);
            let mut substitution = Substitution::default();
            for (index, &var) in variables.iter().enumerate() {
                let value = if weights.contains(&var) {
                    generator.weight(&mut tape)
                } else if round >= PLAIN_INSTANCES {
                    generator.term(store, &mut tape, round % 3)
                } else if self.theory.signature.is_open {
                    let name = store.name(&names.next().unwrap_or_default());
                    store.leaf(name)
                } else if let Some(sample) = self.theory.syntax.sample(store, index, round) {
                    sample
                } else {
                    generator.term(store, &mut tape, 0)
                };
                substitution.bind(var, value);
            }
            let instances: Vec<TermId> = terms
                .iter()
                .map(|&term| substitution.apply(store, term))
                .collect();
            if let Some(accepted) = accept(store, &instances)? {
                return Ok(Some(accepted));
            }
        }
        Ok(None)
    }
}

/// The variables that stand where a weight does.
pub(in crate::analysis) fn weight_variables(store: &Store<'_>, terms: &[TermId]) -> Vec<Var> {
    let mut found = Vec::new();
    for node in terms.iter().flat_map(|&term| store.postorder(term)) {
        let (_, weights) = store
            .signature
            .split_weights(store.head(node), store.args(node));
        let heads = weights.iter().map(|&weight| store.head(weight));
        found.extend(heads.filter_map(Head::var));
    }
    found
}
