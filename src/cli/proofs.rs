//! `equal`, `explain` and `verify`.

use std::path::Path;

use canonry::{Equality, EqualityDecider, Explanation, Normalizer, Proof, Source, Style, Theory};
use serde_json::json;

use super::batch::Batch;
use super::job::{Job, Reply};
use super::options::{Format, Options};
use super::report::{Exit, Failure, Outcome, Paint, print, print_json, print_notes};

pub fn equal(options: &Options, theory: &Theory, operands: &[String]) -> Outcome {
    print_notes(theory);
    Batch {
        options,
        shape: &["A", "B"],
        operands,
    }
    .run(|| {
        let mut decider = EqualityDecider::new(theory, options.engine())?;
        Ok(move |job: &Job<'_>| {
            let (text, exit) = match decider.decide(&job.term(0, theory)?, &job.term(1, theory)?)? {
                Equality::Equal => ("equal", Exit::Done),
                Equality::Different => ("different", Exit::No),
                Equality::Unknown => ("unknown", Exit::Unknown),
            };
            Ok(Reply {
                exit,
                ..text.to_owned().into()
            })
        })
    })
}

/// `explain --dot`.
pub fn draw(options: &Options, theory: &Theory, operands: &[String]) -> Outcome {
    options.format(&[Format::Dot]).map_err(|failure| {
        failure.help("--dot writes DOT only; Graphviz converts it, as with `dot -Tsvg`")
    })?;
    Batch {
        options,
        shape: &["TERM"],
        operands,
    }
    .run(|| {
        let mut normalizer = Normalizer::new(theory, options.engine())?;
        Ok(move |job: &Job<'_>| {
            let dot = normalizer.draw(&job.term(0, theory)?)?;
            Ok(dot.trim_end().to_owned().into())
        })
    })
}

pub fn explain(options: &Options, theory: &Theory, operands: &[String]) -> Outcome {
    let style = options.style()?;
    let marks = match style {
        Style::Latex => [r"\underline{", "}"],
        _ if Paint::of(&std::io::stdout()) == Paint::Colour => ["\x1b[1;33m⟦", "⟧\x1b[0m"],
        _ => ["⟦", "⟧"],
    };
    Batch {
        options,
        shape: &["TERM", "[TERM]"],
        operands,
    }
    .each(|job| {
        let term = job.term(0, theory)?;
        let explanation = match job.operand(1) {
            "" => Explanation::of(theory, options.engine(), &term)?,
            _ => Explanation::between(theory, options.engine(), &term, &job.term(1, theory)?)?
                .ok_or_else(|| {
                    Failure::unknown("no steps from the first term to the second were found")
                        .help("`rewrite equal` may tell whether they are different")
                })?,
        };
        let note = (!explanation.reaches_goal()).then(|| {
            "these steps end at another irreducible term than `normalize` gives".to_owned()
        });
        let text = if options.json {
            explanation.proof()?.to_json()
        } else {
            explanation.lines(style, marks)?.join("\n")
        };
        Ok(Reply {
            note,
            is_json: options.json,
            ..text.into()
        })
    })
}

pub fn verify(options: &Options, theory: &Theory, file: &Path) -> Outcome {
    let source = match file.to_str() {
        Some("-") => Source::from_reader("<stdin>", std::io::stdin(), theory.limits())?,
        _ => Source::read(file, theory.limits())?,
    };
    let mut exit = Exit::Done;
    for proof in Proof::read(&source)? {
        let rejection = proof.verify(theory)?.err();
        if rejection.is_some() {
            exit = Exit::No;
        }
        if options.json {
            print_json(&json!({
                "valid": rejection.is_none(),
                "start": proof.start,
                "end": proof.end,
                "step": rejection.as_ref().map(|rejection| &rejection.step),
                "reason": rejection.as_ref().map(|rejection| &rejection.reason),
            }))?;
            continue;
        }
        print(&match rejection {
            None => format!("valid: {} = {}\n", proof.start, proof.end),
            Some(rejection) => {
                let differing = proof.parameters.iter().filter(|(name, value)| {
                    theory
                        .parameters()
                        .any(|(own_name, own_value)| own_name == *name && own_value != *value)
                });
                let hints: String = differing
                    .map(|(name, value)| format!(" (it was made with --set {name}={value})"))
                    .collect();
                format!("invalid: {rejection}{hints}\n")
            }
        })?;
    }
    Ok(exit)
}
