//! Runs jobs from the command line or from a stream, and prints their answers in order.
//!
//! Answers are written whenever the input has nothing more ready, so a program can hold a
//! conversation through pipes, while a large batch is written in large blocks.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::Mutex;
use std::sync::mpsc::{self, SyncSender};
use std::time::{Duration, Instant};

use canonry::{Error, Lines, Source};
use serde_json::json;

use super::job::{Job, Reply};
use super::options::Options;
use super::report::{Exit, Failure, Outcome, note, to_stderr};

/// What some jobs have to say.
#[derive(Default)]
pub struct Answers {
    out: String,
    err: String,
    exit: Exit,
}

impl Answers {
    /// `mark` is what stands in the output for a job that failed.
    pub fn add(&mut self, job: &Job<'_>, answer: Outcome<Reply>, json: bool, mark: &str) {
        match answer {
            Ok(reply) => {
                self.exit = self.exit.max(reply.exit);
                if let Some(text) = &reply.note {
                    self.err += &format!("{}:{}: {}", job.file, job.line, note(text));
                }
                let line = if json && !reply.is_json {
                    reply.into_json(job.to_json()).to_string()
                } else {
                    reply.text
                };
                if self.out.is_empty() && line.len() > 1 << 16 {
                    self.out = line
                } else {
                    self.out += &line
                }
                self.out.push('\n');
            }
            Err(mut failure) => {
                failure.job = Some((job.file.to_owned(), job.line));
                self.exit = self.exit.max(failure.exit());
                self.err += &failure.render();
                self.out += &if json {
                    format!(
                        "{}\n",
                        json!({"input": job.to_json(), "error": failure.to_json()})
                    )
                } else {
                    mark.to_owned()
                };
            }
        }
    }

    pub fn flush(&mut self) -> Outcome {
        let mut out = io::stdout().lock();
        out.write_all(self.out.as_bytes())
            .and_then(|()| out.flush())?;
        to_stderr(&self.err);
        self.out.clear();
        self.err.clear();
        Ok(self.exit)
    }
}

/// Consecutive lines, each ended by a newline, and the failure to read the line after them.
#[derive(Default)]
struct Chunk {
    first_line: usize,
    text: String,
    unreadable: Option<Error>,
}

struct Input {
    lines: Lines<Box<dyn Read>>,
    next_line: usize,
}

impl Input {
    /// Waits for one line, and adds those that are ready, up to `most`.
    fn chunk(&mut self, most: usize) -> Option<Chunk> {
        let mut chunk = Chunk {
            first_line: self.next_line,
            ..Chunk::default()
        };
        while let Some(line) = self.lines.next() {
            self.next_line += 1;
            match line {
                Ok(line) if chunk.text.is_empty() => chunk.text = line,
                Ok(line) => chunk.text += &line,
                Err(error) => {
                    return Some(Chunk {
                        unreadable: Some(error),
                        ..chunk
                    });
                }
            }
            chunk.text.push('\n');
            if self.next_line - chunk.first_line >= most || !self.lines.is_ready() {
                break;
            }
        }
        Some(chunk).filter(|chunk| !chunk.text.is_empty())
    }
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

    /// `hire` makes a worker for each thread.
    pub fn run<W: FnMut(&Job<'_>) -> Outcome<Reply>>(
        &self,
        hire: impl Fn() -> Outcome<W> + Sync,
    ) -> Outcome {
        let mut worker = hire()?;
        if !self.operands.is_empty() {
            return self.arguments(&mut worker);
        }
        let (name, reader): (String, Box<dyn Read>) = match self
            .options
            .input
            .as_ref()
            .filter(|path| path.as_os_str() != "-")
        {
            Some(path) => {
                let name = path.display().to_string();
                let file = std::fs::File::open(path);
                (
                    name.clone(),
                    Box::new(file.map_err(|source| Error::Io { path: name, source })?),
                )
            }
            None => {
                if io::stdin().is_terminal() {
                    to_stderr(&note(&format!(
                        "type one {} a line, and Ctrl-D to end",
                        self.shape.join(" <tab> ")
                    )));
                }
                ("<stdin>".to_owned(), Box::new(io::stdin()))
            }
        };
        let mut input = Input {
            lines: Lines::new(&name, reader, &self.options.limits()),
            next_line: 1,
        };
        let threads = match self.options.jobs {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            jobs => jobs.into(),
        };
        if threads > 1 {
            drop(worker);
            return self.parallel(&name, input, threads, &hire);
        }
        let mut answers = Answers::default();
        let mut flushed = Instant::now();
        let mut pace = Pace::default();
        while let Some(chunk) = input.chunk(pace.lines) {
            pace.time(|| self.answer(&name, chunk, &mut worker, &mut answers));
            if !input.lines.is_ready()
                || answers.out.len() > 1 << 16
                || flushed.elapsed() > Duration::from_millis(50)
            {
                answers.flush()?;
                flushed = Instant::now();
            }
        }
        answers.flush()
    }

