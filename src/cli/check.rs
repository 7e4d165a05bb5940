//! `check`.

use std::path::PathBuf;

use canonry::{Analysis, Finding, Remark, Theory, Uncertified, Verdict};
use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::options::Options;
use super::output::Output;
use super::report::{
    Exit, Failure, Outcome, Paint, print, print_json, print_notes_on_equations,
    print_unreachable_rules,
};

const DECLARING_A_MODEL: &str =
    "try a line such as `model ring` or `model boolean`, which says what the terms stand for";
const RUNNING_AN_EXAMPLE: &str = "try such an example alone, with `rewrite normalize` or \
    `rewrite equal`, which give it more work";

#[derive(Args, Default)]
pub struct Settings {
    /// Ask one question; the first line is then YES, NO or MAYBE
    #[arg(long, value_name = "QUESTION")]
    only: Option<Question>,
    /// The seed of the random tests
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many random terms to test [default: 10000, or as many as a few seconds allow]
    #[arg(long, value_name = "N")]
    cases: Option<u32>,
    /// Print the whole proof of each YES or NO for termination and confluence, step by step
    #[arg(long)]
    explain: bool,
    /// With --only: write the proof of a YES or a NO to this file, in the format CPF that CeTA checks
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
}

#[derive(ValueEnum, Clone, Copy, Debug, PartialEq)]
enum Question {
    Termination,
    Confluence,
    Soundness,
}

fn finding_to_json(finding: &Finding) -> Value {
    let mut object = json!({
        "verdict": finding.verdict.to_string(),
        "reason": finding.reason,
        "details": finding.details,
        "term": finding.term,
        "forms": finding.forms,
        "origins": finding.origins,
        "suggestion": finding.suggestion,
        "tests": finding.tests,
        "untested": finding.untested,
    });
    if !finding.explanation.is_empty() {
        object["explanation"] = json!(finding.explanation);
    }
    object
}

fn remarks_to_json(remarks: &[Remark]) -> Value {
    remarks
        .iter()
        .map(|remark| json!({"kind": remark.kind, "origin": remark.origin, "message": remark.message}))
        .collect()
}

/// What has been found so far. Text is printed as it comes, since a question can take seconds.
struct Report {
    json: Option<Value>,
    paint: Paint,
    verdicts: Vec<Verdict>,
}

impl Report {
    fn line(
        &mut self,
        topic: &str,
        verdict: Verdict,
        reason: &str,
        details: &[String],
    ) -> Outcome<()> {
        self.verdicts.push(verdict);
        let padded = if topic.is_empty() {
            verdict.to_string()
        } else {
            format!("{verdict:7}")
        };
        let word = match verdict {
            Verdict::Yes => self.paint.green(&padded),
            Verdict::No => self.paint.red(&padded),
            Verdict::Maybe => self.paint.bold(&padded),
        };
        let head = if topic.is_empty() {
            format!("{word}\n{reason}\n")
        } else {
            format!("{topic:13}{word}{reason}\n")
        };
        let details: String = details.iter().map(|line| format!("    {line}\n")).collect();
        if self.json.is_some() {
            Ok(())
        } else {
            print(&(head + &details))
        }
    }

    fn field(&mut self, name: &str, value: Value) {
        if let Some(object) = &mut self.json {
            object[name] = value;
        }
    }

    fn remarks(&mut self, analysis: &Analysis<'_>, options: &Options) -> Outcome<()> {
        let lints = analysis.lints()?;
        let (count, failures) = analysis.examples(options.engine())?;
        if self.json.is_none() {
            let warning = self.paint.bold("warning:");
            for lint in &lints {
                print(&format!("{}: {warning} {}\n", lint.origin, lint.message))?;
            }
        }
        let verdict = if failures.is_empty() {
            Verdict::Yes
        } else if failures.iter().any(|failure| failure.kind == "example") {
            Verdict::No
        } else {
            Verdict::Maybe
        };
        if count > 0 {
            let mut details: Vec<String> = failures
                .iter()
                .map(|failure| format!("{}: {}", failure.origin, failure.message))
                .collect();
            if verdict == Verdict::Maybe {
                details.push(RUNNING_AN_EXAMPLE.to_owned());
            }
            self.line(
                "examples",
                verdict,
                &format!("{} of {count} passed", count - failures.len()),
                &details,
            )?;
        }
        self.field("lints", remarks_to_json(&lints));
        self.field(
            "examples",
            json!({"count": count, "failures": remarks_to_json(&failures)}),
        );
        Ok(())
    }
}

pub fn check(options: &Options, theory: &Theory, settings: &Settings) -> Outcome {
    if settings.certificate.is_some() && settings.only.is_none() {
        return Err(Failure::usage("a certificate answers one question")
            .help("add --only termination or --only confluence"));
    }
    let mut file = settings
        .certificate
        .as_deref()
        .map(Output::open)
        .transpose()?;
    print_notes_on_equations(theory);
    // A whole check has these among its lints.
    if settings.only.is_some() {
        print_unreachable_rules(theory);
    }
    let mut analysis = Analysis::new(theory).seed(settings.seed);
    if let Some(cases) = settings.cases {
        analysis = analysis.cases(cases);
    }
    if settings.explain {
        analysis = analysis.explained();
    }
    if file.is_some() {
        analysis = analysis.certified();
    }
    let json = options.json.then(|| json!({"theory": theory.name()}));
    let mut report = Report {
        json,
        paint: Paint::of(&std::io::stdout()),
        verdicts: Vec::new(),
    };
    if settings.only.is_none() {
        report.remarks(&analysis, options)?;
    }
    let questions = match &settings.only {
        Some(only) => std::slice::from_ref(only),
        None => Question::value_variants(),
    };
    for question in questions {
        let finding = match question {
            Question::Termination => Some(analysis.termination()?),
            Question::Confluence => Some(analysis.confluence()?),
            Question::Soundness => analysis.soundness()?,
        };
        let name = format!("{question:?}").to_lowercase();
        report.field(&name, finding.as_ref().map(finding_to_json).into());
        match (&finding, settings.only) {
            (Some(finding), only) => report.line(
                if only.is_some() { "" } else { &name },
                finding.verdict,
                &finding.reason,
                if finding.explanation.is_empty() {
                    &finding.details
                } else {
                    &finding.explanation
                },
            )?,
            (None, Some(_)) => report.line(
                "",
                Verdict::Maybe,
                "the theory has no model to test its rules in",
                &[DECLARING_A_MODEL.to_owned()],
            )?,
            (None, None) => {}
        }
        if let Some(file) = file.take() {
            let certificate =
                finding.map_or(Err(Uncertified::NoProof), |finding| finding.certificate);
            report.field(
                "certificate",
                file.write_certificate(certificate.as_deref())?,
            );
        }
    }
    // One refutation settles the matter, whatever else stayed open.
    let (verdict, exit) = if report.verdicts.contains(&Verdict::No) {
        (Verdict::No, Exit::No)
    } else if report.verdicts.contains(&Verdict::Maybe) {
        (Verdict::Maybe, Exit::Unknown)
    } else {
        (Verdict::Yes, Exit::Done)
    };
    report.field("verdict", verdict.to_string().into());
    if let Some(object) = &report.json {
        print_json(object)?;
    }
    Ok(exit)
}
