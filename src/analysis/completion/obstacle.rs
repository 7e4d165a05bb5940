//! What kept a completion from ending with a convergent system.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::logic::overlap::Pair;
use crate::logic::unify::variables;
use crate::notation::Style;
use crate::term::{Head, Store, Tree, Var};
use crate::theory::{Rule, Theory};

/// A family is looked for among so many of the smallest rules, of at most so many nodes.
const RULES_EXAMINED: usize = 300;
const LARGEST_EXAMINED: u64 = 200;
/// So many rules that each grow by the same symbols are taken for a family, and so many are shown.
const SHORTEST_FAMILY: usize = 4;
const MEMBERS_SHOWN: usize = 3;

/// The first equation that no ordering can orient, or else the first that is left.
pub(super) fn equation(theory: &Theory) -> Result<Option<String>> {
    let mut store = Store::new(&theory.signature);
    let mut identities = theory.written.iter().filter(|rule| rule.is_identity());
    let hopeless = identities.clone().find(|rule| {
        let pair = Pair::of(rule, &mut store);
        is_hopeless(&mut store, pair)
    });
    Ok(match (hopeless, identities.next()) {
        (Some(rule), _) => Some(format!(
            "no ordering can orient {}",
            theory.show_rule(rule, Style::Text)?
        )),
        (None, Some(rule)) => Some(format!(
            "the ordering leaves {} unoriented, which another may not",
            theory.show_rule(rule, Style::Text)?
        )),
        (None, None) => None,
    })
}

/// Whether either direction would have a new variable on its right, or an instance that loops at once.
pub(super) fn is_hopeless(store: &mut Store<'_>, pair: Pair) -> bool {
    let all = variables(store, &[pair.left, pair.right]).len();
    let is_rule = |side| store.head(side).var().is_none() && variables(store, &[side]).len() == all;
    if !is_rule(pair.left) && !is_rule(pair.right) {
        return true;
    }
    let x = store.variable(0);
    let merged = pair.map(|side| store.map(side, |store, node| store.head(node).var().map(|_| x)));
    merged.left == merged.right
}

/// The symbols of each side of a rule in prefix order, with all variables alike.
struct Spelling<'r> {
    rule: &'r Rule,
    sides: [Vec<Head>; 2],
}

impl Spelling<'_> {
    fn lengths(&self) -> [usize; 2] {
        self.sides.each_ref().map(Vec::len)
    }

    fn is_embedded_in(&self, other: &Self) -> bool {
        self.sides.iter().zip(&other.sides).all(|(own, other)| {
            let mut rest = other.iter();
            own.iter().all(|head| rest.any(|next| next == head))
        })
    }
}

/// The first members of the longest chain of rules, each of which is the last with as many symbols put in.
pub(super) fn family(theory: &Theory) -> Result<Option<String>> {
    let size = |rule: &&Rule| rule.left.tree_size().saturating_add(rule.right.tree_size());
    let mut rules: Vec<&Rule> = theory
        .written
        .iter()
        .filter(|rule| size(rule) <= LARGEST_EXAMINED)
        .collect();
    rules.sort_by_cached_key(size);
    let mut spellings = Vec::new();
    for &rule in rules.iter().take(RULES_EXAMINED) {
        let spell = |side: &Tree| -> Result<Vec<Head>> {
            let side = theory.spell(side, &theory.limits)?;
            let heads = side.preorder().map(|node| side.head(node));
            Ok(heads
                .map(|head| head.var().map_or(head, |_| Head::Var(Var(0))))
                .collect())
        };
        spellings.push(Spelling {
            rule,
            sides: [spell(&rule.left)?, spell(&rule.right)?],
        });
    }
    let mut by_lengths = FxHashMap::<[usize; 2], Vec<&Spelling<'_>>>::default();
    for spelling in &spellings {
        by_lengths
            .entry(spelling.lengths())
            .or_default()
            .push(spelling);
    }

    let mut longest = Vec::new();
    for first in &spellings {
        let larger = |other: &&Spelling<'_>| {
            first.lengths()[0] < other.lengths()[0] && first.is_embedded_in(other)
        };
        for second in spellings.iter().filter(larger) {
            let step = [0, 1].map(|side| second.lengths()[side] - first.lengths()[side]);
            let successor = |last: &&Spelling<'_>| {
                let lengths = [0, 1].map(|side| last.lengths()[side] + step[side]);
                by_lengths
                    .get(&lengths)?
                    .iter()
                    .copied()
                    .find(|next| last.is_embedded_in(next))
            };
            let chain: Vec<_> = std::iter::once(first)
                .chain(std::iter::successors(Some(second), successor))
                .collect();
            if chain.len() > longest.len() {
                longest = chain;
            }
        }
    }
    if longest.len() < SHORTEST_FAMILY {
        return Ok(None);
    }
    let shown = longest[..MEMBERS_SHOWN]
        .iter()
        .map(|member| theory.show_rule(member.rule, Style::Text));
    let shown = shown.collect::<Result<Vec<_>>>()?.join("; ");
    Ok(Some(format!(
        "{} rules grow as one family, which may have no end: {shown}; ...",
        longest.len()
    )))
}
