//! `normalize` and `eval`.

use canonry::{Canonical, CyclicNormalizer, Normalizer, Status, Style, Theory};

use super::batch::{Answers, Batch, FAILED};
use super::job::{Job, Reply};
use super::options::Options;
use super::report::{Failure, Outcome, note, to_stderr};

/// Which representative `normalize` prints.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Canonical,
    /// That of a word's conjugacy class.
    Cyclic,
}

pub fn reply(theory: &Theory, form: &Canonical, style: Style) -> Outcome<Reply> {
    let (status, note) = match form.status {
        Status::Normal => ("normal", None),
        Status::Saturated => ("saturated", None),
        Status::Exhausted => ("exhausted", None),
        Status::Stopped(limit) => {
            let flag = limit.flag().unwrap_or_default();
            let note = format!(
                "saturation stopped at its limit ({flag} raises it), so a smaller equal term may exist"
            );
            ("stopped", Some(note))
        }
        _ => (
            "identities-skipped",
            Some("the direct engine does not apply this theory's identities".to_owned()),
        ),
    };
    Ok(Reply {
        status: Some(status),
        note,
        ..theory.print(&form.term, style)?.into()
    })
}

pub fn warn_of_presentation(theory: &Theory) {
    if let Some(text) = canonry::Analysis::new(theory).presentation_note() {
        to_stderr(&note(&format!("{text}; --complete completes it first")));
    }
}

pub fn normalize(options: &Options, theory: &Theory, terms: &[String], form: Form) -> Outcome {
    let style = options.style()?;
    if form == Form::Cyclic {
        return Batch {
            options,
            shape: &["WORD"],
            operands: terms,
        }
        .run(|| {
            let mut normalizer = CyclicNormalizer::new(theory, options.engine())?;
            Ok(move |job: &Job<'_>| {
                reply(theory, &normalizer.normalize(&job.term(0, theory)?)?, style)
            })
        });
    }
    Batch {
        options,
        shape: &["TERM"],
        operands: terms,
    }
    .run(|| {
        let mut normalizer = Normalizer::new(theory, options.engine())?;
        let has_notes = theory.has_notes_on_terms();
        Ok(move |job: &Job<'_>| {
            job.check_tabs(theory)?;
            let form = job.read(0, |text| normalizer.normalize_text(text))?;
            let mut reply = reply(theory, &form, style)?;
            if has_notes && reply.note.is_none() {
                reply.note = theory.notes_on(&job.term(0, theory)?).pop();
            }
            Ok(reply)
        })
    })
}

pub fn eval(options: &Options, file: &str) -> Outcome {
    let theory = options.load(file)?;
    let style = options.style()?;
    if theory.terms().is_empty() && !file.ends_with(".rec") {
        return Err(Failure::usage(format!("`{file}` carries no terms"))
            .help("give the terms to `rewrite normalize`"));
    }
    let mut normalizer = Normalizer::new(&theory, options.engine())?;
    let mut answers = Answers::new(options);
    let name = format!("{file}:EVAL");
    for (index, term) in theory.terms().iter().enumerate() {
        let text = if options.json {
            theory.print(term, Style::Text)?
        } else {
            String::new()
        };
        let answer = normalizer
            .normalize(term)
            .map_err(Box::from)
            .and_then(|form| reply(&theory, &form, style));
        let job = Job {
            file: &name,
            line: index + 1,
            text: &text,
            shape: &["TERM"],
        };
        answers.add(&job, answer, FAILED);
        answers.flush()?;
    }
    answers.flush()
}
