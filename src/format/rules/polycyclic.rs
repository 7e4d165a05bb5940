//! Polycyclic presentations: from relators to rules.
//!
//! Generator `i` is the letter `2i`, and its inverse the letter `2i + 1`.

use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::family::Scope;
use super::statement::Statement;
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::notation::group::collect::{evaluate, factors, word_term};
use crate::notation::group::{Alphabet, POWER, letter};
use crate::term::{NodeId, Number, Tree};
use crate::theory::{Draft, Group, Rule};
use crate::words::{Collector, Letter, Overlap, syllables};

/// What a relator defines: the power of `i`, or the commutator or conjugate of `j` by `i`.
#[derive(Clone, Copy, PartialEq)]
enum Defines {
    Power { i: usize, order: u32 },
    Commutator { i: usize, j: usize },
    Conjugate { i: usize, j: usize },
}

/// What a relator defines, and the factors after that, whose product is the inverse of the value.
fn classify(term: &Tree) -> Result<(Defines, &[NodeId])> {
    let malformed = || {
        Error::invalid("this is not a relator of a polycyclic presentation")
            .help("write a^2 / w, Comm(b, a) / w or b^a / w, with b after a, and w a word in the generators after a")
    };
    let letters = |nodes: &[NodeId]| {
        nodes
            .iter()
            .map_while(|&node| letter(term.head(node)))
            .take(4)
            .map(|x| x as usize)
            .collect::<Vec<_>>()
    };
    let pair = |nodes: &[NodeId]| match letters(nodes)[..] {
        [u, v, j, i] if i % 2 == 0 && j % 2 == 0 && i < j && (u, v) == (j + 1, i + 1) => {
            Some((Defines::Commutator { i: i / 2, j: j / 2 }, 4))
        }
        [u, j, i, ..] if i % 2 == 0 && j % 2 == 0 && i < j && u == i + 1 => {
            Some((Defines::Conjugate { i: i / 2, j: j / 2 }, 3))
        }
        _ => None,
    };
    let all = factors(term);
    if let Some((defines, length)) = pair(all) {
        return Ok((defines, &all[length..]));
    }
    let first = term.args(all[0]);
    if term.head(all[0]) == POWER {
        let i = letter(term.head(first[0]))
            .filter(|letter| letter % 2 == 0)
            .ok_or_else(malformed)? as usize
            / 2;
        let order = term
            .number(first[1])
            .and_then(Number::to_integer)
            .and_then(|order: BigInt| u32::try_from(order).ok());
        let order = order.filter(|&order| order >= 2);
        let order = order.ok_or_else(|| {
            Error::invalid(format!("a relative order is between 2 and {}", u32::MAX))
        })?;
        return Ok((Defines::Power { i, order }, &all[1..]));
    }
    pair(first)
        .filter(|found| found.1 == first.len())
        .map(|found| (found.0, &all[1..]))
        .ok_or_else(malformed)
}

impl Draft {
    /// Adds the rules of a consistent presentation; `header` is its `polycyclic` line.
    pub(super) fn polycyclic(
        &mut self,
        header: &Statement,
        relators: &[(&Statement, Tree)],
        scope: &Scope<'_>,
    ) -> Result<()> {
        let alphabet = self.alphabet()?.clone();
        let n = alphabet.len() / 2;
        let name = |i: usize| alphabet.name_of(2 * i as Letter);
        scope.spend((n * n / 2) as u64)?;
        let mut relations = FxHashMap::default();
        for (statement, term) in relators {
            let (defines, rest) = classify(term).map_err(|error| statement.locate(error))?;
            let (Defines::Power { i, .. }
            | Defines::Commutator { i, .. }
            | Defines::Conjugate { i, .. }) = defines;
            let j = if let Defines::Commutator { j, .. } | Defines::Conjugate { j, .. } = defines {
                j
            } else {
                i
            };
            let mut nodes = rest.iter().flat_map(|&factor| term.postorder(factor));
            let fault = match nodes
                .find_map(|node| letter(term.head(node)).filter(|&x| x as usize / 2 <= i))
            {
                Some(early) => format!(
                    "the value may use only generators after {}, but it uses {}",
                    name(i),
                    alphabet.name_of(early)
                ),
                None if relations.insert((i, j), (defines, term, rest)).is_none() => continue,
                None if i == j => format!("{} has a power relator already", name(i)),
                None => format!("{} and {} have a relator already", name(j), name(i)),
            };
            return Err(statement.locate(Error::invalid(fault)));
        }
        let order = |i| match relations.get(&(i, i)) {
            Some((Defines::Power { order, .. }, ..)) => Ok(*order),
            _ => Err(Error::invalid(format!("{} has no relative order", name(i)))
                .help(format!("add a line like `relator {}^2`", name(i)))),
        };
        let orders = (0..n)
            .map(order)
            .collect::<Result<_>>()
            .map_err(|error| header.locate(error))?;
        let limits = self.limits.clone();
        let budget = Budget::new(&limits);
        let value = |group: &Collector, i, j| {
            let Some(&(defines, term, rest)) = relations.get(&(i, j)) else {
                return Ok(None);
            };
            let mut value =
                group.element(&[(j, u32::from(matches!(defines, Defines::Commutator { .. })))]);
            group.multiply(
                &mut value,
                &group.inverse(&evaluate(group, term, rest, &budget)?, &budget)?,
                &budget,
            )?;
            Ok(Some(value))
        };
        let power = |group: &Collector, i| Ok(value(group, i, i)?.unwrap_or_default());
        let group = Collector::new(orders, power, value, &budget)?.map_err(|Overlap(word)| {
            let spell = |&(i, exponent): &(usize, u64)| {
                if exponent == 1 { name(i).to_owned() } else { format!("{}^{exponent}", name(i)) }
            };
            let overlap = word.iter().map(spell).collect::<Vec<_>>().join("*");
            header.locate(Error::invalid(format!(
                "the presentation is inconsistent: the overlap {overlap} collects to two different words"
            )))
        })?;

        let mut add = |name: String, left: Tree, right: Tree| {
            self.add_rule(Rule {
                origin: header.origin(),
                implied: true,
                ..Rule::new(name, left, right)
            })
        };
        for i in 0..n {
            let order = group.orders()[i];
            let power = &group.presentation.powers[i];
            add(
                format!("power-{}", name(i)),
                word_term([(i, order)].into_iter()),
                word_term(power.iter().copied()),
            )?;
            let inverse = group.inverse(&group.element(&[(i, 1)]), &budget)?;
            let letter = Alphabet::term_of_powers([(2 * i as Letter + 1, 1)].into_iter());
            add(
                format!("inverse-{}", name(i)),
                letter,
                word_term(syllables(&inverse)),
            )?;
            for j in i + 1..n {
                let conjugate = group.presentation.conjugates[i][j]
                    .clone()
                    .unwrap_or_else(|| vec![(j, 1)]);
                let left = [(j, 1), (i, 1)].into_iter();
                let right = [(i, 1)].into_iter().chain(conjugate);
                add(
                    format!("swap-{}-{}", name(j), name(i)),
                    word_term(left),
                    word_term(right),
                )?;
            }
        }
        self.group = Some(Group::Polycyclic(Arc::new(group)));
        Ok(())
    }
}
