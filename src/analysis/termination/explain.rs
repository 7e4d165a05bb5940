//! Proofs of termination and of non-termination, step by step.

use num_bigint::BigUint;

use super::proof::{
    Component, DependencyPairs, Graph, MonomialOrder, Order, Processor, Removal, RemovalProof,
    Solution, Termination, Weights,
};
use crate::analysis::nesting::Reading;
use crate::analysis::outline::Outline;
use crate::analysis::terms::{Encoding, Terms};
use crate::error::Result;
use crate::logic::arctic;
use crate::logic::encoding::Filters;
use crate::logic::matrix::{Function, Interpretation};
use crate::logic::order::TermOrder;
use crate::notation::group;
use crate::words::WordOrder;

pub(super) fn termination(proof: &Termination, outline: &mut Outline<'_>) -> Result<()> {
    match proof {
        Termination::NoRules => outline.step("There are no one-way rules, so no step is possible."),
        Termination::Size => {
            simplifications(Encoding::Terms, outline)?;
            outline.step(
                "In every rule the right side has fewer nodes than the left, and no \
                 variable occurs more often.",
            )?;
            outline.say("So each step makes a term smaller, which cannot go on for ever.")
        }
        Termination::Words(order) => word_order(*order, outline),
        Termination::Polycyclic => {
            outline.step(
                "The rules are a polycyclic presentation: each replaces h*g, a power of g \
                 or the inverse of g.",
            )?;
            outline.say(
                "Each decreases in the recursive ordering in which earlier generators are \
                 greater, and an inverse is greater than its generator.",
            )
        }
        Termination::Polynomials(order) => polynomials(order.as_deref(), outline),
        Termination::Removal { terms, proof } => {
            simplifications(terms.encoding, outline)?;
            proof.explain(terms, outline)
        }
        Termination::Unusable { label, defect } => outline.step(format!(
            "No derivation need end, as {}.",
            defect.reason(label)
        )),
        Termination::Loop(found) => {
            outline.step("The rules take these steps:")?;
            outline.derivation(&found.terms, found.start(), &found.steps)?;
            outline.step("The same steps apply again within the last term, and so on for ever.")
        }
    }
}

/// Says how the rules that the proof is about differ from those of the file.
fn simplifications(encoding: Encoding, outline: &mut Outline<'_>) -> Result<()> {
    if outline.theory.one_way().any(|rule| !rule.guards.is_empty()) {
        outline.step("Guards are ignored, which can only add derivations.")?;
        outline.say("A term that a guard evaluates counts as one more right side of its rule.")?;
    }
    match encoding {
        Encoding::Terms => Ok(()),
        Encoding::Words(Reading::FromTheLeft) => outline
            .step("Each letter is taken for a unary symbol, applied to the letters after it."),
        Encoding::Words(Reading::FromTheRight) => outline
            .step("Each letter is taken for a unary symbol, applied to the letters before it."),
        Encoding::WithoutBuiltIns => {
            outline
                .step("Dropping a unit and computing with numbers are taken for further rules.")?;
            let signature = &outline.theory.signature;
            if signature.numbers().is_some() {
                outline.say("All numbers and truth values count as one constant, `numbers`.")?;
            }
            if signature.weights.is_some() {
                outline.say("The weights of expressions are left out.")?;
            }
            Ok(())
        }
    }
}

fn word_order(order: WordOrder, outline: &mut Outline<'_>) -> Result<()> {
    let theory = outline.theory;
    let name = |letter| theory.signature[group::symbol(letter)].name.as_str();
    let letters = Vec::from_iter(theory.alphabet()?.letters().map(name)).join(" < ");
    outline.step(format!(
        "Every rule decreases in the {} ordering, with {letters}.",
        order.name()
    ))?;
    outline.say(match order {
        WordOrder::Shortlex => "It compares lengths, and then the first letters that differ.",
        WordOrder::Recursive => {
            "It compares how often the greatest letter occurs, and then the parts \
             between those occurrences."
        }
    })?;
    outline.say("No sequence of words decreases in it for ever.")
}

fn polynomials(order: Option<&MonomialOrder>, outline: &mut Outline<'_>) -> Result<()> {
    outline.step("Take a term for the multiset of the monomials that expanding it gives.")?;
    outline.say(
        "The rules that expand and collect polynomials terminate, and never raise that multiset.",
    )?;
    let Some(order) = order else {
        return Ok(());
    };
    outline
        .step("Every relation lowers the multiset, as it replaces a monomial by smaller ones.")?;
    if !order.words.precedence.is_empty() {
        outline.say("Monomials are compared by their names that do not commute, as words:")?;
        term_order(&order.words, &order.terms, outline)?;
    }
    if !order.degrees.0.is_empty() {
        outline.say(
            "Those that differ only in names that commute are compared by their total weights:",
        )?;
        weights(&order.degrees, &order.terms, outline)?;
    }
    Ok(())
}

