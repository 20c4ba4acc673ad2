//! JSON into typed documents, with errors that name the field and the line.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::error::at_field;
use super::{FileError, InFile};

pub fn parse_json<T: DeserializeOwned>(file: &Path, text: &str) -> Result<T, FileError> {
    let mut json = serde_json::Deserializer::from_str(text);
    let document = serde_path_to_error::deserialize(&mut json)
        .map_err(|error| FileError::new(file, at_field(error.path(), error.inner())))?;
    json.end().in_file(file)?;
    Ok(document)
}
