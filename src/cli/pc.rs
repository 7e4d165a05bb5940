//! `rewrite pc`.

use std::ops::RangeInclusive;

use canonry::Style;
use canonry::polycyclic::{Element, Group};
use clap::{Args, ValueEnum};

use super::batch::Batch;
use super::job::{Job, Reply};
use super::options::{Options, range};
use super::report::{Failure, Outcome};

#[derive(Args)]
pub struct Command {
    operation: Operation,
    /// pc/s4, or a file with a `polycyclic` line
    group: String,
    /// The operands that the operation lists; a subgroup U is its generators, separated by ; or as a GAP list
    #[arg(value_name = "OPERAND")]
    operands: Vec<String>,
    /// For `exponents`: only this entry, from 1
    #[arg(long, value_name = "K", conflicts_with = "range")]
    entry: Option<usize>,
    /// For `exponents`: only these entries
    #[arg(long, value_name = "FIRST..LAST", value_parser = range)]
    range: Option<RangeInclusive<usize>>,
}

#[derive(ValueEnum, Clone, Copy, PartialEq)]
enum Operation {
    /// G H: <, = or >, by exponent vectors
    Compare,
    /// G: the exponent vector
    Exponents,
    /// G: the position of the first exponent other than 0
    Depth,
    /// G: that exponent
    LeadingExponent,
    /// G: the relative order at its depth
    RelativeOrder,
    /// G: its order
    Order,
    /// the length of a composition series of the group
    CompositionLength,
    /// G: its weight in the lower exponent-p central series
    CentralWeight,
    /// G H: the sum of the exponent vectors
    Sum,
    /// G H: their difference
    Difference,
    /// G H: H^-i * G, with its leading exponent cleared
    Reduced,
    /// U G: G sifted through U
    Sifted,
    /// U G: the canonical element of the coset G*U
    Canonical,
    /// U G: whether G lies in U
    Contains,
    /// U: the canonical generators of U
    #[value(alias = "subgroup")]
    Generators,
}

impl Command {
    pub fn run(&self, options: &Options) -> Outcome {
        let theory = options.load(&self.group)?;
        let style = options.style()?;
        let group = Group::new(&theory)?;
        let mut operands = self.operands.clone();
        let length = group.relative_orders().len();
        let single_entry = self.entry.map(|entry| entry..=entry);
        if let Some(entries) = self.range.clone().or(single_entry) {
            if self.operation != Operation::Exponents {
                return Err(Failure::usage("--entry and --range go with `exponents`"));
            } else if *entries.start() < 1 || *entries.end() > length {
                return Err(Failure::usage(format!(
                    "the entries of an exponent vector run from 1 to {length}"
                )));
            }
        }
        // The length belongs to the group, so it needs no element.
        if self.operation == Operation::CompositionLength
            && operands.is_empty()
            && options.input.is_none()
        {
            operands.push("1".to_owned());
        }
        let shape: &[&str] = match self.operation {
            Operation::Compare | Operation::Sum | Operation::Difference | Operation::Reduced => {
                &["G", "H"]
            }
            Operation::Sifted | Operation::Canonical | Operation::Contains => &["U", "G"],
            Operation::Generators => &["U"],
            _ => &["G"],
        };
        Batch {
            options,
            shape,
            operands: &operands,
        }
        .each(|job| {
            let mut reply = self.answer(group, job, style)?;
            if shape[0] == "U" {
                reply.note = ambiguity(job.operand(0));
            }
            Ok(reply)
        })
    }

    fn answer(&self, group: Group<'_>, job: &Job<'_>, style: Style) -> Outcome<Reply> {
        let element = |index| job.read(index, |word| group.element(word));
        let subgroup = || -> Outcome<_> { Ok(group.subgroup(&generators(group, job)?)?) };
        let show = |x: Element| group.print(&x, style).map(Reply::from);
        Ok(match self.operation {
            Operation::Compare => element(0)?.cmp(&element(1)?).into(),
            Operation::Exponents if let Some(entry) = self.entry => {
                u64::from(element(0)?.exponents()[entry - 1]).into()
            }
            Operation::Exponents => {
                let x = element(0)?;
                let entries = match &self.range {
                    Some(range) => &x.exponents()[range.start() - 1..*range.end()],
                    None => x.exponents(),
                };
                Reply::valued(format!("{entries:?}"), entries)
            }
            Operation::Depth => (element(0)?.depth() as u64).into(),
            Operation::LeadingExponent => u64::from(element(0)?.leading_exponent()).into(),
            Operation::RelativeOrder => u64::from(group.relative_order(&element(0)?)).into(),
            Operation::Order => group.order(&element(0)?)?.to_string().into(),
            Operation::CompositionLength => {
                element(0)?;
                (group.composition_length() as u64).into()
            }
            Operation::CentralWeight => (group.central_weight(&element(0)?)? as u64).into(),
            Operation::Sum => show(group.sum(&element(0)?, &element(1)?))?,
            Operation::Difference => show(group.difference(&element(0)?, &element(1)?))?,
            Operation::Reduced => show(group.reduced(&element(0)?, &element(1)?)?)?,
            Operation::Sifted => show(group.sifted(&subgroup()?, &element(1)?)?)?,
            Operation::Canonical => show(group.canonical(&subgroup()?, &element(1)?)?)?,
            Operation::Contains => group.contains(&subgroup()?, &element(1)?)?.into(),
            Operation::Generators => {
                let generators = subgroup()?
                    .generators()
                    .map(|x| group.print(x, style))
                    .collect::<Result<_, _>>()?;
                let mut reply = Reply::list(generators, "; ");
                if reply.text.is_empty() {
                    reply.text = "1".to_owned();
                }
                reply
            }
        })
    }
}

/// The entries of `[x, y, ...]`, if that is all of the text.
fn gap_list(text: &str) -> Option<Vec<&str>> {
    let inside = text.strip_prefix('[')?.strip_suffix(']')?;
    let mut entries = Vec::new();
    if inside.trim().is_empty() {
        return Some(entries);
    }
    let mut start = 0;
    let mut depth = 0_usize;
    for (position, character) in inside.char_indices() {
        match character {
            '[' | '(' => depth += 1,
            // The first bracket closes early, as in `[a, b]*[c, d]`.
            ']' | ')' if depth == 0 => return None,
            ']' | ')' => depth -= 1,
            ',' if depth == 0 => {
                entries.push(inside[start..position].trim());
                start = position + 1;
            }
            _ => {}
        }
    }
    entries.push(inside[start..].trim());
    Some(entries)
}

/// The generators of the subgroup that is a job's first operand.
fn generators(group: Group<'_>, job: &Job<'_>) -> Outcome<Vec<Element>> {
    let read = |word: &str| group.element(word);
    match gap_list(job.operand(0)) {
        // Two entries are a commutator, as in any other word.
        Some(entries) if entries.len() != 2 => entries
            .into_iter()
            .map(|entry| job.read_piece(entry, read))
            .collect(),
        _ => job.list(0, read),
    }
}

/// A note for a subgroup that is both a commutator and a GAP list.
fn ambiguity(subgroup: &str) -> Option<String> {
    let [x, y] = gap_list(subgroup)?[..] else {
        return None;
    };
    Some(format!(
        "`{subgroup}` is read as one generator, the commutator `Comm({x}, {y})`; \
         for a list of two generators, write `{x}; {y}`"
    ))
}
