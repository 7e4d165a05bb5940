//! The rewriting-system records of KBMAG.

use std::fmt::Write;

use pest::Parser;
use pest::iterators::Pair;
use rustc_hash::FxHashMap;

use super::LineCounter;
use super::rules::{blank_comments, pest_error};
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::notation::Syntax;
use crate::notation::group::{Alphabet, Inverse, PRODUCT};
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

/// GAP breaks a long line anywhere with a backslash. The line ends that are taken out go after
/// the joined line, so that later lines keep their numbers.
fn join_lines(code: &str) -> String {
    let mut joined = String::with_capacity(code.len());
    let mut breaks = 0;
    for line in code.split_inclusive('\n') {
        if let Some(start) = line.strip_suffix("\\\n") {
            joined.push_str(start);
            breaks += 1;
        } else {
            joined.push_str(line);
            joined.extend(std::iter::repeat_n('\n', breaks));
            breaks = 0;
        }
    }
    joined
}

/// The letters of `generatorOrder`, in its order, paired as `inverses` says.
///
/// A generator `t^-1` right after `t` is its formal inverse. Elsewhere it needs a name of its own
/// to keep its place in the ordering, and is called `t_inv1`.
fn alphabet(
    generators: &[Pair<'_, Rule>],
    inverses: &[Option<Pair<'_, Rule>>],
) -> Result<Alphabet> {
    let names: Vec<&str> = generators.iter().map(Pair::as_str).collect();
    let mut letters = FxHashMap::default();
    for (letter, generator) in generators.iter().enumerate() {
        if letters.insert(generator.as_str(), letter).is_some() {
            let message = format!("the generator `{}` is declared twice", generator.as_str());
            return Err(at(generator)(Error::invalid(message)));
        }
    }
    let mut alphabet = Alphabet::default();
    while let Some(generator) = generators.get(alphabet.len()) {
        let name = generator.as_str();
        let added = match name.strip_suffix("^-1") {
            Some(stem) => {
                let own_name = inverse_name(stem, |name| letters.contains_key(name));
                alphabet.add(&own_name, Inverse::Absent)
            }
            None => {
                let next = names.get(alphabet.len() + 1);
                if next.is_some_and(|next| next.strip_suffix("^-1") == Some(name)) {
                    alphabet.add(name, Inverse::Formal)
                } else {
                    alphabet.add(name, Inverse::Absent)
                }
            }
        };
        added.map_err(at(generator))?;
    }
    let mut paired = FxHashMap::default();
    for (letter, inverse) in inverses.iter().enumerate() {
        let Some(inverse) = inverse else {
            continue;
        };
        if letter >= names.len() {
            return Err(at(inverse)(Error::invalid(
                "there are more inverses than generators",
            )));
        }
        let Some(&other) = letters.get(inverse.as_str()) else {
            return Err(at(inverse)(Error::unknown(
                "generator",
                inverse.as_str(),
                &names,
            )));
        };
        alphabet
            .pair(letter as Letter, other as Letter)
            .map_err(at(inverse))?;
        paired.insert(names[letter], names[other]);
        paired.insert(names[other], names[letter]);
    }
    for generator in generators {
        let name = generator.as_str();
        if let Some(stem) = name.strip_suffix("^-1")
            && paired.get(name) != Some(&stem)
        {
            let message = format!("`inverses` does not make `{name}` the inverse of `{stem}`");
            return Err(at(generator)(Error::invalid(message)));
        }
    }
    Ok(alphabet)
}

/// The first of `a_inv1`, `a_inv2`, ... that is not taken.
fn inverse_name(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    (1..)
        .map(|number| format!("{stem}_inv{number}"))
        .find(|name| !is_taken(name))
        .expect("only finitely many names are taken")
}

pub(super) fn read(source: &Source, limits: &Limits) -> Result<Draft> {
    let code = blank_comments(source.text(), &['#']);
    if !code.contains("\\\n") {
        return read_record(source, &code, limits);
    }
    let joined = source.with_text(join_lines(&code));
    read_record(&joined, joined.text(), limits).map_err(|error| joined.locate(error))
}

fn read_record(source: &Source, code: &str, limits: &Limits) -> Result<Draft> {
    let record = Grammar::parse(Rule::record, code).map_err(|error| pest_error(error, describe))?;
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
    let Some(generators) = generators.into_iter().collect::<Option<Vec<_>>>() else {
        return Err(at(&list)(Error::invalid(
            "the list of generators has a gap",
        )));
    };
    let alphabet = alphabet(&generators, &inverses)?;
    let mut draft = Draft::new(Syntax::new(alphabet.clone()), limits);
    let mut lines = LineCounter::new(source);
    draft.word_order = Some(order);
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
        super::refuse_attributes(self, "a KBMAG record")?;
        let alphabet = self.alphabet()?;
        super::refuse_automaton(self, "a KBMAG record")?;
        let mut names: Vec<String> = Vec::new();
        for letter in alphabet.letters() {
            let name = alphabet.name_of(letter);
            if !alphabet.is_formal(letter) {
                names.push(name.to_owned());
                continue;
            }
            let is_taken =
                |name: &str| alphabet.find(name).is_ok() || names.iter().any(|known| known == name);
            let mut inverse = name.to_uppercase();
            if inverse == name {
                inverse = name.to_lowercase();
            }
            if is_taken(&inverse) {
                inverse = inverse_name(name, is_taken);
            }
            names.push(inverse);
        }
        if let Some(name) = names.iter().find(|name| !name.is_ascii()) {
            return Err(Error::unsupported(format!(
                "KBMAG cannot spell the generator `{name}`"
            )));
        }
        // KBMAG cancels the inverses that are listed, so only those that the rules cancel may be.
        let found = self.cancellations(alphabet)?;
        let inverse = |letter| match alphabet.inverse(letter) {
            Some(inverse) if found.cancels(letter) && found.cancels(inverse) => {
                names[inverse as usize].as_str()
            }
            _ => "",
        };
        let inverses = alphabet
            .letters()
            .map(inverse)
            .collect::<Vec<_>>()
            .join(",");
        // Rules that are confluent modulo `comm` need not be so beside its equations.
        let confluent = confluent && !self.signature[PRODUCT].comm;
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
                if syllables.is_empty() {
                    out += "IdWord";
                }
                for (position, (letter, times)) in syllables.into_iter().enumerate() {
                    if position > 0 {
                        out += "*";
                    }
                    out += &names[letter as usize];
                    if times > 1 {
                        let _ = write!(out, "^{times}");
                    }
                }
                out.push(end);
            }
        }
        if self.signature[PRODUCT].comm {
            for (index, later) in names.iter().enumerate() {
                for earlier in &names[..index] {
                    out += if out.ends_with('[') { "\n" } else { ",\n" };
                    let _ = write!(out, "    [{later}*{earlier},{earlier}*{later}]");
                }
                self.limits.allow(Limit::Output, out.len() as u64)?;
            }
        }
        Ok(out + "\n  ]\n);\n")
    }

    /// The theory as a KBMAG record. A formal inverse `a^-1` becomes a generator `A`.
    pub fn to_rws(&self) -> Result<String> {
        self.write_rws(false)
    }
}
