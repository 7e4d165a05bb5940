//! The steps behind an answer.

use super::search::{Search, end};
use super::{Argument, ContradictionSearch, Derivation, Lemma, Move, Proof, VERSION};
use crate::engine::stepper::Step;
use crate::engine::{Engine, Normalizer};
use crate::error::Result;
use crate::limits::Budget;
use crate::notation::Style;
use crate::term::{Store, Term, TermId, Tree};
use crate::theory::{FlatRule, Rule, RuleKind, Theory, standard_variable};

/// A term and the moves from it.
pub(super) struct Passage {
    pub start: TermId,
    pub moves: Vec<Move>,
}

impl Passage {
    fn end(&self) -> TermId {
        self.moves.last().map_or(self.start, Move::target)
    }
}

/// The steps from one term to another.
///
/// ```
/// # use canonry::{Engine, Explanation, Style, Theory};
/// let theory = Theory::load("involution")?;
/// let explanation = Explanation::of(&theory, Engine::Auto, &theory.parse("abbc")?)?;
/// assert_eq!(explanation.lines(Style::Text, ["[", "]"])?, ["   a*[b^2]*c", "=> a*c    by cancel"]);
/// assert!(explanation.proof()?.verify(&theory)?.is_ok());
/// # Ok::<(), canonry::Error>(())
/// ```
pub struct Explanation<'t> {
    theory: &'t Theory,
    store: Store<'t>,
    passage: Passage,
    lemmas: Vec<FlatRule>,
    /// The steps of each lemma; `None` for one that the theory's model decides.
    grounds: Vec<Option<Passage>>,
    reaches_goal: bool,
}

impl<'t> Explanation<'t> {
    /// The steps from a term to its canonical form.
    pub fn of(theory: &'t Theory, engine: Engine, term: &Term) -> Result<Self> {
        let budget = Budget::new(&theory.limits);
        let form = Normalizer::new(theory, engine)?.canonical(theory.tree(term)?, &budget)?;
        let budget = budget.overtime();
        let mut search = Search::new(theory, &budget)?;
        let start = search.import(term)?;
        let goal = search.import(&form.term)?;
        let down = search.derive(start)?;
        let mut moves = None;
        if end(&down, start) != goal {
            moves = search.forwards(start, goal)?;
            if moves.is_none() && theory.has_identities() {
                moves = search.connect(start, goal, engine)?;
            }
        }
        let reaches_goal = moves.is_some() || end(&down, start) == goal;
        let moves = moves.unwrap_or_else(|| Move::forwards(down).collect());
        Ok(Self {
            reaches_goal,
            ..Self::found(theory, search, Passage { start, moves })
        })
    }

    /// The steps between the two values that normalizing a term has
    /// [shown to be equal](crate::Canonical::contradiction), if they can be found again.
    pub fn of_contradiction(theory: &'t Theory, term: &Term) -> Result<Option<Self>> {
        let budget = Budget::new(&theory.limits);
        let mut search = ContradictionSearch::new(theory)?;
        search.add_seed(theory.tree(term)?);
        search.run(None, budget.limits.work, &budget)
    }

    /// The first term and the last.
    pub(crate) fn ends(&self) -> [Tree; 2] {
        [self.passage.start, self.passage.end()].map(|end| self.store.export(end))
    }

    /// The steps that apply a rule of the theory, and not a lemma.
    pub(crate) fn rule_steps(&self) -> Result<impl Iterator<Item = &Step>> {
        let rules = self.theory.rules()?.len();
        let steps = self.passage.moves.iter().map(|taken| &taken.step);
        Ok(steps.filter(move |step| step.rule < rules))
    }

    fn found(theory: &'t Theory, search: Search<'t, '_>, passage: Passage) -> Self {
        let mut explanation = Self::plain(theory, search.store, passage);
        for (sides, number) in search.by_model.into_iter().zip(1..) {
            let name = if number == 1 {
                "the model".to_owned()
            } else {
                format!("the model.{number}")
            };
            explanation.add_lemma(name, sides, None);
        }
        explanation
    }

    pub(super) fn plain(theory: &'t Theory, store: Store<'t>, passage: Passage) -> Self {
        Self {
            theory,
            store,
            passage,
            lemmas: Vec::new(),
            grounds: Vec::new(),
            reaches_goal: true,
        }
    }

    fn add_lemma(&mut self, name: String, sides: [TermId; 2], grounds: Option<Passage>) {
        let [left, right] = sides.map(|side| self.store.export(side));
        let variables = left
            .variables()
            .chain(right.variables())
            .map(|var| var.index() + 1)
            .max();
        self.lemmas.push(FlatRule::of_flat_sides(Rule {
            variables: (0..variables.unwrap_or(0)).map(standard_variable).collect(),
            kind: RuleKind::Identity,
            ..Rule::new(name, left, right)
        }));
        self.grounds.push(grounds);
    }

