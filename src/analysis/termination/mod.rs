//! Does every derivation by the one-way rules end?
//!
//! Guards are ignored, which can only add derivations; the terms that a condition evaluates count
//! as further right sides. Cheap methods go first, and each search has a fixed amount of work.

mod loops;
mod pairs;

use indexmap::IndexMap;

use super::{Analysis, Finding, Verdict};
use crate::engine::direct::{polycyclic, string_alphabet, word_rule};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::sat::Formula;
use crate::logic::search;
use crate::logic::trs::{LARGEST_SIDE, Pair};
use crate::notation::group::Alphabet;
use crate::term::{Head, Store, TermId};
use crate::theory::Rule;
use crate::words::{Letter, WordOrder, WordRule};
use pairs::{Method, Problem};

enum Answer {
    Yes(String),
    Loop(loops::Loop),
    Open(Option<Pair>),
}

impl Analysis<'_> {
    pub(super) fn find_termination(&self, budget: &Budget<'_>) -> Result<Finding> {
        let rules = self.one_way();
        if let Some(rule) = rules.iter().find(|rule| !rule.is_usable()) {
            let why = if rule.unbound().is_some() {
                "has a new variable on its right, which can stand for its own left side"
            } else {
                "applies to every term"
            };
            return Ok(Finding::new(
                Verdict::No,
                format!("the rule `{}` {why}", rule.label),
            ));
        }
        if rules.is_empty() {
            return Ok(Finding::new(Verdict::Yes, "there are no one-way rules"));
        }
        let mut store = Store::new(&self.theory.signature);
        if let Some(alphabet) = string_alphabet(self.theory, rules.iter().copied()) {
            return self.string_termination(&mut store, alphabet, &rules, budget);
        }
        let rules: Vec<&Rule> = self
            .theory
            .rules()?
            .iter()
            .map(|flat| &**flat)
            .filter(|rule| !rule.two_way)
            .collect();
        let mut pairs = Vec::new();
        let mut plain = Vec::new();
        for rule in &rules {
            let left = store.import(&rule.left);
            let sides = rule.condition_sides().chain([&rule.right]);
            pairs.extend(sides.map(|side| Pair {
                left,
                right: store.import(side),
            }));
            plain.extend(rule.guards.is_empty().then(|| pairs[pairs.len() - 1]));
        }
        if pairs
            .iter()
            .any(|pair| pair.size(&store) > 2 * LARGEST_SIDE)
        {
            return Ok(Finding::new(
                Verdict::Maybe,
                "a rule is too large to analyse",
            ));
        }
        if pairs.iter().all(|pair| weighs_less(&store, pair, |_| 1)) {
            return Ok(Finding::new(
                Verdict::Yes,
                "every rule makes a term smaller",
            ));
        }
        if !self.is_syntactic(&rules) {
            return match budget
                .attempt(5_000_000, |budget| by_weights(&store, &pairs, budget))?
                .flatten()
            {
                Some(reason) => Ok(Finding::new(Verdict::Yes, reason)),
                None => self.test_for_loops(budget),
            };
        }
        match prove(&mut store, &pairs, &plain, budget)? {
            Answer::Yes(reason) => Ok(Finding::new(Verdict::Yes, reason)),
            Answer::Loop(found) => {
                let terms = found.replay(&mut store, &plain).unwrap_or_default();
                self.loop_finding(&mut store, &terms, budget)
            }
            Answer::Open(obstacle) => {
                let tested = if plain.len() < rules.len() {
                    Some(self.test_for_loops(budget)?)
                } else {
                    None
                };
                let name = obstacle.map(|pair| {
                    format!(
                        "; the calls of `{}` may go on for ever",
                        store.name_of(store.head(pair.left)).trim_end()
                    )
                });
                let open = Finding::new(
                    Verdict::Maybe,
                    format!("no order and no loop was found{}", name.unwrap_or_default()),
                );
                Ok(tested
                    .filter(|tested| tested.verdict == Verdict::No)
                    .unwrap_or(open))
            }
        }
    }

    fn string_termination(
        &self,
        store: &mut Store<'_>,
        alphabet: &Alphabet,
        rules: &[&Rule],
        budget: &Budget<'_>,
    ) -> Result<Finding> {
        if polycyclic::collector(self.theory, rules, budget).is_some() {
            return Ok(Finding::new(
                Verdict::Yes,
                "the rules are a polycyclic presentation, and decrease in a recursive ordering",
            ));
        }
        let words = rules
            .iter()
            .map(|rule| word_rule(alphabet, rule, budget))
            .collect::<Result<Vec<_>>>()?;
        if let Some(order) = WordOrder::ALL.into_iter().find(|order| {
            words
                .iter()
                .all(|rule| order.compare(&rule.left, &rule.right).is_gt())
        }) {
            return Ok(Finding::new(
                Verdict::Yes,
                format!("every rule decreases in the {} ordering", order.name()),
            ));
        }
        if words
            .iter()
            .any(|rule| (rule.left.len() + rule.right.len()) as u64 > LARGEST_SIDE)
        {
            return Ok(Finding::new(
                Verdict::Maybe,
                "the rules decrease in neither word ordering, and are too long for a further search",
            ));
        }
        // A word is a nest of unary symbols, read from either end; the orders are not symmetric.
        let heads: Vec<Head> = alphabet
            .letters()
            .map(|letter| {
                store.name(&self.theory.signature[crate::notation::group::symbol(letter)].name)
            })
            .collect();
        for mirrored in [false, true] {
            let mut nest = |word: &[Letter]| {
                let variable = store.variable(0);
                let letter = |at: usize| word[if mirrored { at } else { word.len() - 1 - at }];
                (0..word.len()).fold(variable, |inner, at| {
                    store.intern(heads[letter(at) as usize], &[inner])
                })
            };
            let pairs: Vec<Pair> = words
                .iter()
                .map(|WordRule { left, right }| Pair {
                    left: nest(left),
                    right: nest(right),
                })
                .collect();
            match prove(store, &pairs, &pairs, budget)? {
                Answer::Yes(reason) => {
                    return Ok(Finding::new(
                        Verdict::Yes,
                        reason
                            + if mirrored {
                                ", on words read from the right"
                            } else {
                                ""
                            },
                    ));
                }
                Answer::Open(_) => {}
                Answer::Loop(found) => {
                    let mut terms = found.replay(store, &pairs).unwrap_or_default();
                    for term in &mut terms {
                        let mut word: Vec<Letter> = store
                            .preorder(*term)
                            .filter_map(|node| {
                                heads.iter().position(|&head| head == store.head(node))
                            })
                            .map(|at| at as Letter)
                            .collect();
                        if mirrored {
                            word.reverse();
                        }
                        *term = store.import(&alphabet.term(word));
                    }
                    return self.loop_finding(store, &terms, budget);
                }
            }
        }
        Ok(Finding::new(
            Verdict::Maybe,
            "no order and no loop was found",
        ))
    }

    /// `terms` is a derivation whose last term holds an instance of its first.
    pub(super) fn loop_finding(
        &self,
        store: &mut Store<'_>,
        terms: &[TermId],
        budget: &Budget<'_>,
    ) -> Result<Finding> {
        let stepper = self.stepper()?;
        let replayed = self.find_instance(store, terms, |store, terms| {
            let mut steps = Vec::new();
            for pair in terms.windows(2) {
                match stepper.step_between(store, pair[0], pair[1], budget)? {
                    Some(step) => steps.push(step),
                    None => return Ok(None),
                }
            }
            Ok(Some(steps))
        })?;
        let Some(steps) = replayed.filter(|steps| !steps.is_empty()) else {
            return Ok(Finding::new(
                Verdict::Maybe,
                "no order and no loop was found",
            ));
        };
        let first = steps[0].before;
        let start = self.show(store, first)?;
        let finding = Finding::new(
            Verdict::No,
            format!("{start} starts a loop: the same steps apply again to what they give"),
        );
        Ok(Finding {
            details: self.lines(store, first, steps)?,
            term: Some(start),
            ..finding
        })
    }
}

