//! Elements and subgroups of finite polycyclic groups.
//!
//! ```
//! # use canonry::{Style, Theory, polycyclic::Group};
//! let theory = Theory::load("pc/s4")?;
//! let s4 = Group::new(&theory)?;
//! let g = s4.element("d*c*b*a")?;
//! assert_eq!(g.exponents(), [1, 2, 1, 1]);
//! assert_eq!(s4.print(&s4.inverse(&g)?, Style::Text)?, "a*b^2*c*d");
//! # Ok::<(), canonry::Error>(())
//! ```

use std::hash::{DefaultHasher, Hash, Hasher};

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::notation::Style;
use crate::notation::group::collect::{evaluate, evaluate_plain, factors, word_term};
use crate::theory::{self, Theory};
use crate::words::{Collector, syllables};

/// An element, as its exponent vector. Elements are ordered as their vectors are, so the deeper is the smaller.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Element {
    exponents: Vec<u32>,
    group: Fingerprint,
}

/// A hash of a presentation, so that a group that is loaded twice still takes its own elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Fingerprint(u64);

impl Fingerprint {
    fn of(collector: &Collector) -> Self {
        let presentation = &collector.presentation;
        let mut hasher = DefaultHasher::new();
        presentation.orders.hash(&mut hasher);
        presentation.powers.hash(&mut hasher);
        presentation.conjugates.hash(&mut hasher);
        Self(hasher.finish())
    }
}

impl Element {
    /// The exponent of each generator in the normal form.
    pub fn exponents(&self) -> &[u32] {
        &self.exponents
    }

    fn leading(&self) -> Option<(usize, u32)> {
        syllables(&self.exponents).next()
    }

    /// The position, from 1, of the first exponent other than 0; for the identity, one past the last.
    pub fn depth(&self) -> usize {
        1 + self
            .leading()
            .map_or(self.exponents.len(), |leading| leading.0)
    }

    /// The first exponent other than 0; for the identity, 0.
    pub fn leading_exponent(&self) -> u32 {
        self.leading().map_or(0, |leading| leading.1)
    }
}

/// A subgroup, as its canonical generating system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subgroup {
    /// By depth. A leading exponent divides its relative order.
    members: Vec<Option<Element>>,
    group: Fingerprint,
}

impl Subgroup {
    /// One generator for each depth of the subgroup. Each has the least leading exponent, and at
    /// the depths of the others the least exponents: 1 and 0, where relative orders are prime.
    pub fn generators(&self) -> impl Iterator<Item = &Element> {
        self.members.iter().flatten()
    }
}

/// The group of a `polycyclic` presentation.
///
/// Its methods take only its own elements and subgroups, and those that can fail refuse any other.
#[derive(Clone, Copy)]
pub struct Group<'t> {
    theory: &'t Theory,
    collector: &'t Collector,
    fingerprint: Fingerprint,
}

fn prime_factors(mut n: u32) -> usize {
    let mut count = 0;
    let mut divisor = 2;
    while divisor <= n / divisor {
        if n.is_multiple_of(divisor) {
            (n, count) = (n / divisor, count + 1)
        } else {
            divisor += 1
        }
    }
    count + 1
}

impl<'t> Group<'t> {
    /// Fails unless the theory has a `polycyclic` line.
    pub fn new(theory: &'t Theory) -> Result<Self> {
        match &theory.group {
            Some(theory::Group::Polycyclic(collector)) => Ok(Self {
                theory,
                collector,
                fingerprint: Fingerprint::of(collector),
            }),
            _ => Err(theory.wrong_kind("a polycyclic presentation")),
        }
    }

