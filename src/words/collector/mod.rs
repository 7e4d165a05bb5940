//! Collection in finite polycyclic groups.
//!
//! Collection from the left (Leedham-Green and Soicher): to append `g^e`, lift the later letters
//! off the word, add `e`, and append their conjugates by `g^e`. For any relative order, those
//! conjugates come from the images under `g^(2^k)` and from repeated squaring. The last
//! generators, as far as they have small orders, use the tables of [`tail`] instead.

mod circuit;
mod tail;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::One;

use crate::error::Result;
use crate::limits::{Budget, deeper};
use tail::Tail;

/// A product of generators, counted from 0, with positive exponents.
pub(crate) type Syllables = Vec<(usize, u32)>;

/// An exponent vector.
pub(crate) type Element = Vec<u32>;

/// Every word in the relations of generator `i` is in the generators after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PcPresentation {
    pub orders: Vec<u32>,
    /// The value of `g_i` to its relative order.
    pub powers: Vec<Syllables>,
    /// `conjugates[i][j]` is `g_j^g_i`, for `j > i`; `None` if the two commute.
    pub conjugates: Vec<Vec<Option<Syllables>>>,
}

/// A word whose two bracketings collect to different results: generators, with exponents.
#[derive(Debug)]
pub(crate) struct Overlap(pub Vec<(usize, u64)>);

#[derive(Debug)]
pub(crate) struct Collector {
    /// With every word in normal form.
    pub presentation: PcPresentation,
    /// `images[i][k][j]` is `g_j` conjugated by `g_i^(2^k)`; `None` if that is `g_j`.
    images: Vec<Vec<Vec<Option<Syllables>>>>,
    tail: Tail,
    pub order: BigUint,
}

pub(crate) fn syllables(element: &[u32]) -> impl Iterator<Item = (usize, u32)> + Clone {
    element
        .iter()
        .copied()
        .enumerate()
        .filter(|&(_, exponent)| exponent > 0)
}

/// The syllables of an image of generator `j`; `None` if it is that generator.
fn moved_image(j: usize, image: &[u32]) -> Option<Syllables> {
    let word: Syllables = syllables(image).collect();
    if word == [(j, 1)] { None } else { Some(word) }
}

impl Collector {
    /// Builds the group from its last generator up, checking that each one acts as it must.
    pub fn new(
        orders: Vec<u32>,
        mut power: impl FnMut(&Self, usize) -> Result<Element>,
        mut conjugate: impl FnMut(&Self, usize, usize) -> Result<Option<Element>>,
        budget: &Budget<'_>,
    ) -> Result<Result<Self, Overlap>> {
        let n = orders.len();
        let powers = vec![Vec::new(); n];
        let conjugates = vec![Vec::new(); n];
        let presentation = PcPresentation {
            orders,
            powers,
            conjugates,
        };
        let mut group = Self {
            presentation,
            images: vec![Vec::new(); n],
            tail: Tail::new(n),
            order: BigUint::one(),
        };
        for i in (0..n).rev() {
            group.presentation.powers[i] = syllables(&power(&group, i)?).collect();
            let mut images = vec![None; n];
            for (j, image) in images.iter_mut().enumerate().skip(i + 1) {
                if let Some(conjugate) = conjugate(&group, i, j)? {
                    *image = moved_image(j, &conjugate);
                }
            }
            group.presentation.conjugates[i].clone_from(&images);
            group.images[i].push(images);
            if let Some(overlap) = group.check_homomorphism(i, budget)? {
                return Ok(Err(overlap));
            }
            group.square_images(i, budget)?;
            if let Some(overlap) = group.check_power(i, budget)? {
                return Ok(Err(overlap));
            }
            group.order *= group.orders()[i];
            group.tail = Tail::extended(&mut group, i, budget)?;
        }
        group.tail.consider_circuit();
        Ok(Ok(group))
    }

    pub fn orders(&self) -> &[u32] {
        &self.presentation.orders
    }

    pub fn identity(&self) -> Element {
        vec![0; self.orders().len()]
    }

    /// The element of a word in normal form.
    pub fn element(&self, word: &[(usize, u32)]) -> Element {
        let mut element = self.identity();
        for &(generator, exponent) in word.iter() {
            element[generator] = exponent;
        }
        element
    }

    fn commute(&self, i: usize, j: usize) -> bool {
        self.presentation.conjugates[i.min(j)][i.max(j)].is_none()
    }

    fn square_images(&mut self, i: usize, budget: &Budget<'_>) -> Result<()> {
        for bit in 0..self.orders()[i].ilog2() as usize {
            let mut squared = vec![None; self.orders().len()];
            for (j, image) in self.images[i][bit].iter().enumerate() {
                if let Some(image) = image {
                    let twice = self.conjugate(self.element(image), i, 1 << bit, budget)?;
                    squared[j] = moved_image(j, &twice);
                }
            }
            self.images[i].push(squared);
        }
        Ok(())
    }

    /// Conjugation by `g_i` must respect the relations of the later generators.
    fn check_homomorphism(&self, i: usize, budget: &Budget<'_>) -> Result<Option<Overlap>> {
        let PcPresentation {
            orders,
            powers,
            conjugates,
        } = &self.presentation;
        let moved = |word: &[(usize, u32)]| word.iter().any(|&(j, _)| !self.commute(i, j));
        let image = |word: &[(usize, u32)]| self.conjugate(self.element(word), i, 1, budget);
        for j in i + 1..orders.len() {
            let image_j = image(&[(j, 1)])?;
            if self.power(&image_j, &orders[j].into(), budget)? != image(&powers[j])? {
                return Ok(Some(Overlap(vec![(j, orders[j].into()), (i, 1)])));
            }
            for (k, conjugate) in conjugates[j].iter().enumerate().skip(j + 1) {
                let itself = [(k, 1)];
                let conjugate = conjugate.as_deref().unwrap_or(&itself);
                budget.spend(1)?;
                if !moved(&[(j, 1), (k, 1)]) && !moved(conjugate) {
                    continue;
                }
                let left = self.product(&image(&itself)?, &image_j, budget)?;
                let right = self.product(&image_j, &image(conjugate)?, budget)?;
                if left != right {
                    return Ok(Some(Overlap(vec![(k, 1), (j, 1), (i, 1)])));
                }
            }
        }
        Ok(None)
    }

