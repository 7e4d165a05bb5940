//! The two threads that do the server's work.
//!
//! One does what the user waits for: it answers requests, and reports errors as the user types. The
//! other searches for forks and loops after a pause. A search that is slow to notice its interrupt
//! therefore delays nothing but the next search.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, RequestId, Response};
use serde_json::Value;

use super::snapshot::Snapshot;
use super::{diagnostics, refuse, transport};

/// Longer than the gap between two keys of someone who is typing.
const PAUSE: Duration = Duration::from_millis(300);
/// That of a main thread, on which the other commands run the library.
const STACK_BYTES: usize = 8 << 20;

type Job = Box<dyn FnOnce() + Send>;

pub struct Workers {
    prompt: Sender<Job>,
    prompt_thread: JoinHandle<()>,
    searching: Sender<Job>,
}

impl Workers {
    pub fn start() -> io::Result<Self> {
        let (prompt, prompt_thread) = spawn()?;
        let (searching, _) = spawn()?;
        Ok(Self {
            prompt,
            prompt_thread,
            searching,
        })
    }

    pub fn answer(&self, id: RequestId, answer: impl FnOnce() -> Value + Send + 'static) {
        let job = move || match catch_unwind(AssertUnwindSafe(answer)) {
            Ok(result) => transport::send(Response::new_ok(id, result)),
            Err(_) => refuse(
                id,
                ErrorCode::InternalError,
                "the server has met a fault of its own",
            ),
        };
        let _ = self.prompt.send(Box::new(job));
    }

    /// Reports on a text at once, and again after a pause, unless it has been replaced by then.
    pub fn examine(&self, snapshot: &Arc<Snapshot>) {
        let snapshot = Arc::clone(snapshot);
        let searching = self.searching.clone();
        let end_of_pause = Instant::now() + PAUSE;
        let _ = self.prompt.send(Box::new(move || {
            if snapshot.is_cancelled() {
                return;
            }
            let report = diagnostics::report_promptly(&snapshot);
            let _ = searching.send(Box::new(move || {
                if !snapshot.is_cancelled() {
                    thread::sleep(end_of_pause.saturating_duration_since(Instant::now()));
                }
                diagnostics::search(&snapshot, report);
            }));
        }));
    }

    /// Waits until every request has its answer.
    pub fn finish(self) {
        drop(self.prompt);
        let _ = self.prompt_thread.join();
    }
}

fn spawn() -> io::Result<(Sender<Job>, JoinHandle<()>)> {
    let (sender, jobs) = channel::<Job>();
    let work = move || {
        for job in jobs {
            // A panic has printed its message, and should cost the user no more than this job.
            let _ = catch_unwind(AssertUnwindSafe(job));
        }
    };
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(work)?;
    Ok((sender, thread))
}
