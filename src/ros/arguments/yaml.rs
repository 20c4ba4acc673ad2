//! Parameter files and values, typed as rcl types them. rcl has already refused what is malformed.

use std::collections::BTreeMap;

use granit_parser::{Event, Parser, ScalarStyle, ScanError};
use r2r::ParameterValue as Value;

/// The values that the user gave, by name.
pub type Overrides = BTreeMap<String, Value>;

/// Unlike a serde document, this keeps repeated keys and the order, and knows what was quoted.
enum Tree {
    Value(Value),
    Mapping(Vec<(String, Tree)>),
}

/// Each `ros__parameters`, with the node's name that the keys above it spell.
pub fn sections(text: &str) -> Result<Vec<(String, Overrides)>, ScanError> {
    let mut sections = Vec::new();
    for document in documents(text)? {
        find_sections(document, "", &mut sections);
    }
    Ok(sections)
}

pub fn value(text: &str) -> Option<Value> {
    match documents(text).ok()?.pop()? {
        Tree::Value(value) => Some(value),
        Tree::Mapping(_) => None,
    }
}

fn find_sections(tree: Tree, node: &str, sections: &mut Vec<(String, Overrides)>) {
    let Tree::Mapping(entries) = tree else { return };
    for (key, branch) in entries {
        if key == "ros__parameters" {
            let mut values = Overrides::new();
            flatten(branch, String::new(), &mut values);
            sections.push((node.to_owned(), values));
        } else {
            find_sections(branch, &joined(node, '/', &key), sections);
        }
    }
}

fn flatten(tree: Tree, name: String, values: &mut Overrides) {
    match tree {
        Tree::Value(value) => drop(values.insert(name, value)),
        Tree::Mapping(entries) => {
            for (key, branch) in entries {
                flatten(branch, joined(&name, '.', &key), values);
            }
        }
    }
}

fn joined(start: &str, separator: char, end: &str) -> String {
    match start.is_empty() || start.ends_with(separator) {
        true => format!("{start}{end}"),
        false => format!("{start}{separator}{end}"),
    }
}

fn documents(text: &str) -> Result<Vec<Tree>, ScanError> {
    let events: Vec<_> = Parser::new_from_str(text).collect::<Result<_, _>>()?;
    let mut events = events.into_iter().map(|(event, _)| event);
    Ok(std::iter::from_fn(|| next_tree(&mut events)).collect())
}

/// `None` at the end of a collection.
fn next_tree<'a>(events: &mut impl Iterator<Item = Event<'a>>) -> Option<Tree> {
    loop {
        return Some(match events.next()? {
            Event::Scalar {
                value, style, tag, ..
            } => {
                let is_quoted = matches!(
                    style,
                    ScalarStyle::SingleQuoted { .. } | ScalarStyle::DoubleQuoted { .. }
                );
                let is_text = is_quoted || tag.is_some_and(|tag| tag.suffix() == "str");
                let typed = if is_text { None } else { typed(&value) };
                Tree::Value(typed.unwrap_or_else(|| Value::String(value.into())))
            }
            Event::SequenceStart { .. } => {
                let items: Vec<_> = std::iter::from_fn(|| next_tree(events)).collect();
                Tree::Value(list(&items))
            }
            Event::MappingStart { .. } => {
                let entry = || Some((next_key(events)?, next_tree(events)?));
                Tree::Mapping(std::iter::from_fn(entry).collect())
            }
            Event::SequenceEnd { .. } => return None,
            _ => continue,
        });
    }
}

fn next_key<'a>(events: &mut impl Iterator<Item = Event<'a>>) -> Option<String> {
    events.find_map(|event| match event {
        Event::Scalar { value, .. } => Some(Some(value.into())),
        Event::MappingEnd { .. } => Some(None),
        _ => None,
    })?
}

fn typed(word: &str) -> Option<Value> {
    const TRUE: &str = "y Y yes Yes YES true True TRUE on On ON";
    const FALSE: &str = "n N no No NO false False FALSE off Off OFF";
    let is_in = |words: &str| words.split(' ').any(|it| it == word);
    if is_in(TRUE) || is_in(FALSE) {
        return Some(Value::Bool(is_in(TRUE)));
    }
    let real = match word.to_lowercase() {
        it if it.ends_with(".inf") || it == ".nan" => it.replacen('.', "", 1).parse(),
        it => it.parse(),
    };
    (whole(word).map(Value::Integer)).or(real.ok().map(Value::Double))
}

/// As C's `strtol` with base 0.
fn whole(word: &str) -> Option<i64> {
    let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
    let sign = &word[..word.len() - unsigned.len()];
    match unsigned.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => i64::from_str_radix(&format!("{sign}{digits}"), 16).ok(),
        _ if unsigned.starts_with('0') => i64::from_str_radix(word, 8).ok(),
        _ => word.parse().ok(),
    }
}

/// All items have one type. An empty list has none, and is not set.
fn list(items: &[Tree]) -> Value {
    fn all<T>(items: &[Tree]) -> Option<Vec<T>>
    where
        Value: TryInto<T>,
    {
        let read = |item: &Tree| match item {
            Tree::Value(value) => value.clone().try_into().ok(),
            Tree::Mapping(_) => None,
        };
        items.iter().map(read).collect()
    }
    let list = (all(items).map(Value::StringArray))
        .or_else(|| all(items).map(Value::DoubleArray))
        .or_else(|| all(items).map(Value::IntegerArray))
        .or_else(|| all(items).map(Value::BoolArray));
    list.filter(|_| !items.is_empty()).unwrap_or(Value::NotSet)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_have_the_types_that_rcl_gives_them() {
        let text = |it: &str| Value::String(it.into());
        for (written, expected) in [
            ("Off", Value::Bool(false)),
            ("'yes'", text("yes")),
            ("!!str 5", text("5")),
            ("none", text("none")),
            ("-12", Value::Integer(-12)),
            ("0x10", Value::Integer(16)),
            ("010", Value::Integer(8)),
            ("1e-2", Value::Double(0.01)),
            ("-.inf", Value::Double(f64::NEG_INFINITY)),
            ("[a, 'b']", Value::StringArray(vec!["a".into(), "b".into()])),
            ("[0.5, 2.]", Value::DoubleArray(vec![0.5, 2.0])),
            ("[1, 2]", Value::IntegerArray(vec![1, 2])),
            ("[]", Value::NotSet),
        ] {
            assert_eq!(value(written), Some(expected), "{written}");
        }
    }

    #[test]
    fn nested_keys_spell_nodes_and_parameters() {
        let text = "/**: # any\n  xg_cbs:\n    ros__parameters:\n      n: {radius: 1}\n      x: 2\n      x: 3";
        let values =
            [("n.radius", 1), ("x", 3)].map(|(name, it)| (name.into(), Value::Integer(it)));
        assert_eq!(
            sections(text).unwrap(),
            [("/**/xg_cbs".into(), values.into())]
        );
    }
}
