//! What a rule file can say beyond rules, if its terms are polynomials.

mod inverses;
mod powers;
mod precedence;
mod relations;

pub(super) use inverses::with_central_inverses;
