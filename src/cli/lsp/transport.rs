//! Messages on standard input and output.
//!
//! `lsp_server` writes them. Its reader gives up at the first bad message, and allocates whatever
//! length a header names, so reading is done here.

use std::io::{self, BufRead, Read, Write};

use gen_lsp_types::{LogMessageParams, MessageType};
use lsp_server::{ErrorCode, Message, Notification};
use serde_json::{Value, json};

const LENGTH_HEADER: &str = "content-length:";
/// A longer line is no header, and is passed over in pieces of this size.
const LONGEST_LINE: u64 = 1 << 20;

/// Why a message could not be read.
pub struct Fault {
    /// That of the request, if so much could be read, and otherwise null.
    id: Value,
    code: ErrorCode,
    why: String,
}

impl Fault {
    fn unreadable(why: String) -> Self {
        Self {
            id: Value::Null,
            code: ErrorCode::ParseError,
            why,
        }
    }

    /// A response of `lsp_server` cannot have the null id that JSON-RPC asks for here.
    pub fn send(self) {
        let error = json!({"code": self.code as i32, "message": self.why});
        let text = json!({"jsonrpc": "2.0", "id": self.id, "error": error}).to_string();
        let mut out = io::stdout().lock();
        let _ =
            write!(out, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| out.flush());
    }
}

/// The next message, or `None` once the input has ended.
pub fn receive(input: &mut impl BufRead, longest: u64) -> Option<Result<Message, Fault>> {
    let length = read_headers(input)?;
    if length > longest {
        // The length may be wrong, so the body is left to the search for the next header.
        let why = format!("a message of {length} bytes is beyond --max-input");
        return Some(Err(Fault::unreadable(why)));
    }
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    Some(decode(&body))
}

/// Passes over everything before a `Content-Length` header, which after a damaged message need not
/// start its line. Gives that length at the end of the headers.
fn read_headers(input: &mut impl BufRead) -> Option<u64> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.take(LONGEST_LINE).read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once(LENGTH_HEADER) {
            length = value.trim().parse().ok();
        } else if line.trim().is_empty() && length.is_some() {
            return length;
        }
    }
}

fn decode(body: &[u8]) -> Result<Message, Fault> {
    // A stray byte in a document should cost one character, and not the whole change.
    let value: Value = serde_json::from_str(&String::from_utf8_lossy(body))
        .map_err(|error| Fault::unreadable(format!("a message is not JSON: {error}")))?;
    let id = value.get("id").cloned().unwrap_or_default();
    serde_json::from_value(value).map_err(|_| Fault {
        id,
        code: ErrorCode::InvalidRequest,
        why: "a message is no request, response or notification".to_owned(),
    })
}

pub fn send(message: impl Into<Message>) {
    send_if(|| true, message);
}

/// Asks `is_wanted` while no other thread can send. A message about an old text then never follows
/// one about a newer text.
pub fn send_if(is_wanted: impl FnOnce() -> bool, message: impl Into<Message>) {
    let mut out = io::stdout().lock();
    if is_wanted() {
        // If the editor has gone, the end of the input will say so.
        let _ = message.into().write(&mut out);
    }
}

/// Returns when no message is half sent.
pub fn await_sending() {
    drop(io::stdout().lock());
}

/// Adds a line to the editor's log of this server.
pub fn log(message: String) {
    send(log_line(message));
}

pub fn log_line(message: String) -> Notification {
    let kind = MessageType::Log;
    Notification::new(
        "window/logMessage".to_owned(),
        LogMessageParams { kind, message },
    )
}
