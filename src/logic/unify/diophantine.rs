//! The minimal solutions in natural numbers of a homogeneous linear equation (Clausen and
//! Fortenbacher).

use indexmap::IndexSet;
use smallvec::SmallVec;

use crate::error::Result;
use crate::limits::Budget;

pub(super) type Solution = SmallVec<[u32; 8]>;

#[derive(Clone, Copy)]
pub(super) struct Unknown {
    /// Positive on one side of the equation, and negative on the other.
    pub coefficient: i64,
    /// Only solutions in which it is 0 or 1 are wanted.
    pub is_single: bool,
}

/// Every solution is a sum of these.
pub(super) fn basis(unknowns: &[Unknown], budget: &Budget<'_>) -> Result<Vec<Solution>> {
    let defect = |vector: &Solution| -> i64 {
        let terms = vector.iter().zip(unknowns);
        terms
            .map(|(&value, unknown)| i64::from(value) * unknown.coefficient)
            .sum()
    };
    let mut basis: Vec<Solution> = Vec::new();
    let mut frontier = IndexSet::from([Solution::from_elem(0, unknowns.len())]);
    while !frontier.is_empty() {
        let mut next = IndexSet::new();
        for vector in frontier {
            // A minimal solution is reached by always adding to the side that is behind.
            let wants_positive = defect(&vector) <= 0;
            for (index, unknown) in unknowns.iter().enumerate() {
                let is_full = unknown.is_single && vector[index] == 1;
                if is_full || (unknown.coefficient > 0) != wants_positive {
                    continue;
                }
                budget.spend(2 + basis.len())?;
                let mut larger = vector.clone();
                larger[index] += 1;
                if !basis.iter().any(|solution| is_below(solution, &larger)) {
                    next.insert(larger);
                }
            }
            budget.memory(next.len() * (size_of::<Solution>() + 4 * unknowns.len()))?;
        }
        let (solved, open): (IndexSet<_>, _) =
            next.into_iter().partition(|vector| defect(vector) == 0);
        basis.extend(solved);
        frontier = open;
    }
    Ok(basis)
}

fn is_below(a: &Solution, b: &Solution) -> bool {
    a.iter().zip(b).all(|(a, b)| a <= b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Limits;

    #[test]
    fn stickels_example_has_seven_minimal_solutions() {
        // 2x + y + z = 2u + v
        let unknowns = [2, 1, 1, -2, -1].map(|coefficient| Unknown {
            coefficient,
            is_single: false,
        });
        let basis = basis(&unknowns, &Budget::new(&Limits::default())).unwrap();
        assert_eq!(basis.len(), 7);
        assert!(basis.contains(&Solution::from_slice(&[0, 1, 1, 1, 0])));
    }
}
