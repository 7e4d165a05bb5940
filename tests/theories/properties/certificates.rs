//! A verdict has a certificate, or a true reason for having none. With `CANONRY_CETA`, CeTA judges each.

use canonry::{Analysis, Completer, Error, Uncertified, Verdict};

use crate::ceta;
use crate::files::limits;
use crate::generator::Mix;
use crate::harness::{Case, Outcome, Run, ensure};
use crate::theory::{Kind, Laws, Notation};

const LIBRARY_CASES: u32 = 30;
/// A completion that diverges meets this limit long before the one on time.
const COMPLETION_MEMORY: u64 = 1 << 18;

/// Most of these theories are ones that a certificate can state.
const MIX: Mix = Mix {
    laws: &[
        Laws::FREE,
        Laws::FREE,
        Laws::FREE,
        Laws::FREE,
        Laws::A,
        Laws::C,
        Laws::AC,
    ],
    identities: 10,
    guards: 5,
    growth: 50,
    ..Mix::ALL
};

/// `allows` tells the laws that the certificate can state.
fn judge(
    case: &Case<'_>,
    certificate: Result<&str, &Uncertified>,
    counts: fn(Kind) -> bool,
    allows: fn(Laws) -> bool,
) -> Outcome {
    let theory = case.theory;
    // Guards on the letters of words are expanded as the file is read, so they may go either way.
    let is_terms = theory.notation == Notation::Prefix;
    let mut rules = theory.rules.iter().filter(|rule| counts(rule.kind));
    let can_state = rules.all(|rule| rule.guards.is_empty())
        && theory
            .operators
            .iter()
            .all(|operator| allows(operator.laws));
    match certificate {
        Ok(text) => {
            ensure!(!is_terms || can_state, "a certificate leaves out a feature");
            if let Some(Err(refusal)) = ceta::check(text) {
                ensure!(false, "CeTA says: {refusal}");
            }
            case.judged();
        }
        Err(Uncertified::Theory { feature }) => {
            ensure!(!is_terms || !can_state, "the theory has no {feature}");
        }
        Err(Uncertified::Step { .. }) => {}
        Err(why) => {
            ensure!(why.to_string().contains("limit"), "no certificate: {why}");
        }
    }
    Ok(())
}

fn is_free(laws: Laws) -> bool {
    laws == Laws::FREE
}

#[test]
fn termination_has_a_certificate() {
    let run = Run {
        mix: MIX,
        theories: 100,
        least_judged: 40,
    };
    run.check(|case, _| {
        let analysis = Analysis::new(case.library).cases(LIBRARY_CASES);
        let finding = analysis.certified().explained().termination()?;
        let allows = match finding.verdict {
            Verdict::Yes => |laws| laws != Laws::A,
            Verdict::No => is_free,
            Verdict::Maybe => return Ok(()),
        };
        ensure!(!finding.explanation.is_empty(), "there is no explanation");
        judge(
            case,
            finding.certificate.as_deref(),
            |kind| kind != Kind::Identity,
            allows,
        )
    });
}

#[test]
fn confluence_has_a_certificate() {
    let run = Run {
        mix: MIX,
        theories: 100,
        least_judged: 30,
    };
    run.check(|case, _| {
        let analysis = Analysis::new(case.library).cases(LIBRARY_CASES);
        let finding = analysis.certified().explained().confluence()?;
        if finding.verdict == Verdict::Maybe {
            return Ok(());
        }
        ensure!(!finding.explanation.is_empty(), "there is no explanation");
        judge(case, finding.certificate.as_deref(), |_| true, is_free)
    });
}

#[test]
fn a_convergent_completion_has_a_certificate() {
    let run = Run {
        mix: MIX,
        theories: 60,
        least_judged: 15,
    };
    run.check(|case, _| {
        let mut limits = limits();
        limits.memory = COMPLETION_MEMORY;
        let completer = Completer::new().certified();
        let completion = match completer.complete(&case.files.load(limits)?, |_| ()) {
            Err(Error::Input(_)) => return Ok(()),
            completion => completion?,
        };
        if !completion.is_convergent() {
            ensure!(
                completion.certificate().is_err(),
                "an unfinished system is certified"
            );
            return Ok(());
        }
        judge(case, completion.certificate(), |_| true, is_free)
    });
}
