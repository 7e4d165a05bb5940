//! Proofs of confluence and of non-confluence, step by step.

use super::Fork;
use super::plain::proof::{
    Change, Criterion, Justification, Labelling, LastingFork, Peaks, Proof, Separation,
    declarations,
};
use super::proof::{Confluence, CriticalPairs, Join, Theorem};
use crate::analysis::finding::Grounds;
use crate::analysis::outline::Outline;
use crate::analysis::termination::Termination;
use crate::analysis::terms::Terms;
use crate::error::{Result, count};
use crate::logic::overlap::Pair;

const LEFT_LINEAR: &str = "The rules are left-linear: no left side repeats a variable.";
const LINEAR: &str = "The rules are linear: no side repeats a variable.";
const NEWMAN: &str = "Rules that terminate, and whose critical pairs all join, are confluent \
     (Knuth and Bendix, 1970).";

pub(super) fn confluence(proof: &Confluence, outline: &mut Outline<'_>) -> Result<()> {
    let terms = &proof.terms;
    match &proof.theorem {
        Theorem::NoRules => outline.step("There are no rules, so no step is possible."),
        Theorem::Orthogonal { critical_pairs } => {
            outline.step(LEFT_LINEAR)?;
            outline.step(match critical_pairs {
                0 => "No two left sides overlap, so there is no critical pair.",
                _ => "Wherever two left sides overlap, both rules give the same term.",
            })?;
            outline.step(
                "Such rules are confluent, even if they do not terminate (Rosen, 1973; \
                 Huet, 1980).",
            )
        }
        Theorem::ParallelClosed(pairs) => {
            outline.step(LEFT_LINEAR)?;
            let how = "One parallel step closes each critical pair";
            critical_pairs(how, pairs, terms, outline)?;
            outline.step(
                "Such rules are confluent, even if they do not terminate (Huet, 1980; \
                 Toyama, 1988).",
            )
        }
        Theorem::KnuthBendix { termination, pairs } => {
            terminates(termination, outline)?;
            critical_pairs("Each critical pair joins", pairs, terms, outline)?;
            outline.step(NEWMAN)
        }
        Theorem::Overlaps {
            termination,
            overlaps,
        } => {
            terminates(termination, outline)?;
            outline.step("Each overlap of left sides joins:")?;
            for own in &overlaps.joins {
                join(own, terms, outline)?;
            }
            if let unlisted @ 1.. = overlaps.total - overlaps.joins.len() {
                outline.item(format!(
                    "and {unlisted} more, which the memory limit leaves no room to list"
                ))?;
            }
            outline.step(NEWMAN)
        }
        Theorem::NoOverlaps => {
            outline.step("No two left sides overlap, and none lies within another.")?;
            outline.say("So two steps on one word can be taken in either order, with one result.")
        }
        Theorem::Polycyclic => {
            outline.step("The rules are a polycyclic presentation, and so they terminate.")?;
            outline.step("Collection takes both results of each of their overlaps to one word.")?;
            outline.step(NEWMAN)
        }
        Theorem::DiamondLemma {
            termination,
            resolutions,
        } => {
            terminates(termination, outline)?;
            outline.step(match resolutions.len() {
                0 => "No two leading monomials overlap.",
                _ => {
                    "Each overlap of leading monomials has one normal form, whichever step \
                     goes first:"
                }
            })?;
            for resolution in resolutions {
                let [overlap, form] =
                    outline.terms(terms, [resolution.overlap, resolution.form])?;
                outline.item(format!("{overlap} has the normal form {form}"))?;
            }
            outline.step(
                "So each polynomial has one normal form, by the diamond lemma (Bergman, 1978).",
            )
        }
        Theorem::Plain(proof) => {
            if outline.theory.has_identities() {
                outline.step("Each identity counts as two rules, one for each direction.")?;
            }
            plain(proof, terms, outline)
        }
        Theorem::Fork { fork, suggestion } => {
            derivations(fork, terms, outline)?;
            outline.step(match outline.theory.has_identities() {
                true => {
                    "They end in normal forms, and saturation lists all that equals them \
                     without joining them."
                }
                false => "They end in different terms, to which no rule applies.",
            })?;
            suggestion
                .lines()
                .into_iter()
                .try_for_each(|line| outline.say(line))
        }
        Theorem::LastingFork(fork) => lasting_fork(fork, terms, outline),
    }
}

fn terminates(proof: &Termination, outline: &mut Outline<'_>) -> Result<()> {
    outline.step("First, the rules terminate.")?;
    proof.explain(outline)
}

