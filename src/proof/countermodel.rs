//! A structure in which the rules hold and two terms differ, and its checker.
//!
//! A rule must hold for all values, whatever its guards. Nothing here is shared with the searches.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::checker::{conclude, require};
use super::{Rejection, VERSION, Verified};
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::notation::Style;
use crate::notation::group::{self, Alphabet, PRODUCT};
use crate::term::{Head, Tree, Unit};
use crate::theory::Theory;
use crate::words::{Letter, cycles};

/// A claim that two terms are different, until [`verify`](Self::verify) has accepted it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Countermodel {
    version: u32,
    #[serde(default)]
    theory: String,
    #[serde(default)]
    parameters: IndexMap<String, String>,
    /// One term.
    pub left: String,
    /// The other.
    pub right: String,
    model: Interpretation,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(crate) enum Interpretation {
    /// Operations on the numbers below `size`.
    Tables { size: usize, tables: Vec<Table> },
    /// Each letter maps the numbers below `degree` to themselves. Words act from left to right.
    Action {
        degree: usize,
        letters: IndexMap<String, Vec<usize>>,
    },
    /// A word is the sum of its letters, modulo a number unless that is 0.
    Sums {
        modulus: u64,
        letters: IndexMap<String, i64>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Table {
    pub name: String,
    pub arity: usize,
    /// For the arguments in lexicographic order.
    pub values: Vec<usize>,
}

impl Countermodel {
    pub(crate) fn new(
        theory: &Theory,
        [left, right]: [&Tree; 2],
        model: Interpretation,
    ) -> Result<Self> {
        Ok(Self {
            version: VERSION,
            theory: theory.name.clone(),
            parameters: theory.parameters.clone(),
            left: theory.show(left, &[], Style::Text)?,
            right: theory.show(right, &[], Style::Text)?,
            model,
        })
    }

    /// The countermodel as one line of JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("strings and numbers always serialize")
    }

    /// What kind of structure it is, like `a model with 6 elements`.
    pub fn summary(&self) -> String {
        match self.model {
            Interpretation::Tables { size, .. } => format!("a model with {size} elements"),
            Interpretation::Action { degree, .. } => format!("an action on {degree} points"),
            Interpretation::Sums { modulus: 0, .. } => {
                "a sum of integers, one for each letter".to_owned()
            }
            Interpretation::Sums { modulus, .. } => {
                format!("a sum of integers modulo {modulus}, one for each letter")
            }
        }
    }

    /// The tables, the permutations or the integers, for a reader. Points count from 1.
    pub fn lines(&self) -> Vec<String> {
        let list = |values: &[usize], first: usize| {
            Vec::from_iter(
                values
                    .iter()
                    .map(|value| value.saturating_add(first).to_string()),
            )
            .join(" ")
        };
        let mut lines = Vec::new();
        match &self.model {
            Interpretation::Tables { size, tables } => {
                for Table {
                    name,
                    arity,
                    values,
                } in tables
                {
                    if *arity < 2 {
                        lines.push(format!("{name}: {}", list(values, 0)));
                    } else {
                        lines.push(format!("{name}:"));
                        lines.extend(
                            values
                                .chunks(*size.max(&1))
                                .map(|row| format!("    {}", list(row, 0))),
                        );
                    }
                }
            }
            Interpretation::Action { letters, .. } => {
                for (name, images) in letters {
                    let is_permutation = (0..images.len()).all(|point| images.contains(&point));
                    lines.push(if is_permutation {
                        format!(
                            "{name}: {}",
                            cycles(&Vec::from_iter(images.iter().map(|&image| image as u32)))
                        )
                    } else {
                        format!("{name}: [{}]", list(images, 1))
                    });
                }
            }
            Interpretation::Sums { letters, .. } => lines.extend(
                letters
                    .iter()
                    .map(|(name, value)| format!("{name}: {value}")),
            ),
        }
        lines
    }

    /// Checks that every rule and attribute holds, and that the terms differ. The outer error is a limit.
    pub fn verify(&self, theory: &Theory) -> Result<Result<Verified, Rejection>> {
        conclude(|_| self.check(theory, &Budget::new(&theory.limits)))
    }

    pub(crate) fn check(&self, theory: &Theory, budget: &Budget<'_>) -> Result<()> {
        let computes = theory.signature.numbers().is_some() || theory.signature.weights.is_some();
        require(
            !computes && !theory.model_adds_equations(),
            "the theory has equations that are not among its rules",
        )?;
        let terms = [theory.read(&self.left)?, theory.read(&self.right)?];
        match &self.model {
            Interpretation::Tables { size, tables } => Algebra {
                theory,
                size: *size,
                tables,
                budget,
            }
            .check(&terms),
            Interpretation::Action { degree, letters } => {
                let maps = by_letter(theory, letters)?;
                let is_map = |images: &&Vec<usize>| {
                    images.len() == *degree && images.iter().all(|image| image < degree)
                };
                require(
                    !maps.is_empty() && maps.iter().all(is_map),
                    "a letter does not map the points to themselves",
                )?;
                check_words(theory, &terms, budget, |word| {
                    budget.spend(degree * word.len())?;
                    let image = |point| {
                        word.iter()
                            .fold(point, |point: usize, &letter| maps[letter as usize][point])
                    };
                    Ok(Vec::from_iter((0..*degree).map(image)))
                })
            }
            Interpretation::Sums { modulus, letters } => {
                let values = by_letter(theory, letters)?;
                check_words(theory, &terms, budget, |word| {
                    let sum: i128 = word
                        .iter()
                        .map(|&letter| i128::from(*values[letter as usize]))
                        .sum();
                    Ok(sum.checked_rem_euclid((*modulus).into()).unwrap_or(sum))
                })
            }
        }
    }
}

const AGREE: &str = "the two terms have the same value";

fn by_letter<'m, T>(theory: &Theory, values: &'m IndexMap<String, T>) -> Result<Vec<&'m T>> {
    let value = |letter| {
        let name = &theory.signature[group::symbol(letter)].name;
        values
            .get(name)
            .ok_or_else(|| Error::invalid(format!("`{name}` has no value")))
    };
    theory.alphabet()?.letters().map(value).collect()
}

