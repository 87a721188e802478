//! Turns a parser's moves into the value that Lark's callbacks would give.
//!
//! The values of all open symbols lie on one stack, so a spliced rule costs nothing. A token becomes an
//! object only if it is kept, and a tree only when it joins its parent: until then a `?rule` around it may
//! still widen its positions.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

use super::LarkGrammar;
use super::lexemes::Lexeme;
use super::moves::{Move, SIGNAL_INTERVAL};
use super::objects::{CollectorPause, Factory, Numbers, Object, Position, Side};

/// `billhook.lark._tables.Shape`: what to make of rules and tokens.
#[derive(FromPyObject)]
pub struct Shape<'py> {
    has_placeholders: bool,
    has_positions: bool,
    is_raw: bool,
    rules: Option<Bound<'py, PyList>>,
    terminals: Option<Bound<'py, PyList>>,
}

pub enum Tokens<'a, 'py> {
    Lexed(&'a str, &'a [Lexeme]),
    Given(Vec<Object<'py>>),
}

/// The indices of a first and a last token.
type Extent = [u32; 2];

enum Value<'py> {
    Token(u32),
    /// `extents` are its own and its container's.
    Tree {
        rule: u32,
        children: Bound<'py, PyList>,
        extents: Option<[Extent; 2]>,
    },
    Object(Object<'py>),
}

/// A symbol on the parser's stack.
struct Frame {
    /// Where its values begin.
    first: usize,
    extent: Option<Extent>,
}

pub struct Builder<'a, 'py> {
    py: Python<'py>,
    grammar: &'a LarkGrammar,
    factory: &'static Factory,
    shape: Shape<'py>,
    tokens: Tokens<'a, 'py>,
    shifted: u32,
    last_rule: usize,
    values: Vec<Value<'py>>,
    frames: Vec<Frame>,
    numbers: Numbers<'py>,
    /// The extents and the attributes of the last `Meta`. Nested trees share most of them.
    last_meta: Option<([Extent; 2], Bound<'py, PyDict>)>,
}

fn function<'py>(all: &Option<Bound<'py, PyList>>, index: usize) -> PyResult<Option<Object<'py>>> {
    Ok(all.as_ref().map(|all| all.get_item(index)).transpose()?.filter(|own| !own.is_none()))
}

impl<'a, 'py> Builder<'a, 'py> {
    pub fn new(
        py: Python<'py>,
        grammar: &'a LarkGrammar,
        shape: Shape<'py>,
        tokens: Tokens<'a, 'py>,
    ) -> PyResult<Self> {
        Ok(Builder {
            py,
            grammar,
            factory: Factory::get(py)?,
            shape,
            tokens,
            shifted: 0,
            last_rule: 0,
            values: Vec::with_capacity(32),
            frames: Vec::with_capacity(32),
            numbers: Numbers::new(py),
            last_meta: None,
        })
    }

