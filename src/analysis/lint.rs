//! Things in a rule file that are probably mistakes.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::Analysis;
use super::unreachable::bundled_origin;
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Store, Symbol, Tree};
use crate::theory::{Guard, Relation, Rule, RuleKind};

/// A remark on one statement of a rule file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// `duplicate`, `shadowed`, `misspelt`, `no-variables`, `numerals`, `one-way`, `unstable`,
    /// `relation`, `example`, or `example-undecided`.
    pub kind: &'static str,
    /// The file and line.
    pub origin: String,
    /// What was noticed.
    pub message: String,
}

/// Comparing every rule with every other is left out beyond this many.
const MOST_RULES: usize = 3_000;
/// A lint is only a hint, so a family that takes more work goes without.
const FAMILY_WORK: u64 = 1_000_000;
/// About a second, for the search for rules that never fire.
const REACH_WORK: u64 = 20_000_000;
/// Any two shorter names are a slip of the finger apart.
const SHORTEST_MISSPELT: usize = 3;

impl Analysis<'_> {
    /// Rules that never fire, names that look misspelt, and identities that work one way only.
    /// The rules of an imported bundled theory are not remarked on.
    pub fn lints(&self) -> Result<Vec<Remark>> {
        let imported = |rule| bundled_origin(rule).is_some_and(|name| name != self.theory.name);
        let own: Vec<usize> = (0..self.theory.written.len())
            .filter(|&index| {
                !self.theory.written[index].implied && !imported(&self.theory.written[index])
            })
            .collect();
        let mut remarks = self.misspellings();
        remarks.extend(self.forgotten_dollars());
        remarks.extend(self.ordered_numerals());
        if own.len() <= MOST_RULES {
            remarks.extend(self.family_remarks(&own));
        }
        // A rule that repeats another never fires either, and one remark is enough.
        let mut unreachable = self.unreachable_among(&own, REACH_WORK);
        let duplicates = remarks.iter().filter(|remark| remark.kind == "duplicate");
        let repeated = FxHashSet::from_iter(duplicates.map(|remark| &remark.origin));
        unreachable.retain(|remark| !repeated.contains(&remark.origin));
        remarks.extend(unreachable);
        remarks.extend(self.would_be_relations(&own));
        Ok(remarks)
    }

    fn family_remarks(&self, own: &[usize]) -> Vec<Remark> {
        let mut remarks = Vec::new();
        let rules = &self.theory.written;
        // The members of a family are remarked on only if all of them deserve it.
        for family in own.chunk_by(|&a, &b| rules[a].origin == rules[b].origin) {
            let found = self.budget().attempt(FAMILY_WORK, |budget| {
                family
                    .iter()
                    .map(|&index| self.remark(index, budget))
                    .collect::<Result<Option<Vec<_>>>>()
            });
            let Ok(found) = found else { break };
            if let Some(Some(members)) = found {
                remarks.extend(members.into_iter().next());
            }
        }
        remarks
    }

    fn remark(&self, index: usize, budget: &Budget<'_>) -> Result<Option<Remark>> {
        let rules = self.theory.rules()?;
        let index = rules.partition_point(|rule| rule.source < index);
        budget.spend(1)?;
        let rule = &rules[index];
        let remark = |kind, message: String| {
            Ok(Some(Remark {
                kind,
                origin: rule.origin.clone(),
                message,
            }))
        };
        let same = |a: &Rule, b: &Rule| {
            a.left.same(&b.left) && a.right.same(&b.right) && a.guards.is_empty()
        };
        if let Some(earlier) = rules[..index].iter().find(|earlier| {
            earlier.kind == rule.kind && earlier.origin != rule.origin && same(earlier, rule)
        }) {
            return remark(
                "duplicate",
                format!(
                    "`{}` repeats `{}` ({})",
                    rule.name, earlier.name, earlier.origin
                ),
            );
        }
        if self.theory.has_identities()
            && !rule.guards.iter().all(|guard| self.is_stable(rule, guard))
        {
            let message = format!(
                "a guard of `{}` can fail of a term and hold of an equal one, and under identities it then applies to both",
                rule.name
            );
            return remark("unstable", message);
        }
        if rule.kind == RuleKind::Identity {
            let why = "a side that is a lone variable, or lacks a variable of the other, cannot be matched";
            let direction = match (rule.is_usable(), rule.reversed().is_usable()) {
                (true, true) => return Ok(None),
                (true, false) => "only from left to right",
                (false, true) => "only from right to left",
                (false, false) => "in neither direction",
            };
            let message = format!("`{}` can be used {direction}: {why}", rule.name);
            return remark("one-way", message);
        }
        Ok(None)
    }

    /// Whether the guard says something that identities cannot undermine. None applies to a weight.
    fn is_stable(&self, rule: &Rule, guard: &Guard) -> bool {
        match guard {
            Guard::Member(_)
            | Guard::Is { negated: false, .. }
            | Guard::Compare {
                relation: Relation::Equal,
                ..
            } => true,
            _ => guard
                .variables()
                .into_iter()
                .all(|var| rule.is_weight(var, &self.theory.signature) || rule.is_number(var)),
        }
    }

    /// In a theory without any variable, the first rule that uses a constant as one.
    fn forgotten_dollars(&self) -> Option<Remark> {
        let signature = &self.theory.signature;
        let rules = &self.theory.written;
        if !signature.is_open || !rules.iter().all(Rule::is_ground) {
            return None;
        }
        let suspects = |side: &Tree| -> Vec<Symbol> {
            side.ids()
                .filter(|&node| side.args(node).is_empty())
                .filter_map(|node| side.head(node).symbol())
                .filter(|&symbol| looks_like_a_variable(&signature[symbol].name))
                .collect()
        };
        // A name that a rule defines or brings in is a constant on purpose.
        let mut meant = FxHashSet::default();
        for rule in rules.iter() {
            let matched: FxHashSet<Symbol> = suspects(&rule.left).into_iter().collect();
            meant.extend(rule.left.head(rule.left.root).symbol());
            let produced = suspects(&rule.right).into_iter();
            meant.extend(produced.filter(|symbol| !matched.contains(symbol)));
        }
        rules.iter().find_map(|rule| {
            let matched = suspects(&rule.left);
            let &symbol = matched.iter().find(|symbol| !meant.contains(symbol))?;
            let name = &signature[symbol].name;
            Some(Remark {
                kind: "no-variables",
                origin: rule.origin.clone(),
                message: format!(
                    "no rule has a variable, and `{name}` is a constant; did you mean `${name}`?"
                ),
            })
        })
    }

    /// The first rule with an order guard, if the rules or the examples have numerals as names.
    fn ordered_numerals(&self) -> Option<Remark> {
        let theory = self.theory;
        if !theory.orders_names() {
            return None;
        }
        let rule = theory.written.iter().find(|rule| {
            rule.conditions()
                .any(|(_, relation, _)| matches!(relation, Relation::Less | Relation::AtMost))
        })?;
        let is_numeral = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_ascii_digit());
        let mut store = Store::new(&theory.signature);
        for example in theory.examples.iter() {
            store.import(&example.left);
        }
        let mut in_examples = store
            .ids()
            .filter_map(|id| store.foreign_name(store.head(id)));
        if !theory.symbols().any(is_numeral) && !in_examples.any(is_numeral) {
            return None;
        }
        Some(Remark {
            kind: "numerals",
            origin: rule.origin.clone(),
            message: format!(
                "`{}` compares terms, and numerals are names, not numbers: 10 comes before 9",
                rule.name
            ),
        })
    }

    fn misspellings(&self) -> Vec<Remark> {
        let signature = &self.theory.signature;
        let mut remarks = Vec::new();
        if !signature.is_open {
            return remarks;
        }
        let mut uses = IndexMap::<Symbol, Vec<&Rule>>::new();
        for rule in self.theory.written.iter() {
            for side in rule.condition_sides().chain([&rule.left, &rule.right]) {
                for symbol in side.preorder().filter_map(|node| side.head(node).symbol()) {
                    uses.entry(symbol).or_default().push(rule);
                }
            }
        }
        if uses.len() > MOST_RULES {
            return remarks;
        }
        for (&symbol, rules) in &uses {
            let operator = &signature[symbol];
            let rule = rules[0];
            let name = operator.name.as_str();
            // Numbered names such as x1 and x2 differ by one character on purpose.
            let stem = |name: &'_ str| {
                name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'')
                    .to_owned()
            };
            let is_near = |other: &&Symbol| {
                let other_name = &signature[**other].name;
                signature[**other].arity == operator.arity
                    && uses[*other].len() > 1
                    && stem(other_name) != stem(name)
                    && other_name.len() >= SHORTEST_MISSPELT
                    && strsim::osa_distance(name, other_name) == 1
            };
            // A rule that rewrites the name itself, as `True => true` does, gives it a meaning.
            if operator.arity == 0
                && rule.left.head(rule.left.root) == symbol
                && rule.right.len() == 1
            {
                continue;
            }
            let as_variable = format!("${name}");
            let message = match uses
                .keys()
                .find(|other| rules.len() == 1 && name.len() >= SHORTEST_MISSPELT && is_near(other))
            {
                Some(other) => format!(
                    "`{name}` occurs only here; did you mean `{}`?",
                    signature[*other].name
                ),
                None if operator.arity == 0
                    && rules.iter().all(|other| other.origin == rule.origin)
                    && self
                        .theory
                        .written
                        .iter()
                        .any(|other| other.variables.contains(&as_variable)) =>
                {
                    format!("`{name}` is a constant; did you mean the variable `{as_variable}`?")
                }
                None => continue,
            };
            remarks.push(Remark {
                kind: "misspelt",
                origin: rule.origin.clone(),
                message,
            });
        }
        remarks
    }
}

/// Whether textbooks would use the name for a variable, as they do `x`, `Y`, `n1`, `x'` and `xs`.
fn looks_like_a_variable(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'');
    ["x", "y", "z", "u", "v", "w", "m", "n", "xs", "ys", "zs"]
        .iter()
        .any(|usual| usual.eq_ignore_ascii_case(stem))
}
