//! `--watch`: runs a command again whenever one of its files changes.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use canonry::Theory;

use super::options::Options;
use super::report::{Outcome, note, to_stderr};

const POLL: Duration = Duration::from_millis(100);

/// Contents, not times: editors save in many ways, and some within one tick of the clock.
fn contents(files: &BTreeSet<PathBuf>) -> Vec<Option<Vec<u8>>> {
    files
        .iter()
        .map(|file| file.is_file().then(|| std::fs::read(file).ok()).flatten())
        .collect()
}

/// Runs `command` once or, if `watching`, until Ctrl-C.
pub fn run(
    options: &Options,
    name: &str,
    watching: bool,
    command: impl Fn(&Theory) -> Outcome,
) -> Outcome {
    if !watching {
        return command(&options.load(name)?);
    }
    let mut files: BTreeSet<PathBuf> = options
        .rules
        .iter()
        .chain(&options.input)
        .cloned()
        .chain([name.into()])
        .collect();
    loop {
        let before = (files.clone(), contents(&files));
        let theory = options.load(name);
        match &theory {
            Ok(theory) => files.extend(theory.files().iter().cloned()),
            Err(failure) => files.extend(failure.file().map(PathBuf::from)),
        }
        // A save during the run must count as a change, so the contents are those from before it.
        let mut seen = if before.0 == files {
            before.1
        } else {
            contents(&files)
        };
        match theory.and_then(|theory| command(&theory)) {
            Err(failure) if failure.is_closed_pipe() => return Err(failure),
            Err(failure) => failure.print(),
            Ok(_) => {}
        }
        to_stderr(&note("watching for changes; Ctrl-C ends"));
        // Wait for a change, and then for the writing to stop.
        let mut changed = false;
        loop {
            std::thread::sleep(POLL);
            let now = contents(&files);
            if changed && now == seen {
                break;
            }
            changed = changed || now != seen;
            seen = now;
        }
        to_stderr("\n");
    }
}
