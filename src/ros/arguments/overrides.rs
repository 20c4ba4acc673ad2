//! The parameters that are meant for a node, chosen as rclcpp chooses them. r2r knows only three
//! forms of key, and silently drops the rest.

use std::path::Path;

use super::yaml::{self, Overrides};
use super::{Arguments, NodeName, ParameterSource, odd_spaces};
use crate::formats::{Warnings, read_text};

impl Arguments {
    /// As in rcl, all sections with one key count as one, which stands where the first does. Later
    /// sections then win.
    pub fn overrides(&self, node: &NodeName) -> Overrides {
        let mut sections: Vec<(String, Overrides)> = Vec::new();
        let given = self.parameters.iter().flat_map(ParameterSource::read);
        for (key, values) in given.filter(|(key, _)| names(key, node)) {
            match sections.iter_mut().find(|(earlier, _)| *earlier == key) {
                Some((_, earlier)) => earlier.extend(values),
                None => sections.push((key, values)),
            }
        }
        sections.into_iter().flat_map(|(_, it)| it).collect()
    }
}

impl ParameterSource {
    fn read(&self) -> Vec<(String, Overrides)> {
        match self {
            Self::Rule(rule) => read_rule(rule).into_iter().collect(),
            Self::File(file) => read_file(Path::new(file)).unwrap_or_else(|cause| {
                log::warn!("{file}: only the keys /** and the node's name are read, as {cause}");
                Vec::new()
            }),
        }
    }
}

fn read_rule(rule: &str) -> Option<(String, Overrides)> {
    let (name, value) = rule.split_once(":=")?;
    let (key, name) = name.split_once(':').unwrap_or(("/**", name));
    Some((key.into(), [(name.into(), yaml::value(value)?)].into()))
}

fn read_file(file: &Path) -> Result<Vec<(String, Overrides)>, String> {
    if !file.is_file() {
        return Err("a pipe cannot be read twice".into());
    }
    let text = read_text(file, &mut Warnings::default()).map_err(|error| error.to_string())?;
    yaml::sections(&text).map_err(|error| odd_spaces::advice(file).unwrap_or(error.to_string()))
}

/// Unlike in rclcpp, the bare name serves in any namespace.
fn names(key: &str, node: &NodeName) -> bool {
    fn words(name: &str) -> Vec<&str> {
        name.split('/').filter(|word| !word.is_empty()).collect()
    }
    key == node.name || matches(&words(key), &words(&node.full()))
}

/// `*` stands for one word, and `**` for any number.
fn matches(pattern: &[&str], name: &[&str]) -> bool {
    match (pattern, name) {
        (["**", rest @ ..], _) => (0..=name.len()).any(|skipped| matches(rest, &name[skipped..])),
        ([wanted, rest @ ..], [word, more @ ..]) => {
            (*wanted == "*" || wanted == word) && matches(rest, more)
        }
        _ => pattern.is_empty() && name.is_empty(),
    }
}

#[cfg(test)]
mod tests {
    use r2r::ParameterValue as Value;

    use super::super::tests::{parse, planner};
    use super::*;

    #[test]
    fn keys_match_as_in_rclcpp() {
        for (key, namespaces) in [
            ("/**", &["/", "/hall", "/site/hall"][..]),
            ("/**/xg_cbs", &["/", "/hall", "/site/hall"]),
            ("xg_cbs", &["/", "/hall", "/site/hall"]),
            ("/xg_cbs", &["/"]),
            ("/*", &["/"]),
            ("/*/xg_cbs", &["/hall"]),
            ("hall/xg_cbs", &["/hall"]),
            ("/hall/*", &["/hall"]),
            ("/**/hall/**", &["/hall", "/site/hall"]),
            ("/**/xg_cbs_executor", &[]),
        ] {
            let mut matched = vec!["/", "/hall", "/site/hall"];
            matched.retain(|namespace| names(key, &planner(namespace)));
            assert_eq!(matched, namespaces, "{key}");
        }
    }

    #[test]
    fn later_sections_win_and_a_repeated_key_keeps_its_place() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = "/**: {ros__parameters: {a: 1, b: 1, c: 1}}\n\
                    hall: {xg_cbs: {ros__parameters: {b: 2, d: 2}}, sim: {ros__parameters: {a: 9}}}";
        std::fs::write(&file, text).unwrap();
        let rules = "-p b:=3 -p c:=3 -p xg_cbs:d:=4 -p sim:e:=5";
        let line = format!("--ros-args --params-file {} {rules}", file.path().display());
        let expected = [("a", 1), ("b", 2), ("c", 3), ("d", 4)];
        let expected = expected.map(|(name, it)| (name.to_owned(), Value::Integer(it)));
        assert_eq!(parse(&line).overrides(&planner("/hall")), expected.into());
    }
}
