//! Every fast path against the naive rewriter, on random terms and on random rules.

mod bags;
mod numbers;

use fastrand::Rng;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::direct::FastPath;
use super::{Engine, Normalizer};
use crate::limits::Budget;
use crate::notation::Builder;
use crate::proof::naive;
use crate::term::{Store, TermId};
use crate::{Loader, Source, Style, Theory};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn inline(text: &str) -> Theory {
    Loader::new()
        .load_source(Source::new("test.rules", text))
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Every term that one step anywhere leads to.
fn reducts(theory: &Theory, store: &mut Store<'_>, term: TermId) -> Vec<TermId> {
    let rules = theory.rules().unwrap();
    let budget = Budget::new(&theory.limits);
    let mut found: Vec<TermId> = rules
        .iter()
        .flat_map(|rule| naive::rewrites(store, rules, rule, term, &budget).unwrap())
        .collect();
    for (index, arg) in store.args(term).to_vec().into_iter().enumerate() {
        for reduct in reducts(theory, store, arg) {
            found.push(store.replace_at(term, &[index], reduct));
        }
    }
    found
}

/// Both engines reach what rewriting at random does; that is a fixed point; and it reads back from its text.
fn assert_canonical(theory: &Theory, text: &str, random: &mut Rng) {
    let mut store = Store::new(&theory.signature);
    let load = |store: &mut Store<'_>, term: &crate::Term| {
        store.import(
            &theory
                .spell(theory.tree(term).unwrap(), &theory.limits)
                .unwrap(),
        )
    };
    let input = theory.parse(text).unwrap();
    let mut expected = load(&mut store, &input);
    while let Some(next) = random.choice(reducts(theory, &mut store, expected)) {
        expected = next;
    }
    for engine in [Engine::Direct, Engine::EGraph] {
        let mut normalizer = Normalizer::new(theory, engine).unwrap();
        let form = normalizer.normalize(&input).unwrap().term;
        assert_eq!(load(&mut store, &form), expected, "{engine:?} on {text}");
        assert_eq!(
            load(&mut store, &normalizer.normalize(&form).unwrap().term),
            expected
        );
        for (style, term) in [Style::Text, Style::Utf8]
            .into_iter()
            .flat_map(|style| [(style, &form), (style, &input)])
        {
            let printed = theory.show(theory.tree(term).unwrap(), &[], style).unwrap();
            assert_eq!(
                load(&mut store, &theory.parse(&printed).unwrap()),
                load(&mut store, term),
                "{printed}"
            );
        }
    }
}

fn higman_word(random: &mut Rng, arity: usize, depth: usize) -> String {
    match random.u8(..4) {
        _ if depth == 0 => format!("x{}", random.u8(1..3)),
        0 => {
            (0..arity)
                .map(|_| higman_word(random, arity, depth - 1) + " ")
                .collect::<String>()
                + "L"
        }
        1 => {
            let word = higman_word(random, arity, depth - 1);
            (1..=arity)
                .map(|index| format!("{word} a{index} "))
                .collect::<String>()
                + "L"
        }
        _ => format!(
            "{} a{}",
            higman_word(random, arity, depth - 1),
            random.usize(1..=arity)
        ),
    }
}

fn group_word(random: &mut Rng, letters: &str, depth: usize) -> String {
    let inner = |random: &mut Rng| group_word(random, letters, depth - 1);
    match random.u8(..8) {
        _ if depth == 0 => random
            .choice(letters.chars().collect::<Vec<_>>())
            .unwrap()
            .to_string(),
        0 => format!("({})^{}", inner(random), random.i8(-2..3)),
        1 => format!("({})^({})", inner(random), inner(random)),
        2 => format!("{}/({})", inner(random), inner(random)),
        3 if depth == 1 => format!("[{}, {}]", inner(random), inner(random)),
        choice => format!(
            "{}{}{}",
            inner(random),
            ["*", "", " "][usize::from(choice % 3)],
            inner(random)
        ),
    }
}

fn tree(random: &mut Rng, symbols: &[(&str, usize)], depth: usize) -> String {
    let fitting: Vec<_> = symbols
        .iter()
        .filter(|symbol| depth > 0 || symbol.1 == 0)
        .collect();
    let (name, arity) = **random.choice(&fitting).unwrap();
    let args: Vec<String> = (0..arity)
        .map(|_| tree(random, symbols, depth - 1))
        .collect();
    if arity == 0 {
        name.to_owned()
    } else {
        format!("{name}({})", args.join(", "))
    }
}