impl RemovalProof {
    pub(in crate::analysis) fn explain(
        &self,
        terms: &Terms,
        outline: &mut Outline<'_>,
    ) -> Result<()> {
        if let ([only], None) = (&self.removals[..], &self.pairs) {
            outline
                .step("Every rule decreases in this order, in which nothing decreases for ever:")?;
            return order(&only.order, terms, outline);
        }
        for removal in &self.removals {
            removal.explain(terms, outline)?;
        }
        match &self.pairs {
            Some(pairs) => dependency_pairs(pairs, terms, outline),
            None => outline.step("No rule is left."),
        }
    }
}

impl Removal {
    pub(in crate::analysis) fn explain(
        &self,
        terms: &Terms,
        outline: &mut Outline<'_>,
    ) -> Result<()> {
        outline.step("No rule increases in this order:")?;
        order(&self.order, terms, outline)?;
        outline.say("These rules decrease, so they apply only finitely often and are removed:")?;
        outline.rules(terms, &self.removed)
    }
}

fn dependency_pairs(
    proof: &DependencyPairs,
    terms: &Terms,
    outline: &mut Outline<'_>,
) -> Result<()> {
    if proof.first_weak == 0 {
        return outline.step(
            "No right side makes a new call of a symbol that the rules define, so \
             every derivation ends.",
        );
    }
    outline.step("An infinite derivation would have an infinite chain of dependency pairs.")?;
    let kinds = [
        (
            0..proof.first_extension,
            "These are the pairs, each from a left side to a call on its right, whose \
             symbol is marked with #:",
        ),
        (
            proof.first_extension..proof.first_weak,
            "These are the rules as they apply to a part of an associative node:",
        ),
        (
            proof.first_weak..proof.pairs.len(),
            "These come from `assoc` and `comm`, and a chain of them alone is harmless:",
        ),
    ];
    for (indices, heading) in kinds.into_iter().filter(|kind| !kind.0.is_empty()) {
        outline.say(heading)?;
        for index in indices {
            let pair = proof.pairs[index];
            let [left, right] = outline.terms(terms, [pair.left, pair.right])?;
            outline.item(format!("({}) {left} -> {right}", index + 1))?;
        }
    }
    let mut pending: Vec<&Solution> = proof
        .graphs
        .iter()
        .flat_map(|graph| solutions(proof, graph))
        .collect();
    outline.say(match &pending[..] {
        [] => "In the graph of which pair can follow which, no cycle could make such a chain."
            .to_owned(),
        _ => format!(
            "It would stay in a cycle, and so in {}.",
            components(&pending)
        ),
    })?;
    pending.reverse();
    while let Some(solution) = pending.pop() {
        processor(solution, terms, outline)?;
        let rest = solutions(proof, &solution.rest);
        outline.say(match &rest[..] {
            [] => "That leaves no cycle that could make a chain.".to_owned(),
            _ => format!("That leaves cycles in {}.", components(&rest)),
        })?;
        pending.extend(rest.into_iter().rev());
    }
    Ok(())
}

/// The components of a graph that need a proof.
fn solutions<'p>(proof: &'p DependencyPairs, graph: &Graph) -> Vec<&'p Solution> {
    let components = proof.components[graph.clone()].iter();
    components.filter_map(Component::solution).collect()
}

/// A set of pairs, by their numbers from 1.
fn set(pairs: &[usize]) -> String {
    let numbers = Vec::from_iter(pairs.iter().map(|index| (index + 1).to_string()));
    format!("{{{}}}", numbers.join(", "))
}

fn components(solutions: &[&Solution]) -> String {
    Vec::from_iter(solutions.iter().map(|solution| set(&solution.members))).join(" or ")
}

fn processor(solution: &Solution, terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    let members = set(&solution.members);
    let removed = set(&solution.removed);
    match &solution.processor {
        Processor::Subterm(projection) => {
            outline.step(format!(
                "In {members}, each pair leads from this argument to a subterm of it:"
            ))?;
            let symbols = outline.symbols(terms, &Vec::from_iter(projection.keys().copied()));
            for (symbol, position) in symbols.iter().zip(projection.values()) {
                outline.item(format!("argument {} of {symbol}", position + 1))?;
            }
            outline.say(format!(
                "The pairs {removed} lead to a proper subterm, and are removed."
            ))
        }
        Processor::ReductionPair { order: own, usable } => {
            outline.step(format!("In {members}, no pair increases in this order:"))?;
            order(own, terms, outline)?;
            if !usable.is_empty() {
                outline.say(
                    "Nor does a usable rule, which is one that can apply between two pairs:",
                )?;
                outline.rules(terms, usable)?;
            }
            outline.say(format!("The pairs {removed} decrease, and are removed."))
        }
    }
}

fn order(order: &Order, terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    match order {
        Order::Weights(own) => weights(own, terms, outline),
        Order::Terms(order) => term_order(order, terms, outline),
        Order::Filtered(order, own) => {
            term_order(order, terms, outline)?;
            filters(own, terms, outline)
        }
        Order::Interpretation(own) => interpretation(own, terms, outline),
    }
}

