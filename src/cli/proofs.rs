//! `equal`, `explain` and `verify`.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use canonry::{
    Equality, EqualityDecider, Explanation, Judgement, Normalizer, Proof, Rejection, Source, Style,
    Theory, Witness,
};
use serde_json::json;

use super::batch::Batch;
use super::job::{Job, Reply};
use super::options::{Format, Options};
use super::report::{Exit, Failure, Outcome, Paint, print, print_json, print_notes};

/// The operands, or the theory's own goal if there are no others.
fn or_goal(options: &Options, theory: &Theory, operands: &[String]) -> Outcome<Vec<String>> {
    match theory
        .goal()
        .filter(|_| operands.is_empty() && options.input.is_none())
    {
        Some(goal) => goal
            .iter()
            .map(|side| Ok(theory.print(side, Style::Text)?))
            .collect(),
        None => Ok(operands.to_vec()),
    }
}

/// Turns the silence of an empty batch into a message, if the theory is a problem without a goal.
fn require_job(theory: &Theory, exit: Exit, had_job: &AtomicBool) -> Outcome {
    let lacks_goal = theory.expects_goal() && theory.goal().is_none();
    if !lacks_goal || exit != Exit::Done || had_job.load(Ordering::Relaxed) {
        return Ok(exit);
    }
    let message = format!("`{}` has no goal, and no terms were given", theory.name());
    Err(Failure::usage(message).help("give two terms, or add an equation as a `conjecture`"))
}

fn verdict(equality: Equality) -> Reply {
    let (text, exit) = match equality {
        Equality::Equal => ("equal", Exit::Done),
        Equality::Different => ("different", Exit::No),
        Equality::Unknown => ("unknown", Exit::Unknown),
    };
    Reply {
        exit,
        ..text.to_owned().into()
    }
}

fn answer(theory: &Theory, judgement: &Judgement<'_>) -> Reply {
    let reply = verdict(judgement.equality).with("reason", judgement.reason.as_str());
    let print = |form| theory.print(form, Style::Text).ok();
    match &judgement.forms {
        Some(forms) => reply.with("forms", Vec::from_iter(forms.iter().map(print))),
        None => reply,
    }
}

pub fn equal(options: &Options, theory: &Theory, operands: &[String]) -> Outcome {
    let options = &options.for_terms_of(theory);
    print_notes(theory);
    let operands = &or_goal(options, theory, operands)?;
    let shows_reasons = std::io::stderr().is_terminal() && !options.json;
    let had_job = &AtomicBool::new(false);
    let exit = Batch {
        options,
        shape: &["A", "B"],
        operands,
    }
    .run(|| {
        let mut decider = EqualityDecider::new(theory, options.engine())?;
        Ok(move |job: &Job<'_>| {
            had_job.store(true, Ordering::Relaxed);
            let [a, b] = [job.term(0, theory)?, job.term(1, theory)?];
            if !shows_reasons && !options.json {
                return Ok(verdict(decider.decide(&a, &b)?));
            }
            let judgement = decider.judge(&a, &b)?;
            Ok(Reply {
                note: shows_reasons.then(|| judgement.reason.clone()),
                ..answer(theory, &judgement)
            })
        })
    })?;
    require_job(theory, exit, had_job)
}

/// What `explain` says of two terms between which it has no steps.
fn without_steps(options: &Options, theory: &Theory, judgement: &Judgement<'_>) -> Outcome<Reply> {
    if judgement.equality != Equality::Different {
        return Err(
            Failure::unknown("no steps from the first term to the second were found")
                .help(&judgement.reason),
        );
    }
    let reply = answer(theory, judgement);
    Ok(match &judgement.countermodel {
        Some(model) if options.json => Reply {
            text: model.to_json(),
            is_json: true,
            ..reply
        },
        None if options.json => reply,
        model => {
            let mut lines = vec![format!("different: {}", judgement.reason)];
            lines.extend(model.iter().flat_map(|model| model.lines()));
            Reply {
                text: lines.join("\n"),
                ..reply
            }
        }
    })
}

/// `explain --dot`.
pub fn draw(options: &Options, theory: &Theory, operands: &[String]) -> Outcome {
    let options = &options.for_terms_of(theory);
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
    let options = &options.for_terms_of(theory);
    let style = options.style()?;
    let marks = match style {
        Style::Latex => [r"\underline{", "}"],
        _ if Paint::of(&std::io::stdout()) == Paint::Colour => ["\x1b[1;33m⟦", "⟧\x1b[0m"],
        _ => ["⟦", "⟧"],
    };
    let operands = &or_goal(options, theory, operands)?;
    let had_job = &AtomicBool::new(false);
    let exit = Batch {
        options,
        shape: &["TERM", "[TERM]"],
        operands,
    }
    .each(|job| {
        had_job.store(true, Ordering::Relaxed);
        let term = job.term(0, theory)?;
        let explanation = if job.operand(1).is_empty() {
            Explanation::of(theory, options.engine(), &term)?
        } else {
            let mut judgement = EqualityDecider::new(theory, options.engine())?
                .explain(&term, &job.term(1, theory)?)?;
            match judgement.explanation.take() {
                Some(explanation) => explanation,
                None => return without_steps(options, theory, &judgement),
            }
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
    })?;
    require_job(theory, exit, had_job)
}

pub fn verify(options: &Options, theory: &Theory, file: &Path) -> Outcome {
    let source = match file.to_str() {
        Some("-") => Source::from_reader("<stdin>", std::io::stdin(), theory.limits())?,
        _ => Source::read(file, theory.limits())?,
    };
    let mut exit = Exit::Done;
    for witness in Witness::read(&source)? {
        let (rejection, [start, end], claim) = match &witness {
            Witness::Proof(proof) => (
                proof.verify(theory)?.err(),
                [&proof.start, &proof.end],
                "equal",
            ),
            Witness::Countermodel(model) => (
                model.verify(theory)?.err(),
                [&model.left, &model.right],
                "different",
            ),
            _ => return Err(Failure::usage("this kind of witness cannot be verified")),
        };
        if rejection.is_some() {
            exit = Exit::No;
        }
        if options.json {
            print_json(&json!({
                "valid": rejection.is_none(),
                "start": start,
                "end": end,
                "step": rejection.as_ref().map(|rejection| &rejection.step),
                "reason": rejection.as_ref().map(|rejection| &rejection.reason),
                "claim": claim,
            }))?;
            continue;
        }
        print(&match (rejection, &witness) {
            (None, Witness::Proof(_)) => format!("valid: {start} = {end}\n"),
            (None, _) => format!("valid: {start} != {end}\n"),
            (Some(rejection), Witness::Proof(proof)) => fault(theory, proof, &rejection),
            (Some(rejection), _) => format!("invalid: {}\n", rejection.reason),
        })?;
    }
    Ok(exit)
}

fn fault(theory: &Theory, proof: &Proof, rejection: &Rejection) -> String {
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
