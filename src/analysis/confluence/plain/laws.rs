//! Rules by which an operator is associative or commutative, in both directions.
//!
//! Terms that are equal by such laws reduce to each other. So the rules are confluent if the rest of
//! them are, with the laws as attributes.

use super::proof::Criterion;
use super::rules::Rules;
use crate::analysis::Analysis;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::logic::unify::variables;
use crate::term::{Store, Symbol};
use crate::theory::{Rule, standard_variable};

const MODULO_WORK: u64 = 8_000_000;

impl Analysis<'_> {
    pub(super) fn modulo_laws(
        &self,
        rules: &mut Rules<'_, '_>,
        budget: &Budget<'_>,
    ) -> Result<Option<Criterion>> {
        let mut signature = (*self.theory.signature).clone();
        let mut has_law = false;
        let roots: indexmap::IndexSet<Symbol> = rules
            .list
            .iter()
            .filter_map(|rule| rules.store.head(rule.left).symbol())
            .collect();
        for op in roots
            .into_iter()
            .filter(|&op| self.theory.signature[op].arity == 2)
        {
            let [x, y, z] = [0, 1, 2].map(|index| rules.store.variable(index));
            let mut apply = |a, b| rules.store.intern(op.into(), &[a, b]);
            let [xy, yx, yz] = [apply(x, y), apply(y, x), apply(y, z)];
            let [left, right] = [apply(xy, z), apply(x, yz)];
            let operator = &mut signature[op];
            operator.comm = rules.reach(xy, yx, budget)?.is_some();
            operator.assoc = rules.reach(left, right, budget)?.is_some()
                && rules.reach(right, left, budget)?.is_some();
            has_law |= operator.has_laws();
        }
        if !has_law {
            return Ok(None);
        }

        let mut modulo = Store::new(&signature);
        let mut others = Vec::new();
        for &rule in &rules.list {
            let flat = rule.map(|side| modulo.copy(rules.store, side));
            if flat.left != flat.right {
                others.push(statement(rules.store, rule));
            }
        }
        let mut theory = self.theory.with_rules(others);
        theory.signature = signature.into_shared();
        theory.structure = None;
        let analysis = Analysis {
            refutes: self.refutes,
            ..Analysis::new(&theory)
        };
        let proof = budget.attempt(MODULO_WORK, |budget| analysis.prove_confluence(budget))?;
        drop(analysis);
        Ok(proof.flatten().map(|proof| Criterion::ModuloLaws {
            theory: Box::new(theory),
            proof: Box::new(proof),
        }))
    }
}

fn statement(store: &Store<'_>, rule: Pair) -> Rule {
    Rule {
        variables: (0..variables(store, &[rule.left]).len())
            .map(standard_variable)
            .collect(),
        ..Rule::new("r", store.export(rule.left), store.export(rule.right))
    }
}
