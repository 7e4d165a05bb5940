//! Running a command for its CPU time and memory, and printing rows.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::Result;

pub const REWRITE: &str = env!("CARGO_BIN_EXE_rewrite");

/// A run of more seconds than this varies too little to be worth repeating.
const LONG_RUN: f64 = 2.0;

#[derive(Clone, Debug)]
pub struct Run {
    /// Seconds.
    pub cpu: f64,
    /// The CPU time of the whole process, where `cpu` is only a part of it.
    pub process: f64,
    pub wall: f64,
    /// The peak resident size, in MB, if it was measured.
    pub memory: Option<f64>,
    pub output: String,
    pub succeeded: bool,
}

pub struct Bench {
    folder: tempfile::TempDir,
    runs: usize,
    pub patience: u64,
    pub disagreements: usize,
    ratios: Vec<f64>,
}

/// A child's peak memory includes its parent's, so a small process stands in between.
pub fn supervise(words: &[String]) -> Result {
    let start = Instant::now();
    let child = Command::new(&words[1])
        .args(&words[2..])
        .stdin(Stdio::null())
        .stdout(File::create(&words[0])?)
        .stderr(Stdio::null())
        .spawn()?;
    let used = child.wait4()?;
    let cpu = (used.rusage.utime + used.rusage.stime).as_secs_f64();
    println!(
        "{cpu} {} {} {}",
        start.elapsed().as_secs_f64(),
        used.rusage.maxrss as f64 / 1e6,
        u8::from(used.status.success())
    );
    Ok(())
}

pub fn is_installed(program: impl AsRef<Path>) -> bool {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    program.as_ref().is_file()
        || std::env::split_paths(&folders).any(|folder| folder.join(&program).is_file())
}

/// The files of a folder with an extension, by name.
pub fn files(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let mut files: Vec<PathBuf> = fs::read_dir(folder)?
        .map(|entry| entry.map(|entry| entry.path()))
        .collect::<std::io::Result<_>>()?;
    files.retain(|file| file.extension() == Some(OsStr::new(extension)));
    files.sort();
    Ok(files)
}

pub fn stem(file: &Path) -> String {
    file.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

impl Bench {
    pub fn new(runs: usize, patience: u64) -> Result<Self> {
        Ok(Self {
            folder: tempfile::tempdir()?,
            runs,
            patience,
            disagreements: 0,
            ratios: Vec::new(),
        })
    }

    pub fn file(&self, name: &str, text: &str) -> Result<String> {
        let path = self.folder.path().join(name);
        fs::write(&path, text)?;
        Ok(path.display().to_string())
    }

    /// The quickest of a few runs; `reported` may read a time from the output, to stand for the process's own.
    pub fn run_reporting(
        &self,
        command: &[&str],
        reported: impl Fn(&str) -> Option<f64>,
    ) -> Result<Run> {
        let output = self.folder.path().join("output");
        let mut best = None::<Run>;
        for _ in 0..self.runs {
            let supervisor = Command::new(std::env::current_exe()?)
                .arg("--measure")
                .arg(&output)
                .args(command)
                .output()?;
            let figures = String::from_utf8(supervisor.stdout)?
                .split_whitespace()
                .map(str::parse)
                .collect::<std::result::Result<Vec<f64>, _>>()?;
            let &[cpu, wall, memory, succeeded] = &figures[..] else {
                return Err(format!("cannot run {}", command[0]).into());
            };
            let output = fs::read_to_string(&output)?;
            let run = Run {
                cpu: reported(&output).unwrap_or(cpu),
                process: cpu,
                wall,
                memory: Some(memory),
                output,
                succeeded: succeeded > 0.0,
            };
            if best
                .as_ref()
                .is_none_or(|best| run.cpu + run.wall <= best.cpu + best.wall)
            {
                best = Some(run);
            }
            if wall > LONG_RUN {
                break;
            }
        }
        best.ok_or_else(|| "--runs must be at least 1".into())
    }

    pub fn run(&self, command: &[&str]) -> Result<Run> {
        self.run_reporting(command, |_| None)
    }

    pub fn rewrite(&self, arguments: &[&str]) -> Result<Run> {
        let patience = self.patience.to_string();
        let mut command = vec![REWRITE, "--timeout", &patience];
        command.extend(arguments);
        self.run(&command)
    }

    /// Runs a peer with a limit on its CPU time and none on its stack; `None` if it is not installed.
    pub fn peer(
        &self,
        command: &[&str],
        reported: impl Fn(&str) -> Option<f64>,
    ) -> Result<Option<Run>> {
        let limited = format!(
            "ulimit -t {}; ulimit -s unlimited; exec \"$@\"",
            self.patience
        );
        if !is_installed(command[0]) {
            return Ok(None);
        }
        let command = [&["sh", "-c", &limited, "sh"], command].concat();
        Ok(Some(self.run_reporting(&command, reported)?))
    }

    pub fn table(&mut self, title: &str, peer: &str) {
        println!(
            "\n### {title}\n\n| workload | rewrite (s) | {peer} (s) | ratio | rewrite (MB) | {peer} (MB) |\n| --- | --: | --: | --: | --: | --: |"
        );
        self.ratios.clear();
    }

    /// `agree` says whether the two gave the same answer.
    pub fn row(
        &mut self,
        workload: &str,
        ours: &Run,
        theirs: Option<&Run>,
        agree: impl FnOnce(&Run) -> bool,
    ) {
        let time = |run: &Run| {
            format!(
                "{:.3}{}",
                run.cpu,
                if run.succeeded { "" } else { ", unfinished" }
            )
        };
        let memory = |run: &Run| {
            run.memory
                .map_or(String::new(), |memory| format!("{memory:.0}"))
        };
        let ratio = match theirs {
            Some(theirs) if ours.succeeded && theirs.succeeded && !agree(theirs) => {
                self.disagreements += 1;
                "ANSWERS DIFFER".to_owned()
            }
            Some(theirs) if ours.succeeded => {
                self.ratios.push(theirs.cpu / ours.cpu);
                format!(
                    "{}{:.2}",
                    if theirs.succeeded { "" } else { "> " },
                    theirs.cpu / ours.cpu
                )
            }
            _ => String::new(),
        };
        let their_time = theirs.map_or("not installed".to_owned(), time);
        let their_memory = theirs.map_or(String::new(), memory);
        println!(
            "| {workload} | {} | {their_time} | {ratio} | {} | {their_memory} |",
            time(ours),
            memory(ours)
        );
    }

    pub fn median(&mut self) {
        self.ratios.sort_by(f64::total_cmp);
        if let (Some(worst), count @ 2..) = (self.ratios.first(), self.ratios.len()) {
            println!(
                "\nMedian {:.2}, worst {worst:.2}.",
                self.ratios[(count - 1) / 2].midpoint(self.ratios[count / 2])
            );
        }
    }
}
