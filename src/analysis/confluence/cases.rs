//! The values of the variables that have finitely many: weights, and those that a guard keeps to
//! constants. Constants that no rule tells apart are tried only once.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::guards::Test;
use crate::analysis::Analysis;
use crate::analysis::testing::weight_variables;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::unify::{Substitution, variables};
use crate::term::{Head, Store, TermId, Var};
use crate::theory::{Class, FlatRule, Guard, Relation};

/// A case with its lists.
const CASE_BYTES: usize = 200;

pub(super) struct Constants {
    /// The constants of a group can be exchanged without changing the rules.
    groups: Vec<Vec<TermId>>,
    /// The groups stand for all the constants that there are.
    is_exhaustive: bool,
    weights: Option<[TermId; 2]>,
}

#[derive(Clone)]
struct Case {
    values: Substitution,
    /// How many constants of each group have been given out.
    used: Vec<usize>,
}

impl Analysis<'_> {
    pub(super) fn constants(&self, store: &mut Store<'_>, rules: &[FlatRule]) -> Constants {
        let signature = store.signature;
        let mut named = FxHashSet::default();
        let mut classes = Vec::new();
        let mut is_ordered = false;
        for rule in rules {
            for side in rule.condition_sides().chain([&rule.left, &rule.right]) {
                named.extend(side.ids().map(|node| side.head(node)));
            }
            for guard in &rule.guards {
                match guard {
                    Guard::Is { class, .. } if !classes.contains(&class) => classes.push(class),
                    Guard::Compare {
                        relation: Relation::Less | Relation::AtMost,
                        ..
                    } => is_ordered = true,
                    _ => {}
                }
            }
        }
        for op in signature
            .symbols()
            .map(Head::from)
            .filter(|&op| signature.unit(op).is_some())
        {
            let unit = store.join(op, &[]);
            named.insert(store.head(unit));
        }
        named.extend(
            [false, true]
                .into_iter()
                .filter_map(|value| signature.truth(value))
                .map(Head::from),
        );

        let mut groups = IndexMap::<_, Vec<TermId>>::new();
        for head in signature
            .symbols()
            .filter(|&symbol| signature[symbol].arity == 0)
            .map(Head::from)
        {
            let membership: Vec<bool> = classes
                .iter()
                .map(|class| class.contains(store, head, 0))
                .collect();
            let own = (is_ordered || named.contains(&head)).then_some(head);
            groups
                .entry((own, membership))
                .or_default()
                .push(store.leaf(head));
        }
        let mut groups: Vec<Vec<TermId>> = groups.into_values().collect();
        if signature.is_open && !is_ordered {
            // As many as two rules can tell apart.
            let needed = 2 * rules
                .iter()
                .map(|rule| rule.variables.len())
                .max()
                .unwrap_or(0);
            let heads: Vec<Head> = self
                .fresh_constants()
                .take(needed.max(1))
                .map(|name| store.name(&name))
                .collect();
            groups.push(heads.into_iter().map(|head| store.leaf(head)).collect());
        }
        Constants {
            groups,
            is_exhaustive: signature.numbers().is_none() && !(signature.is_open && is_ordered),
            weights: signature
                .weights
                .and_then(|weights| weights.finite())
                .map(|all| all.map(|weight| store.literal(weight))),
        }
    }
}

impl Constants {
    /// The ways to give values to such variables of a term, as far as `tests` allow them.
    pub fn cases(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        tests: &[Test],
        budget: &Budget<'_>,
    ) -> Result<Vec<Substitution>> {
        if tests.is_empty() && self.weights.is_none() {
            return Ok(vec![Substitution::default()]);
        }
        let weights = weight_variables(store, &[term]);
        let mut cases = vec![Case {
            values: Substitution::default(),
            used: vec![0; self.groups.len()],
        }];
        for var in variables(store, &[term]) {
            let mut longer = Vec::new();
            if let Some(values) = self.weights.filter(|_| weights.contains(&var)) {
                for case in &cases {
                    longer.extend(values.map(|value| case.with(var, value)));
                }
            } else if let Some(groups) = self.groups_for(store, var, tests) {
                for case in &cases {
                    for &group in &groups {
                        for (index, &value) in self.groups[group]
                            .iter()
                            .enumerate()
                            .take(case.used[group] + 1)
                        {
                            let mut case = case.with(var, value);
                            case.used[group] = case.used[group].max(index + 1);
                            longer.push(case);
                        }
                    }
                    budget.spend(groups.len() * (1 + self.groups.len() / 8))?;
                    budget.memory(longer.len() * (CASE_BYTES + size_of_val(&case.used[..])))?;
                }
            } else {
                continue;
            }
            budget.spend(4 * longer.len())?;
            cases = longer;
        }
        Ok(cases.into_iter().map(|case| case.values).collect())
    }

    /// The groups that a variable ranges over, if it is kept to those.
    fn groups_for(&self, store: &Store<'_>, var: Var, tests: &[Test]) -> Option<Vec<usize>> {
        let own = tests.iter().filter_map(|test| match test {
            Test::Is {
                value,
                class,
                negated: false,
            } if store.head(*value) == Head::Var(var) => Some(class),
            _ => None,
        });
        let is_covered = |class: &Class| class.symbols().is_some() || self.is_exhaustive;
        let admits = |&group: &usize| {
            own.clone()
                .all(|class| class.contains(store, store.head(self.groups[group][0]), 0))
        };
        own.clone()
            .any(is_covered)
            .then(|| (0..self.groups.len()).filter(admits).collect())
    }
}

impl Case {
    fn with(&self, var: Var, value: TermId) -> Self {
        let mut case = self.clone();
        case.values.bind(var, value);
        case
    }
}
