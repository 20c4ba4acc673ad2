//! The one place where a file is opened for reading.

use std::fs::{self, File, FileType};
use std::io;
use std::path::Path;

/// Opens a regular file that has content. Anything else may have no end, or never answer, so it is
/// refused unopened.
pub fn open_file(file: &Path) -> io::Result<File> {
    let found = fs::metadata(file)?;
    let cause = match found.file_type() {
        // Files of the kernel's, which may be endless, claim to be empty too.
        kind if kind.is_file() && found.len() == 0 => "the file is empty",
        kind if kind.is_file() => return File::open(file),
        kind if kind.is_dir() => "this is a directory, not a file",
        kind if is_pipe(kind) => "this is a pipe, not a file",
        _ => "this is a device or a socket, not a file",
    };
    Err(io::Error::other(cause))
}

/// The same, or a pipe such as a shell makes for `<(…)`.
pub fn open_file_or_pipe(file: &Path) -> io::Result<File> {
    match is_pipe(fs::metadata(file)?.file_type()) {
        true => File::open(file),
        false => open_file(file),
    }
}

#[cfg(unix)]
fn is_pipe(kind: FileType) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&kind)
}

#[cfg(not(unix))]
fn is_pipe(_: FileType) -> bool {
    false
}
