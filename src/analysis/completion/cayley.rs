//! A presentation of a finite automaton group, read off its Cayley graph.
//!
//! The elements are listed breadth first, as in Froidure and Pin's algorithm. Two words are
//! compared by their action on one level of the tree, and by sections only if that is the same.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::domain::automaton::Group;
use crate::error::Result;
use crate::limits::Budget;
use crate::notation::group::Alphabet;
use crate::theory::Rule;
use crate::words::{Letter, Mealy};

/// A level of this many vertices tells most elements of a small group apart, and is cheap to act on.
const MOST_VERTICES: usize = 64;

/// The image of each vertex of the level.
type Action = Vec<u32>;

#[derive(Clone)]
struct Element {
    /// The first in shortlex order.
    word: Vec<Letter>,
    action: Action,
}

/// Relations that present the group. If it is infinite, only the budget ends the search.
pub(super) fn relations(
    group: &Group<'_>,
    mealy: &Mealy,
    alphabet: &Alphabet,
    budget: &Budget<'_>,
) -> Result<Vec<Rule>> {
    let level = MOST_VERTICES.ilog(mealy.degree).max(1);
    let vertices = mealy.degree.pow(level);
    let moves: Vec<Action> = mealy
        .letters()
        .map(|letter| action(mealy, letter, level))
        .collect();
    let identity = Element {
        word: Vec::new(),
        action: (0..vertices as u32).collect(),
    };
    let mut words = FxHashSet::from_iter([Vec::new()]);
    let mut by_action = FxHashMap::from_iter([(identity.action.clone(), vec![Vec::new()])]);
    let mut queue = std::collections::VecDeque::from([identity]);
    let mut relations = Vec::new();
    let mut bytes = 0;
    let term = |word: &[Letter]| alphabet.term(word.iter().copied());
    while let Some(element) = queue.pop_front() {
        'products: for letter in mealy.letters() {
            let word = [&element.word[..], &[letter]].concat();
            budget.spend(word.len())?;
            // The relation for a reducible suffix implies the one for the whole word.
            if !words.contains(&word[1..]) {
                continue;
            }
            budget.spend(vertices)?;
            bytes += 2 * size_of::<Rule>() + 2 * size_of::<u32>() * (vertices + 2 * word.len());
            budget.memory(bytes)?;
            let images = element.action.iter();
            let action: Action = images
                .map(|&vertex| moves[letter as usize][vertex as usize])
                .collect();
            let alike = by_action.entry(action.clone()).or_default();
            for earlier in alike.iter() {
                budget.spend(word.len())?;
                if group.are_equal(&term(&word), &term(earlier), budget)? {
                    relations.push(Rule::new("relation", term(&word), term(earlier)));
                    continue 'products;
                }
            }
            alike.push(word.clone());
            words.insert(word.clone());
            queue.push_back(Element { word, action });
        }
    }
    Ok(relations)
}

/// A vertex is numbered by its points, the first being the lowest digit.
fn action(mealy: &Mealy, letter: Letter, level: u32) -> Action {
    let degree = mealy.degree as u32;
    let image = |vertex: u32| {
        let mut state = Some(letter);
        let mut image = 0;
        for place in (0..level).map(|depth| degree.pow(depth)) {
            let mut point = vertex / place % degree;
            if let Some(letter) = state {
                (point, state) = mealy.step(letter, point);
            }
            image += point * place;
        }
        image
    };
    (0..degree.pow(level)).map(image).collect()
}
