//! The homomorphisms from a presentation to cyclic groups.
//!
//! The relations, as counts of letters, are the rows of a matrix. Row and column operations make it
//! diagonal, and each column of the column operations is then a homomorphism to the integers modulo its
//! diagonal entry. Together they tell apart what the abelianization does.

use super::{Letter, WordRule};
use crate::error::Result;
use crate::limits::{Budget, Limit};

/// A value for each letter, such that the sides of every relation have the same sum.
pub(crate) struct Character {
    /// 0 for the integers themselves.
    pub modulus: u64,
    pub values: Vec<i64>,
}

impl Character {
    pub fn separates(&self, a: &[Letter], b: &[Letter]) -> bool {
        let sum = |word: &[Letter]| {
            word.iter()
                .map(|&letter| i128::from(self.values[letter as usize]))
                .sum::<i128>()
        };
        let difference = sum(a) - sum(b);
        difference
            .checked_rem(self.modulus.into())
            .unwrap_or(difference)
            != 0
    }
}

/// None of them is trivial. Entries that outgrow a word end it with [`Limit::Size`].
pub(crate) fn characters(
    letters: usize,
    relations: &[WordRule],
    budget: &Budget<'_>,
) -> Result<Vec<Character>> {
    budget.spend(letters * (letters + relations.len()))?;
    let counts = |relation: &WordRule| {
        let mut row = vec![0_i64; letters];
        relation
            .left
            .iter()
            .for_each(|&letter| row[letter as usize] += 1);
        relation
            .right
            .iter()
            .for_each(|&letter| row[letter as usize] -= 1);
        row
    };
    // Under the relations stands a unit matrix, which takes part in the column operations only.
    let mut rows: Vec<Vec<i64>> = relations.iter().map(counts).collect();
    rows.extend(
        (0..letters).map(|row| Vec::from_iter((0..letters).map(|column| i64::from(row == column)))),
    );
    let subtract = |from: i64, times: i64, what: i64| {
        let difference = times
            .checked_mul(what)
            .and_then(|product| from.checked_sub(product));
        difference
            .filter(|&difference| difference != i64::MIN)
            .ok_or_else(|| budget.limits.exceeded(Limit::Size))
    };
    let mut done = 0;
    loop {
        budget.spend(letters * rows.len() / 8)?;
        let places = (done..relations.len())
            .flat_map(|row| (done..letters).map(move |column| (row, column)));
        let Some((row, column)) = places
            .filter(|&(row, column)| rows[row][column] != 0)
            .min_by_key(|&(row, column)| rows[row][column].abs())
        else {
            break;
        };
        rows.swap(done, row);
        rows.iter_mut().for_each(|row| row.swap(done, column));
        let pivot = rows[done].clone();
        for row in &mut rows[done + 1..relations.len()] {
            let times = row[done] / pivot[done];
            for (entry, &above) in row.iter_mut().zip(&pivot) {
                *entry = subtract(*entry, times, above)?;
            }
        }
        for column in done + 1..letters {
            let times = pivot[column] / pivot[done];
            for row in &mut rows {
                row[column] = subtract(row[column], times, row[done])?;
            }
        }
        let is_alone = rows[done][done + 1..].iter().all(|&entry| entry == 0)
            && rows[done + 1..relations.len()]
                .iter()
                .all(|row| row[done] == 0);
        done += usize::from(is_alone);
    }
    let character = |column: usize| {
        let modulus = if column < done {
            rows[column][column].abs()
        } else {
            0
        };
        let value = |row: &Vec<i64>| {
            row[column]
                .checked_rem_euclid(modulus)
                .unwrap_or(row[column])
        };
        Character {
            modulus: modulus as u64,
            values: rows[relations.len()..].iter().map(value).collect(),
        }
    };
    Ok((0..letters)
        .map(character)
        .filter(|character| character.modulus != 1)
        .collect())
}
