//! Where a [`Loader`](super::Loader) finds files.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::path::Path;

use crate::error::Result;
use crate::limits::Limits;
use crate::text::Source;

/// The files that theories and their imports are read from. An editor has texts that the disk lacks.
pub trait Files: Debug + Send + Sync + RefUnwindSafe {
    /// Whether the path names something other than a folder.
    fn has_file(&self, path: &Path) -> bool;

    /// The text of a file. Its name must be `path`, as the file's own imports are relative to that.
    fn read(&self, path: &Path, limits: &Limits) -> Result<Source>;
}

#[derive(Debug)]
pub(super) struct Disk;

impl Files for Disk {
    fn has_file(&self, path: &Path) -> bool {
        path.exists() && !path.is_dir()
    }

    fn read(&self, path: &Path, limits: &Limits) -> Result<Source> {
        Source::read(path, limits)
    }
}
