//! The folders in which the command keeps files of its own, by the XDG convention.

use std::path::PathBuf;

/// For what the user would miss, such as the history of the REPL.
pub fn state() -> Option<PathBuf> {
    under("XDG_STATE_HOME", ".local/state")
}

/// For what can be made again.
pub fn cache() -> Option<PathBuf> {
    under("XDG_CACHE_HOME", ".cache")
}

fn under(variable: &str, in_home: &str) -> Option<PathBuf> {
    let base = match std::env::var_os(variable).filter(|base| !base.is_empty()) {
        Some(base) => PathBuf::from(base),
        None => std::env::home_dir()?.join(in_home),
    };
    let folder = std::path::absolute(base.join("canonry")).ok()?;
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder)
}
