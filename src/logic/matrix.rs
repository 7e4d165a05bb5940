//! Matrix interpretations (Endrullis, Waldmann and Zantema); in dimension 1, polynomials.
//!
//! A symbol is an affine map on vectors of natural numbers. In dimension 1, a binary symbol may also
//! multiply its arguments, as distributivity needs. A rule decreases weakly if no
//! coefficient grows, and strictly if the first constant also falls. One evaluator serves the
//! search, on unknowns, and the check of its result, on numbers.

use indexmap::IndexMap;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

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

/// The interpretations that are searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Linear {
        dimension: usize,
        coefficient_bits: usize,
    },
    /// Polynomials `a + bx + cy + dxy`.
    Bilinear,
}

/// The bits of `a`, `b` and `c`; of `d`; and of a value. They suffice for `xy` on numbers from 2.
const BILINEAR_BITS: usize = 2;
const PRODUCT_BITS: usize = 1;
const BILINEAR_WIDTH: usize = 7;

/// A product of components of variables, in increasing order; the constant's is empty.
type Column = SmallVec<[(Var, usize); 2]>;

pub(crate) struct Interpretation<N> {
    dimension: usize,
    /// For each symbol, its constant and then a column for each component of each argument.
    pub symbols: IndexMap<Head, Vec<Vec<N>>>,
    /// The coefficient of the product of a symbol's two arguments.
    products: FxHashMap<Head, N>,
    values: FxHashMap<TermId, IndexMap<Column, Vec<N>>>,
}

impl<N: Clone> Interpretation<N> {
    /// The entries by which an argument of a symbol counts.
    pub fn coefficients(&self, head: Head, argument: usize) -> impl Iterator<Item = &N> {
        self.symbols[&head][1 + argument * self.dimension..][..self.dimension]
            .iter()
            .flatten()
            .chain(self.products.get(&head))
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
            let mut value =
                IndexMap::from([(Column::new(), vec![arithmetic.number(0); dimension])]);
            if let Head::Var(var) = store.head(node) {
                let unit = |k| {
                    (0..dimension)
                        .map(|row| arithmetic.number(u64::from(row == k)))
                        .collect()
                };
                value.extend((0..dimension).map(|k| (smallvec![(var, k)], unit(k))));
            } else {
                let columns = &self.symbols[&store.head(node)];
                value[0].clone_from(&columns[0]);
                for (arg, matrix) in store.args(node).iter().zip(columns[1..].chunks(dimension)) {
                    for (column, vector) in &self.values[arg] {
                        let sum = value
                            .entry(column.clone())
                            .or_insert_with(|| vec![arithmetic.number(0); dimension]);
                        for (row, entry) in sum.iter_mut().enumerate() {
                            for (column, factor) in matrix.iter().zip(vector) {
                                *entry = arithmetic.add_product(entry, &column[row], factor)?;
                            }
                        }
                    }
                }
            }
            if let Some(coefficient) = self.products.get(&store.head(node)) {
                let factors = [0, 1].map(|index| &self.values[&store.args(node)[index]]);
                add_polynomial_product(arithmetic, &mut value, coefficient, factors)?;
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

fn add_polynomial_product<A: Arithmetic>(
    arithmetic: &mut A,
    sum: &mut IndexMap<Column, Vec<A::Number>>,
    coefficient: &A::Number,
    [left, right]: [&IndexMap<Column, Vec<A::Number>>; 2],
) -> Result<()> {
    let zero = arithmetic.number(0);
    for (u, a) in left {
        let scaled = arithmetic.add_product(&zero, coefficient, &a[0])?;
        for (v, b) in right {
            let mut column: Column = u.iter().chain(v).copied().collect();
            column.sort_unstable();
            let entry = sum.entry(column).or_insert_with(|| vec![zero.clone()]);
            entry[0] = arithmetic.add_product(&entry[0], &scaled, &b[0])?;
        }
    }
    Ok(())
}

impl Interpretation<Natural> {
    pub fn unknown(
        formula: &mut Formula<'_>,
        arities: &IndexMap<Head, usize>,
        shape: Shape,
    ) -> Self {
        let (dimension, bits) = match shape {
            Shape::Linear {
                dimension,
                coefficient_bits,
            } => (dimension, coefficient_bits),
            Shape::Bilinear => (1, BILINEAR_BITS),
        };
        formula.width = match shape {
            Shape::Linear { .. } => 3 + bits + usize::from(dimension == 1),
            Shape::Bilinear => BILINEAR_WIDTH,
        };
        let constant_bits = if dimension == 1 { 2 } else { bits };
        let mut symbols = IndexMap::new();
        let mut products = FxHashMap::default();
        for (&head, &arity) in arities {
            let mut column = |index| {
                let bits = if index == 0 { constant_bits } else { bits };
                (0..dimension).map(|_| formula.unknown(bits)).collect()
            };
            symbols.insert(head, (0..=arity * dimension).map(&mut column).collect());
            if shape == Shape::Bilinear && arity == 2 {
                products.insert(head, formula.unknown(PRODUCT_BITS));
            }
        }
        Self {
            dimension,
            symbols,
            products,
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
        let products = self
            .products
            .iter()
            .map(|(&head, entry)| (head, formula.value(entry).into()))
            .collect();
        Interpretation {
            dimension: self.dimension,
            symbols,
            products,
            values: FxHashMap::default(),
        }
    }
}