fn critical_pairs(
    claim: &str,
    pairs: &CriticalPairs,
    terms: &Terms,
    outline: &mut Outline<'_>,
) -> Result<()> {
    joins(claim, &pairs.joins, terms, outline)?;
    match pairs.total - pairs.joins.len() {
        0 => Ok(()),
        trivial => outline.say(format!(
            "That leaves out {} with equal results or with a guard that fails.",
            count(trivial, "pair")
        )),
    }
}

/// A step that makes a `claim` about all critical pairs, and lists how they join.
fn joins(claim: &str, joins: &[Join], terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    if joins.is_empty() {
        return outline.step("No critical pair has two different results.");
    }
    outline.step(format!("{claim}:"))?;
    joins.iter().try_for_each(|own| join(own, terms, outline))
}

fn join(join: &Join, terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    let [inner, outer] = join.results();
    let meeting = join.meeting();
    let shown = [join.peak, inner, outer, meeting.unwrap_or(inner)];
    let [peak, inner, outer, common] = outline.terms(terms, shown)?;
    outline.item(match meeting {
        Some(_) => format!("{peak} gives {inner} and {outer}, which meet in {common}"),
        None => {
            format!("{peak} would give {inner} and {outer}, but the conditions cannot all hold")
        }
    })
}

fn plain(proof: &Proof, terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    match &proof.criterion {
        Criterion::DevelopmentClosed(own) => {
            outline.step(LEFT_LINEAR)?;
            let how = "In each critical pair, the first result reaches the second, or at the \
                 root a reduct of it, by contracting redexes that it has from the start";
            joins(how, own, terms, outline)?;
            outline.step("Such rules are confluent (van Oostrom, 1997).")
        }
        Criterion::ParallelClosed(own) => {
            outline.step(LEFT_LINEAR)?;
            let how = "In each critical pair, the first result reaches the second, or at the \
                 root a reduct of it, in one parallel step";
            joins(how, own, terms, outline)?;
            outline.step("Such rules are confluent (Toyama, 1988).")
        }
        Criterion::ClosingSystem {
            termination,
            joins: own,
        } => {
            outline.step(LEFT_LINEAR)?;
            outline.step("These ones among them terminate:")?;
            outline.rules(terms, &termination.rules)?;
            termination.explain(terms, outline)?;
            let how = "They join each critical pair, and except at the root its first result \
                 needs only one parallel step";
            joins(how, own, terms, outline)?;
            outline.step("Such rules are confluent (Oyamaguchi and Hirokawa, 2014).")
        }
        Criterion::StronglyClosed(own) => {
            outline.step(LINEAR)?;
            let how = "In each critical pair, either result reaches a reduct of the other in at \
                 most one step";
            joins(how, own, terms, outline)?;
            outline.step("Such rules are confluent (Huet, 1980).")
        }
        Criterion::ParallelPairsClosed {
            joins: own,
            parallel_joins,
        } => {
            outline.step(LEFT_LINEAR)?;
            let how = "In each critical pair, the first result reaches a reduct of the second \
                 in one parallel step";
            joins(how, own, terms, outline)?;
            let how = "In each parallel critical pair, the second result reaches a reduct of \
                 the first in one parallel step, which keeps to the variables of the \
                 inner redexes";
            joins(how, parallel_joins, terms, outline)?;
            outline.step("Such rules are confluent (Toyama, 1981).")
        }
        Criterion::KnuthBendix {
            termination,
            joins: own,
        } => {
            outline.step("First, these rules terminate.")?;
            termination.explain(terms, outline)?;
            joins("Each critical pair joins", own, terms, outline)?;
            outline.step(NEWMAN)
        }
        Criterion::RuleLabelling(own) => labelling(&proof.rules, own, terms, outline),
        Criterion::CriticalStepsEnd {
            removals,
            joins: own,
        } => {
            outline.step(LEFT_LINEAR)?;
            joins("Each critical pair joins", own, terms, outline)?;
            outline.step(
                "Take the steps that give those pairs for further rules. They apply only \
                 finitely often:",
            )?;
            for removal in removals {
                removal.explain(terms, outline)?;
            }
            outline.step("Such rules are confluent (Hirokawa and Middeldorp, 2011).")
        }
        Criterion::Parts(parts) => {
            outline.step(format!(
                "The rules fall into {} parts that share no symbol.",
                parts.len()
            ))?;
            outline.say("They are confluent together if each part is (Toyama, 1987).")?;
            for (part, number) in parts.iter().zip(1..) {
                outline.step(format!("Part {number} has these rules:"))?;
                outline.rules(terms, &part.rules)?;
                plain(part, terms, outline)?;
            }
            Ok(())
        }
        Criterion::Redundant { changes, proof } => {
            for own in changes {
                change(own, terms, outline)?;
            }
            outline.step(
                "The first rules are confluent if these are (Nagele, Felgenhauer and \
                 Middeldorp, 2015):",
            )?;
            outline.rules(terms, &proof.rules)?;
            plain(proof, terms, outline)
        }
        Criterion::ModuloLaws { theory, proof } => {
            outline.step("The rules give these laws in both directions:")?;
            for declaration in declarations(theory) {
                outline.item(declaration)?;
            }
            outline.say(
                "So they are confluent if the other rules are, with the laws as attributes.",
            )?;
            outline.about(theory, |outline| proof.explain(outline))
        }
    }
}

