//! A progress bar for `snug run`. It appears once the run has been silent for a second, and makes way for each result
//! that may reach the screen.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

const PATIENCE: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(100);
const BAR: &str = "{percent:>3}% [{wide_bar}] tick {human_pos} of {human_len}{msg}";
const COUNT: &str = "{spinner} tick {human_pos}, after {elapsed}";

/// There is one terminal, and the thread that hears a signal has to clear it too.
static SCREEN: Mutex<Screen> = Mutex::new(Screen { bar: None, silent_since: None, is_closed: false });
static TICKS: AtomicU64 = AtomicU64::new(0);

struct Screen {
    bar: Option<ProgressBar>,
    /// None while a result is being printed.
    silent_since: Option<Instant>,
    is_closed: bool,
}

/// The bar is cleared when this is dropped.
pub struct Progress {
    /// Whether standard output may end up on the screen, perhaps through other programs.
    shares_screen: bool,
}

impl Progress {
    /// None unless `errors`, which stands for standard error, is a terminal. `length` is in ticks.
    pub fn start(errors: &impl IsTerminal, length: Option<u64>) -> Option<Self> {
        if !errors.is_terminal() {
            return None;
        }
        let started = Instant::now();
        screen().silent_since = Some(started);
        let paint = move || {
            while screen().paint(length, started) {
                std::thread::sleep(REFRESH);
            }
        };
        std::thread::Builder::new().spawn(paint).ok()?;
        Some(Self { shares_screen: may_reach_screen(&io::stdout()) })
    }

    pub fn advance(&self) {
        TICKS.fetch_add(1, Ordering::Relaxed);
    }

    /// Keeps the bar away while `print` writes to standard output.
    pub fn make_way<T>(&self, print: impl FnOnce() -> T) -> T {
        if !self.shares_screen {
            return print();
        }
        screen().clear();
        let printed = print();
        screen().silent_since = Some(Instant::now());
        printed
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        close();
    }
}

/// Clears the bar for good, if there is one.
pub fn close() {
    let mut screen = screen();
    screen.clear();
    screen.is_closed = true;
}

fn screen() -> MutexGuard<'static, Screen> {
    SCREEN.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Screen {
    /// Returns whether to go on.
    fn paint(&mut self, length: Option<u64>, started: Instant) -> bool {
        if !self.is_closed && self.silent_since.is_some_and(|since| since.elapsed() >= PATIENCE) {
            let ticks = TICKS.load(Ordering::Relaxed);
            let bar = self.bar.get_or_insert_with(|| new_bar(length, ticks, started));
            bar.update(|state| state.set_pos(ticks));
            // The bar's own estimate would take the ticks from before it appeared to have come at once.
            let to_go = length.map(|length| length.saturating_sub(ticks) as f64 / ticks as f64);
            if let Some(Ok(left)) = to_go.map(|it| Duration::try_from_secs_f64(it * started.elapsed().as_secs_f64())) {
                bar.set_message(format!(", {:#} left", HumanDuration(left)));
            }
            // At the line's end, the terminal's echo of Ctrl-C would wrap, and leave the bar behind on the line above.
            let _ = io::stderr().write_all(b"\r");
        }
        !self.is_closed
    }

    fn clear(&mut self) {
        self.silent_since = None;
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

fn new_bar(length: Option<u64>, ticks: u64, started: Instant) -> ProgressBar {
    let style = ProgressStyle::with_template(if length.is_some() { BAR } else { COUNT }).expect("it is well formed");
    let bar = ProgressBar::with_draw_target(length, ProgressDrawTarget::stderr());
    bar.with_style(style.progress_chars("=> ").tick_chars(r"-\|/ "))
        .with_position(ticks)
        .with_elapsed(started.elapsed())
}

/// A file or `/dev/null` keeps what it is given.
#[cfg(unix)]
fn may_reach_screen(output: &(impl IsTerminal + std::os::fd::AsFd)) -> bool {
    use std::os::unix::fs::FileTypeExt;
    let found = output.as_fd().try_clone_to_owned().and_then(|copy| std::fs::File::from(copy).metadata());
    output.is_terminal() || !found.is_ok_and(|it| it.is_file() || it.file_type().is_char_device())
}

#[cfg(not(unix))]
fn may_reach_screen(_: &impl IsTerminal) -> bool {
    true
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::fs::File;
    use std::os::fd::OwnedFd;

    use super::*;

    fn terminal() -> File {
        File::open("/dev/ptmx").unwrap()
    }

    fn pipe() -> OwnedFd {
        io::pipe().unwrap().1.into()
    }

    #[test]
    fn only_a_terminal_gets_a_bar() {
        assert!(Progress::start(&pipe(), Some(1)).is_none());
        assert!(Progress::start(&tempfile::tempfile().unwrap(), None).is_none());
        assert!(Progress::start(&terminal(), Some(1)).is_some());
    }

    #[test]
    fn results_may_reach_the_screen_through_a_pipe_but_not_through_a_file() {
        assert!(may_reach_screen(&terminal()) && may_reach_screen(&pipe()));
        assert!(!may_reach_screen(&tempfile::tempfile().unwrap()));
        assert!(!may_reach_screen(&File::open("/dev/null").unwrap()));
    }
}
