//! Workloads with associative operators, of shapes other than polynomials.

use fastrand::Rng;

pub struct Workload {
    pub name: &'static str,
    pub rules: String,
    pub term: String,
}

/// A peer's parser finds a product of two numerals easier than a tall one.
const COUNTING: &str = "rule plus: plus(z, $y) => $y
rule plus: plus(s($x), $y) => s(plus($x, $y))
rule times: times(z, $y) => z
rule times: times(s($x), $y) => plus($y, times($x, $y))
rule same: same($x, $x) => yes
";

fn numeral(number: usize) -> String {
    format!("{}z{}", "s(".repeat(number), ")".repeat(number))
}

fn square(root: usize) -> String {
    format!("times({0}, {0})", numeral(root))
}

fn flat(op: &str, members: impl Iterator<Item = String>) -> String {
    let mut members: Vec<String> = members.collect();
    while members.len() > 1 {
        let group = |ten: &[String]| match ten {
            [only] => only.clone(),
            _ => format!("{op}({})", ten.join(", ")),
        };
        members = members.chunks(10).map(group).collect();
    }
    members.concat()
}

fn key(number: usize) -> String {
    (0..16).fold("z".to_owned(), |inner, bit| {
        format!("{}({inner})", ["l", "r"][number >> bit & 1])
    })
}

pub fn map(keys: usize, root: usize) -> Workload {
    Workload {
        name: "reading and writing a map",
        rules: format!(
            "op map/2 assoc comm\n{COUNTING}\
             rule get: get(map(at($k, $v), $m), $k) => $v\n\
             rule put: put(map(at($k, $v), $m), $k, $w) => map(at($k, $w), $m)\n\
             rule walk: walk(z, $k, $m) => $k\n\
             rule walk: walk(s($n), $k, $m) => walk($n, get($m, $k), put($m, $k, get($m, get($m, $k))))\n"
        ),
        term: format!(
            "walk({}, k0, {})",
            square(root),
            flat(
                "map",
                (0..keys).map(|index| format!("at(k{index}, k{})", (index + 7) % keys))
            )
        ),
    }
}

pub fn all() -> Vec<Workload> {
    let mut random = Rng::with_seed(8);
    let path = |nodes: usize| (0..nodes).map(|from| format!("e(n{from}, n{})", from + 1));
    let letters: Vec<String> = (0..1_000_000)
        .map(|_| {
            format!(
                "{}({})",
                ["l", "r"][random.usize(..2)],
                random.char('a'..='c')
            )
        })
        .collect();
    vec![
        map(5_000, 400),
        Workload {
            name: "a set that grows by one member at a time",
            rules: format!(
                "op set/2 assoc comm\n{COUNTING}\
                 rule once: set($x, $x) => $x\n\
                 rule next: next(z) => r(z)\nrule next: next(l($x)) => r($x)\nrule next: next(r($x)) => l(next($x))\n\
                 rule fill: fill(z, $k, $s) => has({}, $s)\n\
                 rule fill: fill(s($n), $k, $s) => fill($n, next($k), set($s, $k, next($k)))\n\
                 rule has: has($x, set($x, $s)) => yes\n",
                key(0)
            ),
            term: format!("fill({}, {}, empty)", square(300), key(0)),
        },
        Workload {
            name: "a Petri net of producers and consumers",
            rules: format!(
                "op net/2 assoc comm\n{COUNTING}\
                 rule produce: net(job(s($n)), slot) => net(job($n), item)\n\
                 rule pack: net(item, item, idle) => net(busy, slot, slot)\n\
                 rule ship: net(busy, sent($n)) => net(idle, sent(s($n)))\n\
                 rule end: done(net(job(z), $rest)) => yes\n"
            ),
            term: format!(
                "done(net(job({}), sent(z), idle, idle, {}))",
                square(700),
                flat("net", (0..200).map(|_| "slot".to_owned()))
            ),
        },
        Workload {
            name: "contracting a path of a graph",
            rules: "op graph/2 assoc comm\nrule join: graph(e($x, $y), e($y, $z)) => e($x, $z)\n"
                .to_owned(),
            term: {
                let mut edges: Vec<String> = path(3_000).collect();
                random.shuffle(&mut edges);
                flat("graph", edges.into_iter())
            },
        },
        Workload {
            name: "looking up in an association list",
            rules: format!(
                "op list/2 assoc\n{COUNTING}\
                 rule get: get(list($a, at($k, $v), $b), $k) => $v\n\
                 rule walk: walk(z, $k, $m) => $k\n\
                 rule walk: walk(s($n), $k, $m) => walk($n, get($m, $k), $m)\n"
            ),
            term: format!(
                "walk({}, k0, list(first, {}, last))",
                square(150),
                flat(
                    "list",
                    (0..500).map(|index| format!("at(k{index}, k{})", (index + 7) % 500))
                )
            ),
        },
        Workload {
            name: "a rule with a variable on a word of 10^6 letters",
            rules: "op word/2 assoc\n\
                    rule turn: word(l($x), r($x)) => word(r($x), m)\n\
                    rule drop: word(m, l($x)) => l($x)\n\
                    rule end: done($w) => yes\n"
                .to_owned(),
            term: format!("done({})", flat("word", letters.into_iter())),
        },
    ]
}
