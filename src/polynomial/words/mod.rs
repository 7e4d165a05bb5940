//! Products modulo the relations whose left sides are words without central names.
//!
//! The normal form of an irreducible word times a letter is remembered. A product of polynomials is
//! built from those by Horner's scheme, which collects like terms after each letter.

mod combination;
mod tree;

use std::borrow::Cow;
use std::ops::Range;

use dashu_int::UBig;

pub(super) use tree::LeadingWords;

use super::monomial::{length, split};
use super::relation::Recent;
use super::ring::{by_squares_or_steps, is_worth_squaring};
use super::{Monomial, Polynomial, Power, Relation, Ring};
use crate::error::Result;
use crate::limits::deeper;
use combination::{Centrals, Combination, Scalar, Term, UNIT, bytes_of};
use tree::{EMPTY_WORD, WordId, WordTree, letter_index};

/// Moving a letter past a longer power than this starts from the shorter ones, to save stack.
const DEEPEST_POWER: u64 = 256;
/// The work to find one product, beside that for its terms.
const REWRITING_WORK: usize = 16;

/// The normal forms of words times letters.
#[derive(Default)]
struct Products {
    /// By letter and then by word, where a product lies among the terms.
    places: Vec<Vec<Option<Range<u32>>>>,
    terms: Vec<Term>,
    bytes: usize,
}

impl Products {
    #[inline]
    fn find(&self, word: WordId, letter: Power) -> Option<Range<usize>> {
        let place = self.places.get(letter_index(letter))?.get(word.index())?;
        place.as_ref().map(|at| at.start as usize..at.end as usize)
    }

    fn insert(&mut self, word: WordId, letter: Power, product: Vec<Term>) -> Range<usize> {
        let place = self.terms.len()..self.terms.len() + product.len();
        self.bytes += bytes_of(&product);
        self.terms.extend(product);
        let letter = letter_index(letter);
        if self.places.len() <= letter {
            self.places.resize(letter + 1, Vec::new());
        }
        let row = &mut self.places[letter];
        if row.len() <= word.index() {
            self.bytes += (word.index() + 1 - row.len()) * size_of::<Option<Range<u32>>>();
            row.resize(word.index() + 1, None);
        }
        row[word.index()] = Some(place.start as u32..place.end as u32);
        place
    }
}

/// The left factor of a product times the beginning of a word of the right one, which ends in `power`.
struct Partial {
    power: Power,
    terms: Vec<Term>,
}

/// The words and products that one job has met.
pub(super) struct NormalWords<'r> {
    relations: &'r [Relation],
    pub recent: Recent,
    tree: WordTree<'r>,
    centrals: Centrals,
    products: Products,
    partial_bytes: usize,
}

impl<'r> NormalWords<'r> {
    pub fn new(relations: &'r [Relation], index: &'r LeadingWords) -> Self {
        Self {
            relations,
            recent: Recent::default(),
            tree: WordTree::new(index),
            centrals: Centrals::new(),
            products: Products::default(),
            partial_bytes: 0,
        }
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.tree.bytes() + self.centrals.bytes() + self.products.bytes + self.partial_bytes
    }

    /// The words of `a` are irreducible.
    pub fn product(
        &mut self,
        a: &Polynomial,
        b: &Polynomial,
        ring: Ring<'_>,
    ) -> Result<Polynomial> {
        let left = self.terms(a, ring)?;
        let product = ring.beside(a.bytes() + b.bytes(), |ring| self.times(&left, b, ring))?;
        self.polynomial(product, ring)
    }

    /// A positive power of a polynomial whose words are irreducible.
    pub fn power(
        &mut self,
        base: &Polynomial,
        exponent: &UBig,
        ring: Ring<'_>,
    ) -> Result<Polynomial> {
        let terms = self.terms(base, ring)?;
        let power = by_squares_or_steps(
            &terms,
            exponent,
            |power, copies| is_worth_squaring(power.len(), base.len(), copies),
            |left, right| {
                let right = self.polynomial(right.clone(), ring)?;
                ring.beside(bytes_of(left), |ring| self.times(left, &right, ring))
            },
        )?;
        self.polynomial(power, ring)
    }

    fn terms(&mut self, polynomial: &Polynomial, ring: Ring<'_>) -> Result<Vec<Term>> {
        let mut terms = Vec::with_capacity(polynomial.len());
        for (coefficient, monomial) in polynomial.terms() {
            ring.budget.spend(2 + monomial.len())?;
            let (central, word) = split(monomial);
            terms.push(Term {
                coefficient: coefficient.clone(),
                central: self.centrals.intern(central),
                word: self.tree.word(word),
            });
        }
        Ok(terms)
    }

