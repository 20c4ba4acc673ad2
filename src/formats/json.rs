//! JSON into typed documents, with errors that name the field and the line, and back.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::{FileError, InFile};
use super::text::check_room;
use crate::basics::is_unprintable;

/// A short list such as `[[1,1]]` takes this many times its text in memory.
const MEMORY_PER_BYTE: u64 = 16;

pub fn check_room_for_json(file: &Path, length: usize) -> Result<(), FileError> {
    check_room(file, MEMORY_PER_BYTE * length as u64)
}

pub fn parse_json<T: DeserializeOwned>(file: &Path, text: &str) -> Result<T, FileError> {
    check_room_for_json(file, text.len())?;
    let mut json = serde_json::Deserializer::from_str(text);
    let document = serde_path_to_error::deserialize(&mut json)
        .map_err(|error| FileError::new(file, at_field(error.path(), error.inner())))?;
    json.end().in_file(file)?;
    Ok(document)
}

/// One line, with no line end, that is safe to show. It reads back as it was.
pub fn json_line(value: &impl Serialize) -> serde_json::Result<String> {
    let json = serde_json::to_string(value)?;
    if !json.contains(is_unprintable) {
        return Ok(json);
    }
    let escaped = json.chars().map(|it| match is_unprintable(it) {
        true => format!("\\u{:04x}", u32::from(it)),
        false => it.into(),
    });
    Ok(escaped.collect())
}

/// Puts the field before a cause, unless the cause concerns the whole document.
fn at_field(path: &serde_path_to_error::Path, cause: impl std::fmt::Display) -> String {
    match path.to_string().trim_end_matches(['.', '?']) {
        "" => cause.to_string(),
        field => format!("{field}: {cause}"),
    }
}
