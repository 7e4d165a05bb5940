//! The two engines, behind one [`Normalizer`].

pub(crate) mod direct;
pub(crate) mod egraph;
mod languages;
mod looping;
pub(crate) mod matching;
mod owned;
pub(crate) mod reducer;
mod shorten;
pub(crate) mod stepper;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use direct::FastPath;
use direct::polynomials::Polynomials;
use egraph::{Goal, Graph, Saturation};
pub use egraph::{RuleStatistics, Statistics};
pub use owned::OwnedNormalizer;
use reducer::{Reducer, RuleIndex};

use crate::error::{Error, Result};
use crate::limits::{Budget, Limit, Limits};
use crate::polynomial::Exponents;
use crate::term::{Store, Term, TermId, Tree};
use crate::theory::Theory;

/// Where relations among polynomials may fork, the order of the steps decides the normal form. The
/// general reducer takes them in the order that `explain` shows, so it goes first with this much work.
const STEPWISE_WORK: u64 = 300_000;

/// How terms are rewritten. The engines agree on every convergent theory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Reduce directly, then saturate if the theory has identities.
    #[default]
    Auto,
    /// Take every step in an e-graph.
    EGraph,
    /// Run the one-way rules, compiled, and leave identities aside.
    Direct,
}

/// How far a [`Canonical`] form can be trusted to be the least one. No one-way rule applies to any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The theory has only one-way rules.
    Normal,
    /// The form is the least irreducible term among all that equal the input. So any two equal
    /// inputs with this status have one form. With `model languages`, it says that no expression of
    /// sums, products and stars is smaller, and that the form depends on the language alone.
    Saturated,
    /// The search ended by itself, because it found nothing new or could find nothing smaller.
    /// An equal input may still get another form, if it takes a step that is not searched, such as
    /// a rule undone.
    Exhausted,
    /// Saturation was stopped by a limit, so a smaller equal term may exist.
    Stopped(Limit),
    /// The theory has identities, and the direct engine does not apply them.
    IdentitiesSkipped,
}

/// Whether two terms have a common reduct, by rules forwards and identities either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Joinability {
    /// They met in the e-graph, which may also put a reduct back in a larger term that it came from.
    Joinable,
    /// Everything that each can become was listed, and nothing is in both lists.
    Apart,
    Unknown,
}

/// The result of normalizing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Canonical {
    /// The canonical form.
    pub term: Term,
    /// How it was reached.
    pub status: Status,
    /// Two numbers or truth values that saturation has shown to be equal. The rules then contradict
    /// arithmetic, and the form may have either for the other.
    pub contradiction: Option<Box<[Term; 2]>>,
}

/// A theory compiled for an engine. Keep one for each thread, and use it for many terms.
///
/// ```
/// # use canonry::{Engine, Normalizer, Style, Theory};
/// let theory = Theory::load("free-group")?;
/// let mut normalizer = Normalizer::new(&theory, Engine::Auto)?;
/// let form = normalizer.normalize(&theory.parse("a*b*(a*b)^-1*c")?)?;
/// assert_eq!(theory.print(&form.term, Style::Text)?, "c");
/// # Ok::<(), canonry::Error>(())
/// ```
pub struct Normalizer<'t> {
    theory: &'t Theory,
    engine: Engine,
    identities: bool,
    fast_path: Option<FastPath<'t>>,
    /// For the terms that the fast path above does not take.
    polynomials: Option<Arc<Polynomials<'t>>>,
    /// Built when first needed; a fast path may make it unnecessary.
    index: Option<RuleIndex<'t>>,
    store: Store<'t>,
    statistics: Option<Statistics>,
}

impl<'t> Normalizer<'t> {
    /// Compiles the rules.
    pub fn new(theory: &'t Theory, engine: Engine) -> Result<Self> {
        let budget = Budget::new(&theory.limits);
        let (fast_path, polynomials) = match engine {
            Engine::EGraph => (None, None),
            _ => (
                FastPath::choose(theory, &budget)?,
                Polynomials::new(theory, &budget)?.map(Arc::new),
            ),
        };
        let identities = theory.has_identities();
        let store = Store::new(&theory.signature);
        let mut normalizer = Self {
            theory,
            engine,
            identities,
            fast_path,
            polynomials,
            index: None,
            store,
            statistics: None,
        };
        if normalizer.fast_path.is_none() {
            normalizer.general()?;
        }
        Ok(normalizer)
    }

    /// The canonical form of a term that the theory has parsed.
    pub fn normalize(&mut self, term: &Term) -> Result<Canonical> {
        self.normalize_within(term, &self.theory.limits)
    }

