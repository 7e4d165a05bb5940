//! Against the best of GAP 4's collectors, on products of random elements of polycyclic groups.

use std::fmt::Write;
use std::path::PathBuf;
use std::time::Instant;

use canonry::polycyclic::{Element, Group};
use canonry::{Style, Theory};

use crate::Result;
use crate::measure::{Bench, Run, stem};

const ELEMENTS: usize = 317;
/// Every ordered pair is multiplied, which makes about 100,000 products.
const PRODUCTS: usize = ELEMENTS * ELEMENTS;

/// A peer that ends before this share of its time is up has failed, and was not stopped.
const NEARLY_ALL: f64 = 0.9;

/// The upper unitriangular matrices of a size over a prime field.
fn unitriangular(size: usize, prime: usize) -> String {
    let entries: Vec<(usize, usize)> = (1..size)
        .flat_map(|above| (1..=size - above).map(move |row| (row, row + above)))
        .collect();
    let mut text = format!(
        "polycyclic{}\n",
        entries
            .iter()
            .map(|(i, j)| format!(" e{i}_{j}"))
            .collect::<String>()
    );
    for (index, &(i, j)) in entries.iter().enumerate() {
        let _ = writeln!(text, "relator e{i}_{j}^{prime}");
        for &(k, l) in entries[..index].iter().filter(|&&(k, l)| j == k || l == i) {
            let value = if j == k {
                format!("e{i}_{l}")
            } else {
                format!("e{k}_{j}^{}", prime - 1)
            };
            let _ = writeln!(text, "relator Comm(e{i}_{j}, e{k}_{l}) / ({value})");
        }
    }
    text
}

/// The Sylow 2-subgroup of the symmetric group on the leaves of a binary tree: one swap at each inner node.
fn iterated_wreath_product(depth: u32) -> String {
    let nodes = 1..1_usize << depth;
    let mut text = format!(
        "polycyclic{}\n",
        nodes
            .clone()
            .map(|node| format!(" t{node}"))
            .collect::<String>()
    );
    for node in nodes {
        let _ = writeln!(text, "relator t{node}^2");
        for up in 1..=node.ilog2() {
            let _ = writeln!(
                text,
                "relator t{node}^t{} / t{}",
                node >> up,
                node ^ (1 << (up - 1))
            );
        }
    }
    text
}

/// A GAP program that prints its time for the products, and a checksum of them.
fn gap_script(
    group: Group<'_>,
    names: &[&str],
    elements: &[Element],
    collector: &str,
) -> Result<String> {
    let orders = group.relative_orders();
    let mut script = format!(
        "F := FreeGroup(IsSyllableWordsFamily, {});; f := GeneratorsOfGroup(F);;\n",
        names.len()
    );
    let _ = writeln!(
        script,
        "word := v -> Product([1..Length(v)], i -> f[i]^v[i]);; c := {collector}(F, {orders:?});;"
    );
    for (i, name) in names.iter().enumerate() {
        let _ = writeln!(
            script,
            "SetPower(c, {}, word({:?}));",
            i + 1,
            group.element(&format!("{name}^{}", orders[i]))?.exponents()
        );
        for (j, later) in names.iter().enumerate().skip(i + 1) {
            let commutator = group.element(&format!("Comm({later}, {name})"))?;
            if commutator.leading_exponent() > 0 {
                let conjugate = group.element(&format!("{later}^{name}"))?;
                let (setter, value) = if collector == "SingleCollector" {
                    ("SetConjugate", conjugate)
                } else {
                    ("SetCommutator", commutator)
                };
                let _ = writeln!(
                    script,
                    "{setter}(c, {}, {}, word({:?}));",
                    j + 1,
                    i + 1,
                    value.exponents()
                );
            }
        }
    }
    let vectors: Vec<&[u32]> = elements.iter().map(Element::exponents).collect();
    let _ = write!(
        script,
        "g := GeneratorsOfGroup(GroupByRwsNC(c));; l := List({vectors:?}, v -> Product([1..Length(v)], i -> g[i]^v[i]));;\n\
         t := Runtime();; for x in l do for y in l do z := x * y; od; od; t := Runtime() - t;;\n\
         weigh := e -> Sum([2, 4 .. Length(e)], i -> e[i - 1] * e[i]);;\n\
         Print(t, \" \", Sum(l, x -> weigh(ExtRepOfObj(x * l[1]))), \"\\n\"); QUIT;\n"
    );
    Ok(script)
}

