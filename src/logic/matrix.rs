//! Matrix interpretations (Endrullis, Waldmann and Zantema); in dimension 1, linear polynomials.
//!
//! A symbol is an affine map on vectors of natural numbers. A rule decreases weakly if no
//! coefficient grows, and strictly if the first constant also falls. One evaluator serves the
//! search, on unknowns, and the check of its result, on numbers.

use indexmap::IndexMap;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::overlap::Pair;
use super::sat::{Formula, Natural};
use crate::error::Result;
use crate::term::{Head, Store, TermId, Var};

pub(crate) trait Arithmetic {
    type Number: Clone;

    fn number(&self, value: u64) -> Self::Number;

    /// `sum + a * b`.
    fn add_product(
        &mut self,
        sum: &Self::Number,
        a: &Self::Number,
        b: &Self::Number,
    ) -> Result<Self::Number>;
}

impl Arithmetic for Formula<'_> {
    type Number = Natural;

    fn number(&self, value: u64) -> Natural {
        self.natural(value)
    }

    fn add_product(&mut self, sum: &Natural, a: &Natural, b: &Natural) -> Result<Natural> {
        let product = self.multiply(a, b);
        self.check()?;
        Ok(self.add(sum, &product))
    }
}

pub(crate) struct Exact;

impl Arithmetic for Exact {
    type Number = BigUint;

    fn number(&self, value: u64) -> BigUint {
        value.into()
    }

    fn add_product(&mut self, sum: &BigUint, a: &BigUint, b: &BigUint) -> Result<BigUint> {
        Ok(sum + a * b)
    }
}

/// A column for the constant, and one for each component of each variable.
type Column = Option<(Var, usize)>;

pub(crate) struct Interpretation<N> {
    dimension: usize,
    /// For each symbol, its constant and then a column for each component of each argument.
    pub symbols: IndexMap<Head, Vec<Vec<N>>>,
    values: FxHashMap<TermId, IndexMap<Column, Vec<N>>>,
}

impl<N: Clone> Interpretation<N> {
    /// The entries by which an argument of a symbol counts.
    pub fn coefficients(&self, head: Head, argument: usize) -> impl Iterator<Item = &N> {
        self.symbols[&head][1 + argument * self.dimension..][..self.dimension]
            .iter()
            .flatten()
    }

    fn evaluate(
        &mut self,
        arithmetic: &mut impl Arithmetic<Number = N>,
        store: &Store<'_>,
        term: TermId,
    ) -> Result<()> {
        let dimension = self.dimension;
        for node in store.postorder(term) {
            if self.values.contains_key(&node) {
                continue;
            }
            let mut value = IndexMap::from([(None, vec![arithmetic.number(0); dimension])]);
            if let Head::Var(var) = store.head(node) {
                let unit = |k| {
                    (0..dimension)
                        .map(|row| arithmetic.number(u64::from(row == k)))
                        .collect()
                };
                value.extend((0..dimension).map(|k| (Some((var, k)), unit(k))));
            } else {
                let columns = &self.symbols[&store.head(node)];
                value[0].clone_from(&columns[0]);
                for (arg, matrix) in store.args(node).iter().zip(columns[1..].chunks(dimension)) {
                    for (&column, vector) in &self.values[arg] {
                        let sum = value
                            .entry(column)
                            .or_insert_with(|| vec![arithmetic.number(0); dimension]);
                        for (row, entry) in sum.iter_mut().enumerate() {
                            for (column, factor) in matrix.iter().zip(vector) {
                                *entry = arithmetic.add_product(entry, &column[row], factor)?;
                            }
                        }
                    }
                }
            }
            self.values.insert(node, value);
        }
        Ok(())
    }

    /// The entries of the two sides of a rule, paired up; the first constant comes first.
    pub fn entries(
        &mut self,
        arithmetic: &mut impl Arithmetic<Number = N>,
        store: &Store<'_>,
        rule: Pair,
    ) -> Result<Vec<(N, N)>> {
        self.evaluate(arithmetic, store, rule.left)?;
        self.evaluate(arithmetic, store, rule.right)?;
        let left = &self.values[&rule.left];
        let zero = vec![arithmetic.number(0); self.dimension];
        let paired = self.values[&rule.right].iter().flat_map(|(column, right)| {
            left.get(column)
                .unwrap_or(&zero)
                .iter()
                .cloned()
                .zip(right.iter().cloned())
        });
        Ok(paired.collect())
    }
}

impl Interpretation<Natural> {
    pub fn unknown(
        formula: &mut Formula<'_>,
        symbols: &IndexMap<Head, usize>,
        dimension: usize,
        coefficient_bits: usize,
    ) -> Self {
        formula.width = 3 + coefficient_bits + usize::from(dimension == 1);
        let mut column = |index| {
            (0..dimension)
                .map(|_| {
                    formula.unknown(if index == 0 && dimension == 1 {
                        2
                    } else {
                        coefficient_bits
                    })
                })
                .collect()
        };
        let symbols = symbols
            .iter()
            .map(|(&head, arity)| (head, (0..=arity * dimension).map(&mut column).collect()))
            .collect();
        Self {
            dimension,
            symbols,
            values: FxHashMap::default(),
        }
    }

    pub fn decode(&self, formula: &Formula<'_>) -> Interpretation<BigUint> {
        let column = |column: &Vec<Natural>| {
            column
                .iter()
                .map(|entry| formula.value(entry).into())
                .collect()
        };
        let symbols = self
            .symbols
            .iter()
            .map(|(&head, columns)| (head, columns.iter().map(column).collect()))
            .collect();
        Interpretation {
            dimension: self.dimension,
            symbols,
            values: FxHashMap::default(),
        }
    }
}