/// `plain` are the rules without guards, of which a loop may be made.
fn prove(
    store: &mut Store<'_>,
    rules: &[Pair],
    plain: &[Pair],
    budget: &Budget<'_>,
) -> Result<Answer> {
    const MILLION: u64 = 1_000_000;

    let seek_loop = |store: &mut Store<'_>, work| {
        let found = budget
            .attempt(work, |budget| loops::find(store, plain, budget))?
            .flatten();
        Ok::<_, crate::Error>(found.filter(|found| found.replay(store, plain).is_some()))
    };
    if let Some(found) = seek_loop(store, MILLION / 10)? {
        return Ok(Answer::Loop(found));
    }
    for search in [
        |store: &Store<'_>, rules: &[Pair], budget: &Budget<'_>| {
            search::find_lpo(store, rules, false, budget)
        },
        |store: &Store<'_>, rules: &[Pair], budget: &Budget<'_>| {
            search::find_lpo(store, rules, true, budget)
        },
        search::find_kbo,
    ] {
        if let Some(order) = budget
            .attempt(MILLION, |budget| search(store, rules, budget))?
            .flatten()
        {
            return Ok(Answer::Yes(format!(
                "every rule decreases in {}",
                order.describe(store)
            )));
        }
    }
    let mut problem = Problem::new(store, rules, budget)?;
    let methods = [
        Method::Subterm,
        Method::Matrix(1, 1),
        Method::Lpo,
        Method::Matrix(1, 2),
        Method::Matrix(2, 1),
        Method::Matrix(2, 2),
    ];
    for (count, work, loop_work) in [
        (3, 2 * MILLION, 2 * MILLION),
        (5, 4 * MILLION, 8 * MILLION),
        (6, 12 * MILLION, 0),
    ] {
        if problem.solve(store, &methods[..count], work, budget)? {
            return Ok(Answer::Yes(problem.describe()));
        }
        if let Some(found) = seek_loop(store, loop_work)? {
            return Ok(Answer::Loop(found));
        }
    }
    Ok(Answer::Open(problem.obstacle()))
}

