//! A sum under construction, which collects like terms as they arrive.

use super::monomial::MonomialTable;
use super::{Monomial, Polynomial, Ring};
use crate::error::Result;
use crate::term::Number;

#[derive(Default)]
pub(super) struct Sum {
    table: MonomialTable,
    /// These can be zero.
    coefficients: Vec<Number>,
    number_bytes: usize,
}

impl Sum {
    pub fn of(polynomial: Polynomial, ring: Ring<'_>) -> Result<Self> {
        let mut table = MonomialTable::default();
        for monomial in polynomial.monomials.iter() {
            ring.budget.spend(1 + monomial.len() / 4)?;
            table.intern(monomial);
        }
        Ok(Self {
            table,
            coefficients: polynomial.coefficients,
            number_bytes: polynomial.number_bytes,
        })
    }

    /// The number of monomials that have been met.
    pub fn len(&self) -> usize {
        self.coefficients.len()
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes() + size_of_val(&self.coefficients[..]) + self.number_bytes
    }

    pub fn monomial(&self, place: usize) -> &Monomial {
        &self.table.list[place]
    }

    /// The place of a monomial, whose coefficient is zero if it is new.
    #[inline]
    pub fn place(&mut self, monomial: &Monomial, ring: Ring<'_>) -> Result<usize> {
        let place = self.table.intern(monomial);
        if place == self.len() {
            self.coefficients.push(Number::ZERO);
        }
        ring.budget.spend(1 + monomial.len() / 4)?;
        ring.hold(self.len(), self.bytes())?;
        Ok(place)
    }

    /// Adds `a * b` to the coefficient at a place.
    #[inline]
    pub fn add_at(&mut self, place: usize, a: &Number, b: &Number, ring: Ring<'_>) -> Result<()> {
        let coefficient = &mut self.coefficients[place];
        self.number_bytes -= coefficient.bytes();
        ring.add_product(coefficient, a, b)?;
        self.number_bytes += coefficient.bytes();
        Ok(())
    }

    /// Adds `a * b * monomial`.
    #[inline]
    pub fn add(
        &mut self,
        a: &Number,
        b: &Number,
        monomial: &Monomial,
        ring: Ring<'_>,
    ) -> Result<()> {
        let place = self.place(monomial, ring)?;
        self.add_at(place, a, b, ring)
    }

    pub fn add_multiple(
        &mut self,
        factor: &Number,
        other: &Polynomial,
        ring: Ring<'_>,
    ) -> Result<()> {
        other
            .terms()
            .try_for_each(|(coefficient, monomial)| self.add(coefficient, factor, monomial, ring))
    }

    /// Leaves zero at a place, and returns what was there.
    pub fn take(&mut self, place: usize) -> Number {
        let coefficient = std::mem::replace(&mut self.coefficients[place], Number::ZERO);
        self.number_bytes -= coefficient.bytes();
        coefficient
    }

    pub fn finish(self) -> Polynomial {
        let polynomial = Polynomial {
            monomials: self.table.list,
            coefficients: self.coefficients,
            number_bytes: self.number_bytes,
        };
        polynomial.without_zeros()
    }
}
