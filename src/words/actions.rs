//! The search for an action of a monoid on a few points that tells two words apart.
//!
//! It is the search for subgroups of low index (Sims): the table of images is filled in one entry at a
//! time, new points are numbered in order, and the relations force further entries. The entries along
//! the two words come first, so that a table in which they meet is left early.

use super::{Letter, STEPS_PER_UNIT, WordRule};
use crate::error::Result;
use crate::limits::{Budget, deeper};

pub(crate) const LARGEST_DEGREE: usize = 64;
const UNKNOWN: u8 = u8::MAX;

#[derive(Clone)]
struct Table {
    /// A row for each point.
    images: Vec<u8>,
    letters: usize,
    /// Counts the entries, to tell when nothing more is forced.
    filled: usize,
}

impl Table {
    fn points(&self) -> usize {
        self.images.len() / self.letters
    }

    #[inline]
    fn cell(&self, point: u8, letter: Letter) -> usize {
        usize::from(point) * self.letters + letter as usize
    }

    /// Follows a word as far as the table goes, and gives the point and the rest of the word.
    #[inline]
    fn trace<'w>(&self, mut point: u8, mut word: &'w [Letter]) -> (u8, &'w [Letter]) {
        while let Some((&letter, rest)) = word.split_first()
            && self.images[self.cell(point, letter)] != UNKNOWN
        {
            point = self.images[self.cell(point, letter)];
            word = rest;
        }
        (point, word)
    }
}

struct Search<'a> {
    /// On finitely many points, the letters of a relation `x*y = 1` are each other's inverse.
    inverses: Vec<Option<Letter>>,
    /// With the invertible end of each right side moved to the left.
    relations: Vec<[Vec<Letter>; 2]>,
    words: [&'a [Letter]; 2],
    degree: usize,
    budget: &'a Budget<'a>,
}

/// The images of the points under each letter, in an action on up to `degree` points.
pub(crate) fn separating(
    letters: usize,
    rules: &[WordRule],
    words: [&[Letter]; 2],
    degree: usize,
    budget: &Budget<'_>,
) -> Result<Option<Vec<Vec<usize>>>> {
    let mut inverses = vec![None; letters];
    let mut relations = Vec::new();
    for rule in rules {
        match (&*rule.left, &*rule.right) {
            (&[x, y], [])
                if inverses[x as usize].is_none_or(|own| own == y)
                    && inverses[y as usize].is_none_or(|own| own == x) =>
            {
                inverses[x as usize] = Some(y);
                inverses[y as usize] = Some(x);
            }
            (left, right) => relations.push([left.to_vec(), right.to_vec()]),
        }
    }
    for [left, right] in &mut relations {
        while let Some(inverse) = right.last().and_then(|&last| inverses[last as usize]) {
            right.pop();
            left.push(inverse);
        }
    }
    let search = Search {
        inverses,
        relations,
        words,
        degree,
        budget,
    };
    let found = search.extend(Table {
        images: vec![UNKNOWN; letters],
        letters,
        filled: 0,
    })?;
    let column = |table: &Table, letter| {
        table
            .images
            .iter()
            .skip(letter)
            .step_by(letters)
            .map(|&image| image.into())
            .collect()
    };
    Ok(found.map(|table| (0..letters).map(|letter| column(&table, letter)).collect()))
}

impl Search<'_> {
    /// `false` if the inverse of the letter has another image there.
    fn define(&self, table: &mut Table, point: u8, letter: Letter, image: u8) -> bool {
        let cell = table.cell(point, letter);
        table.images[cell] = image;
        table.filled += 1;
        let Some(inverse) = self.inverses[letter as usize] else {
            return true;
        };
        let cell = table.cell(image, inverse);
        [UNKNOWN, point].contains(&std::mem::replace(&mut table.images[cell], point))
    }

    /// Holds a relation to a point; `false` if it fails there.
    fn scan(&self, table: &mut Table, point: u8, [left, right]: &[Vec<Letter>; 2]) -> bool {
        let (mut end, from, mut gap) = match (table.trace(point, left), table.trace(point, right)) {
            ((from, gap), (end, [])) | ((end, []), (from, gap)) => (end, from, gap),
            _ => return true,
        };
        while let Some((&last, rest)) = gap.split_last()
            && let Some(inverse) = self.inverses[last as usize]
            && table.images[table.cell(end, inverse)] != UNKNOWN
        {
            end = table.images[table.cell(end, inverse)];
            gap = rest;
        }
        match *gap {
            [] => from == end,
            [letter] => self.define(table, from, letter, end),
            _ => true,
        }
    }

    fn extend(&self, mut table: Table) -> Result<Option<Table>> {
        let _level = self.budget.descend()?;
        loop {
            let filled = table.filled;
            for relation in &self.relations {
                self.budget
                    .spend(1 + table.points() * (4 + relation[0].len()) / STEPS_PER_UNIT)?;
                if !(0..table.points() as u8).all(|point| self.scan(&mut table, point, relation)) {
                    return Ok(None);
                }
            }
            if table.filled == filled {
                break;
            }
        }
        self.budget
            .spend(1 + (self.words[0].len() + self.words[1].len()) / STEPS_PER_UNIT)?;
        let (point, letter) = match self.words.map(|word| table.trace(0, word)) {
            [(point, &[letter, ..]), _] | [_, (point, &[letter, ..])] => (point, letter),
            [(a, _), (b, _)] if a == b => return Ok(None),
            _ => match table.images.iter().position(|&image| image == UNKNOWN) {
                Some(cell) => (
                    (cell / table.letters) as u8,
                    (cell % table.letters) as Letter,
                ),
                None => return Ok(Some(table)),
            },
        };
        for image in 0..self.degree.min(table.points() + 1) {
            self.budget.spend(2 + table.images.len() / 64)?;
            let mut larger = table.clone();
            larger
                .images
                .resize(table.images.len().max((image + 1) * table.letters), UNKNOWN);
            if self.define(&mut larger, point, letter, image as u8)
                && let Some(found) = deeper(|| self.extend(larger))?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}
