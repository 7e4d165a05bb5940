//! Guards on terms with variables, and which guards critical pairs can rely on.
//!
//! Critical pairs leave out the steps within the value of a variable, which is right only if a guard
//! that holds of a value also holds of what it is rewritten to. A guard that may not is dropped
//! where that makes no more terms reducible, as the rules then have the same normal forms.

use super::cases::Constants;
use super::joining::Joiner;
use crate::analysis::Analysis;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::unify::{EXTENDING, Sorts};
use crate::term::{Head, Signature, Store, TermId};
use crate::theory::{Class, FlatRule, Guard, Relation};

/// A guard, with values for the variables of its rule.
#[derive(Clone)]
pub(super) enum Test {
    Member {
        value: TermId,
        op: Head,
    },
    Is {
        value: TermId,
        class: Class,
        negated: bool,
    },
    Compare {
        left: TermId,
        relation: Relation,
        right: TermId,
    },
}

impl Test {
    pub fn all_of(rule: &FlatRule, values: &[TermId], store: &mut Store<'_>) -> Vec<Self> {
        let mut tests = Vec::new();
        for guard in &rule.guards {
            match guard {
                Guard::Member(var) => {
                    let value = values[var.index()];
                    tests.extend(rule.member_of(*var).map(|op| Self::Member {
                        value,
                        op: op.into(),
                    }));
                }
                Guard::Is {
                    var,
                    class,
                    negated,
                } => tests.push(Self::Is {
                    value: values[var.index()],
                    class: class.clone(),
                    negated: *negated,
                }),
                Guard::Compare {
                    left,
                    relation,
                    right,
                } => tests.push(Self::Compare {
                    left: store.instantiate(left, values),
                    relation: *relation,
                    right: store.instantiate(right, values),
                }),
            }
        }
        tests
    }

    pub fn map(&self, mut map: impl FnMut(TermId) -> TermId) -> Self {
        let mut test = self.clone();
        match &mut test {
            Self::Member { value, .. } | Self::Is { value, .. } => *value = map(*value),
            Self::Compare { left, right, .. } => {
                *left = map(*left);
                *right = map(*right);
            }
        }
        test
    }

    /// Whether it holds of all instances or of none, where that shows without rewriting.
    pub fn outcome(&self, store: &Store<'_>) -> Option<bool> {
        match *self {
            Self::Member { value, .. } | Self::Is { value, .. }
                if store.head(value).var().is_some() =>
            {
                None
            }
            Self::Member { value, op } => Some(match store.members(op, &value).len() {
                0 => false,
                several => several == 1 || !store.signature.is_assoc(op),
            }),
            Self::Is {
                value,
                ref class,
                negated,
            } => Some(class.contains(store, store.head(value), store.args(value).len()) != negated),
            Self::Compare {
                left,
                relation,
                right,
            } => (left == right).then(|| relation.holds(std::cmp::Ordering::Equal)),
        }
    }

    /// Whether it is another test, or says more.
    pub fn implies(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::Member { value, op },
                Self::Member {
                    value: other,
                    op: other_op,
                },
            ) => (value, op) == (other, other_op),
            (
                Self::Is {
                    value,
                    class,
                    negated,
                },
                Self::Is {
                    value: other,
                    class: other_class,
                    negated: other_negated,
                },
            ) => (value, class, negated) == (other, other_class, other_negated),
            (
                Self::Compare {
                    left,
                    relation,
                    right,
                },
                Self::Compare {
                    left: a,
                    relation: other,
                    right: b,
                },
            ) => (left, relation, right) == (a, other, b),
            _ => false,
        }
    }

    /// Whether it asks for a constant of some class.
    pub fn is_positive(&self) -> bool {
        matches!(self, Self::Is { negated: false, .. })
    }
}

/// What tests on variables tell unification.
pub(super) fn sorts(store: &Store<'_>, tests: &[Test]) -> Sorts {
    let mut sorts = Sorts::default();
    for test in tests {
        test.map(|term| {
            sorts.guarded.extend(
                store
                    .preorder(term)
                    .filter_map(|node| store.head(node).var()),
            );
            term
        });
        match *test {
            Test::Member { value, op } if store.signature.is_assoc(op) => sorts
                .members
                .extend(store.head(value).var().map(|var| (var, op))),
            Test::Is {
                value,
                negated: false,
                ..
            } => sorts.constants.extend(store.head(value).var()),
            _ => {}
        }
    }
    sorts
}

