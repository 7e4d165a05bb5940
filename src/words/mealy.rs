//! The invertible Mealy machine of an automaton group.

use super::Letter;

/// Letter `2i` is the state `i`, and letter `2i + 1` is its inverse. Points count from 0.
#[derive(Debug)]
pub(crate) struct Mealy {
    pub degree: usize,
    /// For each letter and point, the image of the point and the section there.
    moves: Vec<(u32, Option<Letter>)>,
}

impl Mealy {
    pub fn new(degree: usize) -> Self {
        Self {
            degree,
            moves: Vec::new(),
        }
    }

    pub fn add_state(&mut self, permutation: &[u32], sections: &[Option<Letter>]) {
        let mut inverse = vec![(0, None); self.degree];
        for (point, (&image, &section)) in permutation.iter().zip(sections).enumerate() {
            self.moves.push((image, section));
            inverse[image as usize] = (point as u32, section.map(|letter| letter ^ 1));
        }
        self.moves.extend(inverse);
    }

    pub fn letters(&self) -> std::ops::Range<Letter> {
        0..(self.moves.len() / self.degree) as Letter
    }

    #[inline]
    pub fn step(&self, letter: Letter, point: u32) -> (u32, Option<Letter>) {
        self.moves[letter as usize * self.degree + point as usize]
    }
}

/// A permutation in cycle notation, with points from 1: `(1,3)(2,4)`, or `()`.
pub(crate) fn cycles(images: &[u32]) -> String {
    let mut out = String::new();
    let mut seen = vec![false; images.len()];
    for first in (0..images.len()).filter(|&point| images[point] as usize != point) {
        let mut point = first;
        let mut cycle = Vec::new();
        while !seen[point] {
            seen[point] = true;
            cycle.push((point + 1).to_string());
            point = images[point] as usize;
        }
        if !cycle.is_empty() {
            out += &format!("({})", cycle.join(","));
        }
    }
    if out.is_empty() { "()".to_owned() } else { out }
}
