//! Completion keeps the meaning of a theory.

use canonry::{Completer, Completion, Engine, Error, Normalizer, Style};

use super::exports::Format;
use crate::files::{Files, limits};
use crate::generator;
use crate::generator::Mix;
use crate::harness::{Outcome, Run, ensure};
use crate::term::Term;
use crate::theory::Laws;

/// A completion that diverges meets this limit long before the one on time.
const MEMORY: u64 = 1 << 15;
/// Later rules of a long completion are beyond the oracle.
const RULES_JUDGED: usize = 6;
/// The equal terms that a convergent system is tried on.
const PAIRS_JOINED: usize = 6;

/// `None` if the library refuses.
fn complete(files: &Files) -> Outcome<Option<Completion>> {
    let mut limits = limits();
    limits.memory = MEMORY;
    match Completer::new().complete(&files.load(limits)?, |_| ()) {
        Err(Error::Input(_)) => Ok(None),
        completion => Ok(Some(completion?)),
    }
}

/// The two sides of a line that states a rule or an identity.
fn sides(line: &str) -> Option<[&str; 2]> {
    let statement = line
        .strip_prefix("rule ")
        .or(line.strip_prefix("identity "))?;
    let (_, equation) = statement.split_once(": ")?;
    let sides = equation.split_once(" => ").or(equation.split_once(" = "))?;
    Some(sides.into())
}

#[test]
fn a_completion_has_the_same_equality() {
    let mix = Mix {
        words: 40,
        laws: &[Laws::FREE, Laws::FREE, Laws::A, Laws::C, Laws::AC],
        guards: 5,
        ..Mix::ALL
    };
    let run = Run {
        mix,
        theories: 200,
        least_judged: 200,
    };
    run.check(|case, rng| {
        let Some(completion) = complete(case.files)? else {
            return Ok(());
        };
        let text = completion.to_rule_file()?;
        for sides in text.lines().filter_map(sides).take(RULES_JUDGED) {
            let [left, right] =
                sides.map(|side| case.theory.canonical(&case.theory.read(side).skolemized()));
            if let Some(are_equal) = case.are_equal(&left, &right) {
                ensure!(
                    are_equal,
                    "{left} = {right} does not hold, and is in\n{text}"
                );
                case.judged();
            }
        }
        if !completion.is_convergent() {
            return Ok(());
        }
        let completed = completion.theory();
        let mut normalizer = Normalizer::new(completed, Engine::Auto)?;
        let mut form = |side: &Term| {
            let form = normalizer.normalize_text(&case.spell(side).skolemized().to_string())?;
            completed.print(&form.term, Style::Text)
        };
        for _ in 0..PAIRS_JOINED {
            let term = generator::subject(rng, case.theory);
            let equal = case.oracle.wander(&term, rng);
            ensure!(
                form(&term)? == form(&equal)?,
                "{term} and {equal} are not joined by\n{text}"
            );
        }
        // A guard that loading has settled leaves variables which no generator can stand for.
        for rule in case
            .theory
            .rules
            .iter()
            .filter(|rule| rule.guards.is_empty())
        {
            ensure!(
                form(&rule.left)? == form(&rule.right)?,
                "{} and {} are not joined by\n{text}",
                rule.left,
                rule.right
            );
            case.judged();
        }
        Ok(())
    });
}

/// What `complete --count` prints, if it has an answer.
fn count(files: &Files) -> Outcome<Option<String>> {
    let Some(completion) = complete(files)?.filter(Completion::is_convergent) else {
        return Ok(None);
    };
    let elements = completion.elements()?;
    Ok(Some(
        elements
            .total()
            .map_or("infinite".to_owned(), ToString::to_string),
    ))
}

#[test]
fn an_export_has_as_many_elements() {
    let mix = Mix {
        words: 100,
        identities: 10,
        variables: 0,
        ..Mix::ALL
    };
    let run = Run {
        mix,
        theories: 300,
        least_judged: 150,
    };
    run.check(|case, _| {
        let Some(expected) = count(case.files)? else {
            return Ok(());
        };
        for format in [Format::RuleFile, Format::Rws] {
            if let Some(files) = format.export(case)?
                && let Some(found) = count(&files)?
            {
                ensure!(
                    found == expected,
                    "the count is {expected}, but {found} in the export\n{files}"
                );
                case.judged();
            }
        }
        Ok(())
    });
}
