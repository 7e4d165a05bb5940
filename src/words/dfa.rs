//! Minimal deterministic automata, numbered so that those for one language are identical.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

/// A construction is given up past this many states.
const MOST_STATES: usize = 600;
/// In a set of states of a star, says that the set accepts.
const ACCEPTING: u32 = u32::MAX;

/// What a state of a construction is made of.
type Subset = SmallVec<[u32; 8]>;

/// It is complete, and its states are in the order of a breadth-first search from the start.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Dfa {
    letters: usize,
    moves: Vec<u16>,
    accepts: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Union,
    Intersection,
    Concatenation,
    Shuffle,
    Infiltration,
    /// These two take their first operand alone.
    Star,
    Complement,
}

/// The lengths of the words of a language that has some.
pub(crate) struct Lengths {
    pub shortest: usize,
    /// `None` if there is no longest.
    pub longest: Option<usize>,
}

impl Dfa {
    /// The words of one letter that `has`, and the empty word if `has_empty_word`.
    pub fn short_words(letters: usize, has_empty_word: bool, has: impl Fn(usize) -> bool) -> Self {
        let first = (0..letters).map(|letter| if has(letter) { 1 } else { 2 });
        let moves = first.chain(std::iter::repeat_n(2, 2 * letters)).collect();
        Self {
            letters,
            moves,
            accepts: vec![has_empty_word, true, false],
        }
        .minimal(&mut 0)
    }

    pub fn states(&self) -> usize {
        self.accepts.len()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + 2 * self.moves.len() + self.states()
    }

    #[inline]
    pub fn next(&self, state: u32, letter: usize) -> u32 {
        self.moves[state as usize * self.letters + letter].into()
    }

    #[inline]
    pub fn accepts(&self, state: u32) -> bool {
        self.accepts[state as usize]
    }

    /// The state from which nothing is accepted.
    fn dead(&self) -> Option<u32> {
        let stays = |state| (0..self.letters).all(|letter| self.next(state, letter) == state);
        (0..self.states() as u32).find(|&state| !self.accepts(state) && stays(state))
    }

    /// Where a letter leads from each state; `None` if no word has the letter.
    pub fn column(&self, letter: usize) -> Option<Vec<u32>> {
        let dead = self.dead();
        let column: Vec<u32> = (0..self.states() as u32)
            .map(|state| self.next(state, letter))
            .collect();
        column
            .iter()
            .any(|&state| Some(state) != dead)
            .then_some(column)
    }

    pub fn lengths(&self) -> Option<Lengths> {
        let dead = self.dead();
        let mut level = vec![0];
        let mut found = Vec::new();
        for length in 0..self.states() {
            found.extend(
                level
                    .iter()
                    .any(|&state| self.accepts(state))
                    .then_some(length),
            );
            let successors =
                |&state: &u32| (0..self.letters).map(move |letter| self.next(state, letter));
            level = level
                .iter()
                .flat_map(successors)
                .filter(|&state| Some(state) != dead)
                .collect();
            level.sort_unstable();
            level.dedup();
        }
        Some(Lengths {
            shortest: *found.first()?,
            longest: found.last().copied().filter(|_| level.is_empty()),
        })
    }

