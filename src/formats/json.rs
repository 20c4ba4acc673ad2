//! JSON into typed documents, with errors that name the field and the line.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::error::{FileError, InFile};
use super::text::check_room;

/// A short list such as `[[1,1]]` takes this many times its text in memory.
const MEMORY_PER_BYTE: u64 = 16;

pub fn parse_json<T: DeserializeOwned>(file: &Path, text: &str) -> Result<T, FileError> {
    check_room(file, MEMORY_PER_BYTE * text.len() as u64)?;
    let mut json = serde_json::Deserializer::from_str(text);
    let document = serde_path_to_error::deserialize(&mut json)
        .map_err(|error| FileError::new(file, at_field(error.path(), error.inner())))?;
    json.end().in_file(file)?;
    Ok(document)
}

/// Puts the field before a cause, unless the cause concerns the whole document.
fn at_field(path: &serde_path_to_error::Path, cause: impl std::fmt::Display) -> String {
    match path.to_string().trim_end_matches(['.', '?']) {
        "" => cause.to_string(),
        field => format!("{field}: {cause}"),
    }
}
