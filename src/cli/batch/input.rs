//! A stream of jobs, cut into chunks.

use std::io::Read;
use std::time::{Duration, Instant};

use canonry::{Error, Lines};

/// Long enough to hide the cost of handing a chunk over, and too short to be seen.
const CHUNK_TIME: Duration = Duration::from_millis(5);
/// Bounds the wait when quick jobs give way to slow ones.
const MOST_LINES: usize = 4096;

/// Consecutive lines, each ended by a newline, and the failure to read the line after them.
#[derive(Default)]
pub struct Chunk {
    pub first_line: usize,
    pub text: String,
    pub unreadable: Option<Error>,
}

pub struct Input {
    lines: Lines<Box<dyn Read>>,
    next_line: usize,
}

impl Input {
    pub fn new(lines: Lines<Box<dyn Read>>) -> Self {
        Self {
            lines,
            next_line: 1,
        }
    }

    pub fn is_ready(&mut self) -> bool {
        self.lines.is_ready()
    }

    /// Waits for one line, and adds those that are ready, up to `most`.
    pub fn chunk(&mut self, most: usize) -> Option<Chunk> {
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
                    chunk.unreadable = Some(error);
                    return Some(chunk);
                }
            }
            chunk.text.push('\n');
            if self.next_line - chunk.first_line >= most || !self.lines.is_ready() {
                break;
            }
        }
        if chunk.text.is_empty() {
            None
        } else {
            Some(chunk)
        }
    }
}

/// Sizes chunks to take some milliseconds: slow jobs go one by one, and quick ones in thousands.
pub struct Pace {
    pub lines: usize,
}

impl Default for Pace {
    fn default() -> Self {
        Self { lines: 1 }
    }
}

impl Pace {
    pub fn time(&mut self, work: impl FnOnce()) {
        let start = Instant::now();
        work();
        self.lines = if start.elapsed() < CHUNK_TIME {
            (2 * self.lines).min(MOST_LINES)
        } else {
            self.lines.div_ceil(2)
        };
    }
}
