//! Normal forms of stored terms, remembered, for searches that ask about many related terms.

use smallvec::SmallVec;

use super::{Reducer, RuleIndex};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Store, TermId};

/// The work after which the rules are taken not to end on a node, and the more for each argument.
const NODE_WORK: u64 = 100_000;
const ARGUMENT_WORK: u64 = 100;

#[derive(Clone, Copy, PartialEq)]
enum Known {
    Nothing,
    Normal(TermId),
    Endless,
}

/// Valid for one store, while that keeps its terms.
#[derive(Default)]
pub(crate) struct NormalForms(Vec<Known>);

impl NormalForms {
    /// `None` if the rules do not seem to end on the term.
    pub fn of(
        &mut self,
        store: &mut Store<'_>,
        rules: &RuleIndex<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<TermId>> {
        if store.signature.has_lazy_arguments() {
            return budget.attempt(NODE_WORK, |budget| {
                Reducer::new(store, rules, &mut (), budget).normalize_stored(term)
            });
        }
        self.0.resize(store.len(), Known::Nothing);
        let mut stack = SmallVec::<[TermId; 16]>::from_slice(&[term]);
        while let Some(&top) = stack.last() {
            let waiting = stack.len();
            if self.0[top.index()] == Known::Nothing {
                let is_new = |arg: &TermId| self.0[arg.index()] == Known::Nothing;
                stack.extend(store.args(top).iter().copied().filter(is_new));
                if stack.len() > waiting {
                    continue;
                }
                let args = store.args(top).iter().map(|&arg| self.get(arg));
                let normal = match args.collect::<Option<SmallVec<[TermId; 8]>>>() {
                    Some(args) => reduce_node(store, rules, store.head(top), &args, budget)?,
                    None => None,
                };
                self.0[top.index()] = normal.map_or(Known::Endless, Known::Normal);
            }
            stack.pop();
        }
        Ok(self.get(term))
    }

    fn get(&self, term: TermId) -> Option<TermId> {
        match self.0[term.index()] {
            Known::Normal(normal) => Some(normal),
            Known::Nothing | Known::Endless => None,
        }
    }
}

/// The normal form of a node whose arguments are in normal form, unless the rules do not seem to end.
pub(crate) fn reduce_node(
    store: &mut Store<'_>,
    rules: &RuleIndex<'_>,
    head: Head,
    args: &[TermId],
    budget: &Budget<'_>,
) -> Result<Option<TermId>> {
    let work = NODE_WORK + ARGUMENT_WORK * args.len() as u64;
    budget.attempt(work, |budget| {
        Reducer::new(store, rules, &mut (), budget).node(head, args)
    })
}
