//! Searches for an LPO or a KBO by SAT (Codish, Lagoon and Stuckey; Zankl and Middeldorp).
//!
//! What the solver finds is only a proposal: callers check it with [`TermOrder`] itself.

use batsat::Lit;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::order::TermOrder;
use super::overlap::Pair;
use super::sat::{Formula, Natural};
use super::unify::paired_arguments;
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::term::{Arena, Head, Store, TermId};

/// Weights up to 15 serve the systems that occur in practice, and keep the formulas small.
pub(crate) const WEIGHT_BITS: usize = 4;

/// The orders in which LPO may compare the arguments of a symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    LeftToRight,
    EitherWay,
}

/// Whether an argument filter is searched for along with the order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arguments {
    Kept,
    Filtered,
}

/// The conditions under which one term, once filtered, equals another or is greater.
#[derive(Clone, Copy)]
pub(crate) struct Comparison {
    pub equal: Lit,
    pub greater: Lit,
}

/// The symbols of some rules, with their arities, in order of appearance.
pub(crate) fn symbols(
    store: &Arena<TermId>,
    rules: impl IntoIterator<Item = Pair>,
) -> IndexMap<Head, usize> {
    let nodes = rules
        .into_iter()
        .flat_map(|rule| store.preorder(rule.left).chain(store.preorder(rule.right)));
    nodes
        .filter(|&node| store.head(node).var().is_none())
        .map(|node| (store.head(node), store.args(node).len()))
        .collect()
}

struct Precedence {
    ranks: IndexMap<Head, Natural>,
}

impl Precedence {
    fn new(formula: &mut Formula<'_>, symbols: &IndexMap<Head, usize>) -> Self {
        let bits = symbols.len().next_power_of_two().ilog2() as usize;
        Self {
            ranks: symbols
                .keys()
                .map(|&head| (head, formula.unknown(bits)))
                .collect(),
        }
    }

    fn above(&self, formula: &mut Formula<'_>, f: Head, g: Head) -> Lit {
        formula.exceeds(&self.ranks[&f], &self.ranks[&g], !formula.yes)
    }

    fn decode(&self, formula: &Formula<'_>) -> Vec<Head> {
        let mut heads: Vec<Head> = self.ranks.keys().copied().collect();
        heads.sort_by_key(|head| std::cmp::Reverse(formula.value(&self.ranks[head])));
        heads
    }
}

/// What an argument filter does to a symbol: keeps some of its arguments, or replaces it by one.
#[derive(Clone, Debug)]
pub(crate) struct Filter<B> {
    pub stays: B,
    pub keeps: Vec<B>,
    mirrored: B,
}

/// An argument filter for all symbols of some rules.
pub(crate) type Filters = IndexMap<Head, Filter<bool>>;

impl Filter<bool> {
    /// The positions of the arguments that are kept, from 0.
    pub fn kept(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.keeps.len()).filter(|&position| self.keeps[position])
    }
}

pub(crate) struct Lpo<'a, 's> {
    store: &'a Store<'s>,
    precedence: Precedence,
    pub filters: IndexMap<Head, Filter<Lit>>,
    known: FxHashMap<(TermId, TermId), Comparison>,
}

impl<'a, 's> Lpo<'a, 's> {
    pub fn new(
        formula: &mut Formula<'_>,
        store: &'a Store<'s>,
        symbols: &IndexMap<Head, usize>,
        arguments: Arguments,
        status: Status,
    ) -> Self {
        let filtering = arguments == Arguments::Filtered;
        let mirroring = status == Status::EitherWay;
        let mut filters = IndexMap::new();
        for (&head, &arity) in symbols {
            let mut choice = |open: bool, default| {
                if open {
                    formula.fresh()
                } else {
                    formula.constant(default)
                }
            };
            let stays = choice(filtering && arity > 0, true);
            let mirrored = choice(mirroring && arity > 1, false);
            let keeps: Vec<Lit> = (0..arity).map(|_| choice(filtering, true)).collect();
            formula.require(&[&[stays], &keeps[..]].concat());
            if filtering {
                // A symbol that goes is replaced by only one of its arguments.
                for (index, &keep) in keeps.iter().enumerate() {
                    for &other in &keeps[..index] {
                        formula.require(&[stays, !keep, !other]);
                    }
                }
            }
            filters.insert(
                head,
                Filter {
                    stays,
                    keeps,
                    mirrored,
                },
            );
        }
        Self {
            store,
            precedence: Precedence::new(formula, symbols),
            filters,
            known: FxHashMap::default(),
        }
    }