    /// `None` if it has too many states. `work` is added to.
    pub fn apply(operation: Operation, a: &Self, b: &Self, work: &mut u64) -> Option<Self> {
        let dead = b.dead();
        let advance = |states: &[u32], letter| -> Subset {
            let moved = states
                .iter()
                .filter(|&&state| state != ACCEPTING)
                .map(|&state| b.next(state, letter));
            moved.filter(|&state| Some(state) != dead).collect()
        };
        let pair = |set: &Subset, letter| smallvec![a.next(set[0], letter), b.next(set[1], letter)];
        let both = |set: &Subset| a.accepts(set[0]) && b.accepts(set[1]);
        let either = |set: &Subset| a.accepts(set[0]) || b.accepts(set[1]);
        match operation {
            Operation::Complement => Some(Self {
                accepts: a.accepts.iter().map(|accepts| !accepts).collect(),
                ..a.clone()
            }),
            Operation::Union => a.explore(smallvec![0, 0], pair, either, work),
            Operation::Intersection => a.explore(smallvec![0, 0], pair, both, work),
            Operation::Concatenation => {
                // The state of the first automaton, and then those of the second.
                let state = |first: u32, mut others: Subset| {
                    others.extend(a.accepts(first).then_some(0));
                    let mut set = sorted(others);
                    set.insert(0, first);
                    set
                };
                let step = |set: &Subset, letter| {
                    state(a.next(set[0], letter), advance(&set[1..], letter))
                };
                let accepts = |set: &Subset| set[1..].iter().any(|&state| b.accepts(state));
                a.explore(state(0, Subset::new()), step, accepts, work)
            }
            Operation::Star => {
                let step = |set: &Subset, letter| {
                    let mut next = advance(set, letter);
                    if next.iter().any(|&state| a.accepts(state)) {
                        next.extend([0, ACCEPTING]);
                    }
                    sorted(next)
                };
                a.explore(
                    smallvec![0, ACCEPTING],
                    step,
                    |set| set.contains(&ACCEPTING),
                    work,
                )
            }
            Operation::Shuffle | Operation::Infiltration => {
                let width = b.states() as u32;
                let ways = if operation == Operation::Shuffle {
                    2
                } else {
                    3
                };
                let moves = |pair: u32, letter| {
                    let (p, q) = (pair / width, pair % width);
                    let (next_p, next_q) = (a.next(p, letter), b.next(q, letter));
                    [(next_p, q), (p, next_q), (next_p, next_q)]
                        .into_iter()
                        .take(ways)
                        .map(|(p, q)| p * width + q)
                };
                let step = |set: &Subset, letter| {
                    sorted(set.iter().flat_map(|&pair| moves(pair, letter)).collect())
                };
                let accepts = |set: &Subset| {
                    set.iter()
                        .any(|pair| a.accepts(pair / width) && b.accepts(pair % width))
                };
                a.explore(smallvec![0], step, accepts, work)
            }
        }
    }

    /// The subset construction, over the letters of `self`.
    fn explore(
        &self,
        start: Subset,
        step: impl Fn(&Subset, usize) -> Subset,
        accepts: impl Fn(&Subset) -> bool,
        work: &mut u64,
    ) -> Option<Self> {
        let letters = self.letters;
        let mut sets = IndexSet::<Subset, FxBuildHasher>::from_iter([start]);
        let mut built = Self {
            letters,
            moves: Vec::new(),
            accepts: Vec::new(),
        };
        while let Some(set) = sets.get_index(built.states()).cloned() {
            *work += (letters * (2 + set.len() / 2)) as u64;
            built.accepts.push(accepts(&set));
            built
                .moves
                .extend((0..letters).map(|letter| sets.insert_full(step(&set, letter)).0 as u16));
            if sets.len() > MOST_STATES {
                return None;
            }
        }
        Some(built.minimal(work))
    }

    /// By Moore's refinement.
    fn minimal(&self, work: &mut u64) -> Self {
        let mut classes: Vec<u16> = self.accepts.iter().map(|&accepts| accepts.into()).collect();
        let mut rows = Vec::new();
        let mut count = 0;
        loop {
            *work += (self.states() * (4 + self.letters) / 4) as u64;
            rows.clear();
            for (state, &class) in classes.iter().enumerate() {
                rows.push(class);
                rows.extend(
                    (0..self.letters)
                        .map(|letter| classes[self.next(state as u32, letter) as usize]),
                );
            }
            let mut numbers = FxHashMap::with_capacity_and_hasher(self.states(), FxBuildHasher);
            for (class, row) in classes.iter_mut().zip(rows.chunks(self.letters + 1)) {
                let fresh = numbers.len() as u16;
                *class = *numbers.entry(row).or_insert(fresh);
            }
            if numbers.len() == std::mem::replace(&mut count, numbers.len()) {
                break;
            }
        }

        let mut numbers = vec![None; count];
        numbers[usize::from(classes[0])] = Some(0);
        let mut representatives = vec![0];
        let mut minimal = Self {
            letters: self.letters,
            moves: Vec::new(),
            accepts: Vec::new(),
        };
        while let Some(&state) = representatives.get(minimal.states()) {
            minimal.accepts.push(self.accepts(state));
            for next in (0..self.letters).map(|letter| self.next(state, letter)) {
                minimal.moves.push(
                    *numbers[usize::from(classes[next as usize])].get_or_insert_with(|| {
                        representatives.push(next);
                        representatives.len() as u16 - 1
                    }),
                );
            }
        }
        minimal
    }
}

fn sorted(mut set: Subset) -> Subset {
    set.sort_unstable();
    set.dedup();
    set
}
