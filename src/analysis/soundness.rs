//! Do the rules hold in the structure that the notation stands for?
//!
//! The models are the series of rational expressions, the free Higman algebra, and the group that
//! a file declares. None of them uses the rules. A rule without variables in a group, and any
//! unguarded rule in Higman's algebra, is decided; the others are tested on random instances.

use rustc_hash::FxHashSet;

use super::testing::Generator;
use super::{Analysis, Finding, Verdict};
use crate::domain::higman::spell;
use crate::domain::{automaton, series::Series};
use crate::error::{Error, Result, count};
use crate::limits::Budget;
use crate::notation::group::collect::{evaluate, factors, word_term};
use crate::notation::higman::{Higman, Letter};
use crate::notation::{Style, Syntax};
use crate::proof::naive::guards_hold;
use crate::term::{Head, NodeId, Store, TermId, Tree, Var};
use crate::theory::{Group, Rule, Theory};
use crate::words::{Collector, syllables};

pub(super) fn has_model(theory: &Theory) -> bool {
    theory.group.is_some() || matches!(theory.syntax, Syntax::Higman(_) | Syntax::Vcsn(_))
}

enum Model<'t> {
    Series(Box<Series<'t>>),
    Higman(&'t Higman),
    Polycyclic(&'t Collector),
    Automaton(automaton::Group<'t>),
}

impl<'t> Model<'t> {
    fn new(theory: &'t Theory) -> Result<Self> {
        Ok(match (&theory.syntax, &theory.group) {
            (Syntax::Higman(higman), _) => Self::Higman(higman),
            (_, Some(Group::Polycyclic(collector))) => Self::Polycyclic(collector),
            (_, Some(Group::Automaton(_))) => Self::Automaton(automaton::Group::new(theory)?),
            _ => Self::Series(Box::new(Series::new(theory)?)),
        })
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Series(_) => "as an identity of series",
            Self::Higman(_) => "in the free Higman algebra",
            _ => "in the group",
        }
    }

    /// Whether comparing the two sides as they are settles the rule.
    fn decides(&self, rule: &Rule) -> bool {
        rule.guards.is_empty()
            && (matches!(self, Self::Higman(_))
                || (rule.is_ground() && !matches!(self, Self::Series(_))))
    }

    /// How two terms differ, if they are seen to.
    fn difference(
        &mut self,
        theory: &Theory,
        left: &Tree,
        right: &Tree,
        budget: &Budget<'_>,
    ) -> Result<Option<String>> {
        Ok(match self {
            Self::Series(series) => {
                series
                    .difference_within(left, right, 100, budget)?
                    .map(|difference| {
                        format!(
                            "the word {} has the weight {} on the left and {} on the right",
                            difference.word, difference.weights[0], difference.weights[1]
                        )
                    })
            }
            Self::Higman(higman) => higman_difference(higman, left, right, budget)?,
            Self::Automaton(group) => (!group.are_equal(left, right, budget)?)
                .then(|| "the two sides act differently on the tree".to_owned()),
            Self::Polycyclic(group) => {
                let a = evaluate(group, left, factors(left), budget)?;
                let b = evaluate(group, right, factors(right), budget)?;
                let show =
                    |element: &[u32]| theory.write(&word_term(syllables(element)), Style::Text);
                (a != b)
                    .then(|| {
                        Ok::<_, Error>(format!(
                            "the sides are the elements {} and {}",
                            show(&a)?,
                            show(&b)?
                        ))
                    })
                    .transpose()?
            }
        })
    }
}

/// A word of the free algebra is a map from long strings of `a`s to simple words, and a variable is one more generator.
fn higman_difference(
    higman: &Higman,
    left: &Tree,
    right: &Tree,
    budget: &Budget<'_>,
) -> Result<Option<String>> {
    // The generator that a string leads to and the string that is left on it, or `None` if the string is too short.
    let follow = |term: &Tree, string: &[usize]| {
        let mut node: NodeId = term.root;
        let mut pending: Vec<usize> = string.iter().rev().copied().collect();
        loop {
            match higman.letter(term.head(node)) {
                Some(Letter::Alpha(index)) => (_, node) = (pending.push(index), term.args(node)[0]),
                Some(Letter::Lambda) => node = term.args(node)[pending.pop()?],
                _ => return Some((term.head(node), pending)),
            }
        }
    };
    let mut strings = vec![Vec::new()];
    while let Some(string) = strings.pop() {
        budget.spend(1 + string.len() + left.len() / 16 + right.len() / 16)?;
        match follow(left, &string).zip(follow(right, &string)) {
            None => strings.extend(
                (0..higman.arity)
                    .rev()
                    .map(|index| [&string[..], &[index]].concat()),
            ),
            Some((a, b)) if a == b => {}
            Some(ends) => {
                let alphas = |indices: &mut dyn Iterator<Item = &usize>| {
                    indices
                        .map(|&index| Letter::Alpha(index))
                        .collect::<Vec<_>>()
                };
                let word = |(head, rest): &(Head, Vec<usize>)| {
                    spell(
                        &[
                            Vec::from_iter(higman.letter(*head)),
                            alphas(&mut rest.iter().rev()),
                        ]
                        .concat(),
                        Style::Text,
                    )
                };
                let under = if string.is_empty() {
                    String::new()
                } else {
                    format!(
                        "followed by {}, ",
                        spell(&alphas(&mut string.iter()), Style::Text)
                    )
                };
                return Ok(Some(format!(
                    "{under}the sides are the simple words {} and {}",
                    word(&ends.0),
                    word(&ends.1)
                )));
            }
        }
    }
    Ok(None)
}

impl Analysis<'_> {
    pub(super) fn find_soundness(&self, budget: &Budget<'_>) -> Result<Finding> {
        let theory = self.theory;
        let mut model = Model::new(self.theory)?;
        let mut open = Vec::new();
        let mut refuted = FxHashSet::default();
        for (index, rule) in theory.written.iter().enumerate() {
            match model
                .decides(rule)
                .then(|| model.difference(theory, &rule.left, &rule.right, budget))
                .transpose()?
            {
                Some(None) => continue,
                Some(Some(difference)) if rule.is_ground() => {
                    return self.unsound(rule, [&rule.left, &rule.right], &difference);
                }
                // A random instance makes a better example than one with variables.
                Some(Some(_)) => refuted.insert(index),
                None => false,
            };
            open.push(index);
        }
        if open.is_empty() {
            return Ok(Finding::new(
                Verdict::Yes,
                format!("every rule holds {}", model.name()),
            ));
        }
        let mut store = Store::new(&theory.signature);
        let rules = theory.rules()?;
        let generator = Generator::new(self, &mut store)?;
        let mut tests = 0;
        let mut tested = FxHashSet::default();
        for &index in &open {
            let rule = &rules[index];
            let (passed, failure) = self.run_tests(
                if rule.is_ground() {
                    1
                } else {
                    self.cases.div_ceil(50)
                },
                budget,
                |tape, budget| {
                    let values: Vec<TermId> = (0..rule.variables.len())
                        .map(|var| generator.value(&mut store, tape, rule, Var(var as u32), 2))
                        .collect();
                    if !guards_hold(&mut store, rules, rule, &values, budget)? {
                        return Ok(None);
                    }
                    let sides = [&rule.left, &rule.right]
                        .map(|side| store.instantiate(side, &values))
                        .map(|side| store.export(side));
                    match model.difference(theory, &sides[0], &sides[1], budget) {
                        // An expression with a star that has no value denotes nothing.
                        Err(Error::Input(_)) => Ok(None),
                        difference => Ok(Some(difference?.map(|difference| (sides, difference)))),
                    }
                },
            )?;
            match (failure, refuted.get(&index)) {
                (Some((sides, difference)), _) => {
                    return self.unsound(rule, sides.each_ref(), &difference);
                }
                (None, Some(_)) => {
                    return self.unsound(
                        rule,
                        [&rule.left, &rule.right],
                        "the sides differ when the variables are new generators",
                    );
                }
                (None, None) => tested.extend((passed > 0).then_some(index)),
            }
            tests += passed;
        }
        tested.extend((0..rules.len()).filter(|index| !open.contains(index)));
        Ok(self.passed(
            format!(
                "each rule held {} in {}",
                model.name(),
                count(tests as usize, "random test")
            ),
            tests,
            |_| true,
            &tested,
        ))
    }

    fn unsound(&self, rule: &Rule, sides: [&Tree; 2], difference: &str) -> Result<Finding> {
        let left = self.theory.show(sides[0], &[], Style::Text)?;
        let right = self.theory.show(sides[1], &[], Style::Text)?;
        let finding = Finding::new(
            Verdict::No,
            format!(
                "`{}` ({}) does not hold: it equates {left} and {right}",
                rule.name, rule.origin
            ),
        );
        Ok(Finding {
            details: vec![difference.to_owned()],
            term: Some(left),
            forms: vec![right],
            ..finding
        })
    }
}
