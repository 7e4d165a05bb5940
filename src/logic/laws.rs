//! The laws of the orderings and of unification, on seeded random terms.

use fastrand::Rng;

use super::order::TermOrder;
use super::unify::{Substitution, matches, unify};
use crate::term::{Head, Operator, Signature, Store, Symbol, TermId, Var};
use crate::words::{Letter, WordOrder};

const A: Symbol = Symbol(0);
const B: Symbol = Symbol(1);
const F: Symbol = Symbol(2);
const G: Symbol = Symbol(3);
const H: Symbol = Symbol(4);
const VARIABLES: u32 = 2;
/// The number of terms, of which every pair and every triple is tried.
const SAMPLE: usize = 50;

fn signature() -> Signature {
    let mut signature = Signature::default();
    for (name, arity) in [("a", 0), ("b", 0), ("f", 1), ("g", 1), ("h", 2)] {
        signature.add(Operator::new(name, arity));
    }
    signature
}

/// The signature with each combination of laws for its binary operator.
fn signatures_with_laws() -> [Signature; 3] {
    [(true, true), (true, false), (false, true)].map(|(assoc, comm)| {
        let mut signature = signature();
        signature[H].assoc = assoc;
        signature[H].comm = comm;
        signature
    })
}

fn term(store: &mut Store<'_>, random: &mut Rng, depth: usize) -> TermId {
    if depth == 0 || random.u8(..4) == 0 {
        return match random.u32(..VARIABLES + 2) {
            0 => store.leaf(A),
            1 => store.leaf(B),
            number => store.variable(number as usize - 2),
        };
    }
    let symbol = [F, G, H, H][random.usize(..4)];
    let args: Vec<TermId> = (0..store.signature[symbol].arity)
        .map(|_| term(store, random, depth - 1))
        .collect();
    store.apply(symbol, &args)
}

fn terms(store: &mut Store<'_>, random: &mut Rng, depth: usize) -> Vec<TermId> {
    (0..SAMPLE).map(|_| term(store, random, depth)).collect()
}

fn substitution(values: [TermId; VARIABLES as usize]) -> Substitution {
    let mut substitution = Substitution::default();
    for (var, value) in (0..).map(Var).zip(values) {
        substitution.bind(var, value);
    }
    substitution
}

/// An element, a proper part of it, and its images in some contexts or under some substitutions.
/// The images of all elements are listed in the same order.
struct Specimen<T> {
    whole: T,
    parts: Vec<T>,
    images: Vec<T>,
}

/// Irreflexive, transitive, above proper parts, and kept by the images.
fn assert_simplification_order<T>(sample: &[Specimen<T>], greater: impl Fn(&T, &T) -> bool) {
    let mut comparable = 0;
    for s in sample {
        assert!(!greater(&s.whole, &s.whole), "irreflexive");
        for part in &s.parts {
            assert!(greater(&s.whole, part), "subterm property");
        }
        for t in sample.iter().filter(|t| greater(&s.whole, &t.whole)) {
            comparable += 1;
            for (image_s, image_t) in s.images.iter().zip(&t.images) {
                assert!(greater(image_s, image_t), "monotone and stable");
            }
            for u in sample.iter().filter(|u| greater(&t.whole, &u.whole)) {
                assert!(greater(&s.whole, &u.whole), "transitive");
            }
        }
    }
    assert!(comparable > sample.len());
}

fn specimens(
    store: &mut Store<'_>,
    random: &mut Rng,
    substitutions: usize,
) -> Vec<Specimen<TermId>> {
    let other = term(store, random, 2);
    let substitutions: Vec<Substitution> = (0..substitutions)
        .map(|_| substitution([term(store, random, 2), term(store, random, 2)]))
        .collect();
    let mut specimens = Vec::new();
    for whole in terms(store, random, 3) {
        let mut images = vec![
            store.apply(F, &[whole]),
            store.apply(H, &[whole, other]),
            store.apply(H, &[other, whole]),
        ];
        images.extend(substitutions.iter().map(|each| each.apply(store, whole)));
        specimens.push(Specimen {
            whole,
            parts: store.preorder(whole).skip(1).collect(),
            images,
        });
    }
    specimens
}