    pub fn compare(
        &mut self,
        formula: &mut Formula<'_>,
        s: TermId,
        t: TermId,
    ) -> Result<Comparison> {
        if s == t {
            return Ok(Comparison {
                equal: formula.yes,
                greater: !formula.yes,
            });
        } else if let Some(&known) = self.known.get(&(s, t)) {
            return Ok(known);
        }
        formula.check()?;
        let answer = deeper(|| self.compare_afresh(formula, s, t))?;
        self.known.insert((s, t), answer);
        Ok(answer)
    }

    fn compare_afresh(
        &mut self,
        formula: &mut Formula<'_>,
        s: TermId,
        t: TermId,
    ) -> Result<Comparison> {
        let store = self.store;
        let no = !formula.yes;
        let f = self.filters.get(&store.head(s)).cloned();
        let g = self.filters.get(&store.head(t)).cloned();
        let mut equal = Vec::new();
        let mut greater = Vec::new();
        let mut above_all = formula.yes;
        if let Some(f) = &f {
            for (&kept, &arg) in f.keeps.iter().zip(store.args(s)) {
                let below = self.compare(formula, arg, t)?;
                let kept_equal = formula.and(kept, below.equal);
                let kept_greater = formula.and(kept, below.greater);
                equal.push(formula.and(!f.stays, kept_equal));
                greater.extend([kept_greater, formula.and(f.stays, kept_equal)]);
            }
        }
        if let Some(g) = &g {
            for (&kept, &arg) in g.keeps.iter().zip(store.args(t)) {
                let below = self.compare(formula, s, arg)?;
                equal.push(formula.all([!g.stays, kept, below.equal]));
                let covered = formula.or(!kept, below.greater);
                above_all = formula.and(above_all, covered);
            }
        }
        if let (Some(f), Some(g)) = (f, g) {
            let heads = if store.head(s) == store.head(t) {
                let mut columns = Vec::new();
                for (index, &kept) in f.keeps.iter().enumerate() {
                    let below =
                        self.compare(formula, store.args(s)[index], store.args(t)[index])?;
                    columns.push(Comparison {
                        equal: formula.or(!kept, below.equal),
                        greater: formula.and(kept, below.greater),
                    });
                }
                equal.push(formula.all(columns.iter().map(|column| column.equal)));
                let mut step = |rest, column: &Comparison| {
                    let later = formula.and(column.equal, rest);
                    formula.or(column.greater, later)
                };
                let forwards = columns.iter().rev().fold(no, &mut step);
                let backwards = columns.iter().fold(no, &mut step);
                formula.choose(f.mirrored, backwards, forwards)
            } else {
                self.precedence.above(formula, store.head(s), store.head(t))
            };
            let heads = formula.or(!g.stays, heads);
            greater.push(formula.all([f.stays, above_all, heads]));
        }
        Ok(Comparison {
            equal: formula.any(equal),
            greater: formula.any(greater),
        })
    }

    pub fn decode(&self, formula: &Formula<'_>) -> (TermOrder, Filters) {
        let truth = |filter: &Filter<Lit>| Filter {
            stays: formula.truth(filter.stays),
            keeps: filter
                .keeps
                .iter()
                .map(|&keep| formula.truth(keep))
                .collect(),
            mirrored: formula.truth(filter.mirrored),
        };
        let filters: Filters = self
            .filters
            .iter()
            .map(|(&head, filter)| (head, truth(filter)))
            .collect();
        let precedence: Vec<Head> = self
            .precedence
            .decode(formula)
            .into_iter()
            .filter(|head| filters[head].stays)
            .collect();
        let mirrored = precedence
            .iter()
            .copied()
            .filter(|head| filters[head].mirrored)
            .collect();
        (
            TermOrder {
                precedence,
                mirrored,
                ..TermOrder::default()
            },
            filters,
        )
    }
}

fn orients(order: &TermOrder, store: &Store<'_>, rules: &[Pair]) -> bool {
    rules
        .iter()
        .all(|rule| order.greater(store, rule.left, rule.right))
}

