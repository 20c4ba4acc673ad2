//! Parameter values as messages, and as people read them. r2r keeps its own conversions private.

use r2r::ParameterValue as Value;
use r2r::rcl_interfaces::msg::ParameterValue as Message;

// The constants of rcl_interfaces/ParameterType.
const BOOL: u8 = 1;
const INTEGER: u8 = 2;
const DOUBLE: u8 = 3;
const STRING: u8 = 4;
const BYTE_ARRAY: u8 = 5;
const BOOL_ARRAY: u8 = 6;
const INTEGER_ARRAY: u8 = 7;
const DOUBLE_ARRAY: u8 = 8;
const STRING_ARRAY: u8 = 9;

pub fn from_message(message: Message) -> Value {
    match message.type_ {
        BOOL => Value::Bool(message.bool_value),
        INTEGER => Value::Integer(message.integer_value),
        DOUBLE => Value::Double(message.double_value),
        STRING => Value::String(message.string_value),
        BYTE_ARRAY => Value::ByteArray(message.byte_array_value),
        BOOL_ARRAY => Value::BoolArray(message.bool_array_value),
        INTEGER_ARRAY => Value::IntegerArray(message.integer_array_value),
        DOUBLE_ARRAY => Value::DoubleArray(message.double_array_value),
        STRING_ARRAY => Value::StringArray(message.string_array_value),
        _ => Value::NotSet,
    }
}

/// Of the types that can be declared; any other is not set.
pub fn to_message(value: &Value) -> Message {
    let mut message = Message::default();
    match value.clone() {
        Value::Bool(flag) => (message.type_, message.bool_value) = (BOOL, flag),
        Value::Integer(whole) => (message.type_, message.integer_value) = (INTEGER, whole),
        Value::Double(real) => (message.type_, message.double_value) = (DOUBLE, real),
        Value::String(text) => (message.type_, message.string_value) = (STRING, text),
        Value::StringArray(all) => {
            (message.type_, message.string_array_value) = (STRING_ARRAY, all)
        }
        Value::DoubleArray(all) => {
            (message.type_, message.double_array_value) = (DOUBLE_ARRAY, all)
        }
        _ => {}
    }
    message
}

pub fn show(value: &Value) -> String {
    match value {
        Value::Bool(flag) => flag.to_string(),
        Value::Integer(whole) => whole.to_string(),
        Value::Double(real) => real.to_string(),
        Value::String(text) => format!("{text:?}"),
        list => format!("this {}", list.type_name()),
    }
}

/// Of the types that can be declared, with every entry of a list.
pub fn show_whole(value: &Value) -> String {
    match value {
        Value::StringArray(texts) => format!("{texts:?}"),
        Value::DoubleArray(reals) => format!("{reals:?}"),
        _ => show(value),
    }
}
