//! Finds the steps behind an answer.
//!
//! One-way rules are replayed one step at a time, in the engines' own order. Steps by identities
//! come from egg's explanation of the equality, each matched again on the whole term.

use super::{Derivation, Move, Proof};
use crate::engine::egraph::{Goal, Link, Saturation};
use crate::engine::reducer::check_usable;
use crate::engine::stepper::{Step, Stepper, Strategy};
use crate::engine::{Engine, Normalizer};
use crate::error::Result;
use crate::limits::Budget;
use crate::notation::Style;
use crate::term::{Store, Term, TermId};
use crate::theory::Theory;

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
    start: TermId,
    moves: Vec<Move>,
    reaches_goal: bool,
}

impl<'t> Explanation<'t> {
    /// The steps from a term to its canonical form.
    pub fn of(theory: &'t Theory, engine: Engine, term: &Term) -> Result<Self> {
        let form = Normalizer::new(theory, engine)?.normalize(term)?;
        Self::search(theory, term, &form.term, true)
    }

    /// The steps from one term to another, if they can be found.
    pub fn between(theory: &'t Theory, engine: Engine, a: &Term, b: &Term) -> Result<Option<Self>> {
        let explanation = Self::search(theory, a, b, engine != Engine::Direct)?;
        Ok(explanation.reaches_goal.then_some(explanation))
    }

    fn search(theory: &'t Theory, from: &Term, to: &Term, saturate: bool) -> Result<Self> {
        let from = theory.tree(from)?;
        let to = theory.tree(to)?;
        let rules = theory.rules()?;
        let budget = Budget::new(&theory.limits);
        rules
            .iter()
            .filter(|rule| !rule.two_way)
            .try_for_each(|rule| check_usable(rule))?;
        let stepper = Stepper::new(&theory.signature, rules)?;
        let mut store = Store::new(&theory.signature);
        let start = store.import(&*theory.spell(from, budget.limits)?);
        let goal = store.import(&*theory.spell(to, budget.limits)?);
        let mut derive = |term| {
            stepper
                .derive(&mut store, term, Strategy::Innermost, usize::MAX, &budget)
                .map(Option::unwrap_or_default)
        };
        let mut down = derive(start)?;
        let mut up = derive(goal)?;
        let end = |steps: &[Step], term| steps.last().map_or(term, |step| step.after);
        let mut middle = None;
        let ends = (end(&down, start), end(&up, goal));
        if ends.0 == ends.1 {
            // The two ways down may meet before their end.
            while down
                .last()
                .zip(up.last())
                .is_some_and(|(a, b)| a.before == b.before)
            {
                down.pop();
                up.pop();
            }
            middle = Some(Vec::new());
        } else if saturate {
            middle = bridge(&stepper, &mut store, ends, &budget)?;
            // An identity may need a term that the one-way rules have rewritten away.
            if middle.is_none() && (start, goal) != ends {
                middle = bridge(&stepper, &mut store, (start, goal), &budget)?;
                (down, up) = if middle.is_some() {
                    Default::default()
                } else {
                    (down, up)
                };
            }
        }
        let mut moves: Vec<Move> = Move::forwards(down).collect();
        let reaches_goal = middle.is_some();
        if let Some(middle) = middle {
            moves.extend(
                middle
                    .into_iter()
                    .chain(up.into_iter().rev().map(|step| Move { step, undo: true })),
            );
        }
        Ok(Self {
            theory,
            store,
            start,
            moves,
            reaches_goal,
        })
    }

    /// False if the steps end at an irreducible term other than the one that the engine gives.
    pub fn reaches_goal(&self) -> bool {
        self.reaches_goal
    }

    fn derivation(&self) -> Derivation<'_> {
        Derivation {
            theory: self.theory,
            store: &self.store,
            start: self.start,
            moves: &self.moves,
        }
    }

    /// One line for each term, with the redex between the two `marks`, and the rule that led there.
    pub fn lines(&self, style: Style, marks: [&str; 2]) -> Result<Vec<String>> {
        self.derivation().lines(style, marks)
    }

    /// The steps as a proof that can be stored and verified.
    pub fn proof(&self) -> Result<Proof> {
        self.derivation().proof()
    }
}

/// The moves between two terms that saturation can join.
fn bridge(
    stepper: &Stepper<'_>,
    store: &mut Store<'_>,
    (from, to): (TermId, TermId),
    budget: &Budget<'_>,
) -> Result<Option<Vec<Move>>> {
    // Keeping reasons makes the same search dearer, and it must still get as far.
    let work = budget.limits.work.saturating_mul(4);
    let mut chain = None;
    for goal in [Goal::Simplify, Goal::Connect] {
        let mut saturation =
            Saturation::new(store, stepper.rules, &stepper.index, goal, budget).with_reasons();
        saturation.run(Some((from, to)), work, budget)?;
        if saturation.are_equal(from, to) {
            chain = Some(saturation.chain(from, to, budget)?);
            break;
        }
    }
    let (Some(chain), mut moves, mut before) = (chain, Vec::new(), from) else {
        return Ok(None);
    };
    for Link {
        term,
        rule,
        backwards,
    } in chain
    {
        let ways = [(backwards, false), (!backwards, true)];
        let mut found = None;
        for (reversed, undo) in ways
            .into_iter()
            .filter(|way| stepper.rules[rule].two_way || !way.0)
        {
            let (source, target) = if undo { (term, before) } else { (before, term) };
            if found.is_none() {
                found = stepper
                    .connect(store, (rule, reversed), source, target, budget)?
                    .map(|step| Move { step, undo });
            }
        }
        let Some(found) = found else { return Ok(None) };
        moves.push(found);
        before = term;
    }
    Ok(Some(moves))
}
