//! Critical pairs on theories that fork by construction, with no search for forks or loops.

use crate::Analysis;
use crate::analysis::counterexamples::{Counterexample, assert_none, seeds};
use crate::analysis::finding::Grounds;
use crate::limits::Budget;

/// Most proofs for theories of this size take a small part of this.
const WORK: u64 = 100_000;
const SEEDS: u64 = 1_000;

fn proof(example: &Counterexample) -> Option<String> {
    let theory = &example.theory;
    let analysis = Analysis::proving(theory);
    let proof =
        Budget::new(&theory.limits).attempt(WORK, |budget| analysis.prove_confluence(budget));
    Some(proof.unwrap()??.finding(&analysis).unwrap().reason)
}

#[test]
fn critical_pairs_prove_no_random_fork() {
    let mut tried = 0;
    let mut proved_without_a_rule = 0;
    let mut failures = Vec::new();
    for seed in seeds(SEEDS) {
        let Some(forking) = Counterexample::forking(seed) else {
            continue;
        };
        tried += 1;
        if let Some(reason) = proof(&forking) {
            failures.push(format!("seed {seed}\n{}--> {reason}", forking.text));
        }
        // The proofs must have had their chance, so they are also tried on what no longer forks.
        proved_without_a_rule += usize::from(proof(&forking.without_last_rule()).is_some());
    }
    println!("{tried} theories, {proved_without_a_rule} proved without their last rule");
    assert_none(&failures);
    assert!(tried > SEEDS as usize / 3 && proved_without_a_rule > tried / 3);
}