/// Rules that terminate, since a right side calls only earlier functions, but overlap freely.
fn random_program(random: &mut Rng) -> String {
    let functions = [("f", 1), ("g", 2), ("h", 3)];
    let data = [("s", 1), ("p", 2), ("a", 0), ("b", 0)];
    let mut text = String::new();
    for _ in 0..10 {
        let index = random.usize(..3);
        let patterns = [
            &data[..],
            &[("$x", 0), ("$y", 0), ("$z", 0), ("$x", 0), ("f", 1)],
        ]
        .concat();
        let args: Vec<String> = (0..=index)
            .map(|_| {
                let depth = random.usize(..3);
                tree(random, &patterns, depth)
            })
            .collect();
        let bound = ["$x", "$y", "$z"]
            .into_iter()
            .filter(|name| args.concat().contains(name))
            .map(|name| (name, 0));
        let usable: Vec<_> = data
            .into_iter()
            .chain(bound)
            .chain(functions[..index].iter().copied())
            .collect();
        text += &format!(
            "rule r: {}({}) => {}",
            functions[index].0,
            args.join(", "),
            tree(random, &usable, 3)
        );
        for word in [" if", ","].into_iter().take(random.usize(..3)) {
            text += &format!(
                "{word} {} {} {}",
                tree(random, &usable, 1),
                ["=", "!="][random.usize(..2)],
                tree(random, &usable, 1)
            );
        }
        text.push('\n');
    }
    text + "op f/1\nop g/2\nop h/3\n"
}

/// Whether rules that replace some members of a sum by `c` lead from `input` to the sum `form`.
///
/// The members are normalized first, as in the engines. Those that `form` still has are set aside,
/// which keeps the search through the orders of steps small.
fn sum_reaches(
    stepper: &super::stepper::Stepper<'_>,
    store: &mut Store<'_>,
    input: TermId,
    form: TermId,
    budget: &Budget<'_>,
) -> bool {
    let add = store.head(input);
    let mut members = store.args(input).to_vec();
    for member in &mut members {
        *member = stepper.normalize(store, *member, budget).unwrap();
    }
    let c = store.import(&stepper.rules[0].right);
    let input = store.apply(add, &members);
    let mut consumed = store.members(add, &input).to_vec();
    let mut made = Vec::new();
    for &member in store.members(add, &form) {
        if member == c {
            made.push(member);
        } else if let Some(index) = consumed.iter().position(|&other| other == member) {
            consumed.remove(index);
        } else {
            return false;
        }
    }
    if consumed.is_empty() || made.is_empty() {
        return consumed == made;
    }
    let goal = store.join(add, &made);
    let mut pending = vec![store.join(add, &consumed)];
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(sum) = pending.pop() {
        if sum == goal {
            return true;
        }
        if !seen.insert(sum) {
            continue;
        }
        let steps = stepper.steps(store, sum, usize::MAX, budget).unwrap();
        pending.extend(steps.iter().map(|step| step.after));
    }
    false
}

/// Runs a rule that loops for a fixed amount of work, and tells whether it was translated.
#[cfg(feature = "native")]
fn is_translated(arity: usize, limits: &crate::Limits) -> bool {
    let variables: Vec<String> = (0..arity).map(|index| format!("$x{index}")).collect();
    let variables = variables.join(", ");
    let theory = inline(&format!("rule r: f({variables}) => f({variables})"));
    let term = theory
        .read(&format!("f({})", vec!["a"; arity].join(", ")))
        .unwrap();
    let mut normalizer = Normalizer::new(&theory, Engine::Direct).unwrap();
    let whole = Budget::new(limits);
    let budget = whole.portion(20_000);
    assert!(normalizer.reduce(&term, &budget).is_err());
    let Some(FastPath::Terms(machine)) = &normalizer.fast_path else {
        panic!("the rules are plain")
    };
    machine.has_native_code()
}

#[test]
#[cfg(feature = "native")]
fn only_what_fits_the_limits_is_translated() {
    let ample = crate::Limits {
        time: None,
        ..Default::default()
    };
    let tight = crate::Limits {
        memory: 2 << 20,
        ..ample.clone()
    };
    assert!(is_translated(2, &tight));
    assert!(is_translated(200, &ample));
    assert!(!is_translated(200, &tight));
}

const ABELIAN: &str = "op add/2 assoc comm
    rule zero: add($x, o) => $x
    rule cancel: add($x, neg($x)) => o
    rule twice: neg(neg($x)) => $x
    rule of-zero: neg(o) => o
    rule of-sum: neg(add($x, $y)) => add(neg($x), neg($y))";

