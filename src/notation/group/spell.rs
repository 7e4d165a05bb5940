//! Writing out the powers and inverses of a word, letter by letter.

use num_traits::{Signed, ToPrimitive};

use super::{Alphabet, Letter, POWER, PRODUCT, letter, product, symbol};
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::term::{Arena, Head, NodeId, Number, Tree};

/// Letters are handed over in batches of about this many.
const BATCH: usize = 1 << 12;

impl Alphabet {
    /// The letters of a word without variables.
    pub fn word(&self, term: &Tree, limits: &Limits) -> Result<Vec<Letter>> {
        let mut word = Vec::new();
        self.spell(term, limits, |letters| {
            word.extend_from_slice(letters);
            Ok(())
        })?;
        Ok(word)
    }

    /// Feeds `take` the letters of a word without variables, in order.
    pub fn spell(
        &self,
        term: &Tree,
        limits: &Limits,
        take: impl FnMut(&[Letter]) -> Result<()>,
    ) -> Result<()> {
        let leaf = |head, inverted| {
            let letter = letter(head)
                .ok_or_else(|| Error::invalid("a word with variables has no letters"))?;
            self.oriented(letter, inverted)
        };
        write_out(term, limits, leaf, take)
    }

    /// A word as one flat product of letters and variables.
    pub fn flatten(&self, term: &Tree, limits: &Limits) -> Result<Tree> {
        let mut arena = Arena::default();
        let mut members = Vec::new();
        let mut leaves = rustc_hash::FxHashMap::default();
        let leaf = |head: Head, inverted| {
            let head = match letter(head) {
                Some(letter) => symbol(self.oriented(letter, inverted)?).into(),
                None if inverted => {
                    return Err(Error::invalid(
                        "only a variable that stands for one letter can be inverted",
                    )
                    .help("add a guard such as `if generator($x)` or `if letter($x)`"));
                }
                None => head,
            };
            Ok(*leaves.entry(head).or_insert_with(|| arena.push(head, &[])))
        };
        write_out(term, limits, leaf, |ids| {
            members.extend_from_slice(ids);
            Ok(())
        })?;
        let root = product(&mut arena, members);
        Ok(Tree { arena, root })
    }

    pub fn is_empty_word(&self, term: &Tree) -> bool {
        let mut empty: Vec<bool> = Vec::with_capacity(term.len());
        for node in term.ids() {
            let Repetition { args, times, .. } = repetition(term, node);
            empty.push(
                !is_leaf(term.head(node))
                    && (times == 0 || args.iter().all(|arg| empty[arg.index()])),
            );
        }
        empty[term.root.index()]
    }

    /// A word as powers of generators, without writing out the powers of single letters.
    pub fn syllables(&self, term: &Tree, limits: &Limits) -> Result<Vec<(Letter, i64)>> {
        let power = |node: NodeId| match (term.args(node), term.head(node)) {
            (&[base, exponent], Head::Symbol(POWER)) => match term.number(exponent)? {
                Number::Small(times @ 1..) => Some((letter(term.head(base))?, *times)),
                _ => None,
            },
            (_, head) => Some((letter(head)?, 1)),
        };
        let factors = if term.head(term.root) == PRODUCT {
            term.args(term.root)
        } else {
            std::slice::from_ref(&term.root)
        };
        let powers: Vec<(Letter, i64)> = match factors.iter().map(|&factor| power(factor)).collect()
        {
            Some(powers) => powers,
            None => self
                .word(term, limits)?
                .into_iter()
                .map(|letter| (letter, 1))
                .collect(),
        };
        let runs = powers.chunk_by(|a, b| a.0 == b.0);
        Ok(runs
            .map(|run| {
                (
                    run[0].0,
                    run.iter()
                        .fold(0_i64, |sum, power| sum.saturating_add(power.1)),
                )
            })
            .collect())
    }

    fn oriented(&self, letter: Letter, inverted: bool) -> Result<Letter> {
        let missing = || {
            Error::invalid(format!(
                "the generator `{}` has no inverse",
                self.name_of(letter)
            ))
        };
        if inverted {
            self.inverse(letter).ok_or_else(missing)
        } else {
            Ok(letter)
        }
    }
}

fn is_leaf(head: Head) -> bool {
    letter(head).is_some() || head.var().is_some()
}

/// What a node does with the words below it.
struct Repetition<'t> {
    args: &'t [NodeId],
    times: u64,
    inverts: bool,
}

