use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::{fmt, io, path::Path};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any error of your own target or sampler. `?` and `.into()` make one of most errors, and of text.
pub type Cause = Box<dyn std::error::Error + Send + Sync>;

/// A failure, worded for the person who has to mend it.
#[derive(Debug, Clone)]
pub struct Error {
    message: String,
    fault: Fault,
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fault {
    Input,
    Machine,
    NoWindow,
}

impl Error {
    /// Whether a scene, a file's contents or an argument is at fault, and not the machine.
    #[must_use]
    pub fn is_bad_input(&self) -> bool {
        self.fault == Fault::Input
    }

    /// Whether this machine or this build cannot show a window at all.
    #[must_use]
    pub fn is_no_window(&self) -> bool {
        self.fault == Fault::NoWindow
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self { message: message.into(), fault: Fault::Input, cause: None }
    }

    pub(crate) fn system(message: impl Into<String>) -> Self {
        Self { fault: Fault::Machine, ..Self::input(message) }
    }

    pub(crate) fn no_window(obstacle: impl Into<String>) -> Self {
        Self { fault: Fault::NoWindow, ..Self::input(obstacle) }
    }

    /// For a failure of the user's own code.
    pub(crate) fn caused_by(what: impl fmt::Display, cause: Cause) -> Self {
        let error = Self::input(format!("{what}: {cause}"));
        Self { cause: Some(cause.into()), ..error }
    }

    pub(crate) fn writing(path: &Path, cause: &io::Error) -> Self {
        let mend = match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "free some space or choose another disk",
            io::ErrorKind::FileTooLarge => "make it smaller, or choose another disk",
            io::ErrorKind::NotFound => "create its folder first",
            _ => "choose a place that you can write to",
        };
        Self::system(format!("cannot write {}: {}; {mend}", path.display(), describe(cause)))
    }

    pub(crate) fn reading(path: &Path, cause: &io::Error) -> Self {
        Self::input(format!("cannot read {}: {}", path.display(), describe(cause)))
    }

    /// Puts a place (a file and line, a sampler's name) before the message.
    #[must_use]
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

/// The system's words, without its error number or the name of a temporary file.
fn describe(cause: &io::Error) -> String {
    let text = cause.to_string();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.cause.as_deref()?)
    }
}

/// The message includes that of the cause.
impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        (&self.message, self.fault) == (&other.message, other.fault)
    }
}

impl Eq for Error {}

// The cause is only ever read.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}
