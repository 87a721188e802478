//! Hands the members of a sequence, a map or a variant to serde, one at a time.

use billhook_sppf::Node;
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, Visitor};

use super::mismatch::{Mismatch, Outcome};
use super::value::Value;

pub(super) struct Items<'c, 'a, 'de>(pub std::vec::IntoIter<Value<'c, 'a, 'de>>);

impl<'de> de::SeqAccess<'de> for Items<'_, '_, 'de> {
    type Error = Mismatch;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<Option<S::Value>> {
        self.0.next().map(|item| item.give(|item| seed.deserialize(item))).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

pub(super) enum Key<'c, 'a, 'de> {
    Name(&'a str),
    Value(Value<'c, 'a, 'de>),
}

pub(super) struct Entries<'c, 'a, 'de> {
    entries: std::vec::IntoIter<(Key<'c, 'a, 'de>, Value<'c, 'a, 'de>)>,
    value: Option<Value<'c, 'a, 'de>>,
}

impl<'c, 'a, 'de> Entries<'c, 'a, 'de> {
    pub fn new(entries: Vec<(Key<'c, 'a, 'de>, Value<'c, 'a, 'de>)>) -> Self {
        Entries { entries: entries.into_iter(), value: None }
    }

    pub fn named(fields: Vec<(&'a str, Value<'c, 'a, 'de>)>) -> Self {
        Entries::new(fields.into_iter().map(|(name, value)| (Key::Name(name), value)).collect())
    }
}

impl<'de> de::MapAccess<'de> for Entries<'_, '_, 'de> {
    type Error = Mismatch;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<Option<S::Value>> {
        let Some((key, value)) = self.entries.next() else { return Ok(None) };
        self.value = Some(value);
        match key {
            Key::Name(name) => seed.deserialize(StrDeserializer::new(name)).map(Some),
            Key::Value(key) => key.give(|key| seed.deserialize(key)).map(Some),
        }
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Outcome<S::Value> {
        let value = self.value.take().ok_or_else(|| Mismatch::new("a value has no key"))?;
        value.give(|value| seed.deserialize(value))
    }
}

/// The variant `name`, chosen by `node`, for which `value` stands.
pub(super) struct Variant<'c, 'a, 'de> {
    pub name: &'a str,
    pub node: Node<'a>,
    pub value: Value<'c, 'a, 'de>,
}

impl<'c, 'a, 'de> Variant<'c, 'a, 'de> {
    fn give<T>(self, convert: impl FnOnce(Value<'c, 'a, 'de>) -> Outcome<T>) -> Outcome<T> {
        self.value.inside(self.node).wrapped()?.give(convert)
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'_, '_, 'de> {
    type Error = Mismatch;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<(S::Value, Self)> {
        Ok((seed.deserialize(StrDeserializer::<Mismatch>::new(self.name))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_, '_, 'de> {
    type Error = Mismatch;

    fn unit_variant(self) -> Outcome<()> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<S::Value> {
        self.give(|inside| seed.deserialize(inside))
    }

    fn tuple_variant<V: Visitor<'de>>(self, count: usize, visitor: V) -> Outcome<V::Value> {
        self.give(|inside| inside.deserialize_tuple(count, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        _: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        let node = self.node;
        self.give(|inside| inside.visit_fields(node, visitor))
    }
}
