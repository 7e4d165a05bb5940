//! The statements that declare a group or a monoid: generators, relators, and automaton states.

use std::ops::Range;
use std::sync::Arc;

use super::family::{Scope, items};
use super::of_kind;
use super::statement::{Kind, Part, Statement};
use crate::error::{Error, Result, count};
use crate::format::relations::{Chain, chains};
use crate::limits::{Limit, Limits};
use crate::notation::Syntax;
use crate::notation::group::{Alphabet, Inverse};
use crate::theory::{Draft, Group};
use crate::words::{Letter, Mealy, WordOrder};

pub(super) const KINDS: [Kind; 9] = [
    Kind::generators,
    Kind::monoid,
    Kind::polycyclic,
    Kind::inverse,
    Kind::ordering,
    Kind::relator,
    Kind::relation,
    Kind::automaton,
    Kind::state,
];

/// The members of a family of states are called `a` to `z`, then `a1` to `z1`, and so on.
fn state_name(statement: &Statement, earlier_members: &mut usize) -> String {
    if statement.tree.find(Kind::family).is_none() {
        return statement.text(Kind::name).to_owned();
    }
    let letter = char::from(b'a' + (*earlier_members % 26) as u8);
    let round = *earlier_members / 26;
    *earlier_members += 1;
    if round == 0 {
        letter.to_string()
    } else {
        format!("{letter}{round}")
    }
}

/// The list of a `relator` or `relation` statement.
pub(super) fn entries(statement: &Statement) -> Result<Vec<Chain>> {
    let tree = &statement.tree;
    let text = tree.get(Kind::text);
    let start = tree.find(Kind::left).unwrap_or(text).span.start;
    let entries = chains(statement.code(), start..text.span.end);
    let wants_relators = tree.kind == Kind::relator;
    let Some(odd) = entries
        .iter()
        .find(|entry| entry.is_relator() != wants_relators)
    else {
        return Ok(entries);
    };
    let error = if wants_relators {
        Error::syntax("a relator has no `=`").help("write `relation` for equal words")
    } else {
        Error::syntax("a relation needs `=`").help("add `= 1`, or write `relator`")
    };
    Err(statement.locate(error.at(odd.span())))
}

pub(super) fn alphabet(
    statements: &[Statement],
    scope: &mut Scope<'_>,
    limits: &Limits,
) -> Result<Alphabet> {
    let mut alphabet = Alphabet::default();
    let mut members = 0;
    let declaring = [
        Kind::generators,
        Kind::monoid,
        Kind::polycyclic,
        Kind::state,
    ];
    let mut first = None;
    for statement in of_kind(statements, &declaring) {
        let tree = &statement.tree;
        let code = statement.code();
        let mut add = |name: &str| {
            limits.allow(Limit::Arity, alphabet.generators().len() as u64 + 1)?;
            let inverse = if tree.kind == Kind::monoid {
                Inverse::Absent
            } else {
                Inverse::Formal
            };
            alphabet.add(name, inverse).map(drop)
        };
        let earlier = first.replace(tree.kind);
        let added = match (tree.kind, tree.find(Kind::text)) {
            (kind, _)
                if earlier.is_some_and(|earlier| {
                    [kind, earlier].contains(&Kind::polycyclic)
                        || (kind == Kind::state) != (earlier == Kind::state)
                }) =>
            {
                Err(Error::invalid(
                    "a polycyclic or automaton group can have no other generators",
                ))
            }
            (Kind::state, _) => scope.each(tree.find(Kind::family), code, &mut |_| {
                add(&state_name(statement, &mut members))
            }),
            (_, Some(list)) => scope
                .expand(code, list.span.clone(), &Syntax::prefix())
                .and_then(|list| items(&list.text).try_for_each(add)),
            (_, None) => Ok(()),
        };
        added.map_err(|error| statement.locate(error))?;
    }
    if first.is_none() {
        let mut users = of_kind(
            statements,
            &[
                Kind::rule,
                Kind::identity,
                Kind::relator,
                Kind::relation,
                Kind::automaton,
            ],
        );
        if let Some(statement) = users.next() {
            let message = "no generators are declared";
            let help = "add a line like `generators a b`, or `state` lines";
            return Err(statement.locate(Error::invalid(message).help(help)));
        }
    }
    for statement in of_kind(statements, &[Kind::inverse]) {
        let find = |part: &Part| {
            alphabet
                .find(part.text(statement.code()))
                .map_err(|error| error.at(part.span.clone()))
        };
        let pair =
            find(&statement.tree.parts[0]).and_then(|a| Ok((a, find(&statement.tree.parts[1])?)));
        pair.and_then(|(a, b)| alphabet.pair(a, b))
            .map_err(|error| statement.locate(error))?;
    }
    Ok(alphabet)
}

