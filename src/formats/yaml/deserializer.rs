//! From a YAML tree to typed fields. The field's type decides what a scalar is, as in ROS's own
//! reader: `"0.05"` is a number and `007` is a name, if that is what is wanted there.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Error as _, IntoDeserializer, MapAccess, SeqAccess,
    Visitor,
};

use super::advice::{self, excerpt, is_near_miss};
use super::error::Error;
use super::tree::{Entry, Node, Value};

/// A key that the document's type neither knows nor denies.
pub struct UnknownKey {
    pub name: Rc<str>,
    /// Such as `map.obstacle`.
    pub path: String,
    pub line: usize,
    pub value: Value,
}

pub fn read<T: DeserializeOwned>(root: &Node) -> Result<(T, Vec<UnknownKey>), Error> {
    let unknown = RefCell::default();
    let document = T::deserialize(Field {
        node: root,
        path: Path::Root,
        unknown: &unknown,
    });
    let unknown = unknown.into_inner();
    match document {
        Ok(document) => Ok((document, unknown)),
        Err(error) => Err(with_near_miss(error, &unknown)),
    }
}

/// A field is often missing because its key is misspelt, or indented wrongly.
fn with_near_miss(mut error: Error, unknown: &[UnknownKey]) -> Error {
    if let Some(field) = error.missing_field
        && let Some(key) = unknown.iter().rfind(|key| is_near_miss(&key.name, field))
    {
        let (name, line) = (&key.name, key.line);
        error.cause += &match **name == *field {
            true => format!("; check the indentation of `{name}` in line {line}"),
            false => format!("; write `{field}` in place of `{name}` in line {line}"),
        };
    }
    error
}

/// A finite number in any of YAML's spellings.
pub fn number(text: &str) -> Result<f64, String> {
    // A word processor turns the hyphen into a minus sign.
    let digits = text.trim().replace('−', "-").replace('_', "");
    let in_base = |prefix, base| u32::from_str_radix(digits.strip_prefix(prefix)?, base).ok();
    let whole = in_base("0x", 16).or(in_base("0o", 8)).or(in_base("0b", 2));
    let number = whole.map(f64::from).or(digits.parse().ok());
    number.filter(|it| it.is_finite()).ok_or_else(|| {
        let advice = match text {
            _ if text.contains(';') => {
                ": separate numbers with commas, and write decimals with a point"
            }
            _ if text.contains(',') => ": use a point, not a comma",
            _ => "",
        };
        let text = excerpt(text);
        format!("expected a number such as 0.5, not `{text}`{advice}")
    })
}

#[derive(Clone, Copy)]
enum Path<'a> {
    Root,
    Key(&'a Path<'a>, &'a Entry),
    Index(&'a Path<'a>, usize),
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Root => Ok(()),
            Self::Key(Self::Root, entry) => f.write_str(&excerpt(&entry.key)),
            Self::Key(parent, entry) => write!(f, "{parent}.{}", excerpt(&entry.key)),
            Self::Index(parent, index) => write!(f, "{parent}[{index}]"),
        }
    }
}

#[derive(Clone, Copy)]
struct Field<'a> {
    node: &'a Node,
    path: Path<'a>,
    unknown: &'a RefCell<Vec<UnknownKey>>,
}

impl<'a> Field<'a> {
    fn read<'de, S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        let line = match self.path {
            Path::Key(_, entry) => entry.line,
            _ => self.node.line,
        };
        (seed.deserialize(self)).map_err(|error| error.at(self.path, line))
    }

    fn text(self, expected: &str) -> Result<&'a str, Error> {
        self.node.text().ok_or_else(|| self.mismatch(expected))
    }

    fn number(self) -> Result<f64, Error> {
        number(self.text("a number")?).map_err(Error::custom)
    }

    fn mismatch(self, expected: &str) -> Error {
        let found = match &self.node.value {
            Value::Blank => return blank(),
            Value::Null => "null".into(),
            Value::Text(text) => match advice::for_line(text) {
                Some(advice) => format!("`{}`: {advice}", excerpt(text)),
                None => format!("`{}`", excerpt(text)),
            },
            Value::List(_) => "a list".into(),
            Value::Mapping(_) => "`key: value` pairs".into(),
        };
        Error::custom(format!("expected {expected}, not {found}"))
    }
}

