//! Guards, and the plainest possible rewriting for those that compare normal forms.
//!
//! It shares nothing with the engines. The tests use it as their oracle.

mod matching;

use indexmap::IndexSet;

use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::term::{Store, TermId};
use crate::theory::{FlatRule, Guard, Relation};
use matching::Search;

/// The terms that are looked through for the other normal forms of a side of a guard.
const MOST_REDUCTS: usize = 5_000;

pub(crate) fn guards_hold(
    store: &mut Store<'_>,
    rules: &[FlatRule],
    rule: &FlatRule,
    values: &[TermId],
    budget: &Budget<'_>,
) -> Result<bool> {
    Rewriter {
        rules,
        budget,
        lenient: false,
    }
    .guards_hold(store, rule, values)
}

/// The same, for some choice of members in each flat node. That choice is left to the engines, and
/// where the rules are not confluent it can decide a comparison.
pub(crate) fn guards_can_hold(
    store: &mut Store<'_>,
    rules: &[FlatRule],
    rule: &FlatRule,
    values: &[TermId],
    budget: &Budget<'_>,
) -> Result<bool> {
    let signature = store.signature;
    let has_choices = signature
        .symbols()
        .any(|symbol| signature[symbol].assoc || signature[symbol].comm);
    Ok(guards_hold(store, rules, rule, values, budget)?
        || has_choices
            && Rewriter {
                rules,
                budget,
                lenient: true,
            }
            .guards_hold(store, rule, values)?)
}

#[cfg(test)]
pub(crate) fn normalize(
    store: &mut Store<'_>,
    rules: &[FlatRule],
    term: TermId,
    budget: &Budget<'_>,
) -> Result<TermId> {
    Rewriter {
        rules,
        budget,
        lenient: false,
    }
    .normalize(store, term)
}

/// Every way to apply `rule` at the root of `term`.
#[cfg(test)]
pub(crate) fn rewrites(
    store: &mut Store<'_>,
    rules: &[FlatRule],
    rule: &FlatRule,
    term: TermId,
    budget: &Budget<'_>,
) -> Result<Vec<TermId>> {
    let rewriter = Rewriter {
        rules,
        budget,
        lenient: false,
    };
    let mut reducts = Vec::new();
    for end in ends(store, term) {
        reducts.extend(rewriter.rewrites(store, rule, term, end, usize::MAX)?);
    }
    Ok(reducts)
}

/// In a run, each number of members after which a redex can end; for any other node, `None`.
fn ends(store: &Store<'_>, term: TermId) -> Vec<Option<usize>> {
    let head = store.head(term);
    if store.signature.is_assoc(head) && !store.signature.is_comm(head) {
        (2..=store.args(term).len()).map(Some).collect()
    } else {
        vec![None]
    }
}

struct Rewriter<'a> {
    rules: &'a [FlatRule],
    budget: &'a Budget<'a>,
    /// A comparison holds if it does of any normal forms.
    lenient: bool,
}

