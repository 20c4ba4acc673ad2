//! Writing a file whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// A draft's name is this, and so many random letters and digits.
const DRAFT: &str = ".tmp";
const DRAFT_LETTERS: usize = 6;

/// Deletes what [`write_atomically`] has left in a folder, if it was killed. Nobody else may be writing.
pub fn remove_drafts(folder: &Path) {
    let is_random =
        |it: &str| it.len() == DRAFT_LETTERS && it.chars().all(|it| it.is_ascii_alphanumeric());
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry
            .file_name()
            .to_string_lossy()
            .strip_prefix(DRAFT)
            .is_some_and(is_random)
        {
            fs::remove_file(entry.path()).ok();
        }
    }
}

/// Replaces a file in one step, so that a crash or a full disk leaves the old one as it was.
pub fn write_atomically(file: &Path, content: &[u8]) -> io::Result<()> {
    // A device or a pipe is written to, and a link is followed; neither may be replaced.
    if fs::metadata(file).is_ok_and(|found| !found.is_file()) {
        return fs::write(file, content);
    }
    let file = fs::canonicalize(file).or_else(|_| std::path::absolute(file))?;
    let folder = file.parent().unwrap_or(&file);
    let create = |draft: &Path| fs::File::create_new(draft);
    let mut draft = tempfile::Builder::new()
        .prefix(DRAFT)
        .rand_bytes(DRAFT_LETTERS)
        .make_in(folder, create)?;
    draft.as_file_mut().write_all(content)?;
    draft.as_file().sync_all()?;
    draft.persist(&file)?;
    // The new name outlives a power cut only once its folder is synced, which some systems refuse.
    let _ = fs::File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
