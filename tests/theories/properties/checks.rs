//! YES and NO, for confluence and termination.

use canonry::property::{self, Property, draw_term};
use canonry::{Analysis, Finding, Verdict};

use crate::generator::{self, Mix};
use crate::harness::{Case, Outcome, Run, ensure};
use crate::oracle::Steps;
use crate::term::Term;
use crate::theory::Laws;

/// The library's own random tests, which find most of what they can find early.
const LIBRARY_CASES: u32 = 30;
/// The terms on which a YES is tried.
const TRIALS: usize = 12;
/// The reducts of each that are compared with one another.
const FORK_ENDS: usize = 4;

/// Operators without laws have more techniques, so those get a larger share.
const MIX: Mix = Mix {
    laws: &[
        Laws::FREE,
        Laws::FREE,
        Laws::FREE,
        Laws::A,
        Laws::C,
        Laws::AC,
    ],
    identities: 15,
    ..Mix::ALL
};

/// A term of a finding, in which a variable counts as a new constant.
fn witness(case: &Case<'_>, text: &str) -> Term {
    case.theory.canonical(&case.theory.read(text).skolemized())
}

fn judge_fork(case: &Case<'_>, finding: &Finding) -> Outcome {
    let claim = format!("confluence is NO: {}", finding.reason);
    ensure!(
        finding.term.is_some() && finding.forms.len() == 2,
        "{claim}, with no fork"
    );
    ensure!(
        finding.counterexample.len() == 3,
        "{claim}, which cannot be read"
    );
    let term = witness(case, finding.term.as_deref().unwrap_or_default());
    let forms = [0, 1].map(|index| witness(case, &finding.forms[index]));
    let reducts = |term| case.oracle.explore(term, Steps::RulesAndIdentities).reached;
    let reached = reducts(&term);
    let claims_normal_forms = finding.reason.contains("normal forms");
    for form in &forms {
        ensure!(
            !reached.excludes(form),
            "{claim}, but {term} does not reach {form}"
        );
        ensure!(
            !claims_normal_forms || case.oracle.successors(form, Steps::Rules).terms.is_empty(),
            "{claim}, but {form} is reducible"
        );
    }
    if let Some(common) = reducts(&forms[0])
        .terms
        .intersection(&reducts(&forms[1]).terms)
        .next()
    {
        ensure!(false, "{claim}, but both reach {common}");
    }
    if forms.iter().all(|form| reached.terms.contains(form)) {
        case.judged();
    }
    Ok(())
}

/// Looks for two reducts of a term, each of which reaches finitely many terms, and none in common.
fn judge_peak(case: &Case<'_>, term: &Term, claim: &str) -> Outcome {
    let exploration = case.oracle.explore(term, Steps::Rules);
    if let [a, b, ..] = exploration.normal_forms()[..] {
        ensure!(
            false,
            "{claim}, but {term} has the normal forms {a} and {b}"
        );
    }
    let reducts = exploration.reached.terms.iter().take(FORK_ENDS);
    let futures =
        Vec::from_iter(reducts.map(|end| (end, case.oracle.explore(end, Steps::Rules).reached)));
    for (a, from_a) in futures.iter().filter(|(_, reached)| reached.is_complete) {
        for (b, from_b) in &futures {
            ensure!(
                !from_a.terms.iter().all(|reduct| from_b.excludes(reduct)),
                "{claim}, but {term} leads to {a} and {b}, which do not join"
            );
        }
    }
    Ok(())
}

#[test]
fn confluence_is_never_contradicted() {
    judge_confluence(Run {
        mix: MIX,
        theories: 250,
        least_judged: 70,
    });
}

#[test]
fn confluence_without_termination_is_never_contradicted() {
    judge_confluence(Run {
        mix: Mix {
            laws: &[Laws::FREE],
            growth: 70,
            words: 0,
            identities: 0,
            guards: 0,
            ..Mix::ALL
        },
        theories: 250,
        least_judged: 100,
    });
}

fn judge_doubt(finding: &Finding) -> Outcome {
    let has_advice = finding
        .details
        .last()
        .is_some_and(|line| line.starts_with("try "));
    ensure!(has_advice, "a MAYBE has no advice: {}", finding.reason);
    Ok(())
}

fn judge_confluence(run: Run) {
    run.check(|case, rng| {
        let finding = Analysis::new(case.library)
            .cases(LIBRARY_CASES)
            .confluence()?;
        match finding.verdict {
            Verdict::Yes => {
                for _ in 0..TRIALS {
                    let term = generator::subject(rng, case.theory);
                    judge_peak(case, &term, "confluence is YES")?;
                }
                case.judged();
            }
            Verdict::No => judge_fork(case, &finding)?,
            Verdict::Maybe => judge_doubt(&finding)?,
        }
        Ok(())
    });
}

#[test]
fn termination_is_never_contradicted() {
    let run = Run {
        mix: Mix { growth: 50, ..MIX },
        theories: 300,
        least_judged: 120,
    };
    run.check(|case, rng| {
        let finding = Analysis::new(case.library)
            .cases(LIBRARY_CASES)
            .termination()?;
        match finding.verdict {
            Verdict::Yes => {
                for _ in 0..TRIALS {
                    let term = generator::subject(rng, case.theory);
                    ensure!(
                        !case.oracle.explore(&term, Steps::Rules).has_cycle(),
                        "termination is YES, but {term} leads to a cycle"
                    );
                }
                case.judged();
            }
            Verdict::No => {
                let claim = format!("termination is NO: {}", finding.reason);
                ensure!(finding.term.is_some(), "{claim}, with no term");
                let term = witness(case, finding.term.as_deref().unwrap_or_default());
                ensure!(
                    !case.oracle.explore(&term, Steps::Rules).ends(),
                    "{claim}, but every derivation from {term} ends"
                );
                case.judged();
            }
            Verdict::Maybe => judge_doubt(&finding)?,
        }
        Ok(())
    });
}

/// The properties that users run in their own tests agree with the oracle.
#[test]
fn a_failed_property_is_a_true_fork() {
    let run = Run {
        mix: Mix {
            identities: 30,
            ..MIX
        },
        theories: 150,
        least_judged: 40,
    };
    run.check(|case, rng| {
        let theory = case.library;
        for _ in 0..TRIALS {
            let term = draw_term(theory, |bound| rng.usize(..bound))?;
            for property in [Property::Idempotence, Property::Printing] {
                let outcome = property.test(theory, &term)?;
                ensure!(
                    !matches!(outcome, property::Outcome::Fails(_)),
                    "{outcome:?}"
                );
            }
            if let property::Outcome::Fails(failure) = Property::Confluence.test(theory, &term)? {
                let smallest = Property::Confluence.shrink(theory, failure)?;
                let explored = case
                    .oracle
                    .explore(&case.read(&smallest.term)?, Steps::RulesAndIdentities);
                let is_normal =
                    |end: &&Term| case.oracle.successors(end, Steps::Rules).terms.is_empty();
                let forms = explored.reached.terms.iter().filter(is_normal).count();
                ensure!(
                    forms > 1 || !explored.reached.is_complete,
                    "no fork: {smallest}"
                );
                case.judged();
                break;
            }
        }
        Ok(())
    });
}
