//! Why a well-formed YAML document is not what its reader expects.

use std::fmt::{self, Display};

use serde::de;

use super::advice::{excerpt, is_near_miss};

#[derive(Debug)]
pub struct Error {
    pub cause: String,
    /// The field's path and its line.
    place: Option<(String, usize)>,
    pub missing_field: Option<&'static str>,
}

impl Error {
    /// The error at this place, unless it has one further in.
    pub fn at(mut self, path: impl Display, line: usize) -> Self {
        self.place.get_or_insert_with(|| (path.to_string(), line));
        self
    }
}

impl de::Error for Error {
    fn custom<T: Display>(cause: T) -> Self {
        Self {
            cause: cause.to_string(),
            place: None,
            missing_field: None,
        }
    }

    fn missing_field(field: &'static str) -> Self {
        Self {
            missing_field: Some(field),
            ..Self::custom(format!("missing field `{field}`"))
        }
    }

    fn unknown_field(field: &str, known: &'static [&'static str]) -> Self {
        let near = known.iter().filter(|key| is_near_miss(field, key));
        let advice = match near.min_by_key(|key| key.len().abs_diff(field.len())) {
            Some(key) => format!("did you mean `{key}`?"),
            None => format!(
                "the keys at this indentation are `{}`, and any that begins with `x-`",
                known.join("`, `")
            ),
        };
        Self::custom(format!("unknown field `{}`; {advice}", excerpt(field)))
    }

    fn invalid_type(_: de::Unexpected, expected: &dyn de::Expected) -> Self {
        Self::custom(format!("expected {expected}"))
    }

    fn unknown_variant(word: &str, known: &'static [&'static str]) -> Self {
        let (known, word) = (known.join(" or "), excerpt(word));
        Self::custom(format!("expected {known}, not `{word}`"))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = &self.cause;
        match &self.place {
            Some((path, line)) if !path.is_empty() => write!(f, "{path}: {cause} (line {line})"),
            _ => f.write_str(cause),
        }
    }
}

impl std::error::Error for Error {}
