//! A document at one moment, with its imports as the editor then had them.

use std::ops::Range as Span;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use canonry::{Engine, Error, Limits, Loader, Place, Source, Theory};
use gen_lsp_types::CodeAction;

use super::file::File;
use super::paths::OpenFiles;

/// The file is loaded once more for each error, and the user mends the first few first.
const MOST_ERRORS: usize = 6;
/// The statements that declare nothing, so that leaving one out causes no error in another.
const EQUATIONS: [&str; 3] = ["rule", "identity", "example"];

#[derive(Clone)]
pub struct Settings {
    pub limits: Limits,
    /// The time for each question after a pause; `None` for no limit.
    pub question_time: Option<Duration>,
    pub engine: Engine,
}

pub struct Snapshot {
    pub file: Arc<File>,
    pub version: i32,
    /// Its limits have this snapshot's interrupt.
    pub settings: Settings,
    /// The rule that joins a fork, once the search has found one.
    pub fix: OnceLock<CodeAction>,
    interrupt: Arc<AtomicBool>,
    open_files: OpenFiles,
    imports: OnceLock<Imports>,
    loaded: OnceLock<Loaded>,
}

/// A file that the document imports, itself or through others.
pub struct Import {
    pub file: Arc<File>,
    /// The document's statement that leads to it.
    pub through: Span<usize>,
}

impl Import {
    pub fn is_bundled(&self) -> bool {
        is_bundled(self.file.source.name())
    }
}

pub fn is_bundled(name: &str) -> bool {
    Theory::bundled().any(|(bundled, _)| bundled == name)
}

#[derive(Default)]
struct Imports {
    found: Vec<Import>,
    /// Some import was not found, and so any new file may be the one.
    is_incomplete: bool,
}

pub struct Loaded {
    /// If there are errors, it lacks the statements that have them.
    pub theory: Option<Theory>,
    pub errors: Vec<Error>,
}

impl Snapshot {
    pub fn new(
        file: Arc<File>,
        version: i32,
        open_files: OpenFiles,
        settings: &Settings,
    ) -> Arc<Self> {
        let interrupt = Arc::new(AtomicBool::new(false));
        let mut settings = settings.clone();
        settings.limits.interrupt = Some(Arc::clone(&interrupt));
        Arc::new(Self {
            file,
            version,
            settings,
            fix: OnceLock::new(),
            interrupt,
            open_files,
            imports: OnceLock::new(),
            loaded: OnceLock::new(),
        })
    }

    pub fn cancel(&self) {
        self.interrupt.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    fn loader(&self) -> Loader {
        let loader = Loader::new().limits(self.settings.limits.clone());
        loader.files(self.open_files.clone())
    }

    /// The theory that the document would hold with another text.
    pub fn load(&self, text: &str) -> canonry::Result<Theory> {
        self.loader()
            .load_source(Source::new(self.file.source.name(), text))
    }

    /// The theory, for a job that has only so much time.
    pub fn theory_within(&self, time: Option<Duration>) -> Option<Theory> {
        let mut limits = self.settings.limits.clone();
        limits.time = time;
        Some(self.loaded().theory.as_ref()?.with_limits(limits))
    }

    pub fn loaded(&self) -> &Loaded {
        self.loaded.get_or_init(|| self.load_around_errors())
    }

    /// The library stops at the first error. So the statement at fault is blanked and the text is
    /// loaded again, which finds the next error, and in the end a theory for hover and completion.
    fn load_around_errors(&self) -> Loaded {
        let mut blanked: Option<String> = None;
        let mut errors = Vec::new();
        // Once a declaration is missing, further errors may only be its consequences.
        let mut has_all_declarations = true;
        for _ in 0..MOST_ERRORS {
            let error = match self.load(blanked.as_deref().unwrap_or(self.file.written())) {
                Ok(theory) => {
                    let theory = Some(theory);
                    return Loaded { theory, errors };
                }
                Err(error) => error,
            };
            let statement = place_of(&error)
                .filter(|place| place.file == self.file.source.name())
                .and_then(|place| self.file.statement_at(self.file.span_of_place(place).start));
            if has_all_declarations {
                errors.push(error);
            }
            let Some(statement) = statement.filter(|_| !self.is_cancelled()) else {
                break;
            };
            has_all_declarations &= statement
                .keyword
                .is_some_and(|word| EQUATIONS.contains(&word));
            let blank = |byte| if byte == b'\n' { '\n' } else { ' ' };
            let blanks = String::from_iter(self.file.text(&statement.span).bytes().map(blank));
            let text = blanked.get_or_insert_with(|| self.file.source.text().to_owned());
            text.replace_range(statement.span.clone(), &blanks);
        }
        Loaded {
            theory: None,
            errors,
        }
    }

    /// The theory that an `import` in `importer` names.
    pub fn imported(&self, importer: &File, name: &str) -> Option<File> {
        let source = self.loader().imported(&importer.source, name).ok()?;
        let name = source.name().to_owned();
        Some(match self.open_files.find(name.as_ref()) {
            Some(open) if !is_bundled(&name) => {
                File::new(name, open.written().to_owned(), Some(open.uri.clone()))
            }
            _ => File::new(name, source.text().to_owned(), None),
        })
    }

    pub fn imports(&self) -> &[Import] {
        let imports = self.imports.get_or_init(|| {
            let mut imports = Imports::default();
            self.gather_imports(&self.file, None, &mut imports, self.settings.limits.imports);
            imports
        });
        &imports.found
    }

    /// Goes depth first as the loader does, so that both know a file by the same name.
    fn gather_imports(
        &self,
        importer: &File,
        through: Option<&Span<usize>>,
        imports: &mut Imports,
        depth: u64,
    ) {
        let statements = importer.outline().statements.iter();
        for statement in statements.filter(|statement| statement.keyword == Some("import")) {
            let name = statement
                .name
                .as_ref()
                .map_or("", |name| importer.text(name));
            let Some(file) = self.imported(importer, name).filter(|_| depth > 0) else {
                imports.is_incomplete = true;
                continue;
            };
            if imports
                .found
                .iter()
                .any(|known| known.file.path == file.path)
            {
                continue;
            }
            let through = through.unwrap_or(&statement.span);
            let file = Arc::new(file);
            imports.found.push(Import {
                file: Arc::clone(&file),
                through: through.clone(),
            });
            self.gather_imports(&file, Some(through), imports, depth - 1);
        }
    }

    /// It does not wait for the imports to be known.
    pub fn may_import(&self, path: &Path) -> bool {
        self.imports.get().is_none_or(|imports| {
            imports.is_incomplete || imports.found.iter().any(|import| import.file.path == path)
        })
    }

    /// The import that the library knows by this name.
    pub fn import_named(&self, name: &str) -> Option<&Import> {
        self.imports()
            .iter()
            .find(|import| import.file.source.name() == name)
    }
}

pub fn place_of(error: &Error) -> Option<&Place> {
    match error {
        Error::Input(error) => error.place.as_ref(),
        _ => None,
    }
}

/// The file and the line in an origin such as `a.rules:3`.
pub fn split_origin(origin: &str) -> (&str, usize) {
    let (file, line) = origin.rsplit_once(':').unwrap_or_default();
    (file, line.parse().unwrap_or(1))
}
