//! The steps behind an answer.

use super::search::{Search, end};
use super::{Derivation, Move, Proof};
use crate::engine::{Engine, Normalizer};
use crate::error::Result;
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
        let mut search = Search::new(theory)?;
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
            theory,
            store: search.store,
            start,
            moves,
            reaches_goal,
        })
    }

    /// The steps from one term to another, if they can be found.
    pub fn between(theory: &'t Theory, engine: Engine, a: &Term, b: &Term) -> Result<Option<Self>> {
        let mut search = Search::new(theory)?;
        let start = search.import(a)?;
        let goal = search.import(b)?;
        let Some(moves) = search.connect(start, goal, engine)? else {
            return Ok(None);
        };
        Ok(Some(Self {
            theory,
            store: search.store,
            start,
            moves,
            reaches_goal: true,
        }))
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
