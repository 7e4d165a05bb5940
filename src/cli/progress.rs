//! Shows on a terminal how far a long job on polynomials has come.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar};

const TICK: Duration = Duration::from_millis(100);
/// The ticks for which a job runs before its progress is shown.
const QUIET_TICKS: u32 = 5;

struct Meter {
    /// The library stores the number of terms here.
    terms: Arc<AtomicU64>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    running_jobs: usize,
    /// The ticks since a job last ended.
    ticks: u32,
    spinner: Option<ProgressBar>,
}

static METER: LazyLock<Option<Meter>> = LazyLock::new(|| {
    let watch = || {
        while let Some(meter) = &*METER {
            std::thread::sleep(TICK);
            meter.tick();
        }
    };
    let is_watched = io::stderr().is_terminal() && std::thread::Builder::new().spawn(watch).is_ok();
    is_watched.then(|| Meter {
        terms: Arc::default(),
        state: Mutex::default(),
    })
});

impl Meter {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tick(&self) {
        let mut state = self.state();
        let terms = self.terms.load(Ordering::Relaxed);
        if state.running_jobs == 0 || terms == 0 {
            return;
        }
        state.ticks += 1;
        if state.ticks >= QUIET_TICKS {
            let seconds = (TICK * state.ticks).as_secs();
            let spinner = state.spinner.get_or_insert_with(ProgressBar::new_spinner);
            spinner.set_message(format!("{seconds} s, {} terms so far", HumanCount(terms)));
            spinner.tick();
        }
    }
}

/// The counter for [`canonry::Limits::progress`], if there is a terminal to show it on.
pub fn counter() -> Option<Arc<AtomicU64>> {
    METER.as_ref().map(|meter| Arc::clone(&meter.terms))
}

/// Runs a job, and leaves no trace of its progress.
pub fn during<T>(job: impl FnOnce() -> T) -> T {
    let Some(meter) = &*METER else {
        return job();
    };
    meter.terms.store(0, Ordering::Relaxed);
    meter.state().running_jobs += 1;
    let outcome = job();
    let mut state = meter.state();
    state.running_jobs -= 1;
    state.ticks = 0;
    if let Some(spinner) = state.spinner.take() {
        spinner.finish_and_clear();
    }
    outcome
}
