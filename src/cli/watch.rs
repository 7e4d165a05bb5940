//! `--watch`: runs a command again whenever one of its files changes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use canonry::Theory;
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

use super::options::Options;
use super::report::{Outcome, note, to_stderr};

/// Too short for a person to notice, and long enough for an editor to finish saving.
const SETTLING: Duration = Duration::from_millis(100);
/// Network drives and some containers send no events, so the files are also read this often.
const WITHOUT_EVENTS: Duration = Duration::from_secs(3);

/// Files are compared by their contents, since two saves can have the same modification time.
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

/// Sends on `bell` when one of the files may have been written. It watches their folders, because
/// an editor may save by putting a new file in the place of the old.
fn watcher(files: &BTreeSet<PathBuf>, bell: Sender<()>) -> Option<RecommendedWatcher> {
    let spellings = |file: &PathBuf| [std::path::absolute(file), file.canonicalize()];
    let paths: BTreeSet<PathBuf> = files.iter().flat_map(spellings).flatten().collect();
    let names: BTreeSet<_> = paths
        .iter()
        .filter_map(|path| Some(path.file_name()?.to_owned()))
        .collect();
    let is_watched =
        move |path: &PathBuf| path.file_name().is_some_and(|name| names.contains(name));
    let ring = move |event: notify::Result<Event>| {
        if event.is_ok_and(|event| !event.kind.is_access() && event.paths.iter().any(&is_watched)) {
            let _ = bell.send(());
        }
    };
    let mut watcher = notify::recommended_watcher(ring).ok()?;
    for folder in paths.iter().map(PathBuf::as_path).filter_map(Path::parent) {
        // A folder that does not exist yet is left to the slow reading.
        let _ = watcher.watch(folder, RecursiveMode::NonRecursive);
    }
    Some(watcher)
}

/// Waits for a change, and then for the writing to stop.
fn await_change(files: &BTreeSet<PathBuf>, seen: &[Option<Vec<u8>>]) {
    let (bell, rings) = channel();
    let _watcher = watcher(files, bell.clone());
    let mut now = contents(files);
    while now == seen {
        let _ = rings.recv_timeout(WITHOUT_EVENTS);
        now = contents(files);
    }
    loop {
        std::thread::sleep(SETTLING);
        let before = std::mem::replace(&mut now, contents(files));
        if before == now {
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
        await_change(&files, &seen);
        to_stderr("\n");
    }
}
