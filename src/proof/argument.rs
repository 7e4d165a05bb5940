//! From what a search has derived to steps with their places.
//!
//! A search only says which fact it used, with which values, and what came of it. Here each step is
//! found again in the theory's own flat terms. A lemma that is short or used once is written out
//! where it is used.

use std::collections::btree_map::{BTreeMap, Entry};

use rustc_hash::FxHashMap;

use super::{Move, Passage};
use crate::engine::matching::Extent;
use crate::engine::stepper::Step;
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::term::{Store, TermId};
use crate::theory::FlatRule;

/// A lemma that is used once is kept if it has more steps than this.
const LONGEST_INLINED: usize = 8;

/// One use of a fact, in either direction, and the term that it gives.
#[derive(Clone)]
pub(crate) struct Link {
    pub fact: usize,
    pub values: Vec<TermId>,
    pub term: TermId,
}

#[derive(Clone)]
pub(crate) struct Chain {
    pub start: TermId,
    pub links: Vec<Link>,
}

impl Chain {
    pub fn at(start: TermId) -> Self {
        Self {
            start,
            links: Vec::new(),
        }
    }

    pub fn end(&self) -> TermId {
        self.links.last().map_or(self.start, |link| link.term)
    }

    pub fn reversed(mut self) -> Self {
        for link in &mut self.links {
            std::mem::swap(&mut link.term, &mut self.start);
        }
        self.links.reverse();
        self
    }

    /// For a chain that starts where this one ends.
    pub fn then(mut self, next: Self) -> Self {
        self.links.extend(next.links);
        self
    }

    pub fn map(&self, mut map: impl FnMut(TermId) -> TermId) -> Self {
        let start = map(self.start);
        let link = |link: &Link| Link {
            fact: link.fact,
            values: link.values.iter().map(|&value| map(value)).collect(),
            term: map(link.term),
        };
        Self {
            start,
            links: self.links.iter().map(link).collect(),
        }
    }

    /// Leaves out the steps between two visits to one term.
    fn without_detours(self) -> Self {
        let last_visits: FxHashMap<TermId, usize> =
            self.links.iter().map(|link| link.term).zip(1..).collect();
        let mut direct = Self::at(self.start);
        while let Some(link) = self
            .links
            .get(last_visits.get(&direct.end()).copied().unwrap_or(0))
        {
            direct.links.push(link.clone());
        }
        direct
    }
}

/// An equation that holds. Its variables are numbered from 0.
#[derive(Clone)]
pub(crate) enum Fact {
    /// One of the theory's flat rules.
    Rule(usize),
    /// It holds by how terms are stored, so its steps change nothing.
    Void,
    /// Its sides are the two ends. It uses only earlier facts, and no further variables.
    Derived(Chain),
}

/// A chain between two terms, and the facts that it uses, by their numbers.
pub(crate) struct Argument {
    pub facts: BTreeMap<usize, Fact>,
    pub chain: Chain,
}

/// The facts that some chains rest on, directly or through other facts. `fact` gives one by its number.
pub(crate) fn facts_behind(
    chains: &[Chain],
    mut fact: impl FnMut(usize) -> Result<Fact>,
) -> Result<BTreeMap<usize, Fact>> {
    let mut facts = BTreeMap::new();
    let links = chains.iter().flat_map(|chain| &chain.links);
    let mut pending: Vec<usize> = links.map(|link| link.fact).collect();
    while let Some(number) = pending.pop() {
        if let Entry::Vacant(entry) = facts.entry(number)
            && let Fact::Derived(chain) = entry.insert(fact(number)?)
        {
            pending.extend(chain.links.iter().map(|link| link.fact));
        }
    }
    Ok(facts)
}

/// Where a step applies.
struct Site {
    term: TermId,
    path: Vec<usize>,
    node: TermId,
    extent: Extent,
}

impl Site {
    fn fill(&self, store: &mut Store<'_>, new: TermId) -> TermId {
        let node = match self.extent {
            Extent::Whole => new,
            _ => store.apply(
                store.head(self.node),
                &self.extent.splice(store.args(self.node), new),
            ),
        };
        store.replace_at(self.term, &self.path, node)
    }

    /// A place in `term` where putting `new` for `old` gives `result`.
    fn find(
        store: &mut Store<'_>,
        [term, result]: [TermId; 2],
        [old, new]: [TermId; 2],
        budget: &Budget<'_>,
    ) -> Result<Option<Self>> {
        let mut pending = vec![(Vec::new(), term)];
        while let Some((path, node)) = pending.pop() {
            budget.spend(1 + path.len() + store.args(node).len())?;
            for extent in occurrences(store, node, old) {
                budget.spend(store.args(node).len())?;
                let site = Self {
                    term,
                    path: path.clone(),
                    node,
                    extent,
                };
                if site.fill(store, new) == result {
                    return Ok(Some(site));
                }
            }
            for (index, &arg) in store.args(node).iter().enumerate().rev() {
                if store.size(arg) >= store.size(old) {
                    pending.push(([&path[..], &[index]].concat(), arg));
                }
            }
        }
        Ok(None)
    }
}

fn occurrences(store: &Store<'_>, node: TermId, part: TermId) -> Vec<Extent> {
    if node == part {
        return vec![Extent::Whole];
    } else if !store.has_part(node, part) {
        return Vec::new();
    }
    let members = store.args(node);
    let wanted = store.args(part);
    if store.signature.is_comm(store.head(node)) {
        let mut positions = 0..members.len();
        let taken = wanted
            .iter()
            .filter_map(|member| positions.find(|&at| members[at] == *member));
        return vec![Extent::Members(taken.collect())];
    }
    let runs = (0..=members.len() - wanted.len()).map(|start| start..start + wanted.len());
    runs.filter(|run| members[run.clone()] == *wanted)
        .map(Extent::Run)
        .collect()
}