    /// The same, under other limits than the theory's.
    pub fn normalize_within(&mut self, term: &Term, limits: &Limits) -> Result<Canonical> {
        self.canonical(self.theory.tree_with_powers(term)?, &Budget::new(limits))
    }

    /// What the last saturation did; `None` before the first, and so always without identities.
    pub fn statistics(&self) -> Option<&Statistics> {
        self.statistics.as_ref()
    }

    /// Parses a term and normalizes it, which for a long word is faster than doing one and then the other.
    pub fn normalize_text(&mut self, text: &str) -> Result<Canonical> {
        let budget = Budget::new(&self.theory.limits);
        if let Some(fast_path) = self.fast_path.as_mut().filter(|_| !self.identities)
            && let Some(term) = fast_path
                .normalize_plain(text, &budget)
                .map_err(|error| looping::diagnose(error, self.theory, None))?
        {
            return Ok(Canonical {
                term: self.theory.term(term),
                status: Status::Normal,
                contradiction: None,
            });
        }
        let powers = match self.polynomials.is_some() && self.fast_path.is_none() {
            true => Exponents::Kept,
            false => Exponents::WrittenOut,
        };
        self.canonical(&self.theory.read_with(text, powers)?, &budget)
    }

    pub(crate) fn canonical(&mut self, term: &Tree, budget: &Budget<'_>) -> Result<Canonical> {
        if !self.identities || self.engine == Engine::Direct {
            return Ok(Canonical {
                term: self.normal_form(term, budget)?,
                status: if self.identities {
                    Status::IdentitiesSkipped
                } else {
                    Status::Normal
                },
                contradiction: None,
            });
        }
        let reduct = self.reduce(term, budget)?;
        if self.theory.syntax.seeks_short_text() {
            return self.shorten(term, reduct, budget);
        }
        self.saturate(term, &reduct, budget)
    }

    /// The least irreducible term that the identities lead to from a term and its normal form.
    fn saturate(&mut self, term: &Tree, reduct: &Tree, budget: &Budget<'_>) -> Result<Canonical> {
        let theory = self.theory;
        let (mut saturation, reduct) = self.simplify(term, reduct, budget)?;
        let mut stopped = saturation.run(None, budget.limits.work, budget)?;
        let roomy = roomy(budget.limits);
        let form = match saturation.extract(reduct, &budget.overtime().with_limits(&roomy)) {
            Err(error) if matches!(error.limit(), Some(Limit::Time | Limit::Memory)) => {
                stopped = error.limit();
                reduct
            }
            form => form?,
        };
        let statistics = saturation.statistics();
        let status = match (saturation.optimum(), stopped) {
            (Some(optimum), _) if optimum.is_canonical => Status::Saturated,
            (Some(_), _) => Status::Exhausted,
            (None, Some(limit)) => Status::Stopped(limit),
            _ if !theory.model_adds_equations()
                && saturation.is_canonical(form, reduct, budget)? =>
            {
                Status::Saturated
            }
            _ => Status::Exhausted,
        };
        let contradiction = saturation.contradiction();
        drop(saturation);
        self.statistics = Some(statistics);
        let term = |id| theory.term(self.store.export(id));
        Ok(Canonical {
            term: term(form),
            status,
            contradiction: contradiction.map(|values| Box::new(values.map(term))),
        })
    }

