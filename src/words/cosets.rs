//! The order of a group by coset enumeration over the trivial subgroup, in the manner of Haselgrove,
//! Leech and Trotter: every relator is traced from every coset, and new cosets fill its gaps.

use super::{Letter, STEPS_PER_UNIT};
use crate::error::Result;
use crate::limits::Budget;

type Coset = u32;
const UNKNOWN: Coset = Coset::MAX;

struct Enumeration<'a> {
    inverses: &'a [Letter],
    /// A row for each coset.
    table: Vec<Coset>,
    /// A coset that has been found equal to an earlier one points to it.
    parents: Vec<Coset>,
    budget: &'a Budget<'a>,
}

/// Every letter must have its inverse. If the group is infinite, only the budget ends the search.
pub(crate) fn order(
    inverses: &[Letter],
    relators: &[Vec<Letter>],
    budget: &Budget<'_>,
) -> Result<usize> {
    let mut cosets = Enumeration {
        inverses,
        table: vec![UNKNOWN; inverses.len()],
        parents: vec![0],
        budget,
    };
    let mut next = 0;
    while (next as usize) < cosets.parents.len() {
        for relator in relators {
            if cosets.is_live(next) {
                cosets.close(next, relator)?;
            }
        }
        for letter in 0..inverses.len() as Letter {
            if cosets.is_live(next) && cosets.image(next, letter) == UNKNOWN {
                cosets.add(next, letter)?;
            }
        }
        next += 1;
    }
    Ok((0..next).filter(|&coset| cosets.is_live(coset)).count())
}

impl Enumeration<'_> {
    fn is_live(&self, coset: Coset) -> bool {
        self.parents[coset as usize] == coset
    }

    fn image(&self, coset: Coset, letter: Letter) -> Coset {
        self.table[coset as usize * self.inverses.len() + letter as usize]
    }

    fn set(&mut self, coset: Coset, letter: Letter, image: Coset) {
        self.table[coset as usize * self.inverses.len() + letter as usize] = image;
    }

    fn join(&mut self, coset: Coset, letter: Letter, image: Coset) {
        self.set(coset, letter, image);
        self.set(image, self.inverses[letter as usize], coset);
    }

    fn add(&mut self, coset: Coset, letter: Letter) -> Result<()> {
        let new = self.parents.len() as Coset;
        self.parents.push(new);
        self.table
            .resize(self.table.len() + self.inverses.len(), UNKNOWN);
        self.join(coset, letter, new);
        self.budget.spend(1)?;
        self.budget
            .memory(2 * size_of::<Coset>() * (self.table.len() + self.parents.len()))
    }

    /// Makes a relator lead from a coset back to it.
    fn close(&mut self, coset: Coset, mut gap: &[Letter]) -> Result<()> {
        self.budget.spend(1 + 2 * gap.len() / STEPS_PER_UNIT)?;
        let mut front = coset;
        let mut back = coset;
        loop {
            while let Some((&letter, rest)) = gap.split_first()
                && self.image(front, letter) != UNKNOWN
            {
                front = self.image(front, letter);
                gap = rest;
            }
            while let Some((&letter, rest)) = gap.split_last()
                && self.image(back, self.inverses[letter as usize]) != UNKNOWN
            {
                back = self.image(back, self.inverses[letter as usize]);
                gap = rest;
            }
            match *gap {
                [] => return self.identify(front, back),
                [letter] => {
                    self.join(front, letter, back);
                    return Ok(());
                }
                [letter, ..] => self.add(front, letter)?,
            }
        }
    }

    fn find(&mut self, mut coset: Coset) -> Coset {
        while !self.is_live(coset) {
            let grandparent = self.parents[self.parents[coset as usize] as usize];
            self.parents[coset as usize] = grandparent;
            coset = grandparent;
        }
        coset
    }

    fn merge(&mut self, a: Coset, b: Coset, dead: &mut std::collections::VecDeque<Coset>) {
        let a = self.find(a);
        let b = self.find(b);
        if a != b {
            self.parents[a.max(b) as usize] = a.min(b);
            dead.push_back(a.max(b));
        }
    }

    /// Makes two cosets one, and so all that follow from that.
    fn identify(&mut self, a: Coset, b: Coset) -> Result<()> {
        let mut dead = std::collections::VecDeque::new();
        self.merge(a, b, &mut dead);
        while let Some(old) = dead.pop_front() {
            self.budget.spend(self.inverses.len())?;
            for letter in 0..self.inverses.len() as Letter {
                let inverse = self.inverses[letter as usize];
                let old_image = self.image(old, letter);
                if old_image == UNKNOWN {
                    continue;
                }
                self.set(old_image, inverse, UNKNOWN);
                let coset = self.find(old);
                let image = self.find(old_image);
                match (self.image(coset, letter), self.image(image, inverse)) {
                    (UNKNOWN, UNKNOWN) => self.join(coset, letter, image),
                    (UNKNOWN, other) => self.merge(coset, other, &mut dead),
                    (other, _) => self.merge(image, other, &mut dead),
                }
            }
        }
        Ok(())
    }
}
