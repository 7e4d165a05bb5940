//! The fast methods against the plain one. Whole theories are tested in `tests/theories/`.

use fastrand::Rng;

use super::monomial::{collect, letters};
use super::sum::Sum;
use super::*;
use crate::limits::{Budget, Limits};
use crate::term::{Domain, Numbers};

const DOMAINS: [&str; 7] = [
    "integer",
    "rational",
    "mod 2",
    "mod 7",
    "mod 12",
    "mod 32003",
    "mod 18446744073709551629",
];

/// The first `central` of the `names` indeterminates commute.
#[derive(Clone, Copy)]
struct Shape {
    names: usize,
    central: usize,
    exponents: [i64; 2],
}

fn random_monomial(random: &mut Rng, shape: Shape) -> Vec<Power> {
    let power = |_| {
        let index = random.usize(..shape.names);
        Power {
            base: Indeterminate::new(index, index < shape.central),
            exponent: random.i64(shape.exponents[0]..=shape.exponents[1]),
        }
    };
    let mut powers = Vec::from_iter((0..3).map(power));
    collect(&mut powers, &Limits::default()).unwrap();
    powers
}

fn random_polynomial(random: &mut Rng, shape: Shape, terms: usize, ring: Ring<'_>) -> Polynomial {
    let mut sum = Sum::default();
    for _ in 0..terms {
        let mut coefficient =
            Number::Small(random.i64(..) >> random.choice([0, 40, 62, 62]).unwrap());
        if ring.numbers.domain == Domain::Rational {
            coefficient = coefficient.over(&Number::Small(random.i64(1..7))).unwrap();
        }
        let coefficient = ring.numbers.literal(coefficient);
        let monomial = random_monomial(random, shape);
        sum.add(&coefficient, &Number::ONE, &monomial, ring)
            .unwrap();
    }
    sum.finish()
}

fn sorted(polynomial: &Polynomial) -> Vec<(&Monomial, &Number)> {
    let mut terms = Vec::from_iter(polynomial.monomials.iter().zip(&polynomial.coefficients));
    terms.sort();
    terms
}

#[test]
fn products_and_powers_are_those_of_the_plain_method() {
    let limits = Limits::default();
    let mut random = Rng::with_seed(1);
    let relations = Relations::none();
    for domain in DOMAINS.repeat(30) {
        let numbers = &Numbers {
            domain: Domain::parse(domain).unwrap(),
            most_bits: limits.exponent,
        };
        let budget = &Budget::new(&limits);
        let ring = Ring { numbers, budget };
        let names = random.choice([1, 1, 2, 3, 40]).unwrap();
        let shape = Shape {
            names,
            central: random.choice([names, names, names, 1, 0]).unwrap(),
            exponents: random
                .choice([[0, 1], [1, 1], [0, 9], [-3, 3], [0, 1 << 40]])
                .unwrap(),
        };
        let plain = |factors: &[Polynomial]| {
            let times =
                |product: Polynomial, factor| ring.product_of_pairs(&product, factor).unwrap();
            factors
                .iter()
                .fold(Polynomial::constant(Number::ONE), times)
        };
        let mut quotient = Quotient::new(&relations);

        let factors = Vec::from_iter((0..random.usize(2..5)).map(|_| {
            let terms = random.usize(1..8);
            random_polynomial(&mut random, shape, terms, ring)
        }));
        let product = quotient.product_of(factors.clone(), ring).unwrap();
        assert_eq!(sorted(&product), sorted(&plain(&factors)), "{domain}");

        let terms = random.usize(1..5);
        let base = random_polynomial(&mut random, shape, terms, ring);
        let copies = random.usize(..if shape.central == names { 16 } else { 6 });
        let power = quotient.power(&base, &copies.into(), ring).unwrap();
        assert_eq!(
            sorted(&power),
            sorted(&plain(&vec![base; copies])),
            "{domain}"
        );
    }
}

#[test]
fn terms_are_printed_in_the_order_of_their_letters() {
    let mut random = Rng::with_seed(1);
    let ranks = [2, 0, 1];
    let shape = Shape {
        names: ranks.len(),
        central: 0,
        exponents: [0, 3],
    };
    for count in 0..100 {
        let mut monomials = Monomials::default();
        for _ in 0..count {
            let pieces = (0..random.usize(..9)).flat_map(|_| random_monomial(&mut random, shape));
            let mut powers = Vec::from_iter(pieces);
            collect(&mut powers, &Limits::default()).unwrap();
            monomials.push(&powers);
        }
        let mut expected = Vec::from_iter(0..count);
        expected.sort_by_cached_key(|&index| {
            let letters = letters(&monomials[index as usize]);
            let names = Vec::from_iter(letters.map(|letter| ranks[letter.base.index()]));
            (std::cmp::Reverse(names.len()), names)
        });
        assert_eq!(print_order(&monomials, &ranks), expected);
    }
}
