//! Linear combinations of irreducible monomials, each known by two numbers.

use rustc_hash::FxHashMap;

use super::tree::WordId;
use crate::error::Result;
use crate::polynomial::monomial::{MonomialTable, multiply};
use crate::polynomial::{Monomial, Ring};
use crate::term::{Number, index_type};

/// What a hash table holds for an entry, with its free slots.
const ENTRY_BYTES: usize = 24;
/// A sum that is expected to have one in so many of all the words finds them by an array.
const SPARSEST_ARRAY: usize = 16;

index_type! {
    /// A monomial in central indeterminates.
    CentralId
}

pub(super) const NO_CENTRAL: CentralId = CentralId(0);

/// The central monomials that a job has met, and their products.
pub(super) struct Centrals {
    table: MonomialTable,
    products: FxHashMap<[CentralId; 2], CentralId>,
}

impl Centrals {
    pub fn new() -> Self {
        let mut table = MonomialTable::default();
        table.intern(&[]);
        let products = FxHashMap::default();
        Self { table, products }
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes() + self.products.len() * ENTRY_BYTES
    }

    pub fn monomial(&self, central: CentralId) -> &Monomial {
        &self.table.list[central.index()]
    }

    #[inline]
    pub fn intern(&mut self, monomial: &Monomial) -> CentralId {
        match monomial {
            [] => NO_CENTRAL,
            _ => CentralId::new(self.table.intern(monomial)),
        }
    }

    #[inline]
    fn product(&mut self, a: CentralId, b: CentralId, ring: Ring<'_>) -> Result<CentralId> {
        match (a, b) {
            (NO_CENTRAL, other) | (other, NO_CENTRAL) => Ok(other),
            _ => self.proper_product(a, b, ring),
        }
    }

    fn proper_product(&mut self, a: CentralId, b: CentralId, ring: Ring<'_>) -> Result<CentralId> {
        if let Some(&product) = self.products.get(&[a, b]) {
            return Ok(product);
        }
        let mut powers = Vec::new();
        multiply(
            [self.monomial(a), self.monomial(b)],
            &mut powers,
            ring.budget.limits,
        )?;
        let product = self.intern(&powers);
        self.products.insert([a, b], product);
        Ok(product)
    }
}

#[derive(Clone)]
pub(super) struct Term {
    pub coefficient: Number,
    pub central: CentralId,
    pub word: WordId,
}

impl Term {
    pub fn of(word: WordId) -> Self {
        Self {
            coefficient: Number::ONE,
            central: NO_CENTRAL,
            word,
        }
    }
}

pub(super) fn bytes_of(terms: &[Term]) -> usize {
    let numbers = terms.iter().map(|term| term.coefficient.bytes());
    size_of_val(terms) + numbers.sum::<usize>()
}

/// A factor that commutes with everything.
#[derive(Clone, Copy)]
pub(super) struct Scalar<'n> {
    pub number: &'n Number,
    pub central: CentralId,
}

pub(super) const UNIT: Scalar<'static> = Scalar {
    number: &Number::ONE,
    central: NO_CENTRAL,
};

/// A sum under construction.
#[derive(Default)]
pub(super) struct Combination {
    terms: Vec<Term>,
    /// For a large sum, the place of the term that is each word alone, counted from 1. Neighbouring
    /// terms have neighbouring words, so this misses the cache far less often than hashing does.
    by_word: Vec<u32>,
    /// The same for all other terms.
    by_monomial: FxHashMap<(CentralId, WordId), u32>,
    number_bytes: usize,
}

impl Combination {
    /// For about so many terms, where so many words are known.
    pub fn expecting(terms: usize, words: usize) -> Self {
        let is_large = terms * SPARSEST_ARRAY >= words;
        Self {
            terms: Vec::with_capacity(terms),
            by_word: vec![0; if is_large { words } else { 0 }],
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        let places = size_of_val(&self.by_word[..]) + self.by_monomial.len() * ENTRY_BYTES;
        size_of_val(&self.terms[..]) + places + self.number_bytes
    }

    /// Adds `scalar * term`, with `image` in place of the term's word.
    #[inline]
    pub fn add(
        &mut self,
        scalar: Scalar<'_>,
        term: &Term,
        image: &[Term],
        centrals: &mut Centrals,
        ring: Ring<'_>,
    ) -> Result<()> {
        let outer = centrals.product(term.central, scalar.central, ring)?;
        for part in image {
            let central = centrals.product(outer, part.central, ring)?;
            let place = self.place(central, part.word);
            let sum = &mut self.terms[place].coefficient;
            self.number_bytes -= sum.bytes();
            match (scalar.number, &part.coefficient) {
                (Number::Small(1), factor) | (factor, Number::Small(1)) => {
                    ring.add_product(sum, &term.coefficient, factor)?;
                }
                (a, b) => ring.add_product(sum, &term.coefficient, &ring.times(a, b)?)?,
            }
            self.number_bytes += sum.bytes();
        }
        Ok(())
    }

    #[inline]
    fn place(&mut self, central: CentralId, word: WordId) -> usize {
        let place = if central == NO_CENTRAL && !self.by_word.is_empty() {
            if self.by_word.len() <= word.index() {
                self.by_word.resize(word.index() + 1, 0);
            }
            &mut self.by_word[word.index()]
        } else {
            self.by_monomial.entry((central, word)).or_insert(0)
        };
        if *place == 0 {
            self.terms.push(Term {
                coefficient: Number::ZERO,
                central,
                word,
            });
            *place = self.terms.len() as u32;
        }
        *place as usize - 1
    }

    pub fn finish(mut self) -> Vec<Term> {
        self.terms.retain(|term| !term.coefficient.is_zero());
        self.terms
    }
}
