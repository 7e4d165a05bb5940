//! The rewriting-system records of KBMAG.

use std::fmt::Write;

use pest::Parser;
use pest::iterators::Pair;

use super::LineCounter;
use super::rules::{blank_comments, pest_error};
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::notation::Syntax;
use crate::notation::group::Alphabet;
use crate::text::Source;
use crate::theory::{Draft, Theory};
use crate::words::{Letter, WordOrder};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/rws.pest"]
struct Grammar;

/// Fields that steer KBMAG's own search, or that only the orderings we lack would read.
const IGNORED: [&str; 21] = [
    "isRWS",
    "isConfluent",
    "isMonoid",
    "tidyint",
    "maxeqns",
    "maxstates",
    "maxstoredlen",
    "maxreducelen",
    "maxoverlaplen",
    "maxoplen",
    "maxwdiffs",
    "confnum",
    "sorteqns",
    "silent",
    "verbose",
    "veryVerbose",
    "RabinKarp",
    "done",
    "weight",
    "level",
    "ordering",
];

fn describe(rule: Rule) -> &'static str {
    match rule {
        Rule::name | Rule::field => "a name",
        Rule::word | Rule::list | Rule::string => "a value",
        Rule::side => "a word",
        Rule::equation => "an equation [u,v]",
        Rule::comma => "`,`",
        Rule::bracket => "`]`",
        Rule::close => "`)`",
        Rule::EOI => "the end of the file",
        _ => "",
    }
}

fn at(pair: &Pair<'_, Rule>) -> impl Fn(Error) -> Error + use<> {
    let span = pair.as_span().start()..pair.as_span().end();
    move |error| error.at(span.clone())
}

/// The entries of a list, `None` for a gap.
fn entries<'i>(list: &Pair<'i, Rule>) -> Result<Vec<Option<Pair<'i, Rule>>>> {
    if list.as_rule() != Rule::list {
        return Err(at(list)(Error::syntax("expected a list such as [a,A]")));
    }
    let entries = list
        .clone()
        .into_inner()
        .filter(|entry| entry.as_rule() == Rule::entry);
    let mut entries: Vec<_> = entries.map(|entry| entry.into_inner().next()).collect();
    while entries.pop_if(|entry| entry.is_none()).is_some() {}
    Ok(entries)
}

pub(super) fn read(source: &Source, limits: &Limits) -> Result<Draft> {
    let code = blank_comments(source.text());
    let record =
        Grammar::parse(Rule::record, &code).map_err(|error| pest_error(error, describe))?;
    let mut generators = None;
    let mut inverses = Vec::new();
    let mut equations = Vec::new();
    let mut order = WordOrder::Shortlex;
    for field in record.filter(|pair| pair.as_rule() == Rule::field) {
        let parts: Vec<_> = field.into_inner().collect();
        match (parts[0].as_str(), parts.get(1)) {
            (_, None) => equations.extend(
                parts[0]
                    .clone()
                    .into_inner()
                    .filter(|pair| pair.as_rule() == Rule::equation),
            ),
            ("generatorOrder", Some(list)) => generators = Some((entries(list)?, list.clone())),
            ("inverses", Some(list)) => inverses = entries(list)?,
            ("ordering", Some(name)) => {
                order = WordOrder::named(name.as_str().trim_matches('"')).map_err(at(name))?
            }
            ("equations", Some(value)) => {
                return Err(at(value)(Error::syntax(
                    "expected a list of equations [[u,v], ...]",
                )));
            }
            (name, _) if IGNORED.contains(&name) => {}
            (name, _) => {
                let known = ["generatorOrder", "inverses", "equations"]
                    .into_iter()
                    .chain(IGNORED);
                return Err(at(&parts[0])(Error::unknown("field", name, known)));
            }
        }
    }
    let (generators, list) =
        generators.ok_or_else(|| Error::invalid("the record has no field `generatorOrder`"))?;
    limits.allow(Limit::Arity, generators.len() as u64)?;
    let mut alphabet = Alphabet::default();
    for generator in generators {
        let generator = generator
            .ok_or_else(|| at(&list)(Error::invalid("the list of generators has a gap")))?;
        alphabet
            .add(generator.as_str(), false)
            .map_err(at(&generator))?;
    }
    for (letter, inverse) in inverses
        .iter()
        .enumerate()
        .filter_map(|(letter, inverse)| Some((letter, inverse.as_ref()?)))
    {
        let paired = match alphabet.find(inverse.as_str()) {
            _ if letter >= alphabet.len() => {
                Err(Error::invalid("there are more inverses than generators"))
            }
            found => found.and_then(|found| alphabet.pair(letter as Letter, found)),
        };
        paired.map_err(at(inverse))?;
    }
    let mut draft = Draft::new(Syntax::new(alphabet.clone()), limits);
    let mut lines = LineCounter::new(source);
    draft.word_order = order;
    for equation in equations {
        let word = |side: Pair<'_, Rule>| {
            let term = draft
                .read(side.as_str())
                .map_err(|error| error.shifted(side.as_span().start()))?;
            alphabet.word(&term, limits)
        };
        let sides = equation
            .clone()
            .into_inner()
            .filter(|pair| pair.as_rule() == Rule::side);
        let mut sides = sides.map(word).collect::<Result<Vec<_>>>()?.into_iter();
        let u = sides.next().unwrap_or_default();
        let v = sides.next().unwrap_or_default();
        draft.add_relation("equation", u, v, lines.origin(equation.as_span().start()))?;
    }
    draft.cancel_inverses(source.name())?;
    Ok(draft)
}