    /// Pauses the collector, unless a transformer runs, which may make any amount of garbage.
    pub fn pause_collector(&self) -> Option<CollectorPause<'py>> {
        let Shape { rules, terminals, .. } = &self.shape;
        (rules.is_none() && terminals.is_none()).then(|| CollectorPause::new(self.py))
    }

    /// The value of a whole parse.
    pub fn replay(mut self, moves: &[Move]) -> PyResult<Object<'py>> {
        let _pause = self.pause_collector();
        for some in moves.chunks(SIGNAL_INTERVAL) {
            self.py.check_signals()?;
            for step in some {
                match *step {
                    Move::Shift(terminal) => self.shift(terminal as usize)?,
                    Move::Reduce(rule) => self.reduce(rule as usize)?,
                }
            }
        }
        self.finish()
    }

    /// Adds a token to those that are given, and shifts it.
    pub fn shift_given(&mut self, terminal: usize, token: Object<'py>) -> PyResult<()> {
        if let Tokens::Given(tokens) = &mut self.tokens {
            tokens.push(token);
        }
        self.shift(terminal)
    }

    fn shift(&mut self, terminal: usize) -> PyResult<()> {
        let index = self.shifted;
        self.shifted += 1;
        self.frames.push(Frame { first: self.values.len(), extent: Some([index; 2]) });
        let value = match function(&self.shape.terminals, terminal)? {
            Some(function) => Value::Object(function.call1((self.token(index)?,))?),
            None => Value::Token(index),
        };
        self.values.push(value);
        Ok(())
    }

    #[inline]
    pub fn reduce(&mut self, number: usize) -> PyResult<()> {
        self.last_rule = number;
        if self.grammar.passes_on[number] && !self.shape.is_raw {
            Ok(())
        } else {
            self.apply(number)
        }
    }

    fn apply(&mut self, number: usize) -> PyResult<()> {
        let Shape { has_placeholders, has_positions, is_raw, .. } = self.shape;
        let rule = self.grammar.rule(number);
        let base = self.frames.len() - rule.kept().len();
        let first = self.frames.get(base).map_or(self.values.len(), |frame| frame.first);
        let mut extent = None;
        if has_positions {
            let all = self.frames[base..].iter().filter_map(|frame| frame.extent);
            extent = all.reduce(|[start, _], [_, end]| [start, end]);
        }
        if !is_raw {
            let mut end = self.values.len();
            for symbol in (0..=rule.kept().len()).rev() {
                if let Some(frame) = self.frames.get(base + symbol) {
                    end = frame.first;
                    if !rule.kept()[symbol] {
                        self.values.remove(end);
                    }
                }
                for _ in 0..if has_placeholders { rule.placeholders()[symbol] } else { 0 } {
                    self.values.insert(end, Value::Object(self.py.None().into_bound(self.py)));
                }
            }
        }
        match &mut self.values[first..] {
            _ if !is_raw && rule.is_spliced() => {}
            [only] if !is_raw && rule.inlines_single_child() => match only {
                Value::Token(index) => extent = Some([*index; 2]),
                Value::Tree { extents, .. } => {
                    *extents = extent.map(|whole| [extents.map_or(whole, |[own, _]| own), whole]);
                }
                Value::Object(_) => extent = None,
            },
            _ => self.gather(number, first, extent)?,
        }
        self.frames.truncate(base);
        self.frames.push(Frame { first, extent });
        Ok(())
    }

    /// The value of the start symbol.
    pub fn finish(&mut self) -> PyResult<Object<'py>> {
        if !self.shape.is_raw && self.grammar.rule(self.last_rule).is_spliced() {
            self.gather(self.last_rule, 0, self.frames[0].extent)?;
        }
        let value = self.values.pop().expect("the start symbol has a value");
        self.object(value)
    }

    /// Replaces the values from `first` on by that of a rule.
    fn gather(&mut self, rule: usize, first: usize, extent: Option<Extent>) -> PyResult<()> {
        for index in first..self.values.len() {
            let value = std::mem::replace(&mut self.values[index], Value::Token(0));
            self.values[index] = Value::Object(self.object(value)?);
        }
        let objects = self.values.drain(first..).map(|value| match value {
            Value::Object(object) => object,
            _ => unreachable!("all were just made"),
        });
        let children = PyList::new(self.py, objects)?;
        self.values.push(match function(&self.shape.rules, rule)? {
            Some(function) => Value::Object(function.call1((children,))?),
            None => {
                Value::Tree { rule: rule as u32, children, extents: extent.map(|own| [own; 2]) }
            }
        });
        Ok(())
    }

    fn object(&mut self, value: Value<'py>) -> PyResult<Object<'py>> {
        match value {
            Value::Object(object) => Ok(object),
            Value::Token(index) => self.token(index),
            Value::Tree { rule, children, extents } => {
                let meta = extents.map(|extents| self.meta(extents)).transpose()?;
                let label = self.grammar.label(self.py, rule as usize)?;
                self.factory.tree(label, &children, meta.as_ref())
            }
        }
    }

    fn token(&mut self, index: u32) -> PyResult<Object<'py>> {
        match &self.tokens {
            Tokens::Given(tokens) => Ok(tokens[index as usize].clone()),
            Tokens::Lexed(text, lexemes) => {
                let lexeme = &lexemes[index as usize];
                let kind: &Py<PyString> = &self.grammar.types[lexeme.terminal as usize].0;
                self.factory.token(kind.bind(self.py), text, lexeme, &mut self.numbers)
            }
        }
    }

    fn meta(&mut self, extents: [Extent; 2]) -> PyResult<Object<'py>> {
        let (known, attributes) = match self.last_meta.take() {
            Some(last) => last,
            None => ([[u32::MAX; 2]; 2], self.factory.meta_attributes(self.py)?),
        };
        for side in [Side::Start, Side::End] {
            let [own, container] = extents.map(|extent| extent[side as usize]);
            if known.map(|extent| extent[side as usize]) == [own, container] {
                continue;
            }
            let mut position = self.position(own, side)?;
            self.factory.set_position(&attributes, (side, false), &position)?;
            if container != own {
                position = self.position(container, side)?;
            }
            self.factory.set_position(&attributes, (side, true), &position)?;
        }
        self.factory.meta(&self.last_meta.insert((extents, attributes)).1)
    }

    fn position(&mut self, token: u32, side: Side) -> PyResult<Position<'py>> {
        match &self.tokens {
            Tokens::Given(all) => self.factory.position_of(&all[token as usize], side),
            Tokens::Lexed(_, all) => {
                let Lexeme { start, end, .. } = all[token as usize];
                Ok(self.numbers.position([start, end][side as usize]))
            }
        }
    }
}
