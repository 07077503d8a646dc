//! Ctrl-C and its relatives: the command cleans up, says so, and then dies of the signal, as a shell expects.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use super::arguments::MessageFormat;

static HAS_ARRIVED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Does not return once a signal has come. Ctrl-C also ends the program that feeds a run, and that end of the input
/// must not pass for the real one.
pub fn give_way() {
    while HAS_ARRIVED.load(Ordering::SeqCst) {
        std::thread::park();
    }
}

#[cfg(not(unix))]
pub fn watch(_: MessageFormat) -> std::io::Result<()> {
    Ok(())
}

#[cfg(unix)]
pub fn watch(format: MessageFormat) -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::{flag, iterator::Signals};

    explain_abort(format)?;
    // Once this is caught, a file that passes `ulimit -f` fails to be written, as on a full disk.
    flag::register(SIGXFSZ, Arc::default())?;
    let endings: Vec<_> = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)).collect();
    let mut signals = Signals::new(&endings)?;
    std::thread::Builder::new().spawn(move || signals.forever().for_each(|signal| die_of(signal, format)))?;
    endings.into_iter().try_for_each(|signal| flag::register(signal, HAS_ARRIVED.clone()).map(drop))
}

#[cfg(unix)]
fn die_of(signal: i32, format: MessageFormat) {
    use signal_hook::low_level::{emulate_default_handler, signal_name};
    /// Standard error may be a full pipe that nobody reads.
    const PATIENCE: std::time::Duration = std::time::Duration::from_millis(500);

    embedded::abandon();
    let (said, saying) = std::sync::mpsc::channel();
    let _ = std::thread::Builder::new().spawn(move || {
        super::progress::close();
        let mut console = super::Console::new(format);
        console.note([format!("stopped by {}; no file is half written", signal_name(signal).unwrap_or("a signal"))]);
        said.send(console.conclude(Ok(())))
    });
    let _ = saying.recv_timeout(PATIENCE);
    let _ = emulate_default_handler(signal);
}

/// Rust aborts without a panic when the stack or the memory runs out, and then no ordinary code can run.
#[cfg(unix)]
#[allow(unsafe_code)]
fn explain_abort(format: MessageFormat) -> std::io::Result<()> {
    use signal_hook::low_level::{exit, register};

    let failure = crate::failure::Failure::internal("it was aborted, as when it runs out of stack or memory");
    let text = super::Console::new(format).render(&failure.problems[0], false) + "\n";
    // SAFETY: the handler calls only `write`, on bytes that it owns, and `_exit`. Both are allowed in a handler.
    let registered = unsafe {
        register(libc::SIGABRT, move || {
            libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len());
            exit(failure.status.into())
        })
    };
    registered.map(drop)
}

/// As under `nohup`, or in a script's background job. Such a signal stays ignored.
#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only fills in the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
