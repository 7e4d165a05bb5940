//! URIs and paths, and the files as the editor has them.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use canonry::{Error, Files, Limits, Source};
use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::file::File;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b':')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_')
    .remove(b'~');

/// What messages call a document: its path, or else the end of its URI, as for `untitled:Untitled-1`.
pub fn name_of_uri(uri: &Uri) -> String {
    let uri = percent_decode_str(uri.as_ref()).decode_utf8_lossy();
    let Some(path) = uri.strip_prefix("file://") else {
        return uri.rsplit('/').next().unwrap_or_default().to_owned();
    };
    match path.strip_prefix("localhost").unwrap_or(path) {
        // A path with a drive is written `/c:/...`, and one on another machine `server/...`.
        path if cfg!(windows) && path.starts_with('/') => path[1..].to_owned(),
        path if cfg!(windows) => format!("//{path}"),
        path => path.to_owned(),
    }
}

pub fn of_uri(uri: &Uri) -> PathBuf {
    resolved(name_of_uri(uri).as_ref())
}

pub fn to_uri(path: &Path) -> Uri {
    let path = path.to_string_lossy();
    let path = match cfg!(windows) {
        true => format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/")),
        false => path.into_owned(),
    };
    format!("file://{}", utf8_percent_encode(&path, ESCAPED)).into()
}

/// One path for all the ways to name a file, which need not have been saved yet.
pub fn resolved(path: &Path) -> PathBuf {
    let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    let absolute = || std::path::absolute(path).ok();
    let found = path.canonicalize().ok().or_else(unsaved).or_else(absolute);
    found.unwrap_or_else(|| path.to_owned())
}

/// The editor's documents, in front of the disk.
#[derive(Clone, Debug)]
pub struct OpenFiles(Arc<[Arc<File>]>);

impl OpenFiles {
    pub fn new<'f>(files: impl Iterator<Item = &'f Arc<File>>) -> Self {
        Self(files.cloned().collect())
    }

    pub fn find(&self, path: &Path) -> Option<&Arc<File>> {
        let path = resolved(path);
        self.0.iter().find(|file| file.path == path)
    }
}

impl Files for OpenFiles {
    fn has_file(&self, path: &Path) -> bool {
        self.find(path).is_some() || path.is_file()
    }

    fn read(&self, path: &Path, limits: &Limits) -> canonry::Result<Source> {
        let name = path.display().to_string();
        if let Some(file) = self.find(path) {
            return Ok(Source::new(name, file.written()));
        }
        // Reading a pipe or a device could wait for ever, or take the editor's messages.
        if path.exists() && !path.is_file() {
            let source = io::Error::other("this is not a regular file");
            return Err(Error::Io { path: name, source });
        }
        Source::read(path, limits)
    }
}
