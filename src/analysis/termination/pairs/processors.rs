//! The ways to remove dependency pairs from a component.
//!
//! The SAT solver proposes a projection or an order, which is then checked on the pairs themselves.

use batsat::Lit;
use indexmap::{IndexMap, IndexSet};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::Problem;
use crate::analysis::termination::proof::{Order, Processor};
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::logic::encoding::{Arguments, Comparison, Filters, Lpo, Status, symbols};
use crate::logic::matrix::{Decrease, Interpretation, Shape};
use crate::logic::overlap::Pair;
use crate::logic::sat::Formula;
use crate::term::{Head, Store, TermId};

/// A processor that applies to some pairs.
pub(super) struct Applied {
    pub processor: Processor,
    /// For each of the pairs, whether the processor removes it.
    pub decreases: Vec<bool>,
}

impl Problem {
    /// The rules that the right sides of `pairs` can call, through the arguments that the order `regards`.
    fn usable(
        &self,
        store: &Store<'_>,
        pairs: &[Pair],
        regards: impl Fn(Head, usize) -> bool,
    ) -> Vec<Pair> {
        let mut called = IndexSet::new();
        let mut stack = Vec::from_iter(pairs.iter().map(|pair| pair.right));
        while let Some(term) = stack.pop() {
            let head = store.head(term);
            for (index, &arg) in store.args(term).iter().enumerate() {
                if regards(head, index) {
                    stack.push(arg);
                }
            }
            if self.rules.contains_key(&head) && called.insert(head) {
                stack.extend(self.rules[&head].iter().map(|rule| rule.right));
            }
        }
        called
            .iter()
            .flat_map(|head| &self.rules[head])
            .copied()
            .collect()
    }

    /// Requires that no pair and no usable rule increases, and that some pair decreases.
    /// `compare` gives those two conditions for one rule.
    fn encode<'b>(
        &self,
        formula: &mut Formula<'b>,
        store: &Store<'_>,
        pairs: &[Pair],
        regarded: &FxHashMap<Head, Vec<Lit>>,
        mut compare: impl FnMut(&mut Formula<'b>, Pair) -> Result<Decrease<Lit>>,
    ) -> Result<bool> {
        let rules = self.usable(store, pairs, |_, _| true);
        let called: FxHashMap<Head, Lit> = rules
            .iter()
            .map(|rule| (store.head(rule.left), formula.fresh()))
            .collect();
        let mut decreasing = Vec::new();
        for (index, &rule) in pairs.iter().chain(&rules).enumerate() {
            let active = (index >= pairs.len()).then(|| called[&store.head(rule.left)]);
            let Decrease { weak, strict } = compare(formula, rule)?;
            if active.is_none() {
                decreasing.push(strict);
            }
            let active = active.unwrap_or(formula.yes);
            formula.require(&[!active, weak]);
            let mut stack = vec![(rule.right, active)];
            while let Some((term, reached)) = stack.pop() {
                if let Some(&call) = called.get(&store.head(term)) {
                    formula.require(&[!reached, call]);
                }
                for (index, &arg) in store.args(term).iter().enumerate() {
                    stack.push((
                        arg,
                        formula.and(reached, regarded[&store.head(term)][index]),
                    ));
                }
            }
        }
        formula.require(&decreasing);
        formula.solve()
    }

    fn signature(&self, store: &Store<'_>, pairs: &[Pair]) -> IndexMap<Head, usize> {
        symbols(
            store,
            pairs
                .iter()
                .copied()
                .chain(self.usable(store, pairs, |_, _| true)),
        )
    }

    pub(super) fn by_interpretation(
        &self,
        store: &Store<'_>,
        pairs: &[Pair],
        shape: Shape,
        budget: &Budget<'_>,
    ) -> Result<Option<Applied>> {
        let mut formula = Formula::new(budget);
        let symbols = self.signature(store, pairs);
        let mut unknown = Interpretation::unknown(&mut formula, &symbols, shape);
        let mut regards =
            |head, argument| formula.any(unknown.coefficients(head, argument).flatten().copied());
        let regarded = symbols
            .iter()
            .map(|(&head, &arity)| {
                (
                    head,
                    (0..arity).map(|argument| regards(head, argument)).collect(),
                )
            })
            .collect();
        let solved = self.encode(&mut formula, store, pairs, &regarded, |formula, rule| {
            unknown.decrease(formula, store, rule)
        })?;
        if !solved {
            return Ok(None);
        }
        let mut found = unknown.decode(&formula);
        let usable = self.usable(store, pairs, |head, argument| {
            found
                .coefficients(head, argument)
                .any(|entry| *entry != BigUint::ZERO)
        });
        let mut strict = Vec::new();
        for &rule in pairs.iter().chain(&usable) {
            let decrease = found.decrease(store, rule)?;
            if !decrease.weak {
                return Ok(None);
            }
            strict.push(decrease.strict);
        }
        strict.truncate(pairs.len());
        let order = Order::Interpretation(found.without_values());
        Ok(Some(Applied {
            processor: Processor::ReductionPair { order, usable },
            decreases: strict,
        }))
    }

