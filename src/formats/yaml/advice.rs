//! What to change in a YAML file, for the slips that people make most.

use granit_parser::{ErrorKind, ScanError};

/// Names the line, and what to change there.
pub fn for_syntax_error(text: &str, error: &ScanError) -> String {
    let reported = error.marker().line();
    // The parser often notices a slip only on the next line that says something.
    let lines = (1..).zip(text.lines().map(without_comment)).take(reported);
    let lines = lines.filter(|(_, line)| !line.trim().is_empty());
    let suspects = lines.fold([None; 2], |[_, last], line| [last, Some(line)]);
    for (number, line) in suspects.into_iter().flatten() {
        if let Some(advice) = for_line(line).or_else(|| for_open_bracket(line)) {
            return format!("line {number}: {advice}");
        }
    }
    let advice = match error.kind() {
        ErrorKind::UnclosedFlowCollection { open } => format!("this `{open}` is never closed"),
        ErrorKind::MismatchedFlowCollectionEnd { open, close } => {
            format!("`{open}` is closed by `{close}`; make the brackets match")
        }
        ErrorKind::MisplacedFlowCollectionEnd => "this bracket was never opened".into(),
        ErrorKind::UnclosedQuotedScalar | ErrorKind::InvalidQuotedScalarIndent => {
            "a quote is never closed".into()
        }
        ErrorKind::UnknownQuotedScalarEscape | ErrorKind::InvalidQuotedScalarHexEscape => {
            "a backslash is an escape within double quotes; use single quotes".into()
        }
        ErrorKind::UnknownAnchor => "this alias (`*name`) has no anchor (`&name`) before it".into(),
        ErrorKind::ExpectedFlowSequenceSeparator | ErrorKind::ExpectedFlowMappingSeparator => {
            "expected a comma or a closing bracket, here or on the line before".into()
        }
        ErrorKind::SimpleKeyExpected | ErrorKind::InvalidSimpleKey => {
            "expected `key: value`, with a colon and a space after the key".into()
        }
        ErrorKind::UnexpectedCharacter { character } => {
            format!("a value that begins with {character:?} must be in quotes")
        }
        ErrorKind::ExpectedBlockMappingKey
        | ErrorKind::ExpectedBlockSequenceEntry
        | ErrorKind::BlockSequenceEntryNotAllowed
        | ErrorKind::InvalidIndentation => {
            "check the indentation: entries that belong together must begin in the same column"
                .into()
        }
        ErrorKind::MappingValueNotAllowed | ErrorKind::InvalidColonPlacement => {
            "this colon cannot stand here: line the key up with the others, give it a line of \
             its own, or put a value with a colon in quotes"
                .into()
        }
        ErrorKind::InvalidTagTerminator
        | ErrorKind::InvalidBlockScalarHeader
        | ErrorKind::MissingAnchorOrAliasName
        | ErrorKind::UndeclaredTagHandle => {
            "a value that begins with `!`, `|`, `>`, `&` or `*` must be in quotes".into()
        }
        ErrorKind::BlockEntryInFlowCollection
        | ErrorKind::UnexpectedEofFlowSequence
        | ErrorKind::UnexpectedEofFlowMapping
        | ErrorKind::UnexpectedEofImplicitFlowMapping => {
            "a bracket before this is never closed".into()
        }
        _ => format!("this is not valid YAML ({})", error.info()),
    };
    format!("line {reported}: {advice}")
}

/// The slip in a line that has one.
pub fn for_line(line: &str) -> Option<String> {
    let line = line.trim();
    if let Some(rest) = line.strip_prefix('-')
        && rest.starts_with(|it: char| it.is_alphabetic() || "[{".contains(it))
    {
        return Some("put a space after the dash".into());
    }
    let line = line.trim_start_matches(['-', ' ']);
    let (key, rest) = split_key(line)?;
    match rest.trim_start().chars().next() {
        Some(mark @ ('=' | '：' | ';')) => Some(format!(
            "write `{key}: `, with a colon and a space in place of `{mark}`"
        )),
        Some(':') => line.split(['{', ',']).find_map(for_missing_space),
        _ => None,
    }
}

/// For a line that leaves a bracket open, and does not look as if it goes on.
fn for_open_bracket(line: &str) -> Option<String> {
    let is_open =
        |[open, close]: [char; 2]| line.matches(open).count() > line.matches(close).count();
    let [open, _] = [['[', ']'], ['{', '}']]
        .into_iter()
        .find(|&it| is_open(it))?;
    let goes_on = line.trim_end().ends_with([',', '[', '{', ':']);
    (!goes_on).then(|| format!("this `{open}` is never closed"))
}

/// For `key:value`.
pub fn for_missing_space(text: &str) -> Option<String> {
    let (key, rest) = split_key(text.trim())?;
    let value = rest.strip_prefix(':')?;
    let is_a_drive = key.len() == 1 && value.starts_with(['/', '\\']);
    (value.starts_with(|it: char| !it.is_whitespace()) && !is_a_drive && !value.starts_with("//"))
        .then(|| format!("put a space after the colon in `{key}:`"))
}

pub fn for_decimal_comma(whole: &str, fraction: &str) -> String {
    format!(
        "`{whole},{fraction}` looks like a decimal comma; write `{whole}.{fraction}`, or put a \
         space after the comma if these are two numbers"
    )
}

/// Whether `found` could be a misspelling of the key `meant`.
pub fn is_near_miss(found: &str, meant: &str) -> bool {
    let letters = |key: &str| key.to_lowercase().replace(['_', '-', ' '], "");
    let (found, meant) = (letters(found), letters(meant));
    let slips = if meant.len() <= 5 { 1 } else { 2 };
    let extends = |long: &str, short: &str| short.len() >= 4 && long.starts_with(short);
    extends(&found, &meant)
        || extends(&meant, &found)
        || (found.len() <= 2 * meant.len() && strsim::osa_distance(&found, &meant) <= slips)
}

/// A user's text, short enough for a message.
pub fn excerpt(text: &str) -> String {
    const MAX_LETTERS: usize = 40;
    match text.char_indices().nth(MAX_LETTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

fn split_key(text: &str) -> Option<(&str, &str)> {
    let is_of_a_key = |it: char| it.is_alphanumeric() || it == '_';
    let end = text.find(|it| !is_of_a_key(it)).unwrap_or(text.len());
    (text.starts_with(char::is_alphabetic)).then(|| text.split_at(end))
}

fn without_comment(line: &str) -> &str {
    line.split('#').next().unwrap_or(line)
}
