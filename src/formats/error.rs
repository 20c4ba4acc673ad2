//! Errors and warnings about a file.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::basics::printable;

/// A file that cannot be used. The cause names the line, field or robot.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}: {cause}", file.display())]
pub struct FileError {
    pub file: PathBuf,
    pub cause: String,
}

impl FileError {
    pub fn new(file: &Path, cause: impl Display) -> Self {
        Self {
            file: file.to_owned(),
            cause: printable(cause),
        }
    }
}

/// Puts the file's name before an error.
pub trait InFile<T> {
    fn in_file(self, file: &Path) -> Result<T, FileError>;
}

impl<T, E: Display> InFile<T> for Result<T, E> {
    fn in_file(self, file: &Path) -> Result<T, FileError> {
        self.map_err(|cause| FileError::new(file, cause))
    }
}

/// What looked wrong in files that could still be read.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Warnings(pub Vec<String>);

impl Warnings {
    pub fn add(&mut self, file: &Path, warning: impl Display) {
        self.0
            .push(printable(format!("{}: {warning}", file.display())));
    }
}