    pub(crate) fn of_argument(
        theory: &'t Theory,
        mut store: Store<'t>,
        argument: Argument,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        let (lemmas, passage) = argument.passages(&mut store, theory.rules()?, budget)?;
        let mut explanation = Self::plain(theory, store, passage);
        for (lemma, number) in lemmas.into_iter().zip(1..) {
            explanation.add_lemma(
                format!("lemma {number}"),
                [lemma.start, lemma.end()],
                Some(lemma),
            );
        }
        Ok(explanation)
    }

    /// For two terms whose normal forms, or else the terms themselves, the theory's model equates.
    pub(crate) fn by_model(
        theory: &'t Theory,
        a: &Term,
        b: &Term,
        budget: &Budget<'_>,
    ) -> Result<Option<Self>> {
        let mut search = Search::new(theory, budget)?;
        let start = search.import(a)?;
        let goal = search.import(b)?;
        let mut ways = [search.derive(start)?, search.derive(goal)?];
        for (from_a, from_b) in [(true, true), (true, false), (false, true), (false, false)] {
            let before = if from_a { end(&ways[0], start) } else { start };
            let after = if from_b { end(&ways[1], goal) } else { goal };
            let Some(step) = search.model_step(before, after)? else {
                continue;
            };
            let [down, up] = std::mem::take(&mut ways);
            let forwards = down.into_iter().filter(|_| from_a).chain([step]);
            let undone = up
                .into_iter()
                .rev()
                .filter(|_| from_b)
                .map(|step| Move { step, undo: true });
            let moves = Move::forwards(forwards).chain(undone).collect();
            return Ok(Some(Self::found(theory, search, Passage { start, moves })));
        }
        Ok(None)
    }

    /// The way from a term to itself.
    pub(crate) fn without_steps(theory: &'t Theory, term: &Term) -> Result<Self> {
        let mut store = Store::new(&theory.signature);
        let passage = Passage {
            start: theory.intern(&mut store, theory.tree(term)?, &theory.limits)?,
            moves: Vec::new(),
        };
        Ok(Self::plain(theory, store, passage))
    }

    /// The steps from one term to another, if normalizing or saturation finds them.
    pub(crate) fn by_engines(
        theory: &'t Theory,
        engine: Engine,
        a: &Term,
        b: &Term,
        budget: &Budget<'_>,
    ) -> Result<Option<Self>> {
        let mut search = Search::new(theory, budget)?;
        let start = search.import(a)?;
        let goal = search.import(b)?;
        let Some(moves) = search.connect(start, goal, engine)? else {
            return Ok(None);
        };
        Ok(Some(Self::found(theory, search, Passage { start, moves })))
    }

    /// False if the steps end at an irreducible term other than the one that the engine gives.
    pub fn reaches_goal(&self) -> bool {
        self.reaches_goal
    }

    fn derivation<'a>(&'a self, passage: &'a Passage, variables: &'a [String]) -> Derivation<'a> {
        Derivation {
            theory: self.theory,
            store: &self.store,
            start: passage.start,
            moves: &passage.moves,
            lemmas: &self.lemmas,
            variables,
        }
    }

    /// One line for each term, with the redex between the two `marks`, and the rule that led there.
    /// Any lemmas come first, each under a heading and with an empty line after it.
    pub fn lines(&self, style: Style, marks: [&str; 2]) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        for (lemma, grounds) in self.lemmas.iter().zip(&self.grounds) {
            let Some(passage) = grounds else { continue };
            lines.push(format!(
                "{}: {}",
                lemma.name,
                self.theory.show_rule(lemma, style)?
            ));
            lines.extend(
                self.derivation(passage, &lemma.variables)
                    .lines(style, marks)?,
            );
            lines.push(String::new());
        }
        lines.extend(self.derivation(&self.passage, &[]).lines(style, marks)?);
        Ok(lines)
    }

    /// The steps as a proof that can be stored and verified.
    pub fn proof(&self) -> Result<Proof> {
        let mut lemmas = Vec::new();
        for (lemma, grounds) in self.lemmas.iter().zip(&self.grounds) {
            let show = |side| self.theory.show(side, &lemma.variables, Style::Text);
            let steps = grounds
                .as_ref()
                .map(|passage| self.derivation(passage, &lemma.variables).steps());
            lemmas.push(Lemma {
                name: lemma.label.clone(),
                start: show(&lemma.left)?,
                by_model: steps.is_none(),
                steps: steps.transpose()?.unwrap_or_default(),
                end: show(&lemma.right)?,
            });
        }
        let rules = self.theory.rules()?;
        let is_plain = |moved: &Move| !moved.step.reversed || rules[moved.step.rule].is_identity();
        let derivation = self.derivation(&self.passage, &[]);
        Ok(Proof {
            // Earlier releases can then read what needs nothing newer.
            version: if lemmas.is_empty() && self.passage.moves.iter().all(is_plain) {
                1
            } else {
                VERSION
            },
            theory: self.theory.name.clone(),
            parameters: self.theory.parameters.clone(),
            lemmas,
            start: derivation.show(self.passage.start)?,
            steps: derivation.steps()?,
            end: derivation.show(self.passage.end())?,
        })
    }
}
