//! A YAML text as a tree of values that know their lines, with aliases and merges resolved.

use std::rc::Rc;

use granit_parser::{Event, Parser, ScalarStyle, Span, StrInput, options};
use rustc_hash::{FxHashMap, FxHashSet};

use super::advice;
use crate::basics::check_memory;

/// The most lists, mappings, keys and scalars in a file: over a million obstacles. An alias counts
/// as all that it stands for.
const MAX_VALUES: usize = 4_000_000;
/// A long text counts as several values, so that aliases cannot multiply it without limit.
const BYTES_PER_VALUE: usize = 128;
const MAX_NESTING: usize = 32;
const MEMORY_PER_VALUE: usize = 150;
const TAB_WIDTHS: [usize; 3] = [2, 4, 8];

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub value: Value,
    pub line: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Nothing after a key's colon, which is usually a slip.
    Blank,
    /// `null` or `~`, which a person or a program has written on purpose.
    Null,
    Text(Rc<str>),
    List(Rc<List>),
    Mapping(Rc<[Entry]>),
}

#[derive(Debug, PartialEq)]
pub struct List {
    pub items: Box<[Node]>,
    /// In a list such as `[14,9, 4]`, the item that may be the fraction of the one before it.
    pub decimal_comma: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub key: Rc<str>,
    pub line: usize,
    pub node: Node,
}

impl Node {
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Value::Mapping(entries) = &self.value else {
            return None;
        };
        let entry = entries.iter().find(|entry| *entry.key == *key);
        entry.map(|entry| &entry.node)
    }

    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }
}

/// The one document in `text`. An error names the line.
pub fn load(text: &str) -> Result<Node, String> {
    let values = (text.len() / 2).min(MAX_VALUES);
    check_memory((values * MEMORY_PER_VALUE + 4 * text.len()) as u64)
        .map_err(|cause| format!("reading it {cause}"))?;
    match Loader::load(text) {
        Err(_) if text.contains('\t') => load_with_tabs(text),
        loaded => loaded,
    }
}

/// YAML forbids indenting with tabs, and their width is unknown. They are accepted if all the usual
/// widths that give a document give the same one.
fn load_with_tabs(text: &str) -> Result<Node, String> {
    let widest = text.len() + 8 * text.matches('\t').count();
    check_memory(2 * widest as u64).map_err(|cause| format!("reading it {cause}"))?;
    let readings = TAB_WIDTHS.map(|width| Loader::load(&expand_tabs(text, width)));
    let mut documents = readings.iter().flatten();
    match documents.next() {
        Some(first) if documents.all(|other| other == first) => Ok(first.clone()),
        Some(_) => {
            let line = 1 + text.lines().take_while(|it| !it.contains('\t')).count();
            Err(format!(
                "line {line}: the meaning depends on the width of a tab; indent with spaces"
            ))
        }
        None => readings[0].clone(),
    }
}

fn expand_tabs(text: &str, width: usize) -> String {
    let (mut expanded, mut column) = (String::with_capacity(text.len()), 0);
    for character in text.chars() {
        let (character, count) = match character {
            '\t' => (' ', width - column % width),
            other => (other, 1),
        };
        expanded.extend(std::iter::repeat_n(character, count));
        column = if character == '\n' { 0 } else { column + count };
    }
    expanded
}

struct Loader<'a> {
    text: &'a str,
    parser: Parser<'a, StrInput<'a>>,
    anchors: FxHashMap<usize, Anchored>,
    values: usize,
    /// The deepest nesting within the value that is being read.
    deepest: usize,
}

#[derive(Clone)]
struct Anchored {
    value: Value,
    values: usize,
    height: usize,
}

impl<'a> Loader<'a> {
    fn load(text: &'a str) -> Result<Node, String> {
        let mut loader = Self {
            text,
            parser: Parser::new_from_str_with_options(text, options! { emit_comments: false }),
            anchors: FxHashMap::default(),
            values: 0,
            deepest: 0,
        };
        let mut document: Option<Node> = None;
        loop {
            let (event, span) = loader.next()?;
            if matches!(event, Event::StreamEnd { .. }) {
                return document.ok_or_else(|| "the file has no `key: value` pairs".into());
            }
            if !event.is_node() {
                continue;
            }
            // A `---` at the end, as `ros2 topic echo` prints, opens an empty document.
            let node = loader.node(&event, span, 0)?;
            let line = node.line;
            if node.value != Value::Blank && document.replace(node).is_some() {
                return Err(format!(
                    "line {line}: a second document begins here; remove the `---` before it"
                ));
            }
        }
    }

    fn next(&mut self) -> Result<(Event<'a>, Span), String> {
        let next = self.parser.next().ok_or("the file ends too soon")?;
        next.map_err(|error| advice::for_syntax_error(self.text, &error))
    }

    /// The next node of a list or mapping, or `None` at its end.
    fn child(&mut self, depth: usize) -> Result<Option<(Node, Span)>, String> {
        let (event, span) = self.next()?;
        let node = event.is_node().then(|| self.node(&event, span, depth + 1));
        Ok(node.transpose()?.map(|node| (node, span)))
    }