fn blank() -> Error {
    Error::custom("the value is blank; fill it in, or remove the key")
}

macro_rules! whole_numbers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            match self.number()? {
                number if number.fract() == 0.0 => visitor.visit_i64(number as i64),
                number => Err(Error::custom(format!("expected a whole number, not {number}"))),
            }
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Field<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match &self.node.value {
            Value::Blank | Value::Null => visitor.visit_unit(),
            Value::Text(text) => visitor.visit_str(text),
            Value::List(_) => self.deserialize_seq(visitor),
            Value::Mapping(_) => self.deserialize_map(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.node.value {
            Value::Blank => Err(blank()),
            Value::Null => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.node.text().map(str::to_lowercase).as_deref() {
            Some("true" | "yes" | "y" | "on" | "1") => visitor.visit_bool(true),
            Some("false" | "no" | "n" | "off" | "0") => visitor.visit_bool(false),
            _ => Err(self.mismatch("true or false")),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_f64(self.number()?)
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_f64(visitor)
    }

    whole_numbers!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    whole_numbers!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_str(self.text("a single value")?)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let word = self.text(&variants.join(" or "))?;
        let variant = variants.iter().find(|it| it.eq_ignore_ascii_case(word));
        visitor.visit_enum(variant.map_or(word, |it| it).into_deserializer())
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let items: &[Node] = match &self.node.value {
            Value::Null => &[],
            Value::List(list) => match list.decimal_comma {
                Some(at) => {
                    let text = |at: usize| list.items[at].text().unwrap_or("");
                    return Err(Error::custom(advice::for_decimal_comma(
                        text(at - 1),
                        text(at),
                    )));
                }
                None => &list.items,
            },
            _ => return Err(self.mismatch("a list")),
        };
        let mut access = Items {
            list: self,
            items: items.iter().enumerate(),
        };
        let value = visitor.visit_seq(&mut access)?;
        match access.items.next() {
            Some((wanted, _)) => Err(Error::custom(format!(
                "expected a list of {wanted}, not of {}",
                items.len()
            ))),
            None => Ok(value),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let Value::Mapping(entries) = &self.node.value else {
            return Err(self.mismatch("`key: value` pairs"));
        };
        visitor.visit_map(Entries {
            mapping: self,
            entries: entries.iter(),
            current: None,
        })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        _fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_map(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if let Path::Key(_, entry) = self.path {
            self.unknown.borrow_mut().push(UnknownKey {
                name: entry.key.clone(),
                path: self.path.to_string(),
                line: entry.line,
                value: self.node.value.clone(),
            });
        }
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        char str bytes byte_buf unit unit_struct tuple_struct identifier
    }
}

struct Items<'a> {
    list: Field<'a>,
    items: std::iter::Enumerate<std::slice::Iter<'a, Node>>,
}

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let item = self.items.next().map(|(index, node)| Field {
            node,
            path: Path::Index(&self.list.path, index),
            ..self.list
        });
        item.map(|item| item.read(seed)).transpose()
    }
}

struct Entries<'a> {
    mapping: Field<'a>,
    entries: std::slice::Iter<'a, Entry>,
    current: Option<&'a Entry>,
}

impl<'de> MapAccess<'de> for Entries<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        // As in Docker Compose, `x-` keys are the user's own, such as a place for anchors.
        self.current = self.entries.find(|entry| !entry.key.starts_with("x-"));
        let key = self.current.map(|entry| {
            let key = seed.deserialize((*entry.key).into_deserializer());
            key.map_err(|it: Error| it.at(Path::Key(&self.mapping.path, entry), entry.line))
        });
        key.transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        let entry = self.current.ok_or_else(blank)?;
        let value = Field {
            node: &entry.node,
            path: Path::Key(&self.mapping.path, entry),
            ..self.mapping
        };
        value.read(seed)
    }
}