    fn arguments(&self, worker: &mut impl FnMut(&Job<'_>) -> Outcome<Reply>) -> Outcome {
        if self.options.input.is_some() {
            return Err(Failure::usage(
                "jobs come from the operands or from --input, not from both",
            ));
        }
        let mut answers = Answers::default();
        let lone = self.operands.len() <= self.shape.len();
        for (index, operands) in self.operands.chunks(self.shape.len()).enumerate() {
            let spaced: Vec<String> = operands
                .iter()
                .map(|operand| operand.replace(['\t', '\n', '\r'], " "))
                .collect();
            let source = Source::new("<argument>", spaced.join("\t"));
            let job = Job {
                file: source.name(),
                line: index + 1,
                text: source.text(),
                shape: self.shape,
            };
            answers.add(
                &job,
                job.check_shape().and_then(|()| worker(&job)),
                self.options.json,
                if lone { "" } else { "!\n" },
            );
            answers.flush()?;
        }
        Ok(answers.exit)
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
        };
        for text in chunk.text.split_terminator('\n') {
            job.text = text;
            if text
                .trim_ascii_start()
                .bytes()
                .next()
                .is_some_and(|first| first != b'#')
            {
                answers.add(
                    &job,
                    job.check_shape().and_then(|()| worker(&job)),
                    self.options.json,
                    "!\n",
                );
            }
            job.line += 1;
        }
        if let Some(error) = chunk.unreadable {
            answers.add(
                &Job { text: "", ..job },
                Err(error.into()),
                self.options.json,
                "!\n",
            );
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
        let (to_workers, chunks) = mpsc::channel::<(Chunk, SyncSender<Outcome<Answers>>)>();
        let (to_writer, turns) =
            mpsc::sync_channel::<mpsc::Receiver<Outcome<Answers>>>(8 * threads);
        let chunks = Mutex::new(chunks);
        let lines = std::sync::atomic::AtomicUsize::new(1);
        let relaxed = std::sync::atomic::Ordering::Relaxed;
        let work = || {
            let mut worker = None;
            let mut pace = Pace::default();
            while let Some((chunk, reply)) =
                chunks.lock().ok().and_then(|chunks| chunks.recv().ok())
            {
                let mut answers = Answers::default();
                let hired = worker
                    .take()
                    .map_or_else(hire, Ok)
                    .map(|hired| worker.insert(hired));
                let done = hired
                    .map(|worker| pace.time(|| self.answer(file, chunk, worker, &mut answers)));
                lines.store(pace.lines, relaxed);
                if reply.send(done.map(|()| answers)).is_err() {
                    break;
                }
            }
        };
        std::thread::scope(|scope| {
            let to_workers = to_workers;
            for _ in 0..threads {
                std::thread::Builder::new().spawn_scoped(scope, work)?;
            }
            let write = move || {
                turns
                    .iter()
                    .flat_map(|turn| turn.recv())
                    .try_fold(Exit::Done, |exit, answers| Ok(exit.max(answers?.flush()?)))
            };
            let writer = std::thread::Builder::new().spawn_scoped(scope, write)?;
            while let Some(chunk) = input.chunk(lines.load(relaxed)) {
                let (reply, turn) = mpsc::sync_channel(1);
                if to_writer.send(turn).is_err() || to_workers.send((chunk, reply)).is_err() {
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

/// Sizes chunks to take some milliseconds: slow jobs go one by one, and quick ones in thousands.
struct Pace {
    lines: usize,
}

impl Default for Pace {
    fn default() -> Self {
        Self { lines: 1 }
    }
}

impl Pace {
    fn time(&mut self, work: impl FnOnce()) {
        let start = Instant::now();
        work();
        self.lines = if start.elapsed() < Duration::from_millis(5) {
            (2 * self.lines).min(4096)
        } else {
            self.lines.div_ceil(2)
        };
    }
}