fn repetition(term: &Tree, node: NodeId) -> Repetition<'_> {
    let args = term.args(node);
    let exponent = if term.head(node) == POWER {
        term.number(args[1])
    } else {
        None
    };
    match exponent {
        Some(Number::Small(times)) => Repetition {
            args: &args[..1],
            times: times.unsigned_abs(),
            inverts: *times < 0,
        },
        Some(big) => {
            let big = big.to_integer().unwrap_or_default();
            Repetition {
                args: &args[..1],
                times: big.abs().to_u64().unwrap_or(u64::MAX),
                inverts: big.is_negative(),
            }
        }
        None => Repetition {
            args,
            times: 1,
            inverts: false,
        },
    }
}

/// A descendant that spells the same word as a node, or its inverse.
#[derive(Clone, Copy)]
struct Shortcut {
    node: NodeId,
    flipped: bool,
}

fn write_out<T: Copy>(
    term: &Tree,
    limits: &Limits,
    mut leaf: impl FnMut(Head, bool) -> Result<T>,
    mut take: impl FnMut(&[T]) -> Result<()>,
) -> Result<()> {
    // Each node stands for its first descendant that branches or repeats, so that a tower of
    // brackets under a large power is not climbed at every repetition.
    let mut lengths: Vec<u64> = Vec::with_capacity(term.len());
    let mut shortcuts: Vec<Shortcut> = Vec::with_capacity(term.len());
    for node in term.ids() {
        let Repetition {
            args,
            times,
            inverts,
        } = repetition(term, node);
        let once = args
            .iter()
            .fold(u64::from(is_leaf(term.head(node))), |sum, arg| {
                sum.saturating_add(lengths[arg.index()])
            });
        if once > 0 {
            limits.allow(Limit::Exponent, times)?;
        }
        let only = args
            .iter()
            .take(8)
            .find(|arg| times == 1 && lengths[arg.index()] == once);
        let shortcut = match only {
            Some(arg) => {
                let below = shortcuts[arg.index()];
                Shortcut {
                    node: below.node,
                    flipped: below.flipped != inverts,
                }
            }
            None => Shortcut {
                node,
                flipped: false,
            },
        };
        shortcuts.push(shortcut);
        lengths.push(once.saturating_mul(times));
    }
    limits.allow(Limit::Size, lengths[term.root.index()])?;

    struct Frame<'t> {
        args: &'t [NodeId],
        rest: &'t [NodeId],
        repeats: u64,
        inverted: bool,
    }
    let root = std::slice::from_ref(&term.root);
    let mut stack = vec![Frame {
        args: root,
        rest: root,
        repeats: 0,
        inverted: false,
    }];
    let mut known: Vec<[Option<T>; 2]> = vec![[None; 2]; term.len()];
    let mut batch = Vec::with_capacity(BATCH.min(lengths[term.root.index()] as usize));
    while let Some(frame) = stack.last_mut() {
        if !frame.inverted {
            let before = batch.len();
            batch.extend(
                frame
                    .rest
                    .iter()
                    .take(BATCH)
                    .map_while(|arg| known[arg.index()][0]),
            );
            frame.rest = &frame.rest[batch.len() - before..];
        }
        if batch.len() >= BATCH {
            take(&batch)?;
            batch.clear();
            continue;
        }
        let next = if frame.inverted {
            frame.rest.split_off_last()
        } else {
            frame.rest.split_off_first()
        };
        let Some(&arg) = next else {
            if frame.repeats == 0 {
                stack.pop();
            } else {
                frame.rest = frame.args;
                frame.repeats -= 1;
            }
            continue;
        };
        if lengths[arg.index()] == 0 {
            continue;
        }
        let Shortcut { node, flipped } = shortcuts[arg.index()];
        let Repetition {
            args,
            times,
            inverts,
        } = repetition(term, node);
        if args.is_empty() {
            let slot = &mut known[arg.index()][usize::from(frame.inverted)];
            if slot.is_none() {
                *slot = Some(leaf(term.head(node), frame.inverted != flipped)?);
            }
            batch.extend(*slot);
        } else {
            let inverted = frame.inverted ^ flipped ^ inverts;
            stack.push(Frame {
                args,
                rest: args,
                repeats: times - 1,
                inverted,
            });
        }
    }
    take(&batch)
}
