//! Where `--output` and `--certificate` write. A file is replaced in one step, and a stream is added to.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use canonry::{Error, Uncertified};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::report::{Failure, Outcome, note, to_stderr};

/// Linux follows this many symbolic links, and a longer chain is taken for a loop.
const MOST_LINKS: usize = 40;

pub struct Output<'a> {
    /// The path as the user wrote it, for messages.
    path: &'a Path,
    target: Target,
}

enum Target {
    /// A regular file, which need not exist yet, at the end of any links.
    File(PathBuf),
    /// Standard output or error under another name. Opening it anew would lose its position.
    Standard(File),
    /// A device, a pipe, or a descriptor that the shell opened.
    Stream,
}

impl<'a> Output<'a> {
    /// Tries the path before the work starts, so that a bad one costs no time.
    pub fn open(path: &'a Path) -> Outcome<Self> {
        let target = Target::of(path).map_err(|source| file_error(path, source))?;
        Ok(Self { path, target })
    }

    pub fn write(self, text: &str) -> Outcome<()> {
        let written = match self.target {
            Target::File(file) => replace(&file, text),
            Target::Standard(mut stream) => return Ok(stream.write_all(text.as_bytes())?),
            Target::Stream => append(self.path, text),
        };
        written.map_err(|source| file_error(self.path, source))
    }

    /// Writes a certificate, or else a note that says why there is none. Gives what `--json` says of it.
    pub fn write_certificate(self, certificate: Result<&str, &Uncertified>) -> Outcome<Value> {
        let why = match certificate {
            Ok(text) => {
                return self
                    .write(text)
                    .map(|()| json!({"written": true, "reason": null}));
            }
            Err(why) => why,
        };
        to_stderr(&note(&format!("no certificate was written: {why}")));
        if matches!(&self.target, Target::File(file) if file.exists()) {
            let path = self.path.display();
            to_stderr(&note(&format!(
                "{path} is left as it was, and is not about this run"
            )));
        }
        Ok(json!({"written": false, "reason": why.to_string()}))
    }
}

impl Target {
    fn of(path: &Path) -> io::Result<Self> {
        if path.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        if let Some(stream) = standard_stream(path) {
            return Ok(Self::Standard(stream));
        }
        if path.exists() && !path.is_file() {
            return Ok(Self::Stream);
        }
        let mut file = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let folder = folder_of(&file).canonicalize()?;
            if lists_descriptors(&folder) {
                file.metadata()?;
                return Ok(Self::Stream);
            }
            if !file.is_symlink() {
                // This draft is only a trial. One kept during the work would outlive a signal.
                draft_beside(&file)?;
                return Ok(Self::File(file));
            }
            file = folder.join(file.read_link()?);
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

fn lists_descriptors(folder: &Path) -> bool {
    folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
}

/// Standard output or standard error, if it writes to the file at `path`.
#[cfg(unix)]
fn standard_stream(path: &Path) -> Option<File> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    let wanted = path.metadata().ok()?;
    for descriptor in [io::stdout().as_fd(), io::stderr().as_fd()] {
        let stream = File::from(descriptor.try_clone_to_owned().ok()?);
        let found = stream.metadata().ok()?;
        if found.dev() == wanted.dev() && found.ino() == wanted.ino() {
            return Some(stream);
        }
    }
    None
}

#[cfg(not(unix))]
fn standard_stream(_: &Path) -> Option<File> {
    None
}

fn draft_beside(file: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .make_in(folder_of(file), |draft| File::create_new(draft))
        // The draft's random name would only confuse the message.
        .map_err(|error| error.kind().into())
}

fn replace(file: &Path, text: &str) -> io::Result<()> {
    let mut draft = draft_beside(file)?;
    if let Ok(existing) = file.metadata() {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.write_all(text.as_bytes())?;
    draft.as_file().sync_all()?;
    draft.persist(file)?;
    Ok(())
}

fn append(stream: &Path, text: &str) -> io::Result<()> {
    let mut stream = OpenOptions::new().append(true).open(stream)?;
    stream.write_all(text.as_bytes())
}

fn file_error(path: &Path, source: io::Error) -> Box<Failure> {
    let path = path.display().to_string();
    Error::Io { path, source }.into()
}