/// An LPO in which every rule decreases.
pub(crate) fn find_lpo(
    store: &Store<'_>,
    rules: &[Pair],
    status: Status,
    budget: &Budget<'_>,
) -> Result<Option<TermOrder>> {
    let mut formula = Formula::new(budget);
    let mut lpo = Lpo::new(
        &mut formula,
        store,
        &symbols(store, rules.iter().copied()),
        Arguments::Kept,
        status,
    );
    for rule in rules {
        let comparison = lpo.compare(&mut formula, rule.left, rule.right)?;
        formula.require(&[comparison.greater]);
    }
    if !formula.solve()? {
        return Ok(None);
    }
    let (order, _) = lpo.decode(&formula);
    Ok(orients(&order, store, rules).then_some(order))
}

pub(crate) type Surplus = IndexMap<Head, i64, rustc_hash::FxBuildHasher>;

/// How many more times each head, a variable's too, occurs in `s` than in `t`.
pub(crate) fn surplus(store: &Store<'_>, s: TermId, t: TermId) -> Surplus {
    let mut surplus = IndexMap::default();
    for (term, sign) in [(s, 1), (t, -1)] {
        for node in store.preorder(term) {
            let uses = if store.signature.is_assoc(store.head(node)) {
                store.args(node).len() as i64 - 1
            } else {
                1
            };
            *surplus.entry(store.head(node)).or_default() += sign * uses;
        }
    }
    surplus
}

/// `tie` if the two weigh the same; a variable weighs 1, and none may be duplicated.
pub(crate) fn heavier(
    formula: &mut Formula<'_>,
    surplus: &Surplus,
    weights: &IndexMap<Head, Natural>,
    tie: Lit,
) -> Lit {
    let mut sides = [Natural::new(), Natural::new()];
    for (head, &count) in surplus {
        let weight = weights
            .get(head)
            .cloned()
            .unwrap_or_else(|| formula.natural(1));
        let part = formula.multiply(&formula.natural(count.unsigned_abs()), &weight);
        let side = usize::from(count < 0);
        sides[side] = formula.add(&sides[side], &part);
    }
    let duplicates = surplus
        .iter()
        .any(|(head, &count)| head.var().is_some() && count < 0);
    if duplicates {
        !formula.yes
    } else {
        formula.exceeds(&sides[0], &sides[1], tie)
    }
}

/// A KBO in which every rule decreases.
pub(crate) fn find_kbo(
    store: &Store<'_>,
    rules: &[Pair],
    budget: &Budget<'_>,
) -> Result<Option<TermOrder>> {
    let mut formula = Formula::new(budget);
    let symbols = symbols(store, rules.iter().copied());
    let precedence = Precedence::new(&mut formula, &symbols);
    let weights: IndexMap<Head, Natural> = symbols
        .keys()
        .map(|&head| (head, formula.unknown(WEIGHT_BITS)))
        .collect();
    for (&head, &arity) in symbols.iter().filter(|symbol| *symbol.1 < 2) {
        formula.check()?;
        let greatest = if arity == 1 {
            let others: Vec<Lit> = symbols
                .keys()
                .filter(|&&other| other != head)
                .map(|&other| precedence.above(&mut formula, head, other))
                .collect();
            formula.all(others)
        } else {
            !formula.yes
        };
        formula.require(&[&weights[&head][..], &[greatest]].concat());
    }
    for rule in rules {
        let mut descent = vec![(rule.left, rule.right)];
        while let Some(&(s, t)) = descent
            .last()
            .filter(|&&(s, t)| store.head(s) == store.head(t) && s != t)
        {
            descent.extend(paired_arguments(store, s, t).find(|(a, b)| a != b));
        }
        let (s, t) = descent[descent.len() - 1];
        let mut greater = match (store.head(s), store.head(t)) {
            (f, _) if s == t || f.var().is_some() => !formula.yes,
            (_, Head::Var(_)) => formula.yes,
            (f, g) => precedence.above(&mut formula, f, g),
        };
        for &(s, t) in descent.iter().rev() {
            budget.spend((store.size(s) + store.size(t)) as usize)?;
            greater = heavier(&mut formula, &surplus(store, s, t), &weights, greater);
        }
        formula.require(&[greater]);
    }
    if !formula.solve()? {
        return Ok(None);
    }
    let weights = weights
        .iter()
        .map(|(&head, weight)| (head, formula.value(weight)))
        .collect();
    let order = TermOrder {
        precedence: precedence.decode(&formula),
        weights: Some(weights),
        ..TermOrder::default()
    };
    let holds = order.is_admissible(|head| symbols[&head]) && orients(&order, store, rules);
    Ok(holds.then_some(order))
}
