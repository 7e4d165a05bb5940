//! `lsp`: a language server for rule files.
//!
//! The main thread reads messages, and makes a new [`Snapshot`] of a document whenever it or one of
//! its imports changes. That interrupts all work on the snapshot before. The work itself is done by
//! [`workers`], so the next key is never kept waiting.

mod colour;
mod completion;
mod diagnostics;
mod file;
mod hover;
mod navigation;
mod paths;
mod snapshot;
mod transport;
mod workers;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use gen_lsp_types::{
    CodeActionRequest, CompletionRequest, DefinitionRequest, DidChangeTextDocumentParams,
    DidChangeWatchedFilesParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    DocumentSymbolRequest, HoverRequest, SemanticTokensRequest, TextDocumentContentChangeEvent,
    Uri,
};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, from_value, json};

use super::options::Options;
use super::report::{Exit, Failure, Outcome};
use file::File;
use paths::OpenFiles;
use snapshot::{Settings, Snapshot};
use workers::Workers;

pub const HELP: &str = r#"An editor starts this command. --timeout is the time for each search after a pause [default: 0.5].

Example:
  printf 'Content-Length: 30\r\n\r\n{"id":1,"method":"initialize"}' | rewrite lsp | tail -n 1"#;

/// The time for each of the questions that are asked after a pause, unless `--timeout` is given.
const QUESTION_TIME: Duration = Duration::from_millis(500);

