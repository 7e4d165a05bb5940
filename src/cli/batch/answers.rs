//! Answers that wait to be written.

use std::io::{self, Write};

use serde_json::json;

use crate::cli::job::{Job, Reply};
use crate::cli::options::Options;
use crate::cli::report::{Exit, Failure, JobPlace, Outcome, note, to_stderr};

/// The line of a job that failed, which keeps the answers level with their jobs.
pub const FAILED: &str = "!\n";

/// Answers are written in blocks of this size, which is what a pipe holds on Linux.
const BLOCK_BYTES: usize = 1 << 16;

/// The output and the messages of some jobs, and the worst of their exit codes.
pub struct Answers {
    json: bool,
    out: String,
    err: String,
    pub exit: Exit,
}

impl Answers {
    pub fn new(options: &Options) -> Self {
        Self {
            json: options.json,
            out: String::new(),
            err: String::new(),
            exit: Exit::Done,
        }
    }

    /// `mark` is what stands in the output for a job that failed.
    pub fn add(&mut self, job: &Job<'_>, answer: Outcome<Reply>, mark: &str) {
        match answer {
            Ok(reply) => self.add_reply(job, reply),
            Err(failure) => self.add_failure(job, *failure, mark),
        }
    }

    pub fn add_note(&mut self, job: &Job<'_>, text: &str) {
        self.err += &format!("{}:{}: {}", job.file, job.line, note(text));
    }

    fn add_reply(&mut self, job: &Job<'_>, reply: Reply) {
        self.exit = self.exit.max(reply.exit);
        if let Some(text) = &reply.note {
            self.add_note(job, text);
        }
        let line = if self.json && !reply.is_json {
            reply.into_json(job.to_json()).to_string()
        } else {
            reply.text
        };
        if self.out.is_empty() && line.len() > BLOCK_BYTES {
            // A huge result is not copied.
            self.out = line;
        } else {
            self.out += &line;
        }
        self.out.push('\n');
    }

    fn add_failure(&mut self, job: &Job<'_>, mut failure: Failure, mark: &str) {
        failure.job = Some(JobPlace {
            file: job.file.to_owned(),
            line: job.line,
        });
        self.exit = self.exit.max(failure.exit());
        self.err += &failure.render();
        if self.json {
            let object = json!({"input": job.to_json(), "error": failure.to_json()});
            self.out += &format!("{object}\n");
        } else {
            self.out += mark;
        }
    }

    pub fn is_full(&self) -> bool {
        self.out.len() > BLOCK_BYTES
    }

    pub fn flush(&mut self) -> Outcome {
        let mut out = io::stdout().lock();
        out.write_all(self.out.as_bytes())?;
        out.flush()?;
        to_stderr(&self.err);
        self.out.clear();
        self.err.clear();
        Ok(self.exit)
    }
}