/// Whether rewriting the value of a variable cannot make a guard fail. A constant that is rewritten
/// makes a critical pair, and a comparison looks at normal forms.
fn is_stable(guard: &Guard, rule: &FlatRule, rules: &[FlatRule], signature: &Signature) -> bool {
    let collapses = |except: Option<Head>| {
        let mut operators = signature.symbols().map(Head::from);
        signature.numbers().is_some()
            || operators.any(|op| Some(op) != except && signature.unit(op).is_some())
    };
    let mut results = rules
        .iter()
        .map(|rule| (rule, &rule.right, rule.right.head(rule.right.root)));
    match guard {
        Guard::Member(var) => rule.member_of(*var).map(Head::from).all(|op| {
            let is_no_member = |right, head: Head| {
                head == op
                    || head.var().is_some()
                    || signature.unit(op).is_some_and(|unit| unit.is(head, right))
            };
            let mut from_members = results.clone().filter(|(rule, ..)| {
                rule.left.head(rule.left.root) != op || !signature.is_assoc(op)
            });
            !collapses(Some(op).filter(|&op| signature.is_assoc(op)))
                && !from_members.any(|(_, right, head)| is_no_member(right, head))
        }),
        Guard::Is {
            class,
            negated: true,
            ..
        } => {
            !collapses(None)
                && !results.any(|(_, right, head)| {
                    head.var().is_some()
                        || class.contains(right, head, right.args(right.root).len())
                })
        }
        Guard::Is { .. } | Guard::Compare { .. } => true,
    }
}

impl Analysis<'_> {
    /// The rules without the guards that are not stable; `None` if one of those matters.
    pub(super) fn stable_rules(
        &self,
        store: &mut Store<'_>,
        constants: &Constants,
        budget: &Budget<'_>,
    ) -> Result<Option<Vec<FlatRule>>> {
        let rules = self.theory.rules()?;
        let joiner = Joiner::new(self.stepper()?);
        let mut stable = Vec::new();
        for rule in rules {
            let mut kept = rule.clone();
            for (index, guard) in rule.guards.iter().enumerate().rev() {
                budget.spend(rules.len())?;
                if is_stable(guard, rule, rules, store.signature) {
                    continue;
                }
                if !is_idle(store, rule, guard, &joiner, constants, budget)? {
                    return Ok(None);
                }
                kept = kept.without_guard(index);
            }
            stable.push(kept);
        }
        Ok(Some(stable))
    }
}

/// Whether each instance of a left side that a guard excludes is reducible anyway.
fn is_idle(
    store: &mut Store<'_>,
    rule: &FlatRule,
    guard: &Guard,
    joiner: &Joiner<'_>,
    constants: &Constants,
    budget: &Budget<'_>,
) -> Result<bool> {
    let first = store.variable(EXTENDING);
    let rest = store.variable(EXTENDING + 1);
    let mut excluded = Vec::new();
    let mut assumed = Vec::new();
    match guard {
        // The instance at a unit is left out, as dropping the unit is a step.
        Guard::Member(var) => {
            for op in rule
                .member_of(*var)
                .map(Head::from)
                .filter(|&op| store.signature.is_assoc(op))
                .collect::<Vec<_>>()
            {
                excluded.push((*var, store.apply(op, &[first, rest])));
                assumed.push(Test::Member { value: first, op });
            }
        }
        Guard::Is { var, class, .. } => {
            let Some(symbols) = class.symbols() else {
                return Ok(false);
            };
            excluded.extend(symbols.iter().map(|&symbol| (*var, store.leaf(symbol))));
        }
        Guard::Compare { .. } => return Ok(false),
    }
    // With two such operators, the first member of one could be a node of the other.
    if assumed.len() > 1 {
        return Ok(false);
    }
    for (var, value) in excluded {
        let mut values: Vec<TermId> = rule.vars().map(|var| store.variable(var.index())).collect();
        values[var.index()] = value;
        let left = store.instantiate(&rule.left, &values);
        let mut tests = Test::all_of(rule, &values, store);
        tests.retain(Test::is_positive);
        for case in constants.cases(store, left, &tests, budget)? {
            let left = case.apply(store, left);
            if joiner.step(store, left, &assumed, budget)?.is_none() {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
