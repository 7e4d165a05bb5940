//! The examples of the README, the manual and `--help` do what they say.
//!
//! A block marked `console` is run by `sh`: a line that starts with `$ ` is a command, and the lines
//! after it are what it prints, with `...` for any lines. A block marked `rules NAME` is saved under that name.
//! docs/architecture.md lists what runs the other kinds of block.

#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{Scratch, rewrite};

/// A folder with the examples in it.
fn workplace() -> Scratch {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(
        Path::new("examples").canonicalize().unwrap(),
        scratch.0.path().join("examples"),
    )
    .unwrap();
    scratch
}

fn shell(scratch: &Scratch, line: &str) -> (bool, String) {
    let folder = Path::new(env!("CARGO_BIN_EXE_rewrite")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .args(["-c", &format!("exec 2>&1; {line}")])
        .env("PATH", path)
        .current_dir(scratch.0.path())
        .output()
        .unwrap();
    (
        output.status.success(),
        String::from_utf8(output.stdout).unwrap(),
    )
}

fn fits(expected: &[&str], actual: &[&str]) -> bool {
    match expected {
        [] => actual.is_empty(),
        ["...", rest @ ..] => (0..=actual.len()).any(|skipped| fits(rest, &actual[skipped..])),
        [line, rest @ ..] => {
            actual
                .first()
                .is_some_and(|first| first.trim_end() == *line)
                && fits(rest, &actual[1..])
        }
    }
}

fn pages() -> Vec<PathBuf> {
    let files = std::fs::read_dir("docs")
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = files.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    pages.chain(["README.md".into()]).collect()
}

/// What each block is marked as, and its lines.
fn blocks(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let blocks = text.split("```").skip(1).step_by(2);
    blocks.filter_map(|block| block.split_once('\n'))
}

#[test]
fn the_pages_are_true() {
    let mut commands = 0;
    let mut faults = String::new();
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let scratch = workplace();
        for (info, body) in blocks(&text) {
            let is_run = match info.split_once(' ') {
                Some(("rules", name)) => {
                    scratch.file(name, body);
                    false
                }
                Some(("console", program)) => shell(&scratch, &format!("command -v {program}")).0,
                _ => info == "console",
            };
            for example in format!("\n{body}").split("\n$ ").skip(1).filter(|_| is_run) {
                let lines: Vec<&str> = example.lines().collect();
                let (_, actual) = shell(&scratch, lines[0]);
                commands += 1;
                if !fits(&lines[1..], &actual.lines().collect::<Vec<_>>()) {
                    faults += &format!("{}:\n$ {}\n{actual}\n", page.display(), lines[0]);
                }
            }
        }
    }
    assert!(
        faults.is_empty() && commands > 50,
        "{commands} commands\n{faults}"
    );
}

#[test]
fn no_block_escapes_the_tests() {
    let doctested = std::fs::read_to_string("src/lib.rs").unwrap();
    let editors = std::fs::read_to_string("python/tests/test_editors.py").unwrap();
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for (index, (info, body)) in blocks(&text).enumerate() {
            let is_covered = match info.split_once(' ').unwrap_or((info, "")) {
                ("console", _) => body.starts_with("$ "),
                ("rules", name) => blocks(&text)
                    .skip(index + 1)
                    .any(|(_, later)| later.contains(name)),
                ("pycon" | "python", "") => true,
                ("rust,test_harness", "") => doctested.contains(page.to_str().unwrap()),
                ("sh", "") => body.contains("cargo ") || body.contains("ghc "),
                (_, editor) => {
                    page.ends_with("editor.md")
                        && editors.contains(&format!("{editor}\""))
                        && !editor.is_empty()
                }
            };
            assert!(
                is_covered,
                "{}: nothing runs this `{info}` block:\n{body}",
                page.display()
            );
        }
    }
}

#[test]
fn links_lead_somewhere() {
    let link = regex::Regex::new(r"\]\(([^):#]*)(?:#([^)]*))?\)").unwrap();
    let anchor_of = |heading: &str| {
        let words = heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose = String::from_iter(text.split("```").step_by(2));
        for found in link.captures_iter(&prose) {
            let target = match &found[1] {
                "" => page.clone(),
                file => page.with_file_name(file),
            };
            assert!(target.exists(), "{}: {}", page.display(), &found[0]);
            if let Some(anchor) = found.get(2) {
                let target = std::fs::read_to_string(target).unwrap();
                let mut headings = target.lines().filter(|line| line.starts_with('#'));
                let exists = headings.any(|heading| anchor_of(heading) == anchor.as_str());
                assert!(exists, "{}: {}", page.display(), &found[0]);
            }
        }
    }
}

#[test]
fn each_command_has_an_example_that_runs() {
    let scratch = workplace();
    let mut pending = vec![Vec::new()];
    let mut seen = 0;
    while let Some(path) = pending.pop() {
        let help = rewrite(
            &[path.iter().map(String::as_str).collect(), vec!["--help"]].concat(),
            "",
        )
        .out;
        let example = help
            .split_once("Example:\n")
            .unwrap_or_else(|| panic!("{path:?} has no example"))
            .1;
        let (succeeded, output) = shell(&scratch, example);
        assert!(succeeded && !output.is_empty(), "{example}{output}");
        let commands = help
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .take_while(|line| !line.is_empty());
        let names = commands
            .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
            .filter(|name| !["", "help"].contains(name));
        pending.extend(names.map(|name| [&path[..], &[name.to_owned()]].concat()));
        seen += 1;
    }
    assert!(seen > 20);
}