fn substitute(store: &mut Store<'_>, term: TermId, values: &[TermId]) -> TermId {
    store.map(term, |store, node| {
        store.head(node).var().map(|var| values[var.index()])
    })
}

/// A step of a chain, found again.
struct Located {
    site: Site,
    reversed: bool,
    undo: bool,
}

struct Editor<'a, 's> {
    store: &'a mut Store<'s>,
    rules: &'a [FlatRule],
    facts: std::collections::BTreeMap<usize, Fact>,
    budget: &'a Budget<'a>,
}

impl Argument {
    /// The lemmas that are left, in order, and then the chain itself. A step by the n-th lemma has
    /// the number of the rules plus n as its rule.
    pub(super) fn passages(
        self,
        store: &mut Store<'_>,
        rules: &[FlatRule],
        budget: &Budget<'_>,
    ) -> Result<(Vec<Passage>, Passage)> {
        let mut editor = Editor {
            store,
            rules,
            facts: self.facts,
            budget,
        };
        let uses = editor.uses(&self.chain);
        for &number in uses.keys() {
            if let Fact::Derived(chain) = editor.facts[&number].clone() {
                let chain = editor.inline(chain, &uses)?;
                editor.facts.insert(number, Fact::Derived(chain));
            }
        }
        let chain = editor.inline(self.chain, &uses)?;
        let mut numbers = FxHashMap::default();
        let mut lemmas = Vec::new();
        for number in editor.uses(&chain).into_keys() {
            match editor.facts[&number].clone() {
                Fact::Rule(rule) => drop(numbers.insert(number, rule)),
                Fact::Void => return Err(lost()),
                Fact::Derived(chain) => {
                    numbers.insert(number, rules.len() + lemmas.len());
                    lemmas.push(editor.passage(&chain, &numbers)?);
                }
            }
        }
        Ok((lemmas, editor.passage(&chain, &numbers)?))
    }
}

fn lost() -> Error {
    Error::unsupported("a step of the proof cannot be written down")
}

type Uses = std::collections::BTreeMap<usize, usize>;

impl Editor<'_, '_> {
    /// How often each fact is used, by a chain and by the facts that it needs.
    fn uses(&self, chain: &Chain) -> Uses {
        let mut uses = Uses::new();
        let mut pending = vec![chain];
        while let Some(chain) = pending.pop() {
            for link in chain.clone().without_detours().links {
                let count = uses.entry(link.fact).or_default();
                *count += 1;
                if let (1, Fact::Derived(chain)) = (*count, &self.facts[&link.fact]) {
                    pending.push(chain);
                }
            }
        }
        uses
    }

    fn locate(&mut self, before: TermId, link: &Link) -> Result<Located> {
        let (sides, is_one_way) = match &self.facts[&link.fact] {
            Fact::Rule(rule) => {
                let rule = &self.rules[*rule];
                (
                    [&rule.left, &rule.right]
                        .map(|side| self.store.instantiate(side, &link.values)),
                    !rule.is_identity(),
                )
            }
            Fact::Derived(chain) => (
                [chain.start, chain.end()].map(|side| substitute(self.store, side, &link.values)),
                false,
            ),
            Fact::Void => return Err(lost()),
        };
        // A side that is a unit has no place in its term, so the step is then taken from the other.
        for (reversed, undo) in [
            (false, false),
            (!is_one_way, is_one_way),
            (is_one_way, !is_one_way),
            (true, true),
        ] {
            let terms = if undo {
                [link.term, before]
            } else {
                [before, link.term]
            };
            let sides = if reversed {
                [sides[1], sides[0]]
            } else {
                sides
            };
            if let Some(site) = Site::find(self.store, terms, sides, self.budget)? {
                return Ok(Located {
                    site,
                    reversed,
                    undo,
                });
            }
        }
        Err(lost())
    }

    fn inline(&mut self, chain: Chain, uses: &Uses) -> Result<Chain> {
        let mut longer = Chain::at(chain.start);
        for link in chain.without_detours().links {
            let longest = if uses[&link.fact] == 1 {
                LONGEST_INLINED
            } else {
                1
            };
            let inner = match &self.facts[&link.fact] {
                Fact::Derived(inner) if inner.links.len() <= longest => inner.clone(),
                _ => {
                    longer.links.push(link);
                    continue;
                }
            };
            let Located {
                site,
                reversed,
                undo,
            } = self.locate(longer.end(), &link)?;
            let inner = if reversed == undo {
                inner
            } else {
                inner.reversed()
            };
            for step in inner
                .map(|term| substitute(self.store, term, &link.values))
                .links
            {
                longer.links.push(Link {
                    term: site.fill(self.store, step.term),
                    ..step
                });
            }
        }
        Ok(longer.without_detours())
    }

    fn passage(&mut self, chain: &Chain, numbers: &FxHashMap<usize, usize>) -> Result<Passage> {
        let mut moves = Vec::new();
        let mut before = chain.start;
        for link in &chain.links {
            let Located {
                site,
                reversed,
                undo,
            } = self.locate(before, link)?;
            let step = Step {
                rule: numbers[&link.fact],
                reversed,
                path: site.path,
                extent: site.extent,
                values: link.values.clone(),
                before: site.term,
                after: if undo { before } else { link.term },
            };
            moves.push(Move { step, undo });
            before = link.term;
        }
        Ok(Passage {
            start: chain.start,
            moves,
        })
    }
}
