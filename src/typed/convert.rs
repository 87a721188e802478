//! What each kind of Rust type takes from a piece of a tree.

use billhook_sppf::Node;
use serde::de::{Deserializer, Visitor};

use super::access::{Entries, Items, Key, Variant};
use super::mismatch::{Mismatch, Outcome};
use super::spanned;
use super::value::{Piece, Value};

/// The variant for a label: `IfElse` will do for `if_else`, and `Num` for `NUM`.
fn variant_for(node: Node, variants: &'static [&'static str]) -> Option<&'static str> {
    fn folded(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|&character| character != '_').flat_map(char::to_lowercase)
    }
    let find = |is_it: &dyn Fn(&str) -> bool| variants.iter().copied().find(|name| is_it(name));
    find(&|name| name == node.label())
        .or_else(|| find(&|name| folded(name).eq(folded(node.label()))))
        .or_else(|| find(&|name| node.is_token() && name == node.text()))
}

impl<'a, 'de> Value<'_, 'a, 'de> {
    /// For the contents of a variant, their one value if there is only one.
    fn unwrapped(self) -> Self {
        match self.piece {
            Piece::Inside(node) => self.only_value(node).unwrap_or(self),
            _ => self,
        }
    }

    fn with_text<T>(self, convert: impl FnOnce(&str) -> Outcome<T>) -> Outcome<T> {
        self.unwrapped().give(|value| convert(value.node()?.text()))
    }

    /// Its text: a part of the user's own string, unless a line end in it was changed.
    fn with_lasting_text<T>(
        self,
        convert: impl FnOnce(Result<&'de str, &str>) -> Outcome<T>,
    ) -> Outcome<T> {
        self.unwrapped().give(|value| {
            let node = value.node()?;
            convert(value.context.borrow(node).ok_or(node.text()))
        })
    }

    /// The items of a list. A node that is nothing but a list stands for its items.
    fn items(self) -> Outcome<Vec<Self>> {
        let is_list = |node| self.layout(node).is_some_and(|layout| layout.is_list());
        Ok(match &self.piece {
            Piece::Part(items, shape) => match items[..] {
                [only] if !shape.repeats && is_list(only) => self.values(only),
                _ => {
                    let item = |&item| self.with(Piece::Node(item)).wrapped();
                    items.iter().map(item).collect::<Outcome<_>>()?
                }
            },
            Piece::Node(node) | Piece::Inside(node) if node.is_token() => {
                return Err(Mismatch::not_a("a list", node.text()));
            }
            Piece::Node(node) | Piece::Inside(node) => match self.only_value(*node) {
                Some(only) if is_list(only.node()?) => only.values(only.node()?),
                _ => self.values(*node),
            },
        })
    }

    /// Exactly `count` members for a tuple.
    fn members(mut self, count: usize) -> Outcome<Vec<Self>> {
        if matches!(&self.piece, Piece::Part(items, shape) if shape.repeats && items.len() == count)
        {
            return self.items();
        }
        loop {
            let node = self.node()?;
            if let Some(parts) = self.parts(node, count) {
                return Ok(parts);
            }
            let values = self.values(node);
            let is_fixed = self.layout(node).is_some_and(|layout| layout.parts.len() == 1);
            if values.len() == count && is_fixed {
                return Ok(values);
            }
            if let Some(inner) = self.inner(node) {
                self = inner;
                continue;
            }
            let found = self.layout(node).map_or(1, |layout| layout.parts.len());
            let found = if is_fixed { values.len() } else { found };
            let message = format!("the tuple takes {count} values, and there are {found}");
            return Err(Mismatch::new(message)
                .help("literals count only if they have a field; with fields, a struct can be used")
                .at(node.span(), node.label(), None));
        }
    }

    /// The node below `node` that can take its place without losing a label.
    fn inner(&self, node: Node<'a>) -> Option<Self> {
        let is_inside = matches!(self.piece, Piece::Inside(_));
        if is_inside { self.only_value(node) } else { self.look_through(node) }
            .filter(Self::has_children)
    }

    fn has_children(&self) -> bool {
        self.node().is_ok_and(|node| !node.is_token())
    }

    pub fn visit_fields<V: Visitor<'de>>(self, node: Node<'a>, visitor: V) -> Outcome<V::Value> {
        visitor.visit_map(Entries::named(self.fields(node))).map_err(|mismatch| {
            let fields = self.layout(node).into_iter().flat_map(|layout| &layout.fields);
            let known: Vec<_> = fields.map(|(name, _)| *name).collect();
            mismatch.among_fields(&known).at(node.span(), node.label(), None)
        })
    }
}

macro_rules! from_text {
    ($($method:ident $visit:ident $type:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
            self.with_text(|text| match text.parse::<$type>() {
                Ok(value) => visitor.$visit(value),
                Err(_) => Err(Mismatch::not_a(concat!("`", stringify!($type), "`"), text)),
            })
        }
    )*};
}

