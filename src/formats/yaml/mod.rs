//! YAML into typed documents. People type these files, so an error names the field, the line and
//! what to change.

mod advice;
mod deserializer;
mod error;
mod fields;
mod tree;

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

pub use advice::{excerpt, is_near_miss};
pub use deserializer::{UnknownKey, number};
pub use fields::{
    PoseField, advice_on_degrees, list_or_nothing, robots, warn_of_degrees, wrong_length,
};
pub use tree::Value;

use tree::Node;

use super::error::{FileError, InFile, Warnings};

/// A file that is well-formed YAML.
pub struct Document {
    file: PathBuf,
    root: Node,
}

impl Document {
    pub fn load(file: &Path, text: &str) -> Result<Self, FileError> {
        Ok(Self {
            file: file.to_owned(),
            root: tree::load(text).in_file(file)?,
        })
    }

    pub fn file(&self) -> &Path {
        &self.file
    }

    /// The value of a top-level key.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.root.get(key).map(|node| &node.value)
    }

    /// Reads each item of the list under `key` on its own. Each comes with the text of its `label`.
    pub fn read_each<T: DeserializeOwned>(
        &self,
        key: &str,
        label: &str,
    ) -> impl Iterator<Item = (Option<&str>, Result<T, String>)> {
        let items: &[Node] = match self.get(key) {
            Some(Value::List(list)) => &list.items,
            _ => &[],
        };
        items.iter().map(move |node| {
            let item = deserializer::read(node).map(|(item, _)| item);
            let label = node.get(label).and_then(Node::text);
            (label, item.map_err(|error| error.to_string()))
        })
    }

    /// Reads the document, and warns of each key that `T` neither knows nor denies.
    ///
    /// `refusal` gives the reason if ignoring such a key would change the result.
    pub fn read<T: DeserializeOwned>(
        &self,
        warnings: &mut Warnings,
        refusal: impl Fn(&UnknownKey) -> Option<String>,
    ) -> Result<T, FileError> {
        const NAMED: usize = 5;
        let file = &self.file;
        let (document, unknown) = deserializer::read(&self.root).in_file(file)?;
        for key in &unknown {
            if let Some(reason) = refusal(key) {
                let cause = format!("unknown key `{}`: {reason} (line {})", key.path, key.line);
                return Err(FileError::new(file, cause));
            }
        }
        for key in unknown.iter().take(NAMED) {
            warnings.add(file, format!("unknown key `{}` is ignored", key.path));
        }
        if unknown.len() > NAMED {
            let more = unknown.len() - NAMED;
            warnings.add(file, format!("{more} more unknown keys are ignored"));
        }
        Ok(document)
    }
}