/// A variable weighs 1, and none may be duplicated.
fn weighs_less(store: &Store<'_>, rule: &Pair, weight: impl Fn(Head) -> i64) -> bool {
    let surplus = search::surplus(store, rule.left, rule.right);
    surplus
        .iter()
        .all(|(head, &count)| head.var().is_none() || count >= 0)
        && surplus
            .iter()
            .map(|(&head, count)| {
                count
                    * if head.var().is_some() {
                        1
                    } else {
                        weight(head)
                    }
            })
            .sum::<i64>()
            > 0
}

/// The total weight of a term's symbols is the same under associativity and commutativity.
fn by_weights(store: &Store<'_>, rules: &[Pair], budget: &Budget<'_>) -> Result<Option<String>> {
    let mut formula = Formula::new(budget);
    let symbols = search::symbols(store, rules.iter().copied());
    // A unit vanishes and a computed weight shrinks to a literal, which only makes a term lighter.
    let is_literal = |head: Head| store.number_of(head).is_some();
    let weights: IndexMap<Head, _> = symbols
        .keys()
        .filter(|&&head| !is_literal(head))
        .map(|&head| (head, formula.unknown(4)))
        .collect();
    for weight in weights.values() {
        formula.require(weight);
    }
    for rule in rules {
        let no = !formula.yes;
        let lighter = search::heavier(
            &mut formula,
            &search::surplus(store, rule.left, rule.right),
            &weights,
            no,
        );
        formula.require(&[lighter]);
        formula.check()?;
    }

    let solved = formula.solve()?;
    let weight = |head| {
        weights
            .get(&head)
            .map_or(1, |weight| formula.value(weight) as i64)
    };
    Ok((solved
        && weights.keys().all(|&head| weight(head) > 0)
        && rules.iter().all(|rule| weighs_less(store, rule, weight)))
    .then(|| {
        let list: Vec<String> = weights
            .keys()
            .map(|&head| format!("{}={}", store.name_of(head), weight(head)))
            .collect();
        format!(
            "every rule makes a term lighter, with the weights {}",
            list.join(", ")
        )
    }))
}