impl<'de> Deserializer<'de> for Value<'_, '_, 'de> {
    type Error = Mismatch;

    from_text! {
        deserialize_i8 visit_i8 i8, deserialize_i16 visit_i16 i16, deserialize_i32 visit_i32 i32,
        deserialize_i64 visit_i64 i64, deserialize_i128 visit_i128 i128,
        deserialize_u8 visit_u8 u8, deserialize_u16 visit_u16 u16, deserialize_u32 visit_u32 u32,
        deserialize_u64 visit_u64 u64, deserialize_u128 visit_u128 u128,
        deserialize_f32 visit_f32 f32, deserialize_f64 visit_f64 f64,
        deserialize_char visit_char char,
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let is_flag = match &self.piece {
            Piece::Part(items, shape) if shape.is_flag && items.is_empty() => {
                return visitor.visit_bool(false);
            }
            Piece::Part(_, shape) => shape.is_flag,
            _ => false,
        };
        self.with_text(|text| match text.to_ascii_lowercase().parse() {
            Ok(value) => visitor.visit_bool(value),
            Err(_) if is_flag => visitor.visit_bool(true),
            Err(_) => Err(Mismatch::not_a("`true` or `false`", text)),
        })
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.with_lasting_text(|text| match text {
            Ok(text) => visitor.visit_borrowed_str(text),
            Err(text) => visitor.visit_str(text),
        })
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.with_lasting_text(|text| match text {
            Ok(text) => visitor.visit_borrowed_bytes(text.as_bytes()),
            Err(text) => visitor.visit_bytes(text.as_bytes()),
        })
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let is_absent = match &self.piece {
            Piece::Part(items, _) => items.is_empty(),
            Piece::Inside(node) => !node.is_token() && self.values(*node).is_empty(),
            Piece::Node(_) => false,
        };
        if is_absent { visitor.visit_none() } else { visitor.visit_some(self.wrapped()?) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self.wrapped()?)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_seq(Items(self.items()?.into_iter()))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, count: usize, visitor: V) -> Outcome<V::Value> {
        visitor.visit_seq(Items(self.members(count)?.into_iter()))
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        count: usize,
        visitor: V,
    ) -> Outcome<V::Value> {
        match name {
            spanned::NAME => visitor.visit_seq(spanned::Parts::of(self.wrapped()?)),
            _ => self.deserialize_tuple(count, visitor),
        }
    }

    /// A list of pairs or, for `#[serde(flatten)]`, the fields of a node.
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if !matches!(&self.piece, Piece::Part(_, shape) if shape.repeats)
            && let Ok(node) = self.node()
            && self.layout(node).is_some_and(|own| !own.is_list() && !own.fields.is_empty())
        {
            return self.visit_fields(node, visitor);
        }
        let mut entries = Vec::new();
        for item in self.items()? {
            let mut pair = item.give(|item| item.members(2))?.into_iter();
            entries.extend(pair.next().map(Key::Value).zip(pair.next()));
        }
        visitor.visit_map(Entries::new(entries))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        wanted: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        loop {
            let node = self.node()?;
            let Some(layout) = self.layout(node) else {
                return Err(Mismatch::not_a(format_args!("a node for `{name}`"), node.text()));
            };
            let is_meant = layout.fields.iter().any(|(field, _)| wanted.contains(field));
            match (!is_meant).then(|| self.inner(node)).flatten() {
                Some(inner) => self = inner,
                None => return self.visit_fields(node, visitor),
            }
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        mut self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        if let Piece::Inside(node) = self.piece
            && !node.is_token()
        {
            let mut values = self.values(node);
            if values.is_empty() {
                values.extend(node.children().map(|literal| self.child(node, literal)));
            }
            let count = values.len();
            self = values.pop().filter(|_| count == 1).ok_or_else(|| Mismatch::not_one(count))?;
        }
        loop {
            let node = self.node()?;
            let name = variant_for(node, variants);
            match name.is_none().then(|| self.look_through(node)).flatten() {
                Some(inner) => self = inner,
                None => {
                    let name = name.unwrap_or(node.label());
                    return self.give(|value| visitor.visit_enum(Variant { name, node, value }));
                }
            }
        }
    }

    /// A token is its text, and a node is a map from its label to its contents, as an enum would be.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match &self.piece {
            Piece::Part(_, shape) if shape.repeats => self.deserialize_seq(visitor),
            Piece::Part(_, shape) if shape.is_flag => self.deserialize_bool(visitor),
            Piece::Part(items, _) if items.is_empty() => visitor.visit_none(),
            _ if !self.has_children() => self.deserialize_str(visitor),
            &Piece::Inside(node) => match self.layout(node) {
                Some(own) if !own.fields.is_empty() => self.visit_fields(node, visitor),
                Some(own) if own.parts.is_empty() => visitor.visit_unit(),
                _ => match self.only_value(node) {
                    Some(only) => only.give(|only| only.deserialize_any(visitor)),
                    None => visitor.visit_seq(Items(self.values(node).into_iter())),
                },
            },
            _ => {
                let node = self.node()?;
                let contents = self.untyped()?.inside(node);
                visitor.visit_map(Entries::named(vec![(node.label(), contents)]))
            }
        }
    }
}