impl Draft {
    pub(super) fn presentation(
        &mut self,
        statements: &[Statement],
        scope: &mut Scope<'_>,
    ) -> Result<()> {
        for statement in of_kind(statements, &[Kind::ordering]) {
            let span = statement.tree.get(Kind::name).span.clone();
            self.word_order = WordOrder::named(statement.text(Kind::name))
                .map(Some)
                .map_err(|e| statement.locate(e.at(span)))?;
        }
        let mut relators = Vec::new();
        let mut relations = Vec::new();
        for statement in of_kind(statements, &[Kind::relator, Kind::relation]) {
            let tree = &statement.tree;
            let code = statement.code();
            let entries = entries(statement)?;
            let mut read = |scope: &mut Scope<'_>| {
                let mut word = |span: &Range<usize>| {
                    let part = Part::of_text(span.clone());
                    self.side(scope, &part, code, None)
                        .map_err(|error| error.at(part.span))
                };
                for entry in &entries {
                    if entry.is_relator() {
                        relators.push((statement, word(&entry.last)?));
                    }
                    for other in &entry.others {
                        relations.push((statement, word(other)?, word(&entry.last)?));
                    }
                }
                Ok(())
            };
            scope
                .each(tree.find(Kind::family), code, &mut read)
                .map_err(|error| statement.locate(error))?;
        }
        if let Some(header) = of_kind(statements, &[Kind::polycyclic]).next() {
            if let Some((statement, ..)) = relations.first() {
                return Err(statement.locate(Error::invalid(
                    "a polycyclic presentation takes only `relator` lines",
                )));
            }
            return self.polycyclic(header, &relators, scope);
        }
        if let Some(statement) = relators
            .first()
            .map(|relator| relator.0)
            .or(relations.first().map(|relation| relation.0))
        {
            self.cancel_inverses(&statement.origin())?;
        }
        let spell = |draft: &Self, word| draft.alphabet()?.word(word, &draft.limits);
        for (statement, word) in &relators {
            self.add_relation(
                "relator",
                spell(self, word)?,
                Vec::new(),
                statement.origin(),
            )?;
        }
        for (statement, left, right) in &relations {
            self.add_relation(
                "relation",
                spell(self, left)?,
                spell(self, right)?,
                statement.origin(),
            )?;
        }
        self.automaton(statements, scope)
    }

    fn automaton(&mut self, statements: &[Statement], scope: &mut Scope<'_>) -> Result<()> {
        let mut headers = of_kind(statements, &[Kind::automaton]);
        let Some(header) = headers.next() else {
            let Some(state) = of_kind(statements, &[Kind::state]).next() else {
                return Ok(());
            };
            let error = Error::invalid("a state needs the degree of the tree")
                .help("add a line like `automaton 2`");
            return Err(state.locate(error));
        };
        if let Some(second) = headers.next() {
            return Err(second.locate(Error::invalid("the degree of the tree is given twice")));
        }
        let degree = scope
            .integer(header.tree.get(Kind::sum), header.code())
            .map_err(|error| header.locate(error))?;
        if degree < 2 || of_kind(statements, &[Kind::state]).next().is_none() {
            return Err(header.locate(Error::invalid(
                "an automaton needs a degree of at least 2, and `state` lines",
            )));
        }
        self.limits.allow(Limit::Arity, degree as u64)?;
        let alphabet = self.alphabet()?;
        let mut mealy = Mealy::new(degree as usize);
        for statement in of_kind(statements, &[Kind::state]) {
            let mut add = |scope: &mut Scope<'_>| {
                scope.spend(degree as u64)?;
                let reader = StateReader {
                    statement,
                    scope,
                    alphabet,
                    degree: mealy.degree,
                    itself: mealy.letters().end,
                };
                mealy.add_state(&reader.permutation()?, &reader.sections()?);
                Ok(())
            };
            scope
                .each(
                    statement.tree.find(Kind::family),
                    statement.code(),
                    &mut add,
                )
                .map_err(|error| statement.locate(error))?;
        }
        self.group = Some(Group::Automaton(Arc::new(mealy)));
        Ok(())
    }
}