pub fn run(options: &Options) -> Outcome {
    if !options.set.is_empty() || !options.rules.is_empty() || !options.without.is_empty() {
        return Err(Failure::usage("`lsp` takes no --set, --rules or --without")
            .help("it reads each file as it stands; write `param` and `import` lines there"));
    }
    let mut limits = options.limits();
    let question_time = match options.timeout {
        Some(_) => std::mem::replace(&mut limits.time, canonry::Limits::default().time),
        None => Some(QUESTION_TIME),
    };
    let longest_message = limits.input;
    let mut server = Server {
        settings: Settings {
            limits,
            question_time,
            engine: options.engine(),
        },
        phase: Phase::Starting,
        can_watch_files: false,
        documents: Vec::new(),
        workers: Workers::start()?,
    };
    let mut input = std::io::stdin().lock();
    while let Some(received) = transport::receive(&mut input, longest_message) {
        match received {
            Ok(Message::Notification(notification)) if notification.method == "exit" => break,
            Ok(Message::Notification(notification)) => server.notice(notification),
            Ok(Message::Request(request)) => server.answer(request),
            // Our only request registers a watcher, and its outcome changes nothing.
            Ok(Message::Response(_)) => {}
            Err(fault) => fault.send(),
        }
    }
    Ok(server.stop())
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

struct Server {
    settings: Settings,
    phase: Phase,
    can_watch_files: bool,
    /// The latest snapshot of each open document.
    documents: Vec<Arc<Snapshot>>,
    workers: Workers,
}

impl Server {
    fn answer(&mut self, request: Request) {
        let refuse = |code, why: &str| refuse(request.id.clone(), code, why);
        match (self.phase, request.method.as_str()) {
            (Phase::Starting, "initialize") => self.initialize(request),
            (Phase::Starting, _) => {
                refuse(ErrorCode::ServerNotInitialized, "send `initialize` first")
            }
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server is shut down"),
            (_, "initialize") => refuse(
                ErrorCode::InvalidRequest,
                "the server is initialized already",
            ),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                self.workers.answer(request.id, || Value::Null);
            }
            (_, "textDocument/hover") => self.ask::<HoverRequest>(request, hover::at),
            (_, "textDocument/completion") => {
                self.ask::<CompletionRequest>(request, completion::at)
            }
            (_, "textDocument/definition") => {
                self.ask::<DefinitionRequest>(request, navigation::definition)
            }
            (_, "textDocument/documentSymbol") => {
                self.ask::<DocumentSymbolRequest>(request, navigation::symbols)
            }
            (_, "textDocument/codeAction") => {
                self.ask::<CodeActionRequest>(request, diagnostics::fixes)
            }
            (_, "textDocument/semanticTokens/full") => {
                self.ask::<SemanticTokensRequest>(request, colour::tokens)
            }
            (_, method) => refuse(
                ErrorCode::MethodNotFound,
                &format!("there is no method `{method}`"),
            ),
        }
    }

    fn initialize(&mut self, request: Request) {
        self.phase = Phase::Running;
        let watching = "/capabilities/workspace/didChangeWatchedFiles/dynamicRegistration";
        self.can_watch_files = request.params.pointer(watching) == Some(&Value::Bool(true));
        let result = json!({
            "serverInfo": {"name": "rewrite", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                // The kind 1 asks for the whole text at each change.
                "textDocumentSync": {"openClose": true, "change": 1},
                "hoverProvider": true,
                "completionProvider": {"triggerCharacters": ["$"]},
                "definitionProvider": true,
                "documentSymbolProvider": true,
                "codeActionProvider": true,
                "semanticTokensProvider": {"legend": colour::legend(), "full": true},
            },
        });
        transport::send(Response::new_ok(request.id, result));
    }

    /// Has a worker answer a request about a document, from its text as it is now.
    fn ask<R: gen_lsp_types::Request>(
        &self,
        request: Request,
        answer: impl FnOnce(&Snapshot, R::Params) -> R::Result + Send + 'static,
    ) {
        let uri = request
            .params
            .pointer("/textDocument/uri")
            .and_then(Value::as_str);
        let snapshot = uri.and_then(|uri| self.document(uri)).cloned();
        match from_value(request.params) {
            Ok(params) => self.workers.answer(request.id, move || {
                json!(snapshot.map(|snapshot| answer(&snapshot, params)))
            }),
            Err(error) => refuse(request.id, ErrorCode::InvalidParams, &error.to_string()),
        }
    }

    fn notice(&mut self, Notification { method, params }: Notification) {
        if self.phase != Phase::Running {
            return;
        }
        let read = match method.as_str() {
            "initialized" => return self.watch_files(),
            "textDocument/didOpen" => from_value(params).map(|params| self.open(params)),
            "textDocument/didChange" => from_value(params).map(|params| self.change(params)),
            "textDocument/didClose" => from_value(params).map(|params| self.close(params)),
            "workspace/didChangeWatchedFiles" => {
                from_value(params).map(|params| self.notice_disk(params))
            }
            _ => Ok(()),
        };
        if let Err(error) = read {
            transport::log(format!("a `{method}` was not understood: {error}"));
        }
    }

    /// Asks the editor to tell of imports that change on the disk.
    fn watch_files(&self) {
        if !self.can_watch_files {
            return;
        }
        let params = json!({"registrations": [{
            "id": "rule-files",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": {"watchers": [{"globPattern": "**/*.rules"}]},
        }]});
        transport::send(Request::new(
            0.into(),
            "client/registerCapability".to_owned(),
            params,
        ));
    }

    fn open(&mut self, params: DidOpenTextDocumentParams) {
        let document = params.text_document;
        self.replace(document.uri, document.version, document.text);
    }

    fn change(&mut self, mut params: DidChangeTextDocumentParams) {
        let uri = params.text_document.text_document_identifier.uri;
        match params.content_changes.pop() {
            Some(TextDocumentContentChangeEvent::TextDocumentContentChangeWholeDocument(whole)) => {
                self.replace(uri, params.text_document.version, whole.text);
            }
            _ => transport::log(format!(
                "a change of {uri} was ignored, as it lacks the whole text"
            )),
        }
    }

    fn replace(&mut self, uri: Uri, version: i32, text: String) {
        self.forget(&uri);
        let file = Arc::new(File::of_document(uri, text));
        let files = OpenFiles::new(self.open_files().chain([&file]));
        let snapshot = Snapshot::new(Arc::clone(&file), version, files, &self.settings);
        self.workers.examine(&snapshot);
        self.documents.push(snapshot);
        self.refresh_importers(&file.path);
    }

    fn close(&mut self, params: DidCloseTextDocumentParams) {
        let uri = params.text_document.uri;
        self.forget(&uri);
        self.refresh_importers(&paths::of_uri(&uri));
        transport::send(diagnostics::notification(uri, None, Vec::new()));
    }

    fn notice_disk(&mut self, params: DidChangeWatchedFilesParams) {
        for change in params.changes {
            if self.document(change.uri.as_ref()).is_none() {
                self.refresh_importers(&paths::of_uri(&change.uri));
            }
        }
    }

    fn forget(&mut self, uri: &Uri) {
        for snapshot in self
            .documents
            .extract_if(.., |snapshot| snapshot.file.uri == *uri)
        {
            snapshot.cancel();
        }
    }

    /// Examines again each other document that may import the file at `path`.
    fn refresh_importers(&mut self, path: &Path) {
        let files = OpenFiles::new(self.open_files());
        for snapshot in &mut self.documents {
            if snapshot.file.path != path && snapshot.may_import(path) {
                snapshot.cancel();
                let file = Arc::clone(&snapshot.file);
                *snapshot = Snapshot::new(file, snapshot.version, files.clone(), &self.settings);
                self.workers.examine(snapshot);
            }
        }
    }

    fn open_files(&self) -> impl Iterator<Item = &Arc<File>> {
        self.documents.iter().map(|snapshot| &snapshot.file)
    }

    fn document(&self, uri: &str) -> Option<&Arc<Snapshot>> {
        self.documents
            .iter()
            .find(|snapshot| snapshot.file.uri.as_ref() == uri)
    }

    /// Answers the requests that wait. The protocol asks for the exit code 1 if `shutdown` was not sent.
    fn stop(self) -> Exit {
        self.workers.finish();
        for snapshot in &self.documents {
            snapshot.cancel();
        }
        transport::await_sending();
        match self.phase {
            Phase::ShutDown => Exit::Done,
            Phase::Starting | Phase::Running => Exit::No,
        }
    }
}

fn refuse(id: RequestId, code: ErrorCode, why: &str) {
    transport::send(Response::new_err(id, code as i32, why.to_owned()));
}
