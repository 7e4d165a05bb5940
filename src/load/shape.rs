//! Recognizes the bundled rules of a model in any theory, by their shape.
//!
//! Two rules have one shape if they differ only in their names, the names of their variables, the
//! order of their guards, and the order of the arguments of commutative operators.

use super::Loader;
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Signature, Store, Symbol, TermId, Tree};
use crate::text::Source;
use crate::theory::{Guard, Relation, Rule, RuleKind, Structure, Theory};

/// The rules that a theory has beside the bundled rules of its model. `None` if it lacks one of
/// those rules, or one of their attributes.
///
/// The bundled rules prove every equation that holds in their model, which the tests hold them to.
pub(crate) fn added_rules<'t>(
    theory: &'t Theory,
    budget: &Budget<'_>,
) -> Result<Option<Vec<&'t Rule>>> {
    let Some(structure) = theory.structure else {
        return Ok(None);
    };
    let rules = |positions: Vec<usize>| {
        positions
            .iter()
            .map(|&index| &theory.written[index])
            .collect()
    };
    Ok(added_positions(theory, structure, budget)?.map(rules))
}

/// The positions of the rules beside the bundled rules of some model, which the theory need not declare.
pub(crate) fn added_positions(
    theory: &Theory,
    structure: Structure,
    budget: &Budget<'_>,
) -> Result<Option<Vec<usize>>> {
    let signature = &theory.signature;
    let base = bundled(theory, structure);
    let Some(base) = base.filter(|base| keeps_laws(signature, &base.signature)) else {
        return Ok(None);
    };
    let mut store = Store::new(signature);
    let mut variants = Vec::new();
    for rule in base.written.iter() {
        let renamings = permutations(rule.variables.len()).into_iter();
        let shapes = renamings.map(|names| Shape::new(rule, &base.signature, &names, &mut store));
        variants.push(shapes.collect::<Result<Vec<_>>>()?);
    }

    let mut is_found = vec![false; variants.len()];
    let mut added = Vec::new();
    for (position, rule) in theory.written.iter().enumerate() {
        budget.spend(variants.len() + rule.left.len() + rule.right.len())?;
        budget.memory(store.bytes())?;
        let names = Vec::from_iter(0..rule.variables.len());
        let shape = Shape::new(rule, signature, &names, &mut store)?;
        match variants.iter().position(|shapes| shapes.contains(&shape)) {
            Some(index) => is_found[index] = true,
            None => added.push(position),
        }
    }
    Ok((!is_found.contains(&false)).then_some(added))
}

/// The bundled theory that has the name of a model, with the theory's numbers and special names.
fn bundled(theory: &Theory, structure: Structure) -> Option<Theory> {
    let (name, _) = Structure::NAMES
        .into_iter()
        .find(|named| named.1 == structure)?;
    let (_, text) = Theory::bundled().find(|bundled| bundled.0 == name)?;
    let mut loader = Loader::new();
    if let Some(domain) = theory.signature.domain() {
        loader = loader.rules(Source::new("numbers", format!("numbers {domain}")));
    }
    let lists: &[&str] = match theory.structure {
        Some(Structure::Ring) => &["invertible"],
        Some(Structure::Algebra) => &["invertible", "central"],
        _ => &[],
    };
    for &list in lists {
        if let Some(names) = theory.parameters.get(list) {
            loader = loader.set(list, names);
        }
    }
    loader.load_source(Source::new(name, text)).ok()
}

/// Whether each operator that has laws in `base` has the same laws in `signature`.
fn keeps_laws(signature: &Signature, base: &Signature) -> bool {
    let operators = base.symbols().map(|symbol| &base[symbol]);
    operators.filter(|wanted| wanted.has_laws()).all(|wanted| {
        signature.find(&wanted.name).is_some_and(|symbol| {
            let own = &signature[symbol];
            (own.assoc, own.comm, &own.unit) == (wanted.assoc, wanted.comm, &wanted.unit)
        })
    })
}

/// All orders of the numbers below `count`.
fn permutations(count: usize) -> Vec<Vec<usize>> {
    let mut orders = vec![Vec::new()];
    for next in 0..count {
        let insertions = |order: Vec<usize>| {
            (0..=next).map(move |place| [&order[..place], &[next], &order[place..]].concat())
        };
        orders = orders.into_iter().flat_map(insertions).collect();
    }
    orders
}

/// A rule as terms of a store, which flattens and sorts them.
#[derive(PartialEq)]
struct Shape {
    kind: RuleKind,
    left: TermId,
    right: TermId,
    /// Sorted, and each only once.
    guards: Vec<GuardShape>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum GuardShape {
    Member(TermId),
    Is {
        variable: TermId,
        class: Option<&'static str>,
        listed: Vec<TermId>,
        negated: bool,
    },
    Compare {
        sides: [TermId; 2],
        relation: Relation,
    },
}

/// Brings the terms of a rule into a store whose signature may number the symbols differently.
struct Translation<'a, 's> {
    source: &'a Signature,
    /// The new number of each variable.
    names: &'a [usize],
    store: &'a mut Store<'s>,
}

impl Translation<'_, '_> {
    fn symbol(&mut self, symbol: Symbol) -> Head {
        let operator = &self.source[symbol];
        let target = self.store.signature;
        match target.find_applied(&operator.name, operator.arity) {
            Some(own) if target[own].arity == operator.arity => own.into(),
            _ => self.store.name(&operator.name),
        }
    }

    fn term(&mut self, term: &Tree) -> Result<TermId> {
        term.fold(self.source, |head, args| {
            let head = match head {
                Head::Var(var) => return Ok(self.store.variable(self.names[var.index()])),
                Head::Symbol(symbol) => self.symbol(symbol),
                Head::Atom(_) => self.store.adopt(term, head),
            };
            Ok(self.store.apply(head, args))
        })
    }

    fn guard(&mut self, guard: &Guard) -> Result<GuardShape> {
        Ok(match guard {
            Guard::Member(var) => GuardShape::Member(self.store.variable(self.names[var.index()])),
            Guard::Is {
                var,
                class,
                negated,
            } => {
                let mut listed = Vec::new();
                for &symbol in class.symbols().unwrap_or_default() {
                    let head = self.symbol(symbol);
                    listed.push(self.store.leaf(head));
                }
                listed.sort();
                GuardShape::Is {
                    variable: self.store.variable(self.names[var.index()]),
                    class: class.name(),
                    listed,
                    negated: *negated,
                }
            }
            Guard::Compare {
                left,
                relation,
                right,
            } => GuardShape::Compare {
                sides: [self.term(left)?, self.term(right)?],
                relation: *relation,
            },
        })
    }
}

impl Shape {
    /// The rule has the symbols of `source`, and its i-th variable gets the number `names[i]`.
    fn new(
        rule: &Rule,
        source: &Signature,
        names: &[usize],
        store: &mut Store<'_>,
    ) -> Result<Self> {
        let mut translation = Translation {
            source,
            names,
            store,
        };
        let guards = rule.guards.iter().map(|guard| translation.guard(guard));
        let mut guards = guards.collect::<Result<Vec<_>>>()?;
        guards.sort();
        guards.dedup();
        Ok(Self {
            kind: rule.kind,
            left: translation.term(&rule.left)?,
            right: translation.term(&rule.right)?,
            guards,
        })
    }
}