    fn budget(&self) -> Budget<'t> {
        Budget::new(&self.theory.limits)
    }

    fn adopt(&self, exponents: Vec<u32>) -> Element {
        Element {
            exponents,
            group: self.fingerprint,
        }
    }

    fn owns(&self, x: &Element) -> bool {
        x.group == self.fingerprint
    }

    fn check(&self, x: &Element) -> Result<()> {
        if !self.owns(x) {
            return Err(Error::invalid("the element belongs to another group"));
        }
        Ok(())
    }

    fn check_subgroup(&self, subgroup: &Subgroup) -> Result<()> {
        if subgroup.group != self.fingerprint {
            return Err(Error::invalid("the subgroup belongs to another group"));
        }
        Ok(())
    }

    /// Reads and collects a word.
    pub fn element(&self, word: &str) -> Result<Element> {
        if let Some(exponents) = evaluate_plain(
            self.collector,
            self.theory.alphabet()?,
            word,
            &self.budget(),
        )? {
            return Ok(self.adopt(exponents));
        }
        let term = self.theory.read(word)?;
        evaluate(self.collector, &term, factors(&term), &self.budget())
            .map(|exponents| self.adopt(exponents))
    }

    /// Writes the normal form of an element.
    pub fn print(&self, x: &Element, style: Style) -> Result<String> {
        self.check(x)?;
        self.theory
            .write(&word_term(syllables(&x.exponents)), style)
    }

    /// The relative order of each generator.
    pub fn relative_orders(&self) -> &'t [u32] {
        self.collector.orders()
    }

    /// The number of steps in a composition series: of generators, if every relative order is prime.
    pub fn composition_length(&self) -> usize {
        self.relative_orders()
            .iter()
            .copied()
            .map(prime_factors)
            .sum()
    }

    /// `x * y`.
    pub fn product(&self, x: &Element, y: &Element) -> Result<Element> {
        self.check(x)?;
        self.check(y)?;
        self.collector
            .product(&x.exponents, &y.exponents, &self.budget())
            .map(|exponents| self.adopt(exponents))
    }

    /// `x^-1`.
    pub fn inverse(&self, x: &Element) -> Result<Element> {
        self.check(x)?;
        self.collector
            .inverse(&x.exponents, &self.budget())
            .map(|exponents| self.adopt(exponents))
    }

    fn power(&self, x: &Element, exponent: i64) -> Result<Element> {
        self.collector
            .power(&x.exponents, &BigInt::from(exponent), &self.budget())
            .map(|exponents| self.adopt(exponents))
    }

    /// The relative order at the depth of `x`; for the identity, 1; for an element of another group, 0.
    pub fn relative_order(&self, x: &Element) -> u32 {
        if !self.owns(x) {
            return 0;
        }
        x.leading()
            .map_or(1, |leading| self.relative_orders()[leading.0])
    }

    /// The least positive m with `x^m = 1`.
    pub fn order(&self, x: &Element) -> Result<BigUint> {
        self.check(x)?;
        let mut x = x.clone();
        let mut order = BigUint::from(1_u32);
        while x.leading().is_some() {
            let step = self.relative_order(&x) / self.relative_order(&x).gcd(&x.leading_exponent());
            x = self.power(&x, step.into())?;
            order *= step;
        }
        Ok(order)
    }

    fn entrywise(&self, x: &Element, y: &Element, sign: i64) -> Element {
        for operand in [x, y] {
            if !self.owns(operand) {
                return operand.clone();
            }
        }
        let mut exponents = Vec::with_capacity(x.exponents.len());
        for (index, &order) in self.relative_orders().iter().enumerate() {
            let entry = i64::from(x.exponents[index]) + sign * i64::from(y.exponents[index]);
            exponents.push(entry.rem_euclid(order.into()) as u32);
        }
        self.adopt(exponents)
    }

    /// The sum of the exponent vectors, with no carry. It is not the product.
    ///
    /// An element of another group comes back as it is, for the next method to refuse.
    pub fn sum(&self, x: &Element, y: &Element) -> Element {
        self.entrywise(x, y, 1)
    }

    /// The difference of the exponent vectors, with no carry.
    ///
    /// An element of another group comes back as it is, for the next method to refuse.
    pub fn difference(&self, x: &Element, y: &Element) -> Element {
        self.entrywise(x, y, -1)
    }

    /// `x^-i * b`, with the i that clears the leading exponent of `b`. The two must have the same
    /// depth, and the relative order there must be prime.
    pub fn reduced(&self, b: &Element, x: &Element) -> Result<Element> {
        self.check(b)?;
        self.check(x)?;
        let order = self.relative_order(x);
        let fault = match order {
            _ if b.depth() != x.depth() => {
                format!("the depths differ: {} and {}", b.depth(), x.depth())
            }
            1 => "the identity has no leading exponent to clear".to_owned(),
            _ if prime_factors(order) > 1 => format!("the relative order {order} is not prime"),
            _ => {
                let inverse = i64::from(x.leading_exponent())
                    .extended_gcd(&order.into())
                    .x;
                let i = (i128::from(inverse) * i128::from(b.leading_exponent()))
                    .rem_euclid(order.into());
                return self.product(&self.power(x, -(i as i64))?, b);
            }
        };
        Err(Error::invalid(fault))
    }

    /// The weight of `x` in the lower exponent-p central series, which the generators must run down.
    pub fn central_weight(&self, x: &Element) -> Result<usize> {
        self.check(x)?;
        let orders = self.relative_orders();
        let presentation = &self.collector.presentation;
        if orders.iter().any(|&order| order != orders[0])
            || orders
                .first()
                .is_some_and(|&order| prime_factors(order) > 1)
        {
            return Err(Error::invalid(
                "central weights need a p-group whose relative orders are all the prime p",
            ));
        }
        // A relation constrains only generators after its own, so one pass settles each weight in turn.
        let mut weights = vec![1; orders.len()];
        for j in 0..orders.len() {
            weights[j] = weights[j].max(weights[j.saturating_sub(1)]);
            let mut bounds = vec![(&presentation.powers[j][..], weights[j] + 1)];
            for (i, conjugate) in
                (0..j).filter_map(|i| Some((i, presentation.conjugates[i][j].as_ref()?)))
            {
                let commutator = conjugate.strip_prefix(&[(j, 1)]);
                bounds.push((
                    commutator.ok_or_else(|| {
                        Error::invalid("the generators do not run down a central series")
                    })?,
                    weights[i] + weights[j],
                ));
            }
            for (word, bound) in bounds {
                for &(k, _) in word.iter() {
                    weights[k] = weights[k].max(bound);
                }
            }
        }
        Ok(x.leading().map_or(0, |leading| weights[leading.0]))
    }

    /// The subgroup that some elements generate.
    pub fn subgroup(&self, generators: &[Element]) -> Result<Subgroup> {
        for generator in generators {
            self.check(generator)?;
        }
        let mut subgroup = Subgroup {
            members: vec![None; self.relative_orders().len()],
            group: self.fingerprint,
        };
        let budget = self.budget();
        let mut pending: Vec<Element> = generators.iter().rev().cloned().collect();
        while let Some(g) = pending.pop() {
            budget.poll()?;
            let g = self.sifted(&subgroup, &g)?;
            let Some((depth, exponent)) = g.leading() else {
                continue;
            };
            // With no member at this depth, the identity serves as one whose leading exponent is the relative order.
            let order = self.relative_orders()[depth];
            let old = subgroup.members[depth].take();
            let bezout = i64::from(old.as_ref().map_or(order, Element::leading_exponent))
                .extended_gcd(&exponent.into());
            let mut new = self.power(&g, bezout.y.rem_euclid(order.into()))?;
            if let Some(old) = &old {
                new = self.product(&self.power(old, bezout.x.rem_euclid(order.into()))?, &new)?;
            }
            for other in subgroup.generators() {
                pending.push(self.product(
                    &self.inverse(&self.product(other, &new)?)?,
                    &self.product(&new, other)?,
                )?);
            }
            pending.extend(
                [self.power(&new, i64::from(order) / bezout.gcd)?, g]
                    .into_iter()
                    .chain(old),
            );
            subgroup.members[depth] = Some(new);
        }
        for depth in (0..subgroup.members.len()).rev() {
            let member = subgroup.members[depth].take();
            subgroup.members[depth] = member
                .map(|member| self.clear_from(depth, &subgroup, member))
                .transpose()?;
        }
        Ok(subgroup)
    }

    /// Divides `g` on the left by members of the subgroup's system, until a depth at which none can.
    pub fn sifted(&self, subgroup: &Subgroup, g: &Element) -> Result<Element> {
        self.check_subgroup(subgroup)?;
        self.check(g)?;
        let mut g = g.clone();
        while let Some((depth, exponent)) = g.leading()
            && let Some(member) = subgroup.members[depth]
                .as_ref()
                .filter(|member| exponent % member.leading_exponent() == 0)
        {
            g = self.product(
                &self.power(member, -i64::from(exponent / member.leading_exponent()))?,
                &g,
            )?;
        }
        Ok(g)
    }

    /// Whether `g` lies in the subgroup.
    pub fn contains(&self, subgroup: &Subgroup, g: &Element) -> Result<bool> {
        Ok(self.sifted(subgroup, g)?.leading().is_none())
    }

    /// The element of the coset `g * subgroup` with the least exponents at the subgroup's depths.
    pub fn canonical(&self, subgroup: &Subgroup, g: &Element) -> Result<Element> {
        self.check_subgroup(subgroup)?;
        self.check(g)?;
        self.clear_from(0, subgroup, g.clone())
    }

    fn clear_from(&self, first: usize, subgroup: &Subgroup, g: Element) -> Result<Element> {
        subgroup.members[first..]
            .iter()
            .flatten()
            .try_fold(g, |g, member| {
                let times = g.exponents[member.depth() - 1] / member.leading_exponent();
                self.product(&g, &self.power(member, -i64::from(times))?)
            })
    }
}