    pub(super) fn by_lpo(
        &self,
        store: &mut Store<'_>,
        pairs: &[Pair],
        budget: &Budget<'_>,
    ) -> Result<Option<Applied>> {
        let mut formula = Formula::new(budget);
        let mut lpo = Lpo::new(
            &mut formula,
            store,
            &self.signature(store, pairs),
            Arguments::Filtered,
            Status::EitherWay,
        );
        let regarded = lpo
            .filters
            .iter()
            .map(|(&head, filter)| (head, filter.keeps.clone()))
            .collect();
        let solved = self.encode(&mut formula, store, pairs, &regarded, |formula, rule| {
            let Comparison { equal, greater } = lpo.compare(formula, rule.left, rule.right)?;
            Ok(Decrease {
                weak: formula.or(equal, greater),
                strict: greater,
            })
        })?;
        if !solved {
            return Ok(None);
        }
        let (order, filters) = lpo.decode(&formula);
        let usable = self.usable(store, pairs, |head, argument| {
            filters[&head].keeps[argument]
        });
        let mut strict = Vec::new();
        for rule in pairs.iter().chain(&usable) {
            let [left, right] = [rule.left, rule.right].map(|side| filter(store, &filters, side));
            if left != right && !order.greater(store, left, right) {
                return Ok(None);
            }
            strict.push(left != right);
        }
        strict.truncate(pairs.len());
        let order = Order::Filtered(order, filters);
        Ok(Some(Applied {
            processor: Processor::ReductionPair { order, usable },
            decreases: strict,
        }))
    }
}

fn filter(store: &mut Store<'_>, filters: &Filters, term: TermId) -> TermId {
    let Some(own) = filters.get(&store.head(term)) else {
        return term;
    };
    let kept = store
        .args(term)
        .to_vec()
        .into_iter()
        .zip(&own.keeps)
        .filter(|arg| *arg.1);
    let args: Vec<TermId> = kept
        .map(|arg| deeper(|| filter(store, filters, arg.0)))
        .collect();
    if own.stays {
        store.intern(store.head(term), &args)
    } else {
        args[0]
    }
}

/// Picks one argument of each tuple symbol, so that every pair leads to a subterm of it.
pub(super) fn subterm_criterion(
    store: &Store<'_>,
    pairs: &[Pair],
    budget: &Budget<'_>,
) -> Result<Option<Applied>> {
    let mut formula = Formula::new(budget);
    let mut picks = IndexMap::<Head, Vec<Lit>>::default();
    for side in pairs.iter().flat_map(|pair| [pair.left, pair.right]) {
        picks.entry(store.head(side)).or_insert_with(|| {
            let choices = formula.unknown(store.args(side).len());
            formula.require(&choices);
            for i in 0..choices.len() {
                for j in 0..i {
                    formula.require(&[!choices[i], !choices[j]]);
                }
            }
            choices
        });
    }
    // `Some(true)` for a proper subterm, `Some(false)` for the same term.
    let descends = |from: TermId, to: TermId| {
        store
            .preorder(from)
            .any(|node| node == to)
            .then_some(from != to)
    };
    let mut decreasing = Vec::new();
    for pair in pairs {
        for (&from, &left) in store
            .args(pair.left)
            .iter()
            .zip(&picks[&store.head(pair.left)])
        {
            for (&to, &right) in store
                .args(pair.right)
                .iter()
                .zip(&picks[&store.head(pair.right)])
            {
                budget.spend(store.size(from) as usize)?;
                match descends(from, to) {
                    Some(true) => decreasing.push(formula.and(left, right)),
                    Some(false) => {}
                    None => formula.require(&[!left, !right]),
                }
            }
        }
    }
    formula.require(&decreasing);
    if !formula.solve()? {
        return Ok(None);
    }
    let picked = |(&head, choices): (&Head, &Vec<Lit>)| {
        let position = choices.iter().position(|&pick| formula.truth(pick));
        position.map(|position| (head, position))
    };
    let projection: IndexMap<Head, usize> = picks.iter().filter_map(picked).collect();
    let project = |side: TermId| Some(store.args(side)[*projection.get(&store.head(side))?]);
    let decreases: Option<Vec<bool>> = pairs
        .iter()
        .map(|pair| descends(project(pair.left)?, project(pair.right)?))
        .collect();
    Ok(decreases.map(|decreases| Applied {
        processor: Processor::Subterm(projection),
        decreases,
    }))
}
