//! A presentation of a group as books print it: `< a, b | a^2 = b^3 = (ab)^5 = 1 >`.

use pest::Parser;

use super::LineCounter;
use super::relations::chains;
use super::rules::{blank_comments, pest_error};
use crate::error::Result;
use crate::limits::{Limit, Limits};
use crate::notation::Syntax;
use crate::notation::group::{Alphabet, Inverse};
use crate::text::Source;
use crate::theory::Draft;

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/presentation.pest"]
struct Grammar;

/// Whether a line opens a presentation.
pub(super) fn starts(line: &str) -> bool {
    Grammar::parse(Rule::heading, line).is_ok()
}

fn describe(rule: Rule) -> &'static str {
    match rule {
        Rule::generator => "a generator",
        Rule::bar => "`|`",
        Rule::closing => "`>`",
        Rule::EOI => "nothing after the presentation",
        _ => "",
    }
}

pub(super) fn read(source: &Source, limits: &Limits) -> Result<Draft> {
    let code = blank_comments(source.text(), &['#']);
    let mut parts = Grammar::parse(Rule::presentation, code.trim_end()).map_err(|error| {
        pest_error(error, describe).help("write it like < a, b | a^2 = b^3 = 1, (ab)^5 >")
    })?;
    let mut alphabet = Alphabet::default();
    for name in parts
        .clone()
        .filter(|part| part.as_rule() == Rule::generator)
    {
        limits.allow(Limit::Arity, alphabet.generators().len() as u64 + 1)?;
        let span = name.as_span();
        alphabet
            .add(name.as_str(), Inverse::Formal)
            .map_err(|error| error.at(span.start()..span.end()))?;
    }
    let mut draft = Draft::new(Syntax::new(alphabet), limits);
    let mut lines = LineCounter::new(source);
    draft.cancel_inverses(&lines.origin(code.len() - code.trim_start().len()))?;
    let Some(list) = parts.find(|part| part.as_rule() == Rule::relations) else {
        return Ok(draft);
    };
    for chain in chains(&code, list.as_span().start()..list.as_span().end()) {
        let origin = lines.origin(chain.span().start);
        let last = draft.spell(&code, chain.last.clone())?;
        if chain.is_relator() {
            draft.add_relation("relator", last, Vec::new(), origin)?;
            continue;
        }
        for other in chain.others {
            let word = draft.spell(&code, other)?;
            draft.add_relation("relation", word, last.clone(), origin.clone())?;
        }
    }
    Ok(draft)
}