#[test]
fn lpo_and_kbo_are_simplification_orders() {
    let signature = signature();
    for seed in 0..10 {
        let mut random = Rng::with_seed(seed);
        let mut store = Store::new(&signature);
        let sample = specimens(&mut store, &mut random, 4);
        let mut precedence: Vec<Head> = signature.symbols().map(Head::from).collect();
        random.shuffle(&mut precedence);
        let arity = |head| signature.operator(head).unwrap().arity;
        let lightest = |head| match arity(head) {
            0 => 1,
            1 => u64::from(head != precedence[0]),
            _ => 0,
        };
        let weights = precedence
            .iter()
            .map(|&head| (head, lightest(head) + random.u64(..2)))
            .collect();
        let lpo = TermOrder {
            precedence,
            ..TermOrder::default()
        };
        let mirrored = TermOrder {
            mirrored: vec![H.into()],
            ..lpo.clone()
        };
        let kbo = TermOrder {
            weights: Some(weights),
            ..lpo.clone()
        };
        for order in [lpo, mirrored, kbo] {
            assert!(order.is_admissible(arity));
            assert_simplification_order(&sample, |&s, &t| order.greater(&store, s, t));
        }
    }
}

#[test]
fn the_orders_are_simplification_orders_modulo_laws() {
    for signature in signatures_with_laws() {
        for seed in 0..8 {
            let mut random = Rng::with_seed(seed);
            let mut store = Store::new(&signature);
            let sample = specimens(&mut store, &mut random, 4);
            let mut precedence: Vec<Head> = signature.symbols().map(Head::from).collect();
            random.shuffle(&mut precedence);
            let weights = precedence
                .iter()
                .map(|&head| (head, random.u64(1..3)))
                .collect();
            for weights in [None, Some(weights)] {
                let order = TermOrder {
                    precedence: precedence.clone(),
                    weights,
                    ..TermOrder::default()
                };
                assert_simplification_order(&sample, |&s, &t| order.greater(&store, s, t));
            }
        }
    }
}

#[test]
fn kbo_with_opaque_symbols_is_a_simplification_order() {
    let signature = signature();
    for seed in 0..10 {
        let mut random = Rng::with_seed(seed);
        let mut store = Store::new(&signature);
        let sample = specimens(&mut store, &mut random, 4);
        let mut precedence: Vec<Head> = signature.symbols().map(Head::from).collect();
        random.shuffle(&mut precedence);
        let order = TermOrder {
            precedence,
            weights: Some(Default::default()),
            opaque: [F, G][..random.usize(1..=2)]
                .iter()
                .map(|&symbol| symbol.into())
                .collect(),
            ..TermOrder::default()
        };
        assert_simplification_order(&sample, |&s, &t| order.greater(&store, s, t));
    }
}

/// It is total, and so cannot be stable under substitution.
#[test]
fn the_order_of_the_store_is_total_and_monotone() {
    let signature = signature();
    let mut store = Store::new(&signature);
    let sample = specimens(&mut store, &mut Rng::with_seed(0), 0);
    assert_simplification_order(&sample, |&s, &t| store.compare(s, t).is_gt());
    for s in sample.iter().map(|specimen| specimen.whole) {
        for t in sample.iter().map(|specimen| specimen.whole) {
            assert_eq!(store.compare(s, t), store.compare(t, s).reverse());
            assert_eq!(store.compare(s, t).is_eq(), s == t);
        }
    }
}

#[test]
fn the_word_orders_are_total_simplification_orders() {
    let mut random = Rng::with_seed(0);
    let mut sample = Vec::new();
    for _ in 0..2 * SAMPLE {
        let whole: Vec<Letter> = (0..random.usize(..7))
            .map(|_| random.u8(..3).into())
            .collect();
        let without = |place: usize| [&whole[..place], &whole[place + 1..]].concat();
        let beside = |letter| {
            [
                [&[letter], &whole[..]].concat(),
                [&whole[..], &[letter]].concat(),
            ]
        };
        sample.push(Specimen {
            parts: (0..whole.len()).map(without).collect(),
            images: (0..3).flat_map(beside).collect(),
            whole,
        });
    }
    for order in WordOrder::ALL {
        assert_simplification_order(&sample, |u, v| order.compare(u, v).is_gt());
        for u in sample.iter().map(|specimen| &specimen.whole) {
            for v in sample.iter().map(|specimen| &specimen.whole) {
                assert_eq!(order.compare(u, v), order.compare(v, u).reverse());
                assert_eq!(order.compare(u, v).is_eq(), u == v);
            }
        }
    }
}

