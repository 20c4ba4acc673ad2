//! What a reader says about a file that it cannot use, or doubts.

use std::fmt::Display;
use std::path::{Path, PathBuf};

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
            cause: cause.to_string(),
        }
    }
}

/// Lays an error at the door of a file.
pub trait InFile<T> {
    fn in_file(self, file: &Path) -> Result<T, FileError>;
}

impl<T, E: Display> InFile<T> for Result<T, E> {
    fn in_file(self, file: &Path) -> Result<T, FileError> {
        self.map_err(|cause| FileError::new(file, cause))
    }
}

/// Puts the field before a cause, unless the cause concerns the whole document.
pub fn at_field(path: &serde_path_to_error::Path, cause: impl Display) -> String {
    match path.to_string().trim_end_matches(['.', '?']) {
        "" => cause.to_string(),
        field => format!("{field}: {cause}"),
    }
}

/// Doubts about files that were read all the same.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Warnings(pub Vec<String>);

impl Warnings {
    pub fn add(&mut self, file: &Path, doubt: impl Display) {
        self.0.push(format!("{}: {doubt}", file.display()));
    }
}
