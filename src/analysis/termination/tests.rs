//! Each technique alone, on theories that loop by construction.

use indexmap::IndexMap;

use super::pairs::Problem;
use super::proof::Laws;
use super::weights::by_weights;
use super::{METHODS, ORDERS, REMOVAL, System, modulo, remove_rules};
use crate::analysis::Techniques;
use crate::analysis::counterexamples::{Counterexample, assert_none, seeds};
use crate::analysis::finding::Grounds;
use crate::error::Result;
use crate::limits::Budget;
use crate::term::Store;
use crate::{Analysis, Theory};

/// The work for one technique. Most proofs for theories of this size take a small part of it.
const WORK: u64 = 40_000;

/// Whether each technique that applies to a theory claims that it terminates.
fn claims(theory: &Theory) -> IndexMap<String, bool> {
    let analysis = Analysis::proving(theory);
    let rules = analysis.flat_one_way().unwrap();
    let mut claims = IndexMap::new();
    let mut ask = |name: String, technique: &mut dyn FnMut(&Budget<'_>) -> Result<bool>| {
        let claim = Budget::new(&theory.limits).attempt(WORK, technique);
        claims.insert(name, claim.unwrap() == Some(true));
    };
    ask("all techniques in turn".to_owned(), &mut |budget| {
        let proof = analysis.find_termination(budget)?.proof();
        Ok(proof.is_some_and(|proof| proof.holds()))
    });
    ask("the techniques of CeTA in turn".to_owned(), &mut |budget| {
        Ok(analysis
            .prove_for_ceta(Analysis::termination_within, budget)?
            .is_some())
    });
    if theory.structure.is_some() {
        // Only the order on monomials gets anywhere with the rules for polynomials, and it is first.
    } else if analysis.is_syntactic(&rules) {
        let mut store = Store::new(&theory.signature);
        let pairs = System::new(&rules, &mut store).pairs;
        for (index, search) in ORDERS.iter().enumerate() {
            ask(format!("order {index}"), &mut |budget| {
                Ok(search(&store, &pairs, budget)?.is_some())
            });
        }
        ask("rule removal".to_owned(), &mut |budget| {
            let mut rest = pairs.clone();
            remove_rules(&store, &mut rest, &[], &[REMOVAL], budget)?;
            Ok(rest.is_empty())
        });
        for method in METHODS {
            ask(format!("{method:?}"), &mut |budget| {
                let mut problem =
                    Problem::new(&mut store, &pairs, Laws::default(), Techniques::All, budget)?;
                problem.solve(&mut store, &[method], WORK, budget)
            });
        }
    } else {
        let lawful = theory.signature.without_built_ins();
        let free = lawful.without_laws();
        let mut system = analysis.modulo(&lawful, &free).unwrap();
        let (flat, pairs) = system.flattened();
        ask("weights".to_owned(), &mut |budget| {
            Ok(by_weights(&flat, &pairs, budget)?.is_some())
        });
        ask("an order modulo laws".to_owned(), &mut |budget| {
            Ok(modulo::by_one_order(&flat, &pairs, Techniques::All, budget)?.is_some())
        });
        for search in modulo::REMOVALS {
            ask(
                format!("removal by {:?} modulo laws", search.shape),
                &mut |budget| {
                    let mut rest = system.rules.clone();
                    let equations = system.equations(&system.rules.clone());
                    remove_rules(&system.store, &mut rest, &equations, &[search], budget)?;
                    Ok(rest.is_empty())
                },
            );
        }
        let rules = system.rules.clone();
        for method in modulo::METHODS {
            ask(format!("{method:?} modulo laws"), &mut |budget| {
                let mut problem = system.dependency_pairs(&rules, Techniques::All, budget)?;
                problem.solve(&mut system.store, &[method], WORK, budget)
            });
        }
    }
    claims
}

fn assert_no_claim(theories: impl Iterator<Item = (u64, Counterexample)>, least: usize) {
    let mut tried = 0;
    let mut failures = Vec::new();
    for (seed, Counterexample { text, theory }) in theories {
        tried += 1;
        if let Some((technique, _)) = claims(&theory).into_iter().find(|claim| claim.1) {
            failures.push(format!("seed {seed}\n{text}--> proved by {technique}"));
        }
    }
    println!("{tried} theories");
    assert_none(&failures);
    assert!(tried >= least, "only {tried} theories were tried");
}

fn looping(count: u64) -> impl Iterator<Item = (u64, Counterexample)> {
    seeds(count).filter_map(|seed| Some((seed, Counterexample::looping(seed)?)))
}

#[test]
fn no_technique_proves_a_random_loop() {
    assert_no_claim(looping(300), 150);
}

/// These are few among the theories above, and only the pairs of the laws show their loops.
#[test]
fn no_technique_proves_a_random_loop_of_one_rule_on_a_flat_node() {
    let is_on_flat_node = |theory: &Theory| match &theory.written[..] {
        [rule] => theory.signature.is_assoc(rule.left.head(rule.left.root)),
        _ => false,
    };
    let theories = looping(3_000).filter(|(_, example)| {
        example.theory.alphabet().is_err() && is_on_flat_node(&example.theory)
    });
    assert_no_claim(theories, 30);
}

/// A technique that never finds a proof within [`WORK`] would pass the test above.
#[test]
fn each_technique_proves_some_theory_whose_loop_is_cut() {
    let mut proofs = IndexMap::<String, usize>::new();
    for looping in (0..80).filter_map(Counterexample::looping) {
        for (technique, claim) in claims(&looping.without_last_rule().theory) {
            *proofs.entry(technique).or_default() += usize::from(claim);
        }
    }
    assert!(proofs.len() > METHODS.len() + modulo::METHODS.len());
    assert!(proofs.values().all(|&count| count > 1), "{proofs:?}");
}