impl Theory {
    /// The theory as a KBMAG record. `confluent` is what the record claims of its equations.
    pub(crate) fn write_rws(&self, confluent: bool) -> Result<String> {
        let alphabet = self.alphabet()?;
        let mut names: Vec<String> = Vec::new();
        for letter in alphabet.letters() {
            let name = alphabet.name_of(letter);
            let first = if name.to_uppercase() == name {
                name.to_lowercase()
            } else {
                name.to_uppercase()
            };
            let mut candidates =
                std::iter::once(first).chain((1..).map(|n| format!("{name}_inv{n}")));
            let free = |candidate: &String| {
                alphabet.find(candidate).is_err() && !names.contains(candidate)
            };
            names.push(if alphabet.is_formal(letter) {
                candidates.find(free).unwrap_or_default()
            } else {
                name.to_owned()
            });
        }
        if let Some(name) = names.iter().find(|name| !name.is_ascii()) {
            return Err(Error::unsupported(format!(
                "KBMAG cannot spell the generator `{name}`"
            )));
        }
        let inverse = |letter| {
            alphabet
                .inverse(letter)
                .map_or("", |inverse| &names[inverse as usize])
        };
        let inverses = alphabet
            .letters()
            .map(inverse)
            .collect::<Vec<_>>()
            .join(",");
        let mut out = format!("_RWS := rec(\n  isRWS := true,\n  isConfluent := {confluent},\n");
        let _ = writeln!(
            out,
            "  generatorOrder := [{}],\n  ordering := \"{}\",",
            names.join(","),
            self.word_order.name()
        );
        let _ = write!(
            out,
            "  inverses := [{}],\n  equations := [",
            inverses.trim_end_matches(',')
        );
        for (index, rule) in self.written.iter().enumerate() {
            if !rule.is_ground() || !rule.guards.is_empty() {
                return Err(Error::unsupported(format!(
                    "a KBMAG record cannot express `{}`: it has no variables or guards",
                    rule.label
                )));
            }
            out += if index == 0 { "\n    [" } else { ",\n    [" };
            for (side, end) in [(&rule.left, ','), (&rule.right, ']')] {
                let syllables = alphabet.syllables(side, &self.limits)?;
                out += if syllables.is_empty() { "IdWord" } else { "" };
                for (position, (letter, times)) in syllables.into_iter().enumerate() {
                    out += if position == 0 { "" } else { "*" };
                    out += &names[letter as usize];
                    if times > 1 {
                        let _ = write!(out, "^{times}");
                    }
                }
                out.push(end);
            }
        }
        Ok(out + "\n  ]\n);\n")
    }

    /// The theory as a KBMAG record. A formal inverse `a^-1` becomes a generator `A`.
    pub fn to_rws(&self) -> Result<String> {
        self.write_rws(false)
    }
}