const LISTS: &str = "op cat/2 assoc\nop max/2 comm
    rule left: cat(nil, $x) => $x
    rule right: cat($x, nil) => $x
    rule reverse: rev(cat($x, $y)) => cat(rev($y), rev($x))
    rule letter: rev($x) => $x if constant($x)
    rule twice: rev(rev($x)) => $x
    rule same: max($x, $x) => $x
    rule through: rev(max($x, $y)) => max(rev($x), rev($y))";

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn higman_words_have_one_form(seed: u64, arity in 2..5_usize) {
        let random = &mut Rng::with_seed(seed);
        let theory = Loader::new().set("arity", arity.to_string()).set("alphabet", "2").load("higman").unwrap();
        assert_canonical(&theory, &higman_word(random, arity, 4), random);
    }

    #[test]
    fn group_words_have_one_form(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        for (name, letters, depth) in [("involution", "abc", 3), ("free-group", "ab", 3), ("grigorchuk", "abcd", 2), ("pc/s4", "abcd", 2)] {
            assert_canonical(&Theory::load(name).unwrap(), &group_word(random, letters, depth), random);
        }
    }

    #[test]
    fn terms_modulo_laws_have_one_form(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let sums = [("add", 2), ("add", 2), ("neg", 1), ("a", 0), ("b", 0), ("o", 0)];
        assert_canonical(&inline(ABELIAN), &tree(random, &sums, 3), random);
        let lists = [("cat", 2), ("cat", 2), ("rev", 1), ("max", 2), ("a", 0), ("b", 0), ("nil", 0)];
        assert_canonical(&inline(LISTS), &tree(random, &lists, 3), random);
        let logic = [("and", 2), ("xor", 2), ("not", 1), ("p", 0), ("q", 0), ("true", 0), ("false", 0)];
        assert_canonical(&inline(include_str!("../../examples/boolean-ring.rules")), &tree(random, &logic, 2), random);
    }

    #[test]
    fn the_machine_follows_the_order_of_rules(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let theory = inline(&random_program(random));
let mut store = Store::new(&theory.signature);
let budget = Budget::new(&theory.limits);
        let mut engines = [Engine::Direct, Engine::Direct, Engine::EGraph].map(|engine| Normalizer::new(&theory, engine).unwrap());
        let Some(FastPath::Terms(machine)) = &mut engines[0].fast_path else { panic!("the rules are plain") };
        machine.translate(|symbol| seed % 2 == 0 || symbol % 2 == 0);
        prop_assert_eq!(machine.has_native_code(), cfg!(feature = "native"));
        for _ in 0..20 {
            let symbols = [("f", 1), ("g", 2), ("h", 3), ("s", 1), ("p", 2), ("other", 1), ("a", 0), ("b", 0), ("a", 0), ("new", 0)];
            let term = theory.parse(&tree(random, &symbols, 3)).unwrap();
            let input = store.import(theory.tree(&term).unwrap());
            let expected = naive::normalize(&mut store, theory.rules().unwrap(), input, &budget).unwrap();
            for engine in &mut engines {
                prop_assert_eq!(store.import(theory.tree(&engine.normalize(&term).unwrap().term).unwrap()), expected);
            }
        }
    }

    /// Large sums go through the hash join. Whatever order it takes, the rules must lead to its answer, and no redex may be left.
    #[test]
    fn the_join_leaves_no_redex(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let lefts = [
            "add($x, neg($x))", "add($x, $x, $x)", "add(e($x, $y), e($y, $x))", "add(e($x, $y), e($y, $z), e($z, $x))",
            "add(a, b, b)", "add(neg($x), e($x, $y)) if $x != $y", "add(e($x, a), $x) if member($x)", "add(neg(add($x, $y)), e($x, $z))",
        ];
        let rule = |left: &str| format!("rule r: {}\n", if left.contains(" if") { left.replace(" if", " => c if") } else { format!("{left} => c") });
        let theory = inline(&format!("op add/2 assoc comm\n{}{}", rule(random.choice(lefts).unwrap()), rule(random.choice(lefts).unwrap())));
        let budget = Budget::new(&theory.limits);
        let symbols = [("neg", 1), ("e", 2), ("add", 2), ("a", 0), ("b", 0), ("c", 0), ("d", 0)];
        let members: Vec<String> = (0..40).map(|_| tree(random, &symbols, 2)).collect();
        let term = theory.parse(&format!("add({})", members.join(", "))).unwrap();
        let form = Normalizer::new(&theory, Engine::Direct).unwrap().normalize(&term).unwrap().term;
let mut store = Store::new(&theory.signature);
let stepper = super::stepper::Stepper::new(&theory.signature, theory.rules().unwrap()).unwrap();
        let form = store.import(theory.tree(&form).unwrap());
        prop_assert!(stepper.steps(&mut store, form, 1, &budget).unwrap().is_empty());
        let input = store.import(theory.tree(&term).unwrap());
        prop_assert!(sum_reaches(&stepper, &mut store, input, form, &budget));
    }

    #[test]
    fn the_word_automaton_takes_the_steps_of_the_reducer(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let word = |random: &mut Rng, length: usize| (0..length).map(|_| random.char('a'..='c')).collect::<String>();
        let rule = |random: &mut Rng| {
            let length = random.usize(2..6);
            let shorter = random.usize(..length);
            format!("rule r: {} => {} 1\n", word(random, length), word(random, shorter))
        };
        let theory = inline(&format!("monoid a b c\n{}", (0..8).map(|_| rule(random)).collect::<String>()));
let text = word(random, 1_500);
let mut direct = Normalizer::new(&theory, Engine::Direct).unwrap();
        let general = Normalizer::new(&theory, Engine::EGraph).unwrap().normalize(&theory.parse(&text).unwrap()).unwrap().term;
        let print = |term| theory.print(&term, Style::Text).unwrap();
        let general = print(general);
        prop_assert_eq!(&print(direct.normalize(&theory.parse(&text).unwrap()).unwrap().term), &general);
        prop_assert_eq!(&print(direct.normalize_text(&text).unwrap().term), &general);
    }
}

