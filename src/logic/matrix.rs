//! Matrix interpretations (Endrullis, Waldmann and Zantema); in dimension 1, polynomials.
//!
//! A symbol is an affine map on vectors of natural numbers. In dimension 1, a binary symbol may also
//! multiply its arguments, as distributivity needs. A rule decreases weakly if no
//! coefficient grows, and strictly if the first constant also falls. One evaluator serves the
//! search, on unknowns, and the check of its result, on numbers.

use batsat::Lit;
use indexmap::IndexMap;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::arctic;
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
    /// Matrices over the [`arctic`] semiring, in which a rule decreases only if all its finite entries do.
    Arctic { dimension: usize },
}

/// An arctic coefficient is minus infinity, 0 or 1, and a value is below the width.
const ARCTIC_DIGITS: usize = 2;
const ARCTIC_WIDTH: usize = 5;

/// Whether a rule does not increase, and whether it then decreases.
pub(crate) struct Decrease<T> {
    pub weak: T,
    pub strict: T,
}

/// What an interpretation makes of one symbol. A vector is a list of entries, and a matrix a list
/// of columns. An entry of an [`arctic`] one is encoded as that module says.
pub(crate) struct Function<'i> {
    pub head: Head,
    pub constant: &'i [BigUint],
    /// One for each argument.
    pub matrices: Vec<&'i [Vec<BigUint>]>,
    /// The coefficient of the product of two arguments, unless it is 0.
    pub product: Option<&'i BigUint>,
}

impl Function<'_> {
    /// The matrices that are not zero, each with the position of its argument.
    pub fn regarded(&self) -> impl Iterator<Item = (usize, &[Vec<BigUint>])> {
        let matrices = self.matrices.iter().copied().enumerate();
        matrices.filter(|(_, columns)| columns.iter().flatten().any(|entry| entry.bits() > 0))
    }
}

impl Interpretation<BigUint> {
    /// Each symbol, which comes with its arity and a constant, adds that constant to its arguments.
    pub fn additive(symbols: impl Iterator<Item = (Head, usize, u64)>) -> Self {
        let columns = |(head, arity, constant): (Head, usize, u64)| {
            let entries = std::iter::once(constant).chain(std::iter::repeat_n(1, arity));
            (head, entries.map(|entry| vec![entry.into()]).collect())
        };
        Self {
            dimension: 1,
            is_arctic: false,
            symbols: symbols.map(columns).collect(),
            products: FxHashMap::default(),
            values: FxHashMap::default(),
        }
    }

    pub fn functions(&self) -> impl Iterator<Item = Function<'_>> {
        self.symbols.iter().map(|(&head, columns)| Function {
            head,
            constant: &columns[0],
            matrices: columns[1..].chunks(self.dimension).collect(),
            product: self.products.get(&head).filter(|entry| entry.bits() > 0),
        })
    }

    /// The same without the values of the terms that have been compared.
    pub fn without_values(self) -> Self {
        Self {
            values: FxHashMap::default(),
            ..self
        }
    }

    /// What the literature calls interpretations of its kind.
    pub fn kind(&self) -> &'static str {
        if self.is_arctic {
            "arctic"
        } else if self.dimension > 1 {
            "matrix"
        } else if self.is_linear() {
            "linear"
        } else {
            "polynomial"
        }
    }

    pub fn is_linear(&self) -> bool {
        self.products.values().all(|entry| entry.bits() == 0)
    }

    pub fn decrease(&mut self, store: &Store<'_>, rule: Pair) -> Result<Decrease<bool>> {
        let entries = match self.is_arctic {
            true => self.entries(&mut arctic::Exact, store, rule)?,
            false => self.entries(&mut Exact, store, rule)?,
        };
        let strict = match self.is_arctic {
            true => entries
                .iter()
                .all(|(left, right)| left > right || right.bits() == 0),
            false => entries[0].0 > entries[0].1,
        };
        let is_founded = !self.is_arctic
            || self
                .symbols
                .keys()
                .all(|&head| self.first_entries(head).any(|entry| entry.bits() > 0));
        Ok(Decrease {
            weak: is_founded && entries.iter().all(|(left, right)| left >= right),
            strict,
        })
    }
}

/// The bits of `a`, `b` and `c`; of `d`; and of a value. They suffice for `xy` on numbers from 2.
const BILINEAR_BITS: usize = 2;
const PRODUCT_BITS: usize = 1;
const BILINEAR_WIDTH: usize = 7;

/// A product of components of variables, in increasing order; the constant's is empty.
type Column = SmallVec<[(Var, usize); 2]>;

pub(crate) struct Interpretation<N> {
    pub dimension: usize,
    pub is_arctic: bool,
    /// For each symbol, its constant and then a column for each component of each argument.
    symbols: IndexMap<Head, Vec<Vec<N>>>,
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

    /// Those by which the first component of a value comes from a constant or from first components.
    /// An arctic value is finite there if one of these is.
    fn first_entries(&self, head: Head) -> impl Iterator<Item = &N> {
        let columns = &self.symbols[&head];
        std::iter::once(&columns[0])
            .chain(columns[1..].iter().step_by(self.dimension))
            .map(|column| &column[0])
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
            Shape::Arctic { dimension } => (dimension, ARCTIC_DIGITS),
        };
        formula.width = match shape {
            Shape::Linear { .. } => 3 + bits + usize::from(dimension == 1),
            Shape::Bilinear => BILINEAR_WIDTH,
            Shape::Arctic { .. } => ARCTIC_WIDTH,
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
        let is_arctic = matches!(shape, Shape::Arctic { .. });
        let unknown = Self {
            dimension,
            is_arctic,
            symbols,
            products,
            values: FxHashMap::default(),
        };
        for (&head, columns) in unknown.symbols.iter().filter(|_| is_arctic) {
            formula.require(&Vec::from_iter(
                unknown.first_entries(head).map(|entry| entry[0]),
            ));
            for digits in columns.iter().flatten().flat_map(|entry| entry.windows(2)) {
                formula.require(&[digits[0], !digits[1]]);
            }
        }
        unknown
    }

    pub fn decrease(
        &mut self,
        formula: &mut Formula<'_>,
        store: &Store<'_>,
        rule: Pair,
    ) -> Result<Decrease<Lit>> {
        let entries = match self.is_arctic {
            true => self.entries(&mut arctic::Unary(formula), store, rule)?,
            false => self.entries(formula, store, rule)?,
        };
        // Numbers in unary compare as they would in binary.
        let weak = Vec::from_iter(
            entries
                .iter()
                .map(|(left, right)| formula.exceeds(left, right, formula.yes)),
        );
        let mut strict = formula.yes;
        for (left, right) in &entries[..if self.is_arctic { entries.len() } else { 1 }] {
            let mut falls = formula.exceeds(left, right, !formula.yes);
            if self.is_arctic {
                let is_finite = formula.any(right.first().copied());
                falls = formula.or(falls, !is_finite);
            }
            strict = formula.and(strict, falls);
        }
        Ok(Decrease {
            weak: formula.all(weak),
            strict,
        })
    }

    pub fn decode(&self, formula: &Formula<'_>) -> Interpretation<BigUint> {
        let column = |column: &Vec<Natural>| {
            column
                .iter()
                .map(|entry| formula.value(entry))
                .map(|value| {
                    if self.is_arctic {
                        value.count_ones().into()
                    } else {
                        value.into()
                    }
                })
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
            is_arctic: self.is_arctic,
            symbols,
            products,
            values: FxHashMap::default(),
        }
    }
}
