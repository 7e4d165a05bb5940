//! Runs jobs from the command line or from a stream, and prints their answers in order.
//!
//! Answers are written whenever the input has nothing more ready, so a program can hold a
//! conversation through pipes, while a large batch is written in large blocks.

mod answers;
mod input;

use std::io::{self, IsTerminal, Read};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::{Duration, Instant};

use canonry::{Error, Lines, Source};

use super::job::{Job, Reply};
use super::options::Options;
use super::progress;
use super::report::{Exit, Failure, Outcome, note, to_stderr};
pub use answers::{Answers, FAILED};
use input::{Chunk, Input, Pace};

/// Answers wait no longer than this for a block to fill, so that a slow batch shows progress.
const LONGEST_WAIT: Duration = Duration::from_millis(50);
/// How far reading may run ahead of writing: past one slow chunk, but not through the whole input.
const CHUNKS_PER_THREAD: usize = 8;

/// A chunk for a worker, and the way back for its answers.
struct Assignment {
    chunk: Chunk,
    reply: SyncSender<Outcome<Answers>>,
}

/// Writes the answers to each chunk in turn.
fn write_in_order(turns: Receiver<Receiver<Outcome<Answers>>>) -> Outcome {
    let mut exit = Exit::Done;
    for turn in turns {
        if let Ok(answers) = turn.recv() {
            exit = exit.max(answers?.flush()?);
        }
    }
    Ok(exit)
}

pub struct Batch<'a> {
    pub options: &'a Options,
    /// The names of a job's operands.
    pub shape: &'a [&'a str],
    pub operands: &'a [String],
}

