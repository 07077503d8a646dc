//! What can go wrong between C and a result.

use std::time::Duration;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// `packages` are Debian's and Ubuntu's.
    #[error("`{tool}` is not installed")]
    MissingTool { tool: String, packages: &'static str },
    /// The settings contradict each other.
    #[error("{0}")]
    Unsupported(String),
    #[error("`{tool}` failed")]
    ToolFailed { tool: String, output: String },
    #[error("the program needs {excess} bytes more {memory} than {place} has")]
    TooLarge { memory: String, place: String, excess: u64 },
    #[error("the program overflowed its stack")]
    StackOverflow,
    #[error("the program stopped: {0}")]
    Stopped(String),
    #[error("a tick did not end within {} s", .0.as_secs_f64())]
    TimedOut(Duration),
    /// A tool's output is not what it is known to be.
    #[error("cannot read {0}")]
    Unreadable(String),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl From<object::Error> for Error {
    fn from(error: object::Error) -> Self {
        Self::Unreadable(format!("the ELF file: {error}"))
    }
}