    fn polynomial(&self, terms: Vec<Term>, ring: Ring<'_>) -> Result<Polynomial> {
        let mut polynomial = Polynomial::default();
        let mut powers = Vec::new();
        for term in terms {
            powers.clear();
            powers.extend_from_slice(self.centrals.monomial(term.central));
            self.tree.spell(term.word, &mut powers);
            polynomial.push(term.coefficient, &powers);
            ring.budget.spend(1 + powers.len() / 4)?;
            ring.budget.memory(self.bytes() + polynomial.bytes())?;
        }
        Ok(polynomial)
    }

    fn sum_like(&self, terms: &[Term]) -> Combination {
        Combination::expecting(terms.len() + terms.len() / 4, self.tree.len())
    }

    /// Words of `right` that begin alike share the products of `left` with that beginning.
    fn times(&mut self, left: &[Term], right: &Polynomial, ring: Ring<'_>) -> Result<Vec<Term>> {
        let word_at = |index: usize| split(&right.monomials[index]).1;
        let key = |index| {
            word_at(index)
                .iter()
                .map(|power| (power.letter(), power.len()))
        };
        let mut order = Vec::from_iter(0..right.len());
        order.sort_by(|&a, &b| key(a).cmp(key(b)));

        let mut sum = self.sum_like(left);
        let mut partials = Vec::new();
        for (position, &index) in order.iter().enumerate() {
            let (central, word) = split(&right.monomials[index]);
            let scalar = Scalar {
                number: &right.coefficients[index],
                central: self.centrals.intern(central),
            };
            // A product that the next word does not need goes straight into the sum.
            let next = order
                .get(position + 1)
                .map_or(&[][..], |&next| word_at(next));
            let kept = word.len() - usize::from(!begins_with(next, word));
            self.extend_partials(&mut partials, left, word, kept, ring)?;
            let source = partials.last().map_or(left, |partial| &partial.terms);
            let missing = word
                .last()
                .and_then(|&last| missing(partials.get(word.len() - 1), last));
            self.add_times_power(&mut sum, source, missing, scalar, ring)?;
        }
        self.truncate_partials(&mut partials, 0);
        Ok(sum.finish())
    }

    /// Keeps the partial products that lead to `word`, and completes those for its first `kept` powers.
    fn extend_partials(
        &mut self,
        partials: &mut Vec<Partial>,
        left: &[Term],
        word: &Monomial,
        kept: usize,
        ring: Ring<'_>,
    ) -> Result<()> {
        let pairs = || partials.iter().zip(word);
        let shared = pairs()
            .take_while(|(partial, power)| partial.power == **power)
            .count();
        let goes_on = pairs()
            .nth(shared)
            .is_some_and(|(partial, power)| power.covers(partial.power));
        self.truncate_partials(partials, shared + usize::from(goes_on));
        for (position, &power) in word.iter().enumerate().take(kept).skip(shared) {
            let missing = missing(partials.get(position), power);
            let source = partials.last().map_or(left, |partial| &partial.terms);
            let mut product = self.sum_like(source);
            self.add_times_power(&mut product, source, missing, UNIT, ring)?;
            let terms = product.finish();
            self.truncate_partials(partials, position);
            self.partial_bytes += bytes_of(&terms);
            partials.push(Partial { power, terms });
        }
        Ok(())
    }

    fn truncate_partials(&mut self, partials: &mut Vec<Partial>, kept: usize) {
        for partial in partials.drain(kept..) {
            self.partial_bytes -= bytes_of(&partial.terms);
        }
    }

    /// Adds `scalar * terms * power`. A term takes the letters one by one, until it can take the
    /// rest at once.
    fn add_times_power(
        &mut self,
        sum: &mut Combination,
        terms: &[Term],
        power: Option<Power>,
        scalar: Scalar<'_>,
        ring: Ring<'_>,
    ) -> Result<()> {
        let Some(mut power) = power else {
            return terms
                .iter()
                .try_for_each(|term| self.add_as(sum, scalar, term, term.word, ring));
        };
        let letter = power.letter();
        let mut terms = Cow::Borrowed(terms);
        while let Some(rest) = power.without(letter).filter(|_| !terms.is_empty()) {
            let mut next = self.sum_like(&terms);
            for term in terms.iter() {
                match self.tree.appended(term.word, power, ring.budget)? {
                    Some(longer) => self.add_as(sum, scalar, term, longer, ring)?,
                    None => self.add_times_letter(&mut next, UNIT, term, letter, ring)?,
                }
            }
            terms = Cow::Owned(next.finish());
            power = rest;
        }
        terms
            .iter()
            .try_for_each(|term| self.add_times_letter(sum, scalar, term, letter, ring))
    }

