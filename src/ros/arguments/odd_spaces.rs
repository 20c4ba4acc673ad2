//! Blanks in a parameter file that look like spaces, and that ROS does not take for any.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{Arguments, ParameterSource};

/// Far more than any parameter file has.
const MOST_BYTES: u64 = 16 << 20;

impl Arguments {
    /// What to change in the file that rcl's `refusal` names, if that has such a blank.
    pub fn odd_space_in_file_named_by(&self, refusal: &str) -> Option<String> {
        self.parameters.iter().find_map(|source| match source {
            ParameterSource::File(file) if refusal.contains(file.as_str()) => {
                Some(format!("{file}: {}", advice(Path::new(file))?))
            }
            _ => None,
        })
    }
}

pub fn advice(file: &Path) -> Option<String> {
    let (source, mut bytes) = (file.is_file().then(|| File::open(file))?.ok()?, Vec::new());
    source.take(MOST_BYTES).read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    (1..).zip(text.lines()).find_map(|(number, line)| {
        let name = odd_space(line)?;
        Some(format!(
            "line {number} has {name}, which ROS cannot read there: use plain spaces"
        ))
    })
}

fn odd_space(line: &str) -> Option<&'static str> {
    let code = line.split('#').next().unwrap_or(line);
    if code.trim_start_matches([' ', '-']).starts_with('\t') {
        return Some("a tab");
    }
    code.chars().find_map(|it| match it {
        '\u{a0}' | '\u{202f}' => Some("a no-break space"),
        '\u{200b}' => Some("a zero-width space"),
        _ => (it.is_whitespace() && !it.is_ascii()).then_some("a typographic space"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_blanks_that_yaml_cannot_take_are_named() {
        for (line, expected) in [
            ("  \tmargin: 1", Some("a tab")),
            ("\t# a comment", Some("a tab")),
            ("  -\ta", Some("a tab")),
            ("margin:\u{a0}1", Some("a no-break space")),
            ("\u{3000}margin: 1", Some("a typographic space")),
            ("margin:\t1\t# 1\u{a0}m", None),
        ] {
            assert_eq!(odd_space(line), expected, "{line:?}");
        }
    }
}