    /// The power of `g_i` must act as its value does, and commute with `g_i`.
    fn check_power(&self, i: usize, budget: &Budget<'_>) -> Result<Option<Overlap>> {
        let order = self.orders()[i];
        let value = self.element(&self.presentation.powers[i]);
        for j in i + 1..value.len() {
            let generator = self.element(&[(j, 1)]);
            let image = self.conjugate(generator.clone(), i, order, budget)?;
            if self.product(&value, &image, budget)? != self.product(&generator, &value, budget)? {
                return Ok(Some(Overlap(vec![(j, 1), (i, order.into())])));
            }
        }
        if self.conjugate(value.clone(), i, 1, budget)? != value {
            return Ok(Some(Overlap(vec![(i, u64::from(order) + 1)])));
        }
        Ok(None)
    }

    /// `x`, which lies after `g_i`, conjugated by `g_i^exponent`.
    fn conjugate(
        &self,
        mut x: Element,
        i: usize,
        exponent: u32,
        budget: &Budget<'_>,
    ) -> Result<Element> {
        for (bit, images) in self.images[i].iter().enumerate() {
            if exponent >> bit & 1 == 0 {
                continue;
            }
            let mut image = self.identity();
            for (j, times) in syllables(&x) {
                match &images[j] {
                    Some(word) => self.append_power(&mut image, word, times, budget)?,
                    None => self.append(&mut image, [(j, times)], budget)?,
                }
            }
            x = image;
        }
        Ok(x)
    }

    fn append_power(
        &self,
        x: &mut Element,
        word: &[(usize, u32)],
        times: u32,
        budget: &Budget<'_>,
    ) -> Result<()> {
        if times <= 2 {
            // Squaring would save nothing.
            for _ in 0..times {
                self.append(x, word.iter().copied(), budget)?;
            }
            return Ok(());
        }
        let independent = |&(i, _): &(usize, u32)| {
            self.presentation.powers[i].is_empty() && word.iter().all(|&(j, _)| self.commute(i, j))
        };
        if word.iter().all(independent) {
            let scale = |&(i, exponent): &(usize, u32)| {
                let product = u64::from(exponent) * u64::from(times);
                (i, (product % u64::from(self.orders()[i])) as u32)
            };
            let scaled = word.iter().map(scale).filter(|&(_, exponent)| exponent > 0);
            return self.append(x, scaled, budget);
        }
        let power = self.power(&self.element(word), &times.into(), budget)?;
        self.multiply(x, &power, budget)
    }

    /// Multiplies `x` by a word whose exponents are positive and below the relative orders.
    pub fn append(
        &self,
        x: &mut Element,
        word: impl IntoIterator<Item = (usize, u32)>,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let mut word = word.into_iter();
        while let Some((i, exponent)) = self.tail.append(x, &mut word, budget)? {
            budget.spend(x.len() / 4 + 1)?;
            let sum = u64::from(x[i]) + u64::from(exponent);
            let order = u64::from(self.orders()[i]);
            x[i] = (sum % order) as u32;
            let carry = if sum >= order {
                &self.presentation.powers[i][..]
            } else {
                &[]
            };
            if carry.is_empty() && (i + 1..x.len()).all(|j| x[j] == 0 || self.commute(i, j)) {
                continue;
            }
            let mut lifted = self.identity();
            lifted[i + 1..].swap_with_slice(&mut x[i + 1..]);
            for &(j, exponent) in carry.iter() {
                x[j] = exponent;
            }
            deeper(|| self.multiply(x, &self.conjugate(lifted, i, exponent, budget)?, budget))?;
        }
        Ok(())
    }

    pub fn multiply(&self, x: &mut Element, y: &[u32], budget: &Budget<'_>) -> Result<()> {
        self.append(x, syllables(y), budget)
    }

    pub fn product(&self, x: &[u32], y: &[u32], budget: &Budget<'_>) -> Result<Element> {
        let mut product = x.to_vec();
        self.multiply(&mut product, y, budget)?;
        Ok(product)
    }

    pub fn inverse(&self, x: &[u32], budget: &Budget<'_>) -> Result<Element> {
        let mut rest = x.to_vec();
        let mut inverse = self.identity();
        for i in 0..x.len() {
            if rest[i] > 0 {
                inverse[i] = self.orders()[i] - rest[i];
                self.append(&mut rest, [(i, inverse[i])], budget)?;
            }
        }
        Ok(inverse)
    }

    pub fn power(&self, x: &[u32], exponent: &BigInt, budget: &Budget<'_>) -> Result<Element> {
        let base = if exponent.sign() == num_bigint::Sign::Minus {
            &self.inverse(x, budget)?
        } else {
            x
        };
        let exponent = exponent.magnitude().mod_floor(&self.order);
        let mut power = self.identity();
        for bit in (0..exponent.bits()).rev() {
            power = self.product(&power, &power, budget)?;
            if exponent.bit(bit) {
                self.multiply(&mut power, base, budget)?;
            }
        }
        Ok(power)
    }
}