impl Batch<'_> {
    /// Runs jobs that need no state of their own.
    pub fn each(&self, work: impl Fn(&Job<'_>) -> Outcome<Reply> + Sync) -> Outcome {
        self.run(|| Ok(&work))
    }

    /// Runs jobs that keep state, such as compiled rules. `hire` makes a worker for each thread.
    pub fn run<W: FnMut(&Job<'_>) -> Outcome<Reply>>(
        &self,
        hire: impl Fn() -> Outcome<W> + Sync,
    ) -> Outcome {
        let mut worker = hire()?;
        if !self.operands.is_empty() {
            return self.arguments(&mut worker);
        }
        let (name, reader) = self.open()?;
        let lines = Lines::new(&name, reader, &self.options.limits());
        let mut input = Input::new(if self.options.is_verbatim() {
            lines.verbatim()
        } else {
            lines
        });
        let threads = match self.options.jobs {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            jobs => jobs.into(),
        };
        if threads > 1 {
            drop(worker);
            return self.parallel(&name, input, threads, &hire);
        }
        let mut answers = Answers::new(self.options);
        let mut flushed = Instant::now();
        let mut pace = Pace::default();
        while let Some(chunk) = input.chunk(pace.lines) {
            pace.time(|| self.answer(&name, chunk, &mut worker, &mut answers));
            if !input.is_ready() || answers.is_full() || flushed.elapsed() > LONGEST_WAIT {
                answers.flush()?;
                flushed = Instant::now();
            }
        }
        answers.flush()
    }

    /// The stream of jobs, and its name.
    fn open(&self) -> Outcome<(String, Box<dyn Read>)> {
        if let Some(path) = &self.options.input
            && path.as_os_str() != "-"
        {
            let name = path.display().to_string();
            return match std::fs::File::open(path) {
                Ok(file) => Ok((name, Box::new(file))),
                Err(source) => Err(Error::Io { path: name, source }.into()),
            };
        }
        if io::stdin().is_terminal() {
            let job = self.shape.join(" <tab> ");
            to_stderr(&note(&format!("type one {job} a line, and Ctrl-D to end")));
        }
        Ok(("<stdin>".to_owned(), Box::new(io::stdin())))
    }

    fn arguments(&self, worker: &mut impl FnMut(&Job<'_>) -> Outcome<Reply>) -> Outcome {
        if self.options.input.is_some() {
            return Err(Failure::usage(
                "jobs come from the operands or from --input, not from both",
            ));
        }
        let mut answers = Answers::new(self.options);
        let is_lone = self.operands.len() <= self.shape.len();
        let mark = if is_lone { "" } else { FAILED };
        for (index, operands) in self.operands.chunks(self.shape.len()).enumerate() {
            let spaced: Vec<String> = operands
                .iter()
                .map(|operand| operand.replace(['\t', '\n', '\r'], " "))
                .collect();
            let source = Source::new("<argument>", spaced.join("\t"));
            let is_verbatim = self.options.is_verbatim();
            let exact = operands.join("\t");
            let job = Job {
                file: source.name(),
                line: index + 1,
                text: if is_verbatim { &exact } else { source.text() },
                shape: self.shape,
                is_verbatim,
            };
            let answer = self.attempt(&job, worker, &mut answers);
            answers.add(&job, answer, mark);
            answers.flush()?;
        }
        Ok(answers.exit)
    }

    /// Does one job, after any notes on the way in which its operands are read.
    fn attempt(
        &self,
        job: &Job<'_>,
        worker: &mut impl FnMut(&Job<'_>) -> Outcome<Reply>,
        answers: &mut Answers,
    ) -> Outcome<Reply> {
        job.check_shape()?;
        for operand in job.operands() {
            for text in self.options.notes_on(operand) {
                answers.add_note(job, &text);
            }
        }
        progress::during(|| worker(job))
    }

    fn answer(
        &self,
        file: &str,
        chunk: Chunk,
        worker: &mut impl FnMut(&Job<'_>) -> Outcome<Reply>,
        answers: &mut Answers,
    ) {
        let mut job = Job {
            file,
            line: chunk.first_line,
            text: "",
            shape: self.shape,
            is_verbatim: self.options.is_verbatim(),
        };
        for text in chunk.text.split_terminator('\n') {
            job.text = text;
            let content = if job.is_verbatim {
                text
            } else {
                text.trim_ascii_start()
            };
            if !content.is_empty() && !content.starts_with('#') {
                let answer = self.attempt(&job, worker, answers);
                answers.add(&job, answer, FAILED);
            }
            job.line += 1;
        }
        if let Some(error) = chunk.unreadable {
            job.text = "";
            answers.add(&job, Err(error.into()), FAILED);
        }
    }

    /// This thread reads, the workers take chunks as they come free, and a writer awaits each chunk in turn.
    fn parallel<W>(
        &self,
        file: &str,
        mut input: Input,
        threads: usize,
        hire: &(impl Fn() -> Outcome<W> + Sync),
    ) -> Outcome
    where
        W: FnMut(&Job<'_>) -> Outcome<Reply>,
    {
        let (to_workers, assignments) = mpsc::channel::<Assignment>();
        let (to_writer, turns) = mpsc::sync_channel(CHUNKS_PER_THREAD * threads);
        let assignments = Mutex::new(assignments);
        let next_assignment = || assignments.lock().ok()?.recv().ok();
        let lines = AtomicUsize::new(1);
        let work = || {
            let mut hired = None;
            let mut pace = Pace::default();
            let mut answer = |chunk: Chunk| -> Outcome<Answers> {
                let worker = match &mut hired {
                    Some(worker) => worker,
                    None => hired.insert(hire()?),
                };
                let mut answers = Answers::new(self.options);
                pace.time(|| self.answer(file, chunk, worker, &mut answers));
                lines.store(pace.lines, Ordering::Relaxed);
                Ok(answers)
            };
            while let Some(Assignment { chunk, reply }) = next_assignment() {
                if reply.send(answer(chunk)).is_err() {
                    break;
                }
            }
        };
        std::thread::scope(|scope| {
            let to_workers = to_workers;
            for _ in 0..threads {
                std::thread::Builder::new().spawn_scoped(scope, work)?;
            }
            let write = move || write_in_order(turns);
            let writer = std::thread::Builder::new().spawn_scoped(scope, write)?;
            while let Some(chunk) = input.chunk(lines.load(Ordering::Relaxed)) {
                let (reply, turn) = mpsc::sync_channel(1);
                if to_writer.send(turn).is_err()
                    || to_workers.send(Assignment { chunk, reply }).is_err()
                {
                    break;
                }
            }
            drop((to_workers, to_writer));
            writer
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}