fn weights(weights: &Weights, terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    if weights.0.is_empty() {
        return outline.item("the number of nodes");
    }
    let symbols = outline.symbols(terms, &weights.symbols());
    let entry = |(symbol, weight)| format!("{symbol} = {weight}");
    let entries = Vec::from_iter(symbols.iter().zip(weights.0.values()).map(entry)).join(", ");
    outline.item(format!("the total weight, with {entries}"))
}

fn term_order(order: &TermOrder, terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    let precedence = outline.symbols(terms, &order.precedence);
    let mirrored = outline.symbols(terms, &order.mirrored);
    let kind = order.kind(&outline.theory.signature);
    let family = match order.weights {
        Some(_) => "the Knuth-Bendix order",
        None => "the path order",
    };
    outline.item(format!("{family} {kind}, with {}", precedence.join(" > ")))?;
    if order.weights.is_some() {
        let entry = |(name, &head)| format!("{name} = {}", order.weight(head));
        let entries = Vec::from_iter(precedence.iter().zip(&order.precedence).map(entry));
        outline.item(format!("and the weights {}", entries.join(", ")))?;
    }
    if !mirrored.is_empty() {
        let symbols = mirrored.join(", ");
        outline.item(format!(
            "comparing the arguments of {symbols} from right to left"
        ))?;
    }
    Ok(())
}

fn argument(position: usize) -> String {
    format!("x{}", position + 1)
}

/// The arguments at some positions, as they follow a symbol.
fn arguments(positions: impl Iterator<Item = usize>) -> String {
    let names = Vec::from_iter(positions.map(argument));
    if names.is_empty() {
        String::new()
    } else {
        format!("({})", names.join(", "))
    }
}

fn filters(filters: &Filters, terms: &Terms, outline: &mut Outline<'_>) -> Result<()> {
    for (&head, filter) in filters {
        let symbol = outline.symbol(terms, head);
        let whole = format!("{symbol}{}", arguments(0..filter.keeps.len()));
        let filtered = match filter.stays {
            true => format!("{symbol}{}", arguments(filter.kept())),
            false => filter.kept().map(argument).collect(),
        };
        if whole != filtered {
            outline.item(format!("reading {whole} as {filtered}"))?;
        }
    }
    Ok(())
}

fn interpretation(
    interpretation: &Interpretation<BigUint>,
    terms: &Terms,
    outline: &mut Outline<'_>,
) -> Result<()> {
    outline.item(match (interpretation.is_arctic, interpretation.dimension) {
        (false, 1) => "the value in the natural numbers, with",
        (false, _) => {
            "the value as a vector of natural numbers, which decreases if its first \
             entry does and none increases, with"
        }
        (true, 1) => "the value in the natural numbers and -inf, with",
        (true, _) => {
            "the value as a vector, where a matrix multiplies with max in place of + \
             and with + in place of *, with"
        }
    })?;
    for function in interpretation.functions() {
        let symbol = outline.symbol(terms, function.head);
        let arguments = arguments(0..function.matrices.len());
        let value = match interpretation.is_arctic {
            true => arctic_function(&function),
            false => natural_function(&function),
        };
        outline.item(format!("[{symbol}]{arguments} = {value}"))?;
    }
    Ok(())
}

fn is_zero(vector: &[BigUint]) -> bool {
    vector.iter().all(|entry| entry.bits() == 0)
}

/// A number, or else a matrix by its rows, as `[1 0; 2 1]`.
fn matrix(columns: &[impl AsRef<[BigUint]>], entry: fn(&BigUint) -> String) -> String {
    let row = |row: usize| {
        Vec::from_iter(columns.iter().map(|column| entry(&column.as_ref()[row]))).join(" ")
    };
    match columns[0].as_ref().len() {
        1 => row(0),
        height => format!("[{}]", Vec::from_iter((0..height).map(row)).join("; ")),
    }
}

fn natural_function(function: &Function<'_>) -> String {
    let scaled = |factor: String, monomial: String| match factor.as_str() {
        "1" => monomial,
        _ => format!("{factor}*{monomial}"),
    };
    let mut summands = Vec::new();
    if let Some(factor) = function.product {
        summands.push(scaled(factor.to_string(), "x1*x2".to_owned()));
    }
    for (position, columns) in function.regarded() {
        summands.push(scaled(
            matrix(columns, BigUint::to_string),
            argument(position),
        ));
    }
    if summands.is_empty() || !is_zero(function.constant) {
        summands.push(matrix(&[function.constant], BigUint::to_string));
    }
    summands.join(" + ")
}

fn arctic_function(function: &Function<'_>) -> String {
    let entry = |entry: &BigUint| arctic::decode(entry).map_or("-inf".into(), |n| n.to_string());
    let mut candidates = Vec::new();
    for (position, columns) in function.regarded() {
        let argument = argument(position);
        candidates.push(match matrix(columns, entry) {
            shift if shift == "0" => argument,
            shift if columns.len() == 1 => format!("{argument} + {shift}"),
            matrix => format!("{matrix}*{argument}"),
        });
    }
    if !is_zero(function.constant) {
        candidates.push(matrix(&[function.constant], entry));
    }
    match &candidates[..] {
        [only] => only.clone(),
        _ => format!("max({})", candidates.join(", ")),
    }
}
