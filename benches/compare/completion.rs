//! Against KBMAG's `kbprog`, whole process against whole process.

use std::path::Path;

use canonry::{Loader, Source, Theory};

use crate::Result;
use crate::measure::{Bench, Run, files, stem};

/// A Coxeter group, from the edges of its diagram and their labels.
fn coxeter(rank: usize, edges: &[(usize, usize, usize)]) -> String {
    let label = |i, j| {
        edges
            .iter()
            .find(|edge| (edge.0, edge.1) == (i, j))
            .map_or(2, |edge| edge.2)
    };
    let relators: String = (0..rank)
        .flat_map(|j| (0..j).map(move |i| format!("relator (s{i}*s{j})^{}\n", label(i, j))))
        .collect();
    let involutions: String = (0..rank)
        .map(|i| format!("monoid s{i}\ninverse s{i} s{i}\n"))
        .collect();
    involutions + &relators
}

fn presentations() -> [(&'static str, String); 4] {
    let two = |relators: &[&str]| {
        "monoid a b B\ninverse a a\ninverse b B\n".to_owned()
            + &relators
                .iter()
                .map(|word| format!("relator {word}\n"))
                .collect::<String>()
    };
    [
        (
            "the Coxeter group E7",
            coxeter(
                7,
                &[
                    (0, 2, 3),
                    (1, 3, 3),
                    (2, 3, 3),
                    (3, 4, 3),
                    (4, 5, 3),
                    (5, 6, 3),
                ],
            ),
        ),
        (
            "the group (2,3,7;8), of order 10,752",
            two(&["b^3", "(a*b)^7", "[a, b]^8"]),
        ),
        ("PSL(2,29)", two(&["b^29", "(a*b)^3", "(b^4*a*b^15*a)^2"])),
        (
            "S8 on a transposition and a cycle",
            two(&[
                "b^8",
                "(a*b)^7",
                "[a, b]^3",
                "[a, b^2]^2",
                "[a, b^3]^2",
                "[a, b^4]^2",
            ]),
        ),
    ]
}

/// The equations of a record, whatever their order and spelling.
fn equations(record: &str) -> Option<Vec<String>> {
    let rules = Loader::new()
        .load_source(Source::new("record.rws", record))
        .ok()?
        .to_rule_file()
        .ok()?;
    let mut equations: Vec<String> = rules
        .lines()
        .filter_map(|line| Some(line.strip_prefix("rule equation: ")?.to_owned()))
        .collect();
    equations.sort();
    Some(equations)
}

fn race(bench: &mut Bench, kbprog: &Path, name: &str, record: &str, always: bool) -> Result {
    let file = bench.file("presentation", record)?;
    let ours = bench.rewrite(&["complete", &file, "--to", "rws"])?;
    let theirs = bench.peer(
        &[
            &kbprog.display().to_string(),
            "-me",
            "1000000",
            "-ms",
            "20000000",
            &file,
        ],
        |_| None,
    )?;
    let agree = |_: &Run| {
        std::fs::read_to_string(format!("{file}.kbprog")).is_ok_and(|theirs| {
            equations(&theirs).is_some_and(|theirs| Some(theirs) == equations(&ours.output))
        })
    };
    if always
        || theirs
            .as_ref()
            .is_some_and(|theirs| theirs.cpu.max(ours.cpu) > 0.03 || !agree(theirs))
    {
        bench.row(name, &ours, theirs.as_ref(), agree);
    }
    Ok(())
}

pub fn run(bench: &mut Bench, kbprog: &Path, folder: Option<&Path>) -> Result {
    bench.table("Completion", "kbprog");
    for (name, presentation) in presentations() {
        race(
            bench,
            kbprog,
            name,
            &Theory::load(&bench.file("presentation.rules", &presentation)?)?.to_rws()?,
            true,
        )?;
    }
    bench.median();
    if let Some(folder) = folder {
        bench.table("The KBMAG folder, where either takes over 0.03 s", "kbprog");
        files(folder, "rws")?.iter().try_for_each(|file| {
            race(
                bench,
                kbprog,
                &stem(file),
                &std::fs::read_to_string(file)?,
                false,
            )
        })?;
        bench.median();
    }
    Ok(())
}
