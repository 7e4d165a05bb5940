//! From words to the exponent vectors of a polycyclic group, and back.
//!
//! Generator `i` is the letter `2i`, and its inverse the letter `2i + 1`.

use rustc_hash::FxHashMap;

use super::{Alphabet, POWER, PRODUCT, letter};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{NodeId, Number, Tree};
use crate::words::{Collector, Element, Letter};

const USUAL_SYLLABLES: usize = 128;
/// A longer text is left to the reader, which counts its memory.
const LONGEST_PLAIN: usize = 1 << 16;

/// The term of a product of generators.
pub(crate) fn word_term(word: impl Iterator<Item = (usize, u32)>) -> Tree {
    Alphabet::term_of_powers(word.map(|(generator, exponent)| (2 * generator as Letter, exponent)))
}

/// A node that is a generator to an exponent below its relative order.
#[inline]
fn syllable(group: &Collector, term: &Tree, node: NodeId) -> Option<(usize, u32)> {
    let (base, exponent) = match *term.args(node) {
        [] => (node, 1),
        [base, exponent] if let Some(&Number::Small(exponent @ 1..)) = term.number(exponent) => {
            (base, exponent)
        }
        _ => return None,
    };
    let generator = letter(term.head(base)).filter(|letter| letter % 2 == 0)? as usize / 2;
    (exponent < group.orders()[generator].into()).then_some((generator, exponent as u32))
}

/// The exponent vector of the product of some nodes of a word.
pub(crate) fn evaluate(
    group: &Collector,
    term: &Tree,
    factors: &[NodeId],
    budget: &Budget<'_>,
) -> Result<Element> {
    let mut values = FxHashMap::<NodeId, Element>::default();
    let product = |factors: &[NodeId], values: &FxHashMap<NodeId, Element>| {
        let mut element = group.identity();
        let mut rest = factors;
        loop {
            let mut plain = 0;
            let run = rest
                .iter()
                .map_while(|&factor| syllable(group, term, factor))
                .inspect(|_| plain += 1);
            group.append(&mut element, run, budget)?;
            let Some((compound, after)) = rest[plain..].split_first() else {
                return Ok(element);
            };
            group.multiply(&mut element, &values[compound], budget)?;
            rest = after;
        }
    };
    let is_compound = |node: &NodeId| syllable(group, term, *node).is_none();
    let mut stack: Vec<(NodeId, bool)> = factors
        .iter()
        .copied()
        .filter(is_compound)
        .map(|node| (node, false))
        .collect();
    while let Some((node, ready)) = stack.pop() {
        let operands = &term.args(node)[..if term.head(node) == POWER {
            1
        } else {
            term.args(node).len()
        }];
        if values.contains_key(&node) {
            continue;
        } else if !ready {
            stack.push((node, true));
            stack.extend(
                operands
                    .iter()
                    .copied()
                    .filter(is_compound)
                    .map(|operand| (operand, false)),
            );
            continue;
        }
        let value = match letter(term.head(node)) {
            Some(inverse) => group.inverse(&group.element(&[(inverse as usize / 2, 1)]), budget)?,
            None if term.head(node) == POWER => {
                let exponent = term
                    .number(term.args(node)[1])
                    .and_then(Number::to_integer)
                    .unwrap_or_default();
                group.power(&product(operands, &values)?, &exponent, budget)?
            }
            None => product(operands, &values)?,
        };
        budget.memory(values.len() * (64 + size_of_val(&value[..])))?;
        values.insert(node, value);
    }
    product(factors, &values)
}

/// The exponent vector of a word that [`Alphabet::scan_syllables`] reads.
pub(crate) fn evaluate_plain(
    group: &Collector,
    alphabet: &Alphabet,
    text: &str,
    budget: &Budget<'_>,
) -> Result<Option<Element>> {
    let mut word = Vec::with_capacity(text.len().min(USUAL_SYLLABLES));
    if budget.size(2 * text.len() as u64).is_err()
        || text.len() > LONGEST_PLAIN
        || !alphabet.scan_syllables(text, group.orders(), &mut word)
    {
        return Ok(None);
    }
    let collected = 1 + word
        .windows(2)
        .take_while(|pair| pair[0].0 < pair[1].0)
        .count();
    let mut element = group.element(&word[..collected]);
    group.append(&mut element, word[collected..].iter().copied(), budget)?;
    Ok(Some(element))
}

/// The factors of a word at its top level.
pub(crate) fn factors(term: &Tree) -> &[NodeId] {
    if term.head(term.root) == PRODUCT {
        term.args(term.root)
    } else {
        std::slice::from_ref(&term.root)
    }
}
