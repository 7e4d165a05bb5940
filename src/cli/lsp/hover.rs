//! What a statement comes to: the forms of an example, or the rules of a family or a relation.

use std::time::Duration;

use canonry::outline::Statement;
use canonry::{Normalizer, Style, Term, Theory};
use gen_lsp_types::{Contents, Hover, HoverParams, MarkupContent, MarkupKind};

use super::snapshot::Snapshot;

/// A hover is a small window, which shows so many lines of so many characters.
const MOST_LINES: usize = 20;
const LONGEST_LINE: usize = 500;
/// The time for each form. Other requests wait meanwhile.
const FORM_TIME: Duration = Duration::from_millis(200);

pub fn at(snapshot: &Snapshot, params: HoverParams) -> Option<Hover> {
    let file = &snapshot.file;
    let offset = file.offset(params.text_document_position_params.position);
    let statement = file.statement_at(offset)?;
    let mut value = match statement.keyword? {
        "import" => opening_comment(snapshot, statement)?,
        "example" => forms(snapshot, &file.origin(statement))?,
        _ => rules(snapshot, &file.origin(statement))?,
    };
    if !snapshot.loaded().errors.is_empty() {
        value.push_str("\n\nThe statements that have errors are left out.");
    }
    Some(Hover {
        contents: Contents::MarkupContent(MarkupContent {
            kind: MarkupKind::Markdown,
            value,
        }),
        range: Some(file.range(&statement.span)),
    })
}

fn opening_comment(snapshot: &Snapshot, import: &Statement) -> Option<String> {
    let name = snapshot.file.text(import.name.as_ref()?);
    let imported = snapshot.imported(&snapshot.file, name)?;
    let lines = imported.source.text().lines();
    let comment = Vec::from_iter(
        lines
            .take_while(|line| line.starts_with('#'))
            .map(str::to_owned),
    );
    listing(&format!("`{name}` starts with:"), comment.len(), comment)
}

fn forms(snapshot: &Snapshot, origin: &str) -> Option<String> {
    let theory = snapshot.theory_within(Some(FORM_TIME))?;
    let mut normalizer = Normalizer::new(&theory, snapshot.settings.engine).ok()?;
    let terms = Vec::from_iter(theory.example_terms(origin));
    let mut lines = Vec::new();
    for term in terms.iter().take(MOST_LINES) {
        match equation(&theory, &mut normalizer, term) {
            Ok(line) => lines.push(line),
            Err(error) => {
                // The next term would most likely use up its time as well.
                lines.push(format!("# {error}"));
                break;
            }
        }
    }
    listing("Canonical forms:", terms.len(), lines)
}

fn equation(
    theory: &Theory,
    normalizer: &mut Normalizer<'_>,
    term: &Term,
) -> canonry::Result<String> {
    let form = normalizer.normalize(term)?;
    let mut line = format!(
        "{} => {}",
        theory.print(term, Style::Text)?,
        theory.print(&form.term, Style::Text)?
    );
    if let canonry::Status::Stopped(_) = form.status {
        line.push_str("  # saturation was stopped, so a smaller form may exist");
    }
    Ok(line)
}

fn rules(snapshot: &Snapshot, origin: &str) -> Option<String> {
    let theory = snapshot.loaded().theory.as_ref()?;
    let rules = Vec::from_iter(theory.loaded_rules().filter(|rule| rule.origin() == origin));
    let heading = match rules.len() {
        1 => "This is loaded as:".to_owned(),
        count => format!("This expands to {count} rules:"),
    };
    let lines = rules.iter().map(|rule| {
        rule.statement()
            .unwrap_or_else(|error| format!("# {error}"))
    });
    listing(&heading, rules.len(), lines)
}

/// Markdown for the first of `total` lines, if there are any.
fn listing(heading: &str, total: usize, lines: impl IntoIterator<Item = String>) -> Option<String> {
    let mut lines = Vec::from_iter(lines.into_iter().take(MOST_LINES).map(abridged));
    if lines.is_empty() {
        return None;
    }
    if total > lines.len() {
        lines.push(format!("# and {} more", total - lines.len()));
    }
    Some(format!("{heading}\n```rules\n{}\n```", lines.join("\n")))
}

fn abridged(line: String) -> String {
    match line.char_indices().nth(LONGEST_LINE) {
        Some((end, _)) => format!("{}...", &line[..end]),
        None => line,
    }
}
