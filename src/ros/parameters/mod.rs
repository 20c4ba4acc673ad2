//! Typed parameters with descriptions and ranges, which r2r's own lack.
//!
//! A node's [`Settings`] declare each parameter and read its value in one step. That runs at the
//! start and again on every change, so one parameter may depend on another.

mod services;
mod value;

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use r2r::ParameterValue as Value;
use r2r::rcl_interfaces::msg::{FloatingPointRange, IntegerRange, ParameterDescriptor};

pub use services::{Setter, serve, serve_and_set};

use super::arguments::Overrides;

/// What a node reads from its parameters.
pub trait Settings: Send + 'static {
    fn declare(parameters: &mut Declarations) -> Self;
}

/// What has been read from the file that each parameter names.
type Files = BTreeMap<String, Arc<dyn Any + Send + Sync>>;

/// One run of [`Settings::declare`]. A refused value is noted, and reads as the default.
#[derive(Default)]
pub struct Declarations {
    given: Overrides,
    declared: BTreeMap<String, (ParameterDescriptor, Value)>,
    files: Files,
    refusals: Vec<String>,
    next_is_read_only: bool,
}

impl Declarations {
    /// The settings that `given` makes, or why it makes none. The `files` are not read again.
    fn read<S: Settings>(given: Overrides, files: Files) -> Result<(S, Self), String> {
        let mut this = Self {
            given,
            files,
            ..Self::default()
        };
        this.read_only()
            .flag("use_sim_time", false, "Take the time from /clock");
        let settings = S::declare(&mut this);
        match this.refusals.is_empty() {
            true => Ok((settings, this)),
            false => Err(this.refusals.join("; ")),
        }
    }

    /// The next parameter can be set only at the start.
    pub fn read_only(&mut self) -> &mut Self {
        self.next_is_read_only = true;
        self
    }

    #[cfg(feature = "nav2")]
    pub fn is_given(&self, name: &str) -> bool {
        self.given.contains_key(name)
    }

    /// The value of each parameter so far that was not left to its default.
    pub fn given_in_words(&self) -> BTreeMap<String, String> {
        let given = self
            .declared
            .iter()
            .filter(|it| self.given.contains_key(it.0));
        given
            .map(|(name, (_, value))| (name.clone(), value::show_whole(value)))
            .collect()
    }

    /// For a rule that a type and a range cannot state.
    pub fn refuse(&mut self, name: &str, reason: impl std::fmt::Display) {
        self.refusals.push(format!("parameter {name}: {reason}"));
    }

    pub fn flag(&mut self, name: &str, default: bool, about: &str) -> bool {
        self.declare(
            describe(name, about, "true or false"),
            default,
            flag,
            |&it| Value::Bool(it),
        )
    }

    pub fn real(
        &mut self,
        name: &str,
        default: f64,
        range: RangeInclusive<f64>,
        about: &str,
    ) -> f64 {
        let (from_value, to_value) = range.clone().into_inner();
        let descriptor = ParameterDescriptor {
            floating_point_range: vec![FloatingPointRange {
                from_value,
                to_value,
                step: 0.0,
            }],
            ..describe(
                name,
                about,
                &format!("a number from {from_value} to {to_value}"),
            )
        };
        let read = |value: &Value| number(value).filter(|real| range.contains(real));
        self.declare(descriptor, default, read, |&it| Value::Double(it))
    }

    pub fn integer<T: Copy + PartialOrd + Into<i64> + TryFrom<i64>>(
        &mut self,
        name: &str,
        default: T,
        range: RangeInclusive<T>,
        about: &str,
    ) -> T {
        let (from_value, to_value) = ((*range.start()).into(), (*range.end()).into());
        let descriptor = ParameterDescriptor {
            integer_range: vec![IntegerRange {
                from_value,
                to_value,
                step: 1,
            }],
            ..describe(
                name,
                about,
                &format!("a whole number from {from_value} to {to_value}"),
            )
        };
        let read = |value: &Value| {
            let whole = |real: f64| {
                T::try_from(real as i64)
                    .ok()
                    .filter(|_| real.fract() == 0.0)
            };
            number(value)
                .and_then(whole)
                .filter(|whole| range.contains(whole))
        };
        self.declare(descriptor, default, read, |&it| Value::Integer(it.into()))
    }

    pub fn text(&mut self, name: &str, default: &str, about: &str) -> String {
        let read = |value: &Value| match value {
            Value::String(text) => Some(text.clone()),
            _ => None,
        };
        let write = |text: &String| Value::String(text.clone());
        self.declare(
            describe(name, about, "text"),
            default.to_owned(),
            read,
            write,
        )
    }

    /// The contents of a file, which is read only when its parameter is set. `None` for the empty path.
    pub fn file<T: Any + Send + Sync>(
        &mut self,
        name: &str,
        about: &str,
        read: impl FnOnce(&Path) -> Result<T, String>,
    ) -> Option<Arc<T>> {
        let path = Some(self.text(name, "", about)).filter(|it| !it.is_empty())?;
        if !self.files.contains_key(name) {
            let contents = read(path.as_ref()).map_err(|cause| self.refuse(name, cause));
            self.files.insert(name.to_owned(), Arc::new(contents.ok()?));
        }
        self.files[name].clone().downcast().ok()
    }