/// Every substitution whose values are among `values`.
fn substitutions(values: &[TermId]) -> Vec<Substitution> {
    let with = |&x| values.iter().map(move |&y| substitution([x, y]));
    values.iter().flat_map(with).collect()
}

#[test]
fn matching_agrees_with_brute_force() {
    let signature = signature();
    let mut store = Store::new(&signature);
    let mut random = Rng::with_seed(0);
    let patterns = terms(&mut store, &mut random, 2);
    for subject in terms(&mut store, &mut random, 3) {
        let candidates = substitutions(&store.postorder(subject));
        for &pattern in &patterns {
            let exists = candidates
                .iter()
                .any(|candidate| candidate.apply(&mut store, pattern) == subject);
            let image = matches(&store, pattern, subject).map(|m| m.apply(&mut store, pattern));
            assert_eq!(image, exists.then_some(subject));
        }
    }
}

#[test]
fn a_unifier_is_sound_symmetric_and_most_general() {
    let signature = signature();
    let mut store = Store::new(&signature);
    let mut random = Rng::with_seed(0);
    let sample = terms(&mut store, &mut random, 2);
    let candidates = substitutions(&terms(&mut store, &mut random, 1)[..12]);
    let variables = [store.variable(0), store.variable(1)];
    // A substitution is known by what it makes of this term.
    let both = store.apply(H, &variables);
    let mut instances = 0;
    for &s in &sample {
        for &t in &sample {
            let unifier = unify(&store, s, t);
            assert_eq!(unifier.is_some(), unify(&store, t, s).is_some());
            if let Some(unifier) = &unifier {
                assert_eq!(
                    unifier.resolve(&mut store, s),
                    unifier.resolve(&mut store, t)
                );
            }
            for candidate in &candidates {
                if candidate.apply(&mut store, s) == candidate.apply(&mut store, t) {
                    let general = unifier.as_ref().unwrap().resolve(&mut store, both);
                    let special = candidate.apply(&mut store, both);
                    assert!(matches(&store, general, special).is_some());
                    instances += usize::from(s != t);
                }
            }
        }
    }
    assert!(instances > SAMPLE);
}

/// Whether some values of its variables, among `values`, make one term of another.
fn is_instance(store: &mut Store<'_>, general: TermId, special: TermId, values: &[TermId]) -> bool {
    let Some(&var) = super::unify::variables(store, &[general]).first() else {
        return general == special;
    };
    store.size(general) <= store.size(special)
        && values.iter().any(|&value| {
            let narrower = Substitution::of(var, value).apply(store, general);
            is_instance(store, narrower, special, values)
        })
}

#[test]
fn unifiers_modulo_laws_are_sound_and_cover_what_brute_force_finds() {
    let limits = crate::Limits::default();
    let budget = crate::limits::Budget::new(&limits);
    for mut signature in signatures_with_laws() {
        let tuple = signature.add(Operator::new("tuple", 2));
        let mut store = Store::new(&signature);
        let sample = terms(&mut store, &mut Rng::with_seed(0), 2);
        // These are closed under parts, so every value that a match needs is among them.
        let [a, b] = [A, B].map(|constant| store.leaf(constant));
        let mut values = vec![a, b, store.apply(F, &[a])];
        values.extend([[a, a], [a, b], [b, a], [b, b]].map(|args| store.apply(H, &args)));
        let variables = [store.variable(0), store.variable(1)];
        let both = store.apply(tuple, &variables);
        let mut covered = 0;
        for (&s, &t) in sample
            .iter()
            .flat_map(|s| sample.iter().map(move |t| (s, t)))
        {
            let answer =
                super::unify::unifiers(&mut store, [s, t], &Default::default(), &budget).unwrap();
            assert!(answer.is_complete || !signature[H].comm);
            for unifier in &answer.found {
                assert_eq!(
                    unifier.resolve(&mut store, s),
                    unifier.resolve(&mut store, t)
                );
            }
            for candidate in substitutions(&values).iter().filter(|_| answer.is_complete) {
                if candidate.apply(&mut store, s) == candidate.apply(&mut store, t) {
                    let special = candidate.apply(&mut store, both);
                    assert!(answer.found.iter().any(|unifier| {
                        let general = unifier.resolve(&mut store, both);
                        is_instance(&mut store, general, special, &values)
                    }));
                    covered += usize::from(s != t);
                }
            }
        }
        assert!(covered > SAMPLE);
    }
}