    /// Adds `scalar * term`, with `word` in place of the term's own.
    fn add_as(
        &mut self,
        sum: &mut Combination,
        scalar: Scalar<'_>,
        term: &Term,
        word: WordId,
        ring: Ring<'_>,
    ) -> Result<()> {
        sum.add(scalar, term, &[Term::of(word)], &mut self.centrals, ring)?;
        ring.hold(sum.len(), self.bytes() + sum.bytes())
    }

    /// Adds `scalar * term * letter`.
    #[inline]
    fn add_times_letter(
        &mut self,
        sum: &mut Combination,
        scalar: Scalar<'_>,
        term: &Term,
        letter: Power,
        ring: Ring<'_>,
    ) -> Result<()> {
        let place = self.times_letter(term.word, letter, ring)?;
        sum.add(
            scalar,
            term,
            &self.products.terms[place],
            &mut self.centrals,
            ring,
        )?;
        ring.hold(sum.len(), self.bytes() + sum.bytes())
    }

    /// Where the normal form of a word times a letter lies among the remembered terms.
    #[inline]
    fn times_letter(
        &mut self,
        word: WordId,
        letter: Power,
        ring: Ring<'_>,
    ) -> Result<Range<usize>> {
        match self.products.find(word, letter) {
            Some(place) => Ok(place),
            None => self.remember(word, letter, ring),
        }
    }

    fn remember(&mut self, word: WordId, letter: Power, ring: Ring<'_>) -> Result<Range<usize>> {
        let product = match self.tree.appended(word, letter, ring.budget)? {
            Some(longer) => vec![Term::of(longer)],
            None => deeper(|| self.rewrite(word, letter, ring))?,
        };
        Ok(self.products.insert(word, letter, product))
    }

    /// The normal form of a word times a letter, which together end in a left side.
    fn rewrite(&mut self, word: WordId, letter: Power, ring: Ring<'_>) -> Result<Vec<Term>> {
        let position = self
            .tree
            .redex(word, letter)
            .expect("a left side ends here");
        self.recent.note(position);
        ring.budget.spend(REWRITING_WORK)?;
        ring.budget.memory(self.bytes())?;
        let relation = &self.relations[position];
        let taken = length(&relation.left) - 1;
        let (prefix, last) = self.tree.split_last(word);
        if prefix == EMPTY_WORD {
            self.remember_shorter_powers(last, letter, ring)?;
        } else if taken <= last.len() {
            // The last power times the letter serves all the words that end in that power.
            let end = self.tree.child(EMPTY_WORD, last);
            let place = self.times_letter(end, letter, ring)?;
            return self.prefixed(prefix, place, ring);
        }
        let stem = self.tree.shortened(word, taken);
        self.times(&[Term::of(stem)], &relation.right, ring)
    }

    /// A word times a remembered product. Most often its words can just be put behind that word.
    fn prefixed(
        &mut self,
        prefix: WordId,
        place: Range<usize>,
        ring: Ring<'_>,
    ) -> Result<Vec<Term>> {
        let mut terms = self.products.terms[place.clone()].to_vec();
        let mut powers = Vec::new();
        for term in &mut terms {
            powers.clear();
            self.tree.spell(term.word, &mut powers);
            term.word = prefix;
            for &power in &powers {
                let Some(longer) = self.tree.appended(term.word, power, ring.budget)? else {
                    let right = self.polynomial(self.products.terms[place].to_vec(), ring)?;
                    return self.times(&[Term::of(prefix)], &right, ring);
                };
                term.word = longer;
            }
        }
        Ok(terms)
    }

    /// Moving a letter past a power recurses once for each factor, unless shorter ones are known.
    fn remember_shorter_powers(
        &mut self,
        power: Power,
        letter: Power,
        ring: Ring<'_>,
    ) -> Result<()> {
        let Some(nearest) = power.len().checked_sub(DEEPEST_POWER) else {
            return Ok(());
        };
        let word = self.tree.child(EMPTY_WORD, power.with_len(nearest));
        if self.products.find(word, letter).is_some() {
            return Ok(());
        }
        for len in (nearest % DEEPEST_POWER..=nearest).step_by(DEEPEST_POWER as usize) {
            let word = self.tree.child(EMPTY_WORD, power.with_len(len));
            self.times_letter(word, letter, ring)?;
        }
        Ok(())
    }
}

/// The part of a power that a partial product, if there is one, has not been multiplied by.
fn missing(partial: Option<&Partial>, power: Power) -> Option<Power> {
    partial.map_or(Some(power), |partial| power.without(partial.power))
}

/// Whether a word starts with all the letters of another.
fn begins_with(word: &Monomial, start: &Monomial) -> bool {
    let Some((last, stem)) = start.split_last() else {
        return true;
    };
    word.starts_with(stem)
        && word
            .get(stem.len())
            .is_some_and(|power| power.covers(*last))
}