    fn node(&mut self, event: &Event, span: Span, depth: usize) -> Result<Node, String> {
        let line = span.start.line();
        if let Some(anchor) = event.alias_id() {
            let anchored = self.anchors.get(&anchor).cloned();
            let anchored = anchored
                .ok_or_else(|| format!("line {line}: this alias is inside its own anchor"))?;
            self.count(anchored.values, depth + anchored.height, line)?;
            let value = anchored.value;
            return Ok(Node { value, line });
        }
        let (values_before, deepest_before) = (self.values, std::mem::take(&mut self.deepest));
        let bytes = event.scalar().map_or(0, |(text, _)| text.len());
        self.count(1 + bytes / BYTES_PER_VALUE, depth, line)?;
        let value = match event.scalar() {
            Some((_, ScalarStyle::Plain { implicit: true, .. })) => Value::Blank,
            Some(("~" | "null" | "Null" | "NULL", ScalarStyle::Plain { .. })) => Value::Null,
            Some((text, _)) => Value::Text(text.into()),
            None if matches!(event, Event::SequenceStart { .. }) => self.list(depth)?,
            None => self.mapping(depth)?,
        };
        if let Some(anchor) = event.anchor_id() {
            let anchored = Anchored {
                value: value.clone(),
                values: self.values - values_before,
                height: self.deepest - depth,
            };
            self.anchors.insert(anchor, anchored);
        }
        self.deepest = self.deepest.max(deepest_before);
        Ok(Node { value, line })
    }

    fn count(&mut self, values: usize, depth: usize, line: usize) -> Result<(), String> {
        self.values += values;
        self.deepest = self.deepest.max(depth);
        if self.values > MAX_VALUES {
            return Err(format!(
                "line {line}: more values than the limit of {MAX_VALUES}, in which each alias \
                 (`*name`) counts as all that it stands for; use fewer values or aliases"
            ));
        }
        if depth > MAX_NESTING {
            return Err(format!(
                "line {line}: nested beyond the limit of {MAX_NESTING} levels"
            ));
        }
        Ok(())
    }

    fn list(&mut self, depth: usize) -> Result<Value, String> {
        let (mut items, mut decimal_comma, mut has_a_space) = (Vec::<Node>::new(), None, false);
        while let Some((item, span)) = self.child(depth)? {
            if let Some(before) = items.last() {
                has_a_space |= !self.text_before(span).ends_with(',');
                if self.is_a_fraction(before, &item, span) {
                    decimal_comma = decimal_comma.or(Some(items.len()));
                }
            }
            items.push(item);
        }
        Ok(Value::List(Rc::new(List {
            items: items.into(),
            // With no spaces at all, as in compact JSON, every comma separates.
            decimal_comma: decimal_comma.filter(|_| has_a_space),
        })))
    }

    fn mapping(&mut self, depth: usize) -> Result<Value, String> {
        let (mut entries, mut merged) = (Vec::<Entry>::new(), Vec::new());
        let mut keys = FxHashSet::default();
        while let Some((key_node, span)) = self.child(depth)? {
            let line = key_node.line;
            let key: Rc<str> = match &key_node.value {
                Value::Text(key) => key.clone(),
                Value::Null => "null".into(),
                _ => return Err(format!("line {line}: expected a word before the colon")),
            };
            let (node, _) = self.child(depth)?.ok_or("the file ends too soon")?;
            // Within braces, YAML reads `radius: 0,3` and `radius:0.3` as keys with no value.
            if node.value == Value::Blank {
                if let Some(before) = entries.last()
                    && self.is_a_fraction(&before.node, &key_node, span)
                {
                    let advice = advice::for_decimal_comma(before.node.text().unwrap_or(""), &key);
                    return Err(format!("line {line}: {}: {advice}", before.key));
                }
                if let Some(advice) = advice::for_missing_space(&key) {
                    return Err(format!("line {line}: {advice}"));
                }
            }
            if *key == *"<<" {
                merged.extend(entries_to_merge(&node)?);
            } else if keys.insert(key.clone()) {
                entries.push(Entry { key, line, node });
            } else {
                return Err(format!(
                    "line {line}: `{key}` is given twice; remove one, or put `- ` before a new entry"
                ));
            }
        }
        entries.extend(merged.into_iter().filter(|it| keys.insert(it.key.clone())));
        Ok(Value::Mapping(entries.into()))
    }

    fn text_before(&self, span: Span) -> &str {
        let start = span.start.byte_offset().unwrap_or(0);
        self.text.get(..start).unwrap_or_default()
    }

    /// Whether these are two whole numbers with only a comma between them, as in `14,9`.
    fn is_a_fraction(&self, whole: &Node, fraction: &Node, at: Span) -> bool {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
        let before_comma = self.text_before(at).strip_suffix(',');
        fraction.text().is_some_and(is_digits)
            && whole.text().is_some_and(|whole| {
                is_digits(whole.trim_start_matches(['-', '+']))
                    && before_comma.is_some_and(|it| it.ends_with(whole))
            })
    }
}

/// What `<<` stands for: the entries of a mapping, or of a list of mappings.
fn entries_to_merge(node: &Node) -> Result<Vec<Entry>, String> {
    match &node.value {
        Value::Null => Ok(Vec::new()),
        Value::Mapping(entries) => Ok(entries.to_vec()),
        Value::List(list) => {
            let each: Result<Vec<_>, _> = list.items.iter().map(entries_to_merge).collect();
            Ok(each?.concat())
        }
        _ => Err(format!(
            "line {}: `<<` needs `key: value` pairs, or an alias of some",
            node.line
        )),
    }
}
