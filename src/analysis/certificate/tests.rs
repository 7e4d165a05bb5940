//! Certificates for theories that loop or fork by construction, and for the same without their defect.

#[path = "../../../tests/suite/ceta.rs"]
mod ceta;

use crate::analysis::counterexamples::{Counterexample, assert_none, seeds};
use crate::analysis::{Analysis, Uncertified};
use crate::limits::Budget;

/// Most proofs for theories of this size take a small part of this.
const WORK: u64 = 200_000;

#[test]
fn each_random_verdict_is_written_or_refused_by_name() {
    let mut written = 0;
    let mut failures = Vec::new();
    let examples =
        seeds(150).flat_map(|seed| [Counterexample::looping(seed), Counterexample::forking(seed)]);
    for example in examples
        .flatten()
        .flat_map(|example| [example.without_last_rule(), example])
    {
        let analysis = Analysis::new(&example.theory)
            .cases(10)
            .certified()
            .explained();
        let confluence = |this: &Analysis<'_>, budget: &Budget<'_>| {
            Ok(this.find_confluence(budget)?.map(Box::new))
        };
        let budget = Budget::new(&example.theory.limits);
        let findings = [
            budget.attempt(WORK, |budget| {
                analysis.answer(Analysis::termination_within, budget)
            }),
            budget.attempt(WORK, |budget| analysis.answer(confluence, budget)),
        ];
        for finding in findings.into_iter().filter_map(Result::unwrap) {
            let fault = match finding.certificate {
                Ok(text) => {
                    written += 1;
                    ceta::check(&text).and_then(Result::err)
                }
                Err(Uncertified::Unwritten { reason }) if !reason.contains("limit") => Some(reason),
                Err(_) => None,
            };
            failures.extend(fault.map(|fault| format!("{}--> {fault}", example.text)));
        }
    }
    println!("{written} certificates");
    assert_none(&failures);
    assert!(written > 100, "only {written} certificates were written");
}
