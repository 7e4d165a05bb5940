//! How a call lets other threads run, and stops on Ctrl-C.
//!
//! Only the calling thread can ask Python for signals, so a long job goes to another. Starting one
//! costs more than most jobs do, so a job that may be short is first tried in place.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use canonry::Limits;
use pyo3::prelude::*;

use crate::errors::exception;

/// The interpreter's own turn between threads.
const BRIEF: Duration = Duration::from_millis(5);
const SIGNAL_INTERVAL: Duration = Duration::from_millis(20);
/// That of a main thread.
pub const STACK_BYTES: usize = 8 << 20;

/// The limits of the try in place.
pub fn brief(limits: &Limits) -> Limits {
    let mut brief = limits.clone();
    // Twice, so that a job which ends within `BRIEF` cannot have been cut short.
    brief.time = Some(limits.time.map_or(2 * BRIEF, |time| time.min(2 * BRIEF)));
    brief
}

/// The result of a job that has [`brief`] limits, unless those may have changed it.
pub fn in_place<T>(job: impl FnOnce() -> T) -> Option<T> {
    let start = Instant::now();
    let result = job();
    (start.elapsed() < BRIEF).then_some(result)
}

/// Runs a job without the interpreter's lock. It is given limits that a signal interrupts.
pub fn detached<T: Send>(
    py: Python<'_>,
    limits: &Limits,
    job: impl FnOnce(Limits) -> canonry::Result<T> + Send,
) -> PyResult<T> {
    let interrupt = Arc::new(AtomicBool::new(false));
    let mut limits = limits.clone();
    limits.interrupt = Some(Arc::clone(&interrupt));
    py.detach(|| {
        std::thread::scope(|scope| {
            let (running, ended) = channel::<()>();
            let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
            let worker = builder.spawn_scoped(scope, move || {
                let _running = running;
                job(limits)
            })?;
            while ended.recv_timeout(SIGNAL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                // An interpreter that is shutting down cannot be asked, and wants no result.
                let signals = Python::try_attach(|py| py.check_signals());
                if !matches!(signals, Some(Ok(()))) {
                    interrupt.store(true, Ordering::Relaxed);
                    signals.transpose()?;
                }
            }
            match worker.join() {
                Ok(result) => result.map_err(exception),
                Err(panic) => std::panic::resume_unwind(panic),
            }
        })
    })
}
