//! Hands a parsed TOML document to serde, and says where in the text a fault lies.
//!
//! The `toml` crate can do the same, but has every table's reader compiled three times over, which
//! was a third of this crate's build.

use std::fmt;
use std::ops::Range;
use std::vec::IntoIter;

use serde::de::value::BorrowedStrDeserializer;
use serde::de::{DeserializeSeed, Error, Expected, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, forward_to_deserialize_any};
use toml::Spanned;
use toml::de::DeValue;

use super::{Checked, Flaw};

#[derive(Clone, Copy)]
enum Value<'a> {
    Toml(&'a DeValue<'a>),
    Key(&'a str),
    /// One end of a span.
    Offset(usize),
}

pub(super) struct Node<'a> {
    span: Range<usize>,
    value: Value<'a>,
}

/// The items of a list, or the keys and values of a table by turns.
struct Nodes<'a>(IntoIter<Node<'a>>);

/// It has no span until it has come up to the innermost node.
#[derive(Debug)]
pub(super) struct Refusal(Option<Range<usize>>, String);

impl<'a> Node<'a> {
    pub(super) fn read<T: Deserialize<'a>>(value: &'a Spanned<DeValue<'a>>) -> Checked<T> {
        T::deserialize(Self::of(value)).map_err(|Refusal(span, cause)| Flaw {
            span: span.unwrap_or(value.span()),
            cause: cause.replace(" field `", " key `").replace("variant `", "name `"),
        })
    }

    fn of(value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { span: value.span(), value: Value::Toml(value.get_ref()) }
    }

    fn as_str(&self) -> Option<&'a str> {
        match self.value {
            Value::Toml(value) => value.as_str(),
            Value::Key(key) => Some(key),
            Value::Offset(_) => None,
        }
    }

    fn as_integer(&self) -> Option<i64> {
        match self.value {
            Value::Toml(DeValue::Integer(it)) => i64::from_str_radix(it.as_str(), it.radix()).ok(),
            Value::Offset(offset) => offset.try_into().ok(),
            _ => None,
        }
    }

    fn items(&self) -> Option<Nodes<'a>> {
        let Value::Toml(DeValue::Array(list)) = self.value else { return None };
        Some(Nodes(Vec::from_iter(list.iter().map(Node::of)).into_iter()))
    }

    /// What a struct of this `name` and these `fields` is made from.
    fn entries(&self, name: &str, fields: &[&'static str]) -> Option<Nodes<'a>> {
        let mut nodes = Vec::new();
        if name.starts_with("$__serde_spanned") {
            let values = [Value::Offset(self.span.start), Value::Offset(self.span.end), self.value];
            for (field, value) in fields.iter().zip(values) {
                nodes.extend(
                    [Value::Key(field), value].map(|value| Node { span: self.span.clone(), value }),
                );
            }
        } else {
            let Value::Toml(DeValue::Table(table)) = self.value else { return None };
            for (key, value) in table {
                nodes.extend([
                    Node { span: key.span(), value: Value::Key(key.get_ref()) },
                    Node::of(value),
                ]);
            }
        }
        Some(Nodes(nodes.into_iter()))
    }

    fn is_not(&self, expected: &dyn Expected) -> Refusal {
        let found = match (self.value, self.as_str(), self.as_integer()) {
            (_, Some(text), _) => Unexpected::Str(text),
            (_, _, Some(number)) => Unexpected::Signed(number),
            (Value::Toml(DeValue::Boolean(it)), ..) => Unexpected::Bool(*it),
            (Value::Toml(DeValue::Integer(_)), ..) => Unexpected::Other("integer of over 64 bits"),
            (Value::Toml(other), ..) => Unexpected::Other(other.type_str()),
            _ => Unexpected::Unit,
        };
        Refusal::invalid_type(found, expected)
    }
}

/// Each of these methods takes one kind of value, so that a visitor is compiled for no other.
macro_rules! only {
    ($visit:ident from $get:expr => $($method:ident)*) => {$(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Refusal> {
            let value = $get(&self).ok_or_else(|| self.is_not(&visitor))?;
            visitor.$visit(value)
        }
    )*};
}

impl<'a> Deserializer<'a> for Node<'a> {
    type Error = Refusal;

    only!(visit_i64 from Node::as_integer => deserialize_u8 deserialize_u16 deserialize_u32
        deserialize_u64 deserialize_i32 deserialize_i64);
    only!(visit_borrowed_str from Node::as_str => deserialize_str deserialize_string
        deserialize_identifier);
    only!(visit_seq from Node::items => deserialize_seq);
    only!(visit_map from |node: &Self| node.entries("", &[]) => deserialize_map);
    forward_to_deserialize_any! {
        <W: Visitor<'a>>
        bool i8 i16 f32 f64 char bytes byte_buf unit unit_struct newtype_struct tuple tuple_struct
    }

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Refusal> {
        match self.value {
            Value::Toml(DeValue::Boolean(it)) => visitor.visit_bool(*it),
            Value::Toml(DeValue::Array(_)) => self.deserialize_seq(visitor),
            Value::Toml(DeValue::Table(_)) => self.deserialize_map(visitor),
            _ => self.deserialize_str(visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Refusal> {
        visitor.visit_unit()
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Refusal> {
        visitor.visit_some(self)
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        match self.entries(name, fields) {
            Some(entries) => visitor.visit_map(entries),
            None => self.deserialize_seq(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _name: &'static str,
        _variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        let name = self.as_str().ok_or_else(|| self.is_not(&"a name in quotes"))?;
        visitor.visit_enum(BorrowedStrDeserializer::new(name))
    }
}

impl<'a> SeqAccess<'a> for Nodes<'a> {
    type Error = Refusal;

    fn next_element_seed<S: DeserializeSeed<'a>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Refusal> {
        let Some(node) = self.0.next() else { return Ok(None) };
        let span = node.span.clone();
        match seed.deserialize(node) {
            Ok(value) => Ok(Some(value)),
            Err(Refusal(inner, cause)) => Err(Refusal(inner.or(Some(span)), cause)),
        }
    }
}

impl<'a> MapAccess<'a> for Nodes<'a> {
    type Error = Refusal;

    fn next_key_seed<S: DeserializeSeed<'a>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Refusal> {
        self.next_element_seed(seed)
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value, Refusal> {
        Ok(self.next_element_seed(seed)?.expect("a value follows each key"))
    }
}

impl Error for Refusal {
    fn custom<T: fmt::Display>(cause: T) -> Self {
        Self(None, cause.to_string())
    }
}

impl std::error::Error for Refusal {}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.1)
    }
}
