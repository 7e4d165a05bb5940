//! What is marked in a document: errors, lints and failed examples at once, and after a pause the
//! rules behind a NO.

use std::ops::Range as Span;
use std::time::Duration;

use canonry::{Analysis, Error, Finding, Remark, Theory, Verdict};
use gen_lsp_types::{
    Code, CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse, Diagnostic,
    DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location,
    PublishDiagnosticsParams, Range, TextEdit, Uri, WorkspaceEdit,
};
use lsp_server::Notification;

use super::file::File;
use super::snapshot::{Snapshot, place_of, split_origin};
use super::transport;

/// The time for the lints while the user types, and again for the examples. What needs longer is
/// reported after the pause.
const PROMPT_TIME: Duration = Duration::from_millis(20);
/// The lines of a derivation that a mark shows. `check` prints them all.
const MOST_DETAILS: usize = 24;
/// A search first indexes all rules and cannot be interrupted then. With more rules than this, as a
/// mistyped bound of a family gives, that takes seconds and can exhaust the memory.
const MOST_RULES_TO_SEARCH: usize = 50_000;

/// A question of `check`, with what a NO means.
struct Question {
    name: &'static str,
    denial: &'static str,
    ask: fn(&Analysis<'_>) -> canonry::Result<Option<Finding>>,
}

const QUESTIONS: [Question; 3] = [
    Question {
        name: "confluence",
        denial: "not confluent",
        ask: |analysis| analysis.confluence().map(Some),
    },
    Question {
        name: "termination",
        denial: "not terminating",
        ask: |analysis| analysis.termination().map(Some),
    },
    Question {
        name: "soundness",
        denial: "not sound",
        ask: |analysis| analysis.soundness(),
    },
];

/// Publishes the marks that can be had while the user types, and gives them back.
pub fn report_promptly(snapshot: &Snapshot) -> Vec<Diagnostic> {
    let errors = &snapshot.loaded().errors;
    let marks = if errors.is_empty() {
        let mut marks = remarks(snapshot, Some(PROMPT_TIME));
        // An example may only have lacked time.
        marks.retain(|mark| mark.code != Some(Code::String("example-undecided".to_owned())));
        marks
    } else {
        errors
            .iter()
            .map(|error| mark_error(snapshot, error))
            .collect()
    };
    publish(snapshot, &marks);
    // The server can now tell which other changes concern this document.
    snapshot.imports();
    marks
}

/// Gives the lints and examples more time than they had for the `prompt` marks. Then it asks the
/// questions of `check`, publishes each NO, and ends with a line in the log that has all verdicts.
pub fn search(snapshot: &Snapshot, prompt: Vec<Diagnostic>) {
    if snapshot.is_cancelled() || !snapshot.loaded().errors.is_empty() {
        return;
    }
    let time = snapshot.settings.question_time;
    let Some(theory) = snapshot.theory_within(time) else {
        return;
    };
    let mut marks = remarks(snapshot, time);
    if marks != prompt {
        publish(snapshot, &marks);
    }
    let log = |summary: &str| {
        let line = transport::log_line(format!("{}: {summary}", theory.name()));
        transport::send_if(|| !snapshot.is_cancelled(), line);
    };
    if theory.loaded_rules().count() > MOST_RULES_TO_SEARCH {
        return log("too many rules to search in the editor; try `rewrite check`");
    }
    let mut verdicts = Vec::new();
    for question in QUESTIONS {
        let finding = match (question.ask)(&Analysis::new(&theory)) {
            _ if snapshot.is_cancelled() => return,
            Ok(Some(finding)) => finding,
            Ok(None) => continue,
            Err(error) => {
                verdicts.push(format!("{} was not checked: {error}", question.name));
                continue;
            }
        };
        verdicts.push(format!("{} {}", question.name, finding.verdict));
        if finding.verdict == Verdict::No {
            let refutation = mark_refutation(snapshot, &question, &finding);
            if let Some(statement) = &finding.suggestion {
                offer_fix(snapshot, statement, &refutation);
            }
            marks.extend(refutation);
            publish(snapshot, &marks);
        }
    }
    log(&verdicts.join(", "));
}

fn publish(snapshot: &Snapshot, marks: &[Diagnostic]) {
    let mut marks = marks.to_vec();
    marks.sort_by_key(|mark| mark.range.start);
    let message = notification(snapshot.file.uri.clone(), Some(snapshot.version), marks);
    transport::send_if(|| !snapshot.is_cancelled(), message);
}

pub fn notification(uri: Uri, version: Option<i32>, diagnostics: Vec<Diagnostic>) -> Notification {
    let params = PublishDiagnosticsParams {
        uri,
        version,
        diagnostics,
    };
    Notification::new("textDocument/publishDiagnostics".to_owned(), params)
}

fn mark(
    file: &File,
    span: &Span<usize>,
    severity: DiagnosticSeverity,
    code: &str,
    message: String,
) -> Diagnostic {
    Diagnostic {
        range: file.range(span),
        severity: Some(severity),
        code: Some(Code::String(code.to_owned())),
        source: Some("rewrite".to_owned()),
        message: message.into(),
        ..Diagnostic::default()
    }
}

fn link(file: &File, span: &Span<usize>, message: &str) -> DiagnosticRelatedInformation {
    DiagnosticRelatedInformation {
        location: Location::new(file.uri.clone(), file.range(span)),
        message: message.to_owned(),
    }
}

/// An error in an imported file is marked on the `import` that leads there.
fn mark_error(snapshot: &Snapshot, error: &Error) -> Diagnostic {
    let file = &*snapshot.file;
    let marked =
        |span: &Span<usize>, message| mark(file, span, DiagnosticSeverity::Error, "error", message);
    let Some(place) = place_of(error) else {
        return marked(&file.first_span(), error.to_string());
    };
    if place.file == file.source.name() {
        let located = error.to_string();
        let message = located
            .strip_prefix(&format!("{place}: "))
            .unwrap_or(&located);
        return marked(&file.span_of_place(place), message.to_owned());
    }
    let Some(import) = snapshot.import_named(&place.file) else {
        return marked(&file.first_span(), error.to_string());
    };
    let cause = link(
        &import.file,
        &import.file.span_of_place(place),
        "the error is here",
    );
    Diagnostic {
        related_information: (!import.is_bundled()).then(|| vec![cause]),
        ..marked(&import.through, error.to_string())
    }
}

/// The notes on the theory, the lints and the examples that do not pass.
fn remarks(snapshot: &Snapshot, time: Option<Duration>) -> Vec<Diagnostic> {
    let Some(theory) = snapshot.theory_within(time) else {
        return Vec::new();
    };
    let file = &*snapshot.file;
    let note = |text| {
        mark(
            file,
            &file.first_span(),
            DiagnosticSeverity::Information,
            "note",
            text,
        )
    };
    let mut marks = Vec::from_iter(theory.notes().into_iter().map(note));
    let mut remarks = Analysis::new(&theory).lints().unwrap_or_default();
    remarks.extend(failed_examples(snapshot, &theory));
    marks.extend(
        remarks
            .into_iter()
            .filter_map(|remark| mark_remark(file, remark)),
    );
    marks
}

/// Of a family of examples, only the first that does not pass.
fn failed_examples(snapshot: &Snapshot, theory: &Theory) -> Vec<Remark> {
    let (_, mut failures) = Analysis::new(theory)
        .examples(snapshot.settings.engine)
        .unwrap_or_default();
    failures.dedup_by(|later, first| later.origin == first.origin && later.kind == first.kind);
    failures
}

/// A remark on an imported file is left to that file.
fn mark_remark(file: &File, remark: Remark) -> Option<Diagnostic> {
    let (name, line) = split_origin(&remark.origin);
    if name != file.source.name() {
        return None;
    }
    let severity = match remark.kind {
        "example" => DiagnosticSeverity::Error,
        "example-undecided" => DiagnosticSeverity::Information,
        _ => DiagnosticSeverity::Warning,
    };
    let is_needless = matches!(remark.kind, "duplicate" | "shadowed");
    Some(Diagnostic {
        tags: is_needless.then(|| vec![DiagnosticTag::Unnecessary]),
        ..mark(
            file,
            &file.span_of_line(line),
            severity,
            remark.kind,
            remark.message,
        )
    })
}

/// Marks the document's own rules among those behind a NO. If all are imported, it marks the `import`.
fn mark_refutation(snapshot: &Snapshot, question: &Question, finding: &Finding) -> Vec<Diagnostic> {
    let file = &*snapshot.file;
    let mut spans = Vec::new();
    let mut first_import = None;
    let mut links = Vec::new();
    for (name, line) in finding.origins.iter().map(|origin| split_origin(origin)) {
        let mut link_to =
            |file: &File| links.push(link(file, &file.span_of_line(line), "this rule takes part"));
        if name == file.source.name() {
            spans.push(file.span_of_line(line));
            link_to(file);
        } else if let Some(import) = snapshot.import_named(name) {
            first_import.get_or_insert(import.through.clone());
            if !import.is_bundled() {
                link_to(&import.file);
            }
        }
    }
    if spans.is_empty() {
        spans.push(first_import.unwrap_or_else(|| file.first_span()));
    }
    let mut lines = vec![format!("{}: {}", question.denial, finding.reason)];
    lines.extend(finding.details.iter().take(MOST_DETAILS).cloned());
    if finding.details.len() > MOST_DETAILS {
        lines.push("... `rewrite check` shows the rest".to_owned());
    }
    let marked = |span| {
        let own = mark(
            file,
            span,
            DiagnosticSeverity::Warning,
            question.name,
            lines.join("\n"),
        );
        let here = Location::new(file.uri.clone(), own.range);
        let others = links.iter().filter(|link| link.location != here);
        Diagnostic {
            related_information: Some(others.cloned().collect()),
            ..own
        }
    };
    spans.iter().map(marked).collect()
}

/// Offers to add a statement after the last one that is no example, if the file then still loads.
fn offer_fix(snapshot: &Snapshot, statement: &str, marks: &[Diagnostic]) {
    // An identity is suggested only if neither of its directions is a rule, so it would join nothing.
    if statement.starts_with("identity") {
        return;
    }
    let file = &*snapshot.file;
    let mut statements = file.outline().statements.iter();
    let Some(last) = statements.rfind(|statement| statement.keyword != Some("example")) else {
        return;
    };
    // A line that is indented further than the one before would continue it.
    let indent = file.text(&(file.line_around(last.span.start).start..last.span.start));
    let addition = format!("\n{indent}{statement}");
    let end = file.line_around(last.span.end).end;
    let mut text = file.source.text().to_owned();
    text.insert_str(end, &addition);
    if snapshot.load(&text).is_err() {
        return;
    }
    let position = file.position(end);
    let edit = TextEdit::new(Range::new(position, position), addition);
    snapshot.fix.get_or_init(|| CodeAction {
        title: format!("Add {statement}"),
        kind: Some(CodeActionKind::QuickFix),
        diagnostics: Some(marks.to_vec()),
        edit: Some(WorkspaceEdit {
            changes: Some([(file.uri.clone(), vec![edit])].into()),
            ..WorkspaceEdit::default()
        }),
        ..CodeAction::default()
    });
}

/// The fix for a fork, on the lines that are marked for it.
pub fn fixes(snapshot: &Snapshot, params: CodeActionParams) -> Option<Vec<CodeActionResponse>> {
    let asked = params.range;
    let is_near = |mark: &Diagnostic| {
        mark.range.start.line <= asked.end.line && asked.start.line <= mark.range.end.line
    };
    let fix = snapshot
        .fix
        .get()
        .filter(|fix| fix.diagnostics.iter().flatten().any(is_near));
    Some(
        fix.into_iter()
            .cloned()
            .map(CodeActionResponse::CodeAction)
            .collect(),
    )
}