    pub(crate) fn joinability(
        &mut self,
        a: &Tree,
        b: &Tree,
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<Joinability> {
        let theory = self.theory;
        let [a, b] = self.import([a, b], budget)?;
        let (store, index) = self.parts()?;
        let mut saturation = Saturation::new(store, theory.rules()?, index, Goal::Join, budget);
        saturation.use_model(theory, a, budget)?;
        let stopped = saturation.run(Some((a, b)), work, budget)?;
        budget.spend(0)?;
        Ok(if saturation.are_equal(a, b) {
            Joinability::Joinable
        } else if stopped.is_none()
            && !theory.equates_languages()
            && saturation.is_closed(budget)?
        {
            Joinability::Apart
        } else {
            Joinability::Unknown
        })
    }

    /// The e-graph that saturating a small term leads to, in Graphviz's DOT language.
    pub fn draw(&mut self, term: &Term) -> Result<String> {
        let term = self.theory.tree(term)?;
        let budget = Budget::new(&self.theory.limits);
        let reduct = self.reduce(term, &budget)?;
        let (mut saturation, _) = self.simplify(term, &reduct, &budget)?;
        saturation.run(None, budget.limits.work, &budget)?;
        saturation.draw(&budget.overtime().with_limits(&roomy(budget.limits)))
    }

    /// The normal form under the one-way rules.
    pub(crate) fn reduce(&mut self, term: &Tree, budget: &Budget<'_>) -> Result<Tree> {
        let outcome = self.run_rules(term, budget, |tree| tree, Polynomials::reduce);
        outcome.map_err(|error| self.diagnose(error, term))
    }

    /// The same for a caller, who may only print it. So a polynomial is not made a tree.
    fn normal_form(&mut self, term: &Tree, budget: &Budget<'_>) -> Result<Term> {
        let theory = self.theory;
        let outcome = self.run_rules(
            term,
            budget,
            |tree| theory.term(tree),
            Polynomials::normalize,
        );
        outcome.map_err(|error| self.diagnose(error, term))
    }

    fn diagnose(&mut self, error: Error, term: &Tree) -> Error {
        // The search for a loop needs the room.
        self.store.clear();
        looping::diagnose(error, self.theory, Some(term))
    }

    /// Runs the rules by the fastest way that takes the term.
    fn run_rules<T>(
        &mut self,
        term: &Tree,
        budget: &Budget<'_>,
        of_tree: impl FnOnce(Tree) -> T,
        as_polynomial: impl FnOnce(
            &Polynomials<'t>,
            &Tree,
            &mut Store<'t>,
            &RuleIndex<'t>,
            &Budget<'_>,
        ) -> Result<T>,
    ) -> Result<T> {
        if let Some(fast_path) = self.fast_path.as_mut().filter(|path| path.takes(term)) {
            return fast_path.normalize(term, budget).map(of_tree);
        }
        let Some(polynomials) = self.polynomials.clone().filter(|path| path.takes(term)) else {
            return self.run_general(term, budget).map(of_tree);
        };
        if polynomials.may_fork {
            let stepwise = self.run_general(term, &budget.portion(STEPWISE_WORK));
            if !stepwise.as_ref().is_err_and(Error::is_exceeded_limit) {
                return stepwise.map(of_tree);
            }
        }
        let (store, index) = self.general()?;
        let form = as_polynomial(&polynomials, term, store, index, budget)?;
        self.check_quotients().map(|()| form)
    }

    fn run_general(&mut self, term: &Tree, budget: &Budget<'_>) -> Result<Tree> {
        let term = self.theory.spell(term, budget.limits)?;
        let engine = self.engine;
        let (store, index) = self.general()?;
        let normal = match engine {
            Engine::EGraph => {
                Reducer::new(store, index, &mut Graph::for_reducer(), budget).normalize(&term)?
            }
            _ => Reducer::new(store, index, &mut (), budget).normalize(&term)?,
        };
        let normal = store.export(normal);
        self.check_quotients().map(|()| normal)
    }

    /// A polynomial would hide a quotient that has no value, as in `0*(1/0)`.
    fn check_quotients(&self) -> Result<()> {
        match self.theory.is_polynomial() {
            true => self.store.check_quotients(),
            false => Ok(()),
        }
    }

    /// An empty store, and the rules for the general reducer.
    pub(crate) fn general(&mut self) -> Result<(&mut Store<'t>, &RuleIndex<'t>)> {
        self.store.clear();
        self.parts()
    }

    fn parts(&mut self) -> Result<(&mut Store<'t>, &RuleIndex<'t>)> {
        let index = match self.index.take() {
            Some(index) => index,
            None => RuleIndex::new(&self.theory.signature, self.theory.rules()?)?,
        };
        Ok((&mut self.store, self.index.insert(index)))
    }

    /// Empties the store, and puts two terms in it.
    fn import(&mut self, terms: [&Tree; 2], budget: &Budget<'_>) -> Result<[TermId; 2]> {
        self.store.clear();
        let [a, b] = terms.map(|term| self.theory.spell(term, budget.limits));
        Ok([self.store.import(&*a?), self.store.import(&*b?)])
    }

    /// A saturation that is ready to run on a term and its normal form; and that form, stored.
    fn simplify(
        &mut self,
        term: &Tree,
        reduct: &Tree,
        budget: &Budget<'_>,
    ) -> Result<(Saturation<'_, 't>, TermId)> {
        let theory = self.theory;
        let [term, reduct] = self.import([term, reduct], budget)?;
        let (store, index) = self.parts()?;
        let mut saturation = Saturation::new(store, theory.rules()?, index, Goal::Simplify, budget);
        saturation.use_model(theory, reduct, budget)?;
        saturation.load(term, reduct);
        Ok((saturation, reduct))
    }
}

/// The limits for reading a result off an e-graph that may have taken all the memory.
fn roomy(limits: &Limits) -> Limits {
    Limits {
        memory: limits.memory.saturating_add(limits.memory / 2),
        ..limits.clone()
    }
}
