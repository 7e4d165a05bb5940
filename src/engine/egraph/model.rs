//! The equations that `model languages` adds to a saturation.
//!
//! In each round, the classes with one language merge, a class with a small language gets its smallest
//! expression, and the least term of the input's class is shrunk.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::Saturation;
use super::apply::Target;
use super::explain::reason;
use super::snapshot::ClassId;
use crate::engine::languages::{Languages, Optimum};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Store, TermId};
use crate::theory::Theory;

pub(super) struct Model {
    input: TermId,
    /// The term that was shrunk last.
    shrunk: Option<TermId>,
    /// What is left for shrinking.
    work: u64,
    optimum: Option<Optimum>,
}

impl Target<'_, '_> {
    fn with_languages<T>(
        &mut self,
        work: &mut u64,
        search: impl FnOnce(&mut Languages, &mut Store<'_>) -> T,
    ) -> T {
        let languages = self
            .graph
            .egraph
            .analysis
            .languages
            .as_mut()
            .expect("a model has languages");
        languages.paying_from(work, |languages| search(languages, self.store))
    }

    /// The normal form of a shrunk term, and the optimum if that is irreducible too.
    fn improve(
        &mut self,
        term: TermId,
        work: &mut u64,
        budget: &Budget<'_>,
    ) -> Result<(TermId, Option<Optimum>)> {
        let shrunk = self.with_languages(work, |languages, store| {
            languages.shrink(term, store, budget)
        })?;
        let Some(form) = self.normalize(shrunk, budget)? else {
            return Ok((shrunk, None));
        };
        let Some(optimum) =
            self.with_languages(work, |languages, store| languages.optimum(form, store))
        else {
            return Ok((shrunk, None));
        };
        let is_as_small =
            |&normal: &TermId, store: &Store<'_>| store.size(normal) == store.size(optimum.term);
        let normal = self
            .normalize(optimum.term, budget)?
            .filter(|normal| is_as_small(normal, self.store));
        Ok((shrunk, normal.map(|term| Optimum { term, ..optimum })))
    }
}

impl Saturation<'_, '_> {
    /// Lets the theory's model take part, if it is that of languages. The store must have the terms
    /// that are to be loaded, and the graph none yet.
    pub fn use_model(&mut self, theory: &Theory, input: TermId, budget: &Budget<'_>) -> Result<()> {
        if let Some(languages) = Languages::new(theory, self.target.store, budget)? {
            self.target.graph.egraph.analysis.languages = Some(Box::new(languages));
            self.target.graph.load(self.target.store, input);
            self.model = Some(Model {
                input,
                shrunk: None,
                work: budget.limits.work,
                optimum: None,
            });
        }
        Ok(())
    }

    pub fn optimum(&self) -> Option<Optimum> {
        self.model.as_ref()?.optimum
    }

    pub(super) fn consult_model(&mut self, budget: &Budget<'_>) -> Result<()> {
        let Some(mut model) = self.model.take() else {
            return Ok(());
        };
        let outcome = self
            .shrink_input(&mut model, budget)
            .and_then(|()| match model.optimum {
                Some(_) if self.stops_at_optimum => Ok(()),
                _ => self.merge_languages(&mut model.work, budget),
            });
        self.model = Some(model);
        outcome
    }

    fn shrink_input(&mut self, model: &mut Model, budget: &Budget<'_>) -> Result<()> {
        let class = self.class_of(model.input);
        let least = self.target.least(class);
        if model.shrunk.replace(least) != Some(least) {
            let (shrunk, optimum) = self.target.improve(least, &mut model.work, budget)?;
            model.optimum = optimum;
            self.equate([least, shrunk], &mut model.work);
        }
        Ok(())
    }

    fn merge_languages(&mut self, work: &mut u64, budget: &Budget<'_>) -> Result<()> {
        let mut first_with = FxHashMap::default();
        for (number, class) in self.snapshot.classes.clone().into_iter().enumerate() {
            let Some(language) = self.target.graph.egraph[class].data.language else {
                continue;
            };
            budget.spend(1)?;
            let least = self.target.least(ClassId::new(number));
            let other = match first_with.entry(language) {
                Entry::Occupied(first) => Some(*first.get()),
                Entry::Vacant(entry) => {
                    entry.insert(least);
                    let languages = self.target.graph.egraph.analysis.languages.as_mut();
                    languages.and_then(|languages| {
                        languages.smaller(
                            language,
                            self.target.store.size(least),
                            self.target.store,
                        )
                    })
                }
            };
            if let Some(other) = other {
                self.equate([least, other], work);
            }
        }
        Ok(())
    }

    /// Unites two terms whose classes have one language.
    fn equate(&mut self, terms: [TermId; 2], work: &mut u64) {
        // A step of a proof is decided again on the terms themselves, which unsound rules can make differ.
        let is_step = |languages: &mut Languages, store: &mut Store<'_>| {
            let [a, b] = terms.map(|term| languages.of_term(term, store));
            a.is_some() && a == b
        };
        if !self.target.graph.keeps_reasons() || self.target.with_languages(work, is_step) {
            let [a, b] = terms.map(|term| self.target.graph.load(self.target.store, term));
            self.target
                .graph
                .unite_because(a, b, &reason(self.rules.len(), false));
        }
    }

    /// A last try on the form that was extracted, with work of its own.
    pub(super) fn polish(&mut self, form: TermId, budget: &Budget<'_>) -> Result<TermId> {
        let Some(model) = &mut self.model else {
            return Ok(form);
        };
        let (shrunk, optimum) = self
            .target
            .improve(form, &mut { budget.limits.work }, budget)?;
        model.optimum = optimum;
        let smaller = self
            .target
            .normalize(shrunk, budget)?
            .filter(|&normal| self.target.store.compare(normal, form).is_lt());
        Ok(optimum
            .map(|optimum| optimum.term)
            .or(smaller)
            .unwrap_or(form))
    }
}