proptest! {
    #![proptest_config(seeded(3_000))]

    #[test]
    fn plain_syllables_collect_as_their_terms_do(text in "(\\(?[a-d](\\^[0-3]|\\^)?\\)?(\\*|\\*|\\*|\\*\\*|)){0,3}\\(?[a-d]\\)?") {
        static S4: std::sync::LazyLock<Theory> = std::sync::LazyLock::new(|| Theory::load("pc/s4").unwrap());
        let mut normalizer = Normalizer::new(&S4, Engine::Direct).unwrap();
        let print = |form: super::Canonical| S4.print(&form.term, Style::Text).unwrap();
        let slow = S4.parse(&text).and_then(|term| normalizer.normalize(&term)).ok().map(print);
        prop_assert_eq!(normalizer.normalize_text(&text).ok().map(print), slow, "{}", text);
    }

    #[test] fn fast_lanes_read_what_the_grammars_do(higman in "(x|x1|x2|x9|a1|a2|a|L|\\^2| | | |0){1,12}", group in "(a|b|a|b|g1|g12|C|1|\\*|\\*|/|\\^|\\^2|\\^-1|\\(|\\)|Comm\\(|,| |\\.){1,10}", vcsn in "(a|b|a|Z|\\+|<2>|<1|>|\\*|\\(|\\)|!| ){1,10}") { static THEORIES: std::sync::LazyLock<[Theory; 4]> =
            std::sync::LazyLock::new(|| ["syntax higman\nparam alphabet = 2", "generators a b C", "generators a g1 g12\nmonoid b", "syntax vcsn\nparam weights = z"].map(inline));
        for (theory, text) in THEORIES.iter().zip([&higman, &group, &group, &vcsn]) {
            let [fast, slow] = [true, false].map(|fast_lanes| {
                let mut builder = Builder::new(&theory.signature, &theory.limits, None);
                builder.fast_lanes = fast_lanes;
                builder.read(&*theory.syntax, text).and_then(|term| theory.write(&*theory.spell(&term, &theory.limits)?, Style::Text)).ok()
            });
            prop_assert_eq!(fast, slow, "{}", text);
        }
    }

    #[test]
    fn plain_infix_tokens_are_those_of_the_grammar(text in "(x|y1|2|17|f\\(|\\(|\\)|,|\\+|-|\\*|/|\\^|>|\\.|_|'|é|²| | ){1,8}") {
        static RING: std::sync::LazyLock<Theory> = std::sync::LazyLock::new(|| Theory::load("ring").unwrap());
        let [fast, slow] = [true, false].map(|fast_lanes| {
            let mut builder = Builder::new(&RING.signature, &RING.limits, None);
            builder.fast_lanes = fast_lanes;
            let term = builder.read(&*RING.syntax, &text);
            let shown = term.and_then(|term| RING.show(&term, &[], Style::Text));
            shown.map_err(|error| (error.to_string(), error.span()))
        });
        prop_assert_eq!(fast, slow, "{}", text);
    }
}
