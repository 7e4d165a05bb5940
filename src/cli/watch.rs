//! `--watch`: runs a command again whenever one of its files changes.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use canonry::Theory;

use super::options::Options;
use super::report::{Outcome, note, to_stderr};

/// Too short for a person to notice, and long enough for an editor to finish saving.
const POLL: Duration = Duration::from_millis(100);

/// Contents, not times: editors save in many ways, and some within one tick of the clock.
fn contents(files: &BTreeSet<PathBuf>) -> Vec<Option<Vec<u8>>> {
    let read = |file: &PathBuf| {
        // Reading a pipe would use it up.
        if file.is_file() {
            std::fs::read(file).ok()
        } else {
            None
        }
    };
    files.iter().map(read).collect()
}

/// Waits for a change, and then for the writing to stop.
fn await_change(files: &BTreeSet<PathBuf>, mut seen: Vec<Option<Vec<u8>>>) {
    let mut changed = false;
    loop {
        std::thread::sleep(POLL);
        let now = contents(files);
        if now != seen {
            changed = true;
            seen = now;
        } else if changed {
            return;
        }
    }
}

/// Runs `command` until Ctrl-C.
pub fn run(options: &Options, name: &str, command: impl Fn(&Theory) -> Outcome) -> Outcome {
    let mut files: BTreeSet<PathBuf> = options
        .rules
        .iter()
        .chain(&options.input)
        .cloned()
        .chain([name.into()])
        .collect();
    loop {
        let known_files = files.len();
        let before = contents(&files);
        let theory = options.load(name);
        match &theory {
            Ok(theory) => files.extend(theory.files().iter().cloned()),
            Err(failure) => files.extend(failure.file().map(PathBuf::from)),
        }
        // A save during the run must count as a change, so the contents are those from before it.
        let seen = if files.len() == known_files {
            before
        } else {
            contents(&files)
        };
        match theory.and_then(|theory| command(&theory)) {
            Err(failure) if failure.is_closed_pipe() => return Err(failure),
            Err(failure) => failure.print(),
            Ok(_) => {}
        }
        to_stderr(&note("watching for changes; Ctrl-C ends"));
        await_change(&files, seen);
        to_stderr("\n");
    }
}