fn race(bench: &mut Bench, name: &str, file: &str) -> Result {
    let theory = Theory::load(file)?;
    let mut random = fastrand::Rng::with_seed(6);
    let group = Group::new(&theory)?;
    let names = Vec::from_iter(theory.symbols().skip(3).step_by(2));
    let mut element = |_| {
        group.element(
            &names
                .iter()
                .zip(group.relative_orders())
                .map(|(name, &order)| format!("{name}^{}", random.u32(..order)))
                .collect::<Vec<_>>()
                .join("*"),
        )
    };
    let elements = (0..ELEMENTS)
        .map(&mut element)
        .collect::<canonry::Result<Vec<_>>>()?;
    let start = Instant::now();
    let mut checksum = 0;
    for index in 0..PRODUCTS {
        let product = group.product(&elements[index / ELEMENTS], &elements[index % ELEMENTS])?;
        if index % ELEMENTS == 0 {
            for (&exponent, place) in product.exponents().iter().zip(1_u64..) {
                checksum += u64::from(exponent) * place;
            }
        }
    }
    let cpu = start.elapsed().as_secs_f64();
    let ours = Run {
        cpu,
        process: cpu,
        wall: cpu,
        memory: None,
        output: checksum.to_string(),
        succeeded: true,
    };
    let mut theirs = None::<Run>;
    let mut label = String::new();
    let is_p_group = group.central_weight(&elements[0]).is_ok();
    for collector in [
        "SingleCollector",
        "CombinatorialCollector",
        "DeepThoughtCollector",
    ]
    .into_iter()
    .take(if is_p_group { 3 } else { 1 })
    {
        let script = bench.file(
            "products.g",
            &gap_script(group, &names, &elements, collector)?,
        )?;
        let reported = |output: &str| {
            Some(output.split_whitespace().nth_back(1)?.parse::<f64>().ok()? / 1000.0)
        };
        let run = bench.peer(&["gap", "-q", "-A", "--quitonbreak", &script], reported)?;
        // Passing over a collector that merely failed would flatter the ratio.
        if run
            .as_ref()
            .is_some_and(|run| !run.succeeded && run.process < NEARLY_ALL * bench.patience as f64)
        {
            return Err(format!("GAP's {collector} failed on {name}").into());
        }
        if let Some(run) = run
            && run.succeeded
            && theirs.as_ref().is_none_or(|best| run.cpu < best.cpu)
        {
            label = format!(", {collector}");
            theirs = Some(Run {
                memory: None,
                ..run
            });
        }
    }
    bench.row(
        &format!("{name}{label}"),
        &ours,
        theirs.as_ref(),
        |theirs| theirs.output.split_whitespace().next_back() == Some(&ours.output),
    );
    let words = elements
        .iter()
        .map(|element| group.print(element, Style::Text))
        .collect::<canonry::Result<Vec<_>>>()?;
    let lines: String = (0..PRODUCTS)
        .map(|index| {
            format!(
                "({})*({})\n",
                words[index / ELEMENTS],
                words[index % ELEMENTS]
            )
        })
        .collect();
    let as_text = bench.rewrite(&[
        "normalize",
        file,
        "--input",
        &bench.file("products", &lines)?,
    ])?;
    let first = group.print(&group.product(&elements[0], &elements[0])?, Style::Text)?;
    bench.row(
        "the same, with our side reading and printing text",
        &as_text,
        theirs.as_ref(),
        |_| as_text.output.lines().next() == Some(&first),
    );
    Ok(())
}

pub fn run(bench: &mut Bench, more: &[PathBuf]) -> Result {
    bench.table(
        "Collection: 100,489 products, against GAP's quickest collector",
        "GAP",
    );
    for (name, presentation) in [
        ("unitriangular 9x9 over F5", unitriangular(9, 5)),
        ("Sylow 2-subgroup of S32", iterated_wreath_product(5)),
    ] {
        race(bench, name, &bench.file("group.rules", &presentation)?)?;
    }
    for file in more {
        race(bench, &stem(file), &file.display().to_string())?;
    }
    Ok(())
}