impl Rewriter<'_> {
    fn one_way(&self) -> impl Iterator<Item = &FlatRule> {
        self.rules
            .iter()
            .filter(|rule| !rule.is_identity() && rule.is_usable())
    }

    fn guards_hold(
        &self,
        store: &mut Store<'_>,
        rule: &FlatRule,
        values: &[TermId],
    ) -> Result<bool> {
        for guard in &rule.guards {
            let holds = match guard {
                Guard::Member(var) => {
                    let value = &values[var.index()];
                    rule.member_of(*var)
                        .all(|op| match store.members(op.into(), value).len() {
                            0 => false,
                            several => several == 1 || !store.signature[op].assoc,
                        })
                }
                Guard::Is {
                    var,
                    class,
                    negated,
                } => {
                    let value = values[var.index()];
                    class.contains(store, store.head(value), store.args(value).len()) != *negated
                }
                Guard::Compare {
                    left,
                    relation,
                    right,
                } => {
                    let left = store.instantiate(left, values);
                    let right = store.instantiate(right, values);
                    self.compare(store, left, *relation, right)?
                }
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn compare(
        &self,
        store: &mut Store<'_>,
        left: TermId,
        relation: Relation,
        right: TermId,
    ) -> Result<bool> {
        // Whichever normal form a term gets, it gets the same one twice.
        if left == right {
            return Ok(relation.holds(std::cmp::Ordering::Equal));
        }
        let left = self.normal_forms(store, left)?;
        let right = self.normal_forms(store, right)?;
        Ok(left
            .iter()
            .any(|&a| right.iter().any(|&b| relation.holds_of(store, a, b))))
    }

    fn normal_forms(&self, store: &mut Store<'_>, term: TermId) -> Result<Vec<TermId>> {
        if !self.lenient {
            return Ok(vec![self.normalize(store, term)?]);
        }
        let mut reached = IndexSet::from([term]);
        let mut forms = Vec::new();
        for index in 0..MOST_REDUCTS {
            let Some(&term) = reached.get_index(index) else {
                break;
            };
            let reducts = self.innermost_steps(store, term)?;
            if reducts.is_empty() {
                forms.push(term);
            }
            reached.extend(reducts);
        }
        Ok(forms)
    }

    /// The steps at the first innermost redex: by the first rule that has one, or by any where
    /// there are members to choose from.
    fn innermost_steps(&self, store: &mut Store<'_>, term: TermId) -> Result<Vec<TermId>> {
        let _level = self.budget.descend()?;
        self.budget.memory(store.bytes())?;
        let has_choice = store.signature.is_assoc(store.head(term)) && store.args(term).len() > 2;
        let mut reducts = Vec::new();
        for (index, arg) in store.args(term).to_vec().into_iter().enumerate() {
            if store.signature.is_lazy(store.head(term), index) {
                continue;
            }
            let below = deeper(|| self.innermost_steps(store, arg))?;
            reducts.extend(
                below
                    .into_iter()
                    .map(|new| store.replace_at(term, &[index], new)),
            );
            if !reducts.is_empty() {
                return Ok(reducts);
            }
        }
        for end in ends(store, term) {
            for rule in self.one_way() {
                if has_choice || reducts.is_empty() {
                    reducts.extend(self.rewrites(store, rule, term, end, MOST_REDUCTS)?);
                }
            }
        }
        Ok(reducts)
    }

    fn normalize(&self, store: &mut Store<'_>, mut term: TermId) -> Result<TermId> {
        // Each level of recursion counts as memory, so a condition that never ends meets a limit.
        let _level = self.budget.descend()?;
        loop {
            self.budget.memory(store.bytes())?;
            let mut args = store.args(term).to_vec();
            for (index, arg) in args.iter_mut().enumerate() {
                if !store.signature.is_lazy(store.head(term), index) {
                    *arg = deeper(|| self.normalize(store, *arg))?;
                }
            }
            term = store.apply(store.head(term), &args);
            match deeper(|| self.first_step(store, term))? {
                Some(reduct) => term = reduct,
                None => return Ok(term),
            }
        }
    }

    /// The redex that ends first, by the first rule.
    fn first_step(&self, store: &mut Store<'_>, term: TermId) -> Result<Option<TermId>> {
        for end in ends(store, term) {
            for rule in self.one_way() {
                if let Some(reduct) = self.rewrites(store, rule, term, end, 1)?.pop() {
                    return Ok(Some(reduct));
                }
            }
        }
        Ok(None)
    }

    /// Up to `most` ways to apply `rule` at the root of `term`; in a run, to members that stop at `end`.
    fn rewrites(
        &self,
        store: &mut Store<'_>,
        rule: &FlatRule,
        term: TermId,
        end: Option<usize>,
        most: usize,
    ) -> Result<Vec<TermId>> {
        let head = store.head(term);
        let mut reducts = Vec::new();
        self.budget.spend(1)?;
        if head != rule.left.head(rule.left.root) {
            return Ok(reducts);
        }
        let members = store.args(term).to_vec();
        let runs: Vec<_> = match end {
            Some(end) => (0..end - 1).rev().map(|start| start..end).collect(),
            None => std::iter::once(0..members.len()).collect(),
        };
        for run in runs {
            let redex = if end.is_some() {
                store.join(head, &members[run.clone()])
            } else {
                term
            };
            let mut found = |store: &mut Store<'_>, values: &[TermId], left_over: &[TermId]| {
                if self.guards_hold(store, rule, values)? {
                    let reduct = store.instantiate(&rule.right, values);
                    let whole = [
                        &members[..run.start],
                        &[reduct],
                        &members[run.end..],
                        left_over,
                    ]
                    .concat();
                    reducts.push(if whole.len() == 1 {
                        reduct
                    } else {
                        store.apply(head, &whole)
                    });
                }
                Ok(reducts.len() >= most)
            };
            if Search::new(
                store,
                &rule.left,
                rule.variables.len(),
                self.budget,
                &mut found,
            )
            .run(redex)?
            {
                break;
            }
        }
        Ok(reducts)
    }
}
