//! From names and files to a [`Theory`]: finding them, telling their formats, and following imports.

mod bundled;
mod files;
pub(crate) mod shape;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

pub use files::Files;

use crate::error::{Error, Result};
use crate::format::rules::{Settings, Statement, statements};
use crate::format::{self, Format};
use crate::limits::{Limit, Limits};
use crate::text::Source;
use crate::theory::{Draft, Theory};

/// Loads a theory with changes: other parameters, more rules, fewer rules.
///
/// ```
/// # use canonry::{Loader, Source};
/// let theory = Loader::new()
///     .set("arity", "3")
///     .rules(Source::new("mine.rules", "rule forget: $w a3 => $w"))
///     .without("contract")
///     .load("higman")?;
/// assert_eq!(theory.rule_names(), ["extract", "forget"]);
/// # Ok::<(), canonry::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    settings: Vec<(String, String)>,
    additions: Vec<Source>,
    removals: Vec<String>,
    limits: Limits,
    /// `None` for the disk.
    files: Option<Arc<dyn Files>>,
}

impl Loader {
    /// A loader that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a parameter a value.
    pub fn set(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.push((name.into(), value.into()));
        self
    }

    /// Adds a rule file. It takes the theory's syntax, and its rules come after the theory's.
    pub fn rules(mut self, source: Source) -> Self {
        self.additions.push(source);
        self
    }

    /// Leaves out the rules of this name.
    pub fn without(mut self, rule: impl Into<String>) -> Self {
        self.removals.push(rule.into());
        self
    }

    /// Sets the limits for loading, and for every job on the theory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Reads files and imports from `files`, in place of the disk.
    pub fn files(mut self, files: impl Files + 'static) -> Self {
        self.files = Some(Arc::new(files));
        self
    }

    /// The bundled theory or the file that `import NAME` means in the file `importer`.
    pub fn imported(&self, importer: &Source, name: &str) -> Result<Source> {
        let (source, _) = self.find(name, folder_of(importer))?;
        Ok(source)
    }

    /// The text that an import in `folder` means, and its path if it is no bundled theory.
    fn find(&self, name: &str, folder: &Path) -> Result<(Source, Option<PathBuf>)> {
        if let Some(text) = bundled::find(name) {
            return Ok((Source::new(name, text), None));
        }
        let path = self.theory_path(name, folder)?;
        Ok((self.read(&path)?, Some(path)))
    }

    /// The file that an import means, if it is no bundled theory.
    fn theory_path(&self, name: &str, folder: &Path) -> Result<PathBuf> {
        let exact = folder.join(name);
        for path in [exact.clone(), folder.join(format!("{name}.rules"))] {
            if self.chosen_files().has_file(&path) {
                return Ok(path);
            }
        }
        if name.contains('.') || exact.is_dir() {
            // A file is meant, and reading it will say what is wrong.
            return Ok(exact);
        }
        let bundled = Theory::bundled().map(|(name, _)| name);
        Err(Error::unknown("theory", name, bundled))
    }

    fn read(&self, path: &Path) -> Result<Source> {
        self.chosen_files().read(path, &self.limits)
    }

    fn chosen_files(&self) -> &dyn Files {
        self.files.as_deref().unwrap_or(&files::Disk)
    }

    /// The theory that stands in place of a name, if one does.
    fn pasted(&self, name: &str) -> Option<Source> {
        let source = Source::new("<theory>", name);
        let is_theory = matches!(
            Format::of(&source),
            Format::Presentation | Format::Gap | Format::Trs
        );
        let is_file = || {
            let path = self.theory_path(name, Path::new(""));
            path.is_ok_and(|path| self.chosen_files().has_file(&path) || path.is_dir())
        };
        (is_theory && !is_file()).then_some(source)
    }

    /// Loads a bundled theory, or a file: a rule file, a REC specification, an ARI or TRS problem, a
    /// KBMAG record, or a presentation in angle brackets or in GAP. If no file has this name, it may be
    /// the text of a presentation or of a TRS problem, and the theory is then called `<theory>`.
    pub fn load(&self, name: &str) -> Result<Theory> {
        if let Some(source) = self.pasted(name) {
            self.limits.allow(Limit::Input, name.len() as u64)?;
            return self.load_source(source);
        }
        let mut gathered = Gathered::new(self);
        gathered.import(name, Path::new(""))?;
        self.build(name, gathered)
    }

    /// Loads a theory from text in any of those formats. Imports are relative to the source's name.
    pub fn load_source(&self, source: Source) -> Result<Theory> {
        let name = source.name().to_owned();
        let mut gathered = Gathered::new(self);
        gathered.add(source)?;
        self.build(&name, gathered)
    }

    fn build(&self, name: &str, mut gathered: Gathered<'_>) -> Result<Theory> {
        self.additions
            .iter()
            .try_for_each(|source| gathered.add(source.clone()))?;
        let Gathered {
            statements,
            foreign,
            files,
            ..
        } = gathered;
        let settings = Settings {
            values: &self.settings,
            removals: &self.removals,
            limits: &self.limits,
        };
        let mut theory = settings.elaborate(name, &statements, foreign)?;
        theory.files = files;
        Ok(theory)
    }
}