struct StateReader<'a> {
    statement: &'a Statement,
    scope: &'a Scope<'a>,
    alphabet: &'a Alphabet,
    degree: usize,
    itself: Letter,
}

impl StateReader<'_> {
    fn point(&self, part: &Part) -> Result<usize> {
        match self.scope.integer(part, self.statement.code())? {
            point if (1..=self.degree as i64).contains(&point) => Ok(point as usize - 1),
            point => Err(Error::invalid(format!(
                "the point {point} is not between 1 and {}",
                self.degree
            ))
            .at(part.span.clone())),
        }
    }

    fn permutation(&self) -> Result<Vec<u32>> {
        let mut images: Vec<u32> = (0..self.degree as u32).collect();
        let mut seen = vec![false; self.degree];
        for cycle in self.statement.tree.all(Kind::cycle) {
            for (index, part) in cycle.parts.iter().enumerate() {
                let point = self.point(part)?;
                if seen[point] {
                    return Err(Error::invalid(format!(
                        "the point {} is in the cycles twice",
                        point + 1
                    ))
                    .at(part.span.clone()));
                }
                seen[point] = true;
                let next = &cycle.parts[(index + 1) % cycle.parts.len()];
                images[point] = self.point(next)? as u32;
            }
        }
        Ok(images)
    }

    fn section(&self, word: &Part) -> Result<Option<Letter>> {
        let text = word.text(self.statement.code());
        let stem = text.strip_suffix("^-1").or(text.strip_suffix("⁻¹"));
        let letter = match stem.unwrap_or(text) {
            "1" => return Ok(None),
            name if name == self.statement.text(Kind::name) => self.itself,
            name => self
                .alphabet
                .find(name)
                .map_err(|error| error.at(word.span.clone()))?,
        };
        Ok(Some(letter ^ Letter::from(stem.is_some())))
    }

    fn sections(&self) -> Result<Vec<Option<Letter>>> {
        let mut sections = vec![None; self.degree];
        let mut otherwise = None;
        let listed: Vec<&Part> = self.statement.tree.all(Kind::section).collect();
        let miscount = || {
            let span = listed[0].span.start..listed[listed.len() - 1].span.end;
            Error::invalid(format!(
                "a state needs one section for each of the {}",
                count(self.degree, "point")
            ))
            .at(span)
        };
        for (position, entry) in listed.iter().enumerate() {
            let section = self.section(entry.get(Kind::word))?;
            let slot = match entry.parts[0].kind {
                Kind::otherwise => &mut otherwise,
                Kind::sum => &mut sections[self.point(&entry.parts[0])?],
                _ => sections.get_mut(position).ok_or_else(miscount)?,
            };
            if slot.replace(section).is_some() {
                return Err(miscount());
            }
        }
        sections
            .into_iter()
            .map(|section| section.or(otherwise).ok_or_else(miscount))
            .collect()
    }
}
