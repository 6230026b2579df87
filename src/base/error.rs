use std::{fmt, io, path::Path};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, worded for the person who has to mend it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    message: String,
    bad_input: bool,
}

impl Error {
    /// Whether a scene, a file's contents or an argument is at fault, and not the machine.
    #[must_use]
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self { message: message.into(), bad_input: true }
    }

    pub(crate) fn system(message: impl Into<String>) -> Self {
        Self { message: message.into(), bad_input: false }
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

impl std::error::Error for Error {}