fn labelling(
    rules: &[Pair],
    labelling: &Labelling,
    terms: &Terms,
    outline: &mut Outline<'_>,
) -> Result<()> {
    let (shape, pair, source) = match labelling.peaks {
        Peaks::Critical => (LINEAR, "critical pair", "van Oostrom, 2008"),
        Peaks::Parallel => (
            LEFT_LINEAR,
            "parallel critical pair",
            "Zankl, Felgenhauer and Middeldorp, 2015",
        ),
    };
    outline.step(shape)?;
    outline.step("A step has the label of its rule:")?;
    for (&rule, label) in rules.iter().zip(&labelling.labels) {
        let rule = outline.rule(terms, rule)?;
        outline.item(format!("{label} for {rule}"))?;
    }
    let labels = |rules: &Vec<usize>| {
        let labels = rules.iter().map(|&rule| labelling.labels[rule].to_string());
        Vec::from_iter(labels).join("+")
    };
    outline.step(format!("Each {pair} has a decreasing diagram."))?;
    outline.say(
        "If its steps have the labels a and b, the result of the first takes \
         steps below a, then at most one up to b,",
    )?;
    outline.say("and then steps below a or b; and the other result likewise:")?;
    for diagram in &labelling.diagrams {
        join(&diagram.join, terms, outline)?;
        let [a, b] = diagram.peak_rules.each_ref().map(labels);
        let sequence = |steps: &Vec<Vec<usize>>| Vec::from_iter(steps.iter().map(labels)).join(" ");
        let [first, second] = diagram.step_rules.each_ref().map(sequence);
        outline.item(format!(
            "    by the labels {a} and {b}, and then [{first}] and [{second}]"
        ))?;
    }
    outline.step(format!("Such rules are confluent ({source})."))
}

fn change(change: &Change, terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    match &change.justification {
        Justification::Added(derivations) => {
            outline
                .step("These rules are added, as each stands for a derivation by the others:")?;
            let added = Vec::from_iter(derivations.iter().map(|terms| Pair::shortcut(terms)));
            outline.rules(terms, &added)
        }
        Justification::Removed(derivations) => {
            let [first, second] = derivations.each_ref().map(|terms| Pair::shortcut(terms));
            let [left, right, meeting] =
                outline.terms(terms, [first.left, second.left, first.right])?;
            outline.step(format!(
                "The rule {left} => {right} is removed, as the others take both its sides \
                 to {meeting}."
            ))
        }
    }
}

fn derivations(fork: &Fork, terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    let [first, second] = &fork.derivations;
    outline.step("The rules take these steps:")?;
    outline.derivation(terms, fork.peak, first)?;
    outline.say("They also take these, from the same term:")?;
    outline.derivation(terms, fork.peak, second)
}

fn lasting_fork(proof: &LastingFork, terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    derivations(&proof.fork, terms, outline)?;
    for (side, end) in proof.fork.ends().into_iter().enumerate() {
        let [end] = outline.terms(terms, [end])?;
        match &proof.separation {
            Separation::Caps(caps) => {
                let [cap] = outline.terms(terms, [caps[side]])?;
                outline.step(format!(
                    "Every reduct of {end} is an instance of {cap}, as no rule can apply \
                     outside its variables."
                ))?;
            }
            Separation::Lists(lists) => {
                outline.step(format!("These are all reducts of {end}:"))?;
                for &reduct in &lists[side] {
                    let [reduct] = outline.terms(terms, [reduct])?;
                    outline.item(reduct)?;
                }
            }
            Separation::Automata(automata) => {
                outline.step(format!(
                    "This tree automaton accepts {end}, and all reducts of each term that it \
                     accepts:"
                ))?;
                let automaton = automata[side].describe(&outline.theory.signature, terms);
                outline.item(automaton)?;
            }
        }
    }
    outline.step("No term is of both kinds, so the two ends have no common reduct.")
}