impl Theory {
    /// Loads a bundled theory by name, or a file, with default parameters. See [`Loader`] for more.
    pub fn load(name: &str) -> Result<Self> {
        Loader::new().load(name)
    }

    /// A theory with more rules, which come after these. [`Loader::rules`] does so while loading.
    ///
    /// ```
    /// # use canonry::{Source, Theory};
    /// let braids = Source::new("mine.rules", "rule braid: b*a*b => a*b*a");
    /// let theory = Theory::load("involution")?.with_added_rules(braids)?;
    /// assert_eq!(theory.rule_names(), ["cancel", "self-inverse", "braid"]);
    /// # Ok::<(), canonry::Error>(())
    /// ```
    pub fn with_added_rules(&self, source: Source) -> Result<Self> {
        let own = Source::new("<theory>", self.to_rule_file()?);
        let loader = Loader::new().limits(self.limits.clone()).rules(source);
        let mut theory = loader.load_source(own)?;
        theory.name.clone_from(&self.name);
        Ok(theory)
    }

    /// The name and the rule file of each bundled theory.
    pub fn bundled() -> impl Iterator<Item = (&'static str, &'static str)> {
        bundled::THEORIES.iter().copied()
    }
}

#[derive(Clone, Copy)]
enum Import {
    Reading,
    Done,
}

fn folder_of(source: &Source) -> &Path {
    Path::new(source.name()).parent().unwrap_or(Path::new(""))
}

/// The REC import `Name` is the file `Name.rec` or `name.rec` beside its importer.
fn specification_path(importer: &Source, name: &str) -> PathBuf {
    let beside = |name: &str| Path::new(importer.name()).with_file_name(format!("{name}.rec"));
    let exact = beside(name);
    if exact.exists() {
        exact
    } else {
        beside(&name.to_lowercase())
    }
}

/// A TPTP include is relative to the root of the library: some folder above the file, or `$TPTP`.
fn include_path(importer: &Source, name: &str) -> PathBuf {
    let file = std::path::absolute(importer.name()).unwrap_or_default();
    let roots = file
        .ancestors()
        .skip(1)
        .map(Path::to_owned)
        .chain(std::env::var_os("TPTP").map(PathBuf::from));
    let found = roots
        .map(|root| root.join(name))
        .find(|path| path.is_file());
    found.unwrap_or_else(|| Path::new(importer.name()).with_file_name(name))
}

/// The statements of a theory's files, those of an import before those of its importer.
struct Gathered<'a> {
    loader: &'a Loader,
    statements: Vec<Statement>,
    /// A file in another format, which the rule files extend.
    foreign: Option<Draft>,
    imports: IndexMap<String, Import>,
    depth: u64,
    files: Vec<PathBuf>,
}

impl<'a> Gathered<'a> {
    fn new(loader: &'a Loader) -> Self {
        Self {
            loader,
            statements: Vec::new(),
            foreign: None,
            imports: IndexMap::new(),
            depth: 0,
            files: Vec::new(),
        }
    }

    fn import(&mut self, name: &str, folder: &Path) -> Result<()> {
        let (source, path) = self.loader.find(name, folder)?;
        let key = match path {
            None => name.to_owned(),
            Some(path) => {
                let canonical = path.canonicalize().unwrap_or_else(|_| path.clone());
                self.files.push(path);
                canonical.display().to_string()
            }
        };
        match self.imports.get(&key) {
            Some(Import::Reading) => {
                return Err(Error::invalid(format!("`{name}` imports itself")));
            }
            Some(Import::Done) => return Ok(()),
            None => self.loader.limits.allow(Limit::Imports, self.depth)?,
        }
        let (index, _) = self.imports.insert_full(key, Import::Reading);
        crate::limits::deeper(|| self.add(source))?;
        self.imports[index] = Import::Done;
        Ok(())
    }

    fn add(&mut self, source: Source) -> Result<()> {
        let format = Format::of(&source);
        if format != Format::Rules {
            if self.foreign.is_some() {
                return Err(Error::unsupported(format!(
                    "{}: a theory can hold only one file that is not a rule file",
                    source.name()
                )));
            }
            let loader = self.loader;
            let mut seen = FxHashSet::from_iter([PathBuf::from(source.name())]);
            let mut import = |importer: &Source, name: &str| {
                let path = match format {
                    Format::Tptp => include_path(importer, name),
                    _ => specification_path(importer, name),
                };
                if !seen.insert(path.clone()) {
                    return Ok(None);
                }
                let imported = loader.read(&path)?;
                self.files.push(path);
                Ok(Some(imported))
            };
            self.foreign = Some(format::read(format, &source, &mut import, &loader.limits)?);
            return Ok(());
        }
        let folder = folder_of(&source).to_owned();
        let own = statements(source)?;
        self.depth += 1;
        for statement in &own {
            let Some((name, span)) = statement.import() else {
                continue;
            };
            self.import(name, &folder).map_err(|error| match error {
                Error::Io { .. } => {
                    statement.locate(Error::invalid(format!("cannot import {error}")).at(span))
                }
                _ => statement.locate(error.at(span)),
            })?;
        }
        self.depth -= 1;
        // The examples of an import need not hold once the importer has added rules.
        let is_import = self.depth > 0;
        self.statements.extend(
            own.into_iter()
                .filter(|statement| !is_import || !statement.is_example()),
        );
        Ok(())
    }
}