    /// Empty by default.
    pub fn texts(&mut self, name: &str, about: &str) -> Vec<String> {
        let read = |value: &Value| match value {
            Value::StringArray(texts) => Some(texts.clone()),
            // An empty list has no type of its own: `ros2 param set` sends it as booleans.
            Value::BoolArray(list) if list.is_empty() => Some(Vec::new()),
            _ => None,
        };
        let write = |texts: &Vec<String>| Value::StringArray(texts.clone());
        self.declare(
            describe(name, about, "a list of texts"),
            Vec::new(),
            read,
            write,
        )
    }

    /// `None` for the empty list, which is the default.
    pub fn point(&mut self, name: &str, about: &str) -> Option<[f64; 2]> {
        let read = |value: &Value| {
            let numbers = match value {
                Value::DoubleArray(reals) => reals.clone(),
                Value::IntegerArray(wholes) => wholes.iter().map(|&it| it as f64).collect(),
                Value::StringArray(texts) => texts
                    .iter()
                    .map(|it| it.trim().parse().ok())
                    .collect::<Option<_>>()?,
                Value::BoolArray(list) if list.is_empty() => Vec::new(),
                _ => return None,
            };
            match numbers[..] {
                [] => Some(None),
                [x, y] if x.is_finite() && y.is_finite() => Some(Some([x, y])),
                _ => None,
            }
        };
        let write =
            |point: &Option<[f64; 2]>| Value::DoubleArray(point.map_or(Vec::new(), Vec::from));
        self.declare(describe(name, about, "[x, y] in metres"), None, read, write)
    }

    pub fn choice<T: Copy + PartialEq>(
        &mut self,
        name: &str,
        default: T,
        choices: &[(&str, T)],
        about: &str,
    ) -> T {
        let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
        let read = |value: &Value| {
            let named = |(word, _): &&(&str, T)| matches!(value, Value::String(it) if it.trim().eq_ignore_ascii_case(word));
            choices.iter().find(named).map(|&(_, choice)| choice)
        };
        let write = |chosen: &T| {
            let found = choices.iter().find(|(_, choice)| choice == chosen);
            found.map_or(Value::NotSet, |&(word, _)| Value::String(word.to_owned()))
        };
        let descriptor = describe(name, about, &format!("one of {}", words.join(", ")));
        self.declare(descriptor, default, read, write)
    }

    fn declare<T>(
        &mut self,
        mut descriptor: ParameterDescriptor,
        default: T,
        read: impl Fn(&Value) -> Option<T>,
        write: impl Fn(&T) -> Value,
    ) -> T {
        let name = descriptor.name.clone();
        let given = self
            .given
            .get(&name)
            .filter(|&value| *value != Value::NotSet);
        let typed = match given.map(|value| read(value).ok_or_else(|| value::show(value))) {
            Some(Ok(typed)) => typed,
            Some(Err(shown)) => {
                let wanted = &descriptor.additional_constraints;
                self.refuse(&name, format!("must be {wanted}, not {shown}"));
                default
            }
            None => default,
        };
        let value = write(&typed);
        descriptor.type_ = value::to_message(&value).type_;
        descriptor.read_only = std::mem::take(&mut self.next_is_read_only);
        self.declared.insert(name, (descriptor, value));
        typed
    }

    /// What to say of a name that nothing declared; `None` if something did.
    fn unknown(&self, name: &str) -> Option<String> {
        if self.declared.contains_key(name) {
            return None;
        }
        let likeness = |known: &&String| strsim::normalized_damerau_levenshtein(name, known);
        let likely = self.declared.keys().filter(|known| likeness(known) > 0.6);
        Some(
            match likely.max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
                Some(known) => format!("there is no parameter {name}; did you mean {known}?"),
                None => format!("there is no parameter {name}"),
            },
        )
    }
}

fn describe(name: &str, about: &str, constraint: &str) -> ParameterDescriptor {
    ParameterDescriptor {
        name: name.to_owned(),
        description: about.to_owned(),
        additional_constraints: constraint.to_owned(),
        ..ParameterDescriptor::default()
    }
}

/// `"true"` serves for `true`.
pub fn flag(value: &Value) -> Option<bool> {
    match value {
        Value::Bool(flag) => Some(*flag),
        Value::String(text) => text.trim().to_lowercase().parse().ok(),
        _ => None,
    }
}

/// `1` and `"1"` serve for `1.0`.
fn number(value: &Value) -> Option<f64> {
    match value {
        Value::Double(real) => Some(*real),
        Value::Integer(whole) => Some(*whole as f64),
        Value::String(text) => text.trim().parse().ok(),
        _ => None,
    }
}