fn check_words<T: Eq>(
    theory: &Theory,
    [a, b]: &[Tree; 2],
    budget: &Budget<'_>,
    value: impl Fn(&[Letter]) -> Result<T>,
) -> Result<()> {
    let alphabet: &Alphabet = theory.alphabet()?;
    let value_of = |term: &Tree| value(&alphabet.word(term, budget.limits)?);
    for rule in theory.written.iter() {
        require(
            rule.is_ground(),
            format!("`{}` has variables, so it needs a table", rule.label),
        )?;
        require(
            value_of(&rule.left)? == value_of(&rule.right)?,
            format!("`{}` does not hold", rule.label),
        )?;
    }
    for x in alphabet
        .letters()
        .filter(|_| theory.signature[PRODUCT].comm)
    {
        for y in 0..x {
            budget.spend(1)?;
            require(
                value(&[x, y])? == value(&[y, x])?,
                "the letters do not commute",
            )?;
        }
    }
    require(value_of(a)? != value_of(b)?, AGREE)
}

struct Algebra<'a> {
    theory: &'a Theory,
    size: usize,
    tables: &'a [Table],
    budget: &'a Budget<'a>,
}

impl Algebra<'_> {
    fn table(&self, name: &str, arity: usize) -> Result<&Table> {
        let table = self
            .tables
            .iter()
            .find(|table| table.name == name && table.arity == arity);
        table.ok_or_else(|| Error::invalid(format!("`{name}` has no table")))
    }

    fn apply(&self, table: &Table, args: &[usize]) -> usize {
        table.values[args.iter().fold(0, |index, arg| index * self.size + arg)]
    }

    fn value(&self, term: &Tree, variables: &[usize]) -> Result<usize> {
        self.budget
            .spend(term.len() * (4 + self.tables.len() / 4))?;
        term.fold(&self.theory.signature, |head, args| {
            if let Head::Var(var) = head {
                return Ok(variables[var.index()]);
            }
            let Some(operator) = self.theory.signature.operator(head) else {
                return Ok(self.apply(
                    self.table(term.foreign_name(head).unwrap_or_default(), args.len())?,
                    args,
                ));
            };
            let table = self.table(&operator.name, operator.arity)?;
            Ok(match args {
                [first, rest @ ..] if operator.assoc => rest
                    .iter()
                    .fold(*first, |product, &next| self.apply(table, &[product, next])),
                _ => self.apply(table, args),
            })
        })
    }

    fn require_of_all(
        &self,
        variables: usize,
        culprit: &str,
        holds: impl Fn(&[usize]) -> Result<bool>,
    ) -> Result<()> {
        let mut values = vec![0; variables];
        loop {
            self.budget.spend(1)?;
            if !holds(&values)? {
                return Err(Error::invalid(format!(
                    "{culprit} does not hold for the values {values:?}"
                )));
            }
            let Some(place) = values.iter().position(|&value| value + 1 < self.size) else {
                return Ok(());
            };
            values[place] += 1;
            values[..place].fill(0);
        }
    }

    fn check(&self, terms: &[Tree; 2]) -> Result<()> {
        let signature = &self.theory.signature;
        require(self.size > 0, "the model has no elements")?;
        for Table {
            name,
            arity,
            values,
        } in self.tables
        {
            let cells = u32::try_from(*arity)
                .ok()
                .and_then(|arity| self.size.checked_pow(arity));
            let is_total =
                cells == Some(values.len()) && values.iter().all(|&value| value < self.size);
            require(
                is_total,
                format!("the table of `{name}` is not an operation on the elements"),
            )?;
        }
        // An operator without a table occurs nowhere, and can always be given one with its laws.
        for operator in signature
            .symbols()
            .map(|symbol| &signature[symbol])
            .filter(|operator| operator.arity == 2)
        {
            let Ok(table) = self.table(&operator.name, 2) else {
                continue;
            };
            let op = |x, y| self.apply(table, &[x, y]);
            let culprit = format!("an attribute of `{}`", operator.name);
            if operator.comm {
                self.require_of_all(2, &culprit, |v| Ok(op(v[0], v[1]) == op(v[1], v[0])))?;
            }
            if operator.assoc {
                self.require_of_all(3, &culprit, |v| {
                    Ok(op(op(v[0], v[1]), v[2]) == op(v[0], op(v[1], v[2])))
                })?;
            }
            if let Some(Unit::Symbol(unit)) = operator.unit {
                let unit = self.table(&signature[unit].name, 0)?.values[0];
                self.require_of_all(1, &culprit, |v| {
                    Ok(op(v[0], unit) == v[0] && op(unit, v[0]) == v[0])
                })?;
            }
        }
        for rule in self
            .theory
            .rules()?
            .iter()
            .filter(|rule| rule.units.is_empty())
        {
            self.require_of_all(
                rule.variables.len(),
                &format!("`{}`", rule.label),
                |values| Ok(self.value(&rule.left, values)? == self.value(&rule.right, values)?),
            )?;
        }
        let value = |term| self.value(&*self.theory.spell(term, self.budget.limits)?, &[]);
        require(value(&terms[0])? != value(&terms[1])?, AGREE)
    }
}
