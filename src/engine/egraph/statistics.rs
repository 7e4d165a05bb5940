//! What a saturation has done, for finding the rule that makes it explode.

use std::cmp::Reverse;
use std::time::Duration;

use indexmap::IndexMap;

use super::Saturation;

/// The size that a saturation reached, and what each rule did in it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The rounds in which rules were searched.
    pub rounds: u64,
    /// The e-nodes at the end.
    pub nodes: u64,
    /// The e-classes at the end.
    pub classes: u64,
    /// The rules and identities that matched, the one with the most matches first.
    pub rules: Vec<RuleStatistics>,
}

/// The share of the rules of one name, in both of their directions.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RuleStatistics {
    /// Their name.
    pub name: String,
    /// The matches that were applied, whether or not they gave anything new.
    pub matches: u64,
    /// The e-nodes that those added, some of which have merged since.
    pub nodes: u64,
    /// The time to search and to apply them.
    pub time: Duration,
}

impl Saturation<'_, '_> {
    /// As of the last snapshot.
    pub fn statistics(&self) -> Statistics {
        let mut by_name = IndexMap::<&str, RuleStatistics>::new();
        for direction in &self.directions.usable {
            let share = by_name.entry(&self.rules[direction.rule].name).or_default();
            share.matches += direction.record.matches;
            share.nodes += direction.record.nodes;
            share.time += direction.record.time;
        }
        by_name.retain(|_, share| share.matches > 0);
        let named = |(name, share): (&str, RuleStatistics)| RuleStatistics {
            name: name.to_owned(),
            ..share
        };
        let mut rules: Vec<RuleStatistics> = by_name.into_iter().map(named).collect();
        rules.sort_by_key(|share| Reverse(share.matches));
        Statistics {
            rounds: self.searches,
            nodes: self.snapshot.arena.len() as u64,
            classes: self.snapshot.classes.len() as u64,
            rules,
        }
    }
}
