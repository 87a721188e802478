//! Turns a parser's moves into the value that Lark's callbacks would give.
//!
//! The values of all open symbols lie on one stack, so a spliced rule costs nothing. A token becomes an
//! object only if it is kept, and a tree only when it joins its parent: until then a `?rule` around it may
//! still widen its positions.

use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use super::LarkGrammar;
use super::lexemes::Lexeme;
use super::moves::{Move, SIGNAL_INTERVAL};
use super::objects::{CollectorPause, Factory, Object, Position, Side, position};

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
    /// For each side, the position that was last asked for, since nested trees often share it.
    recent: [Option<(u32, Position<'py>)>; 2],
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
        let (factory, values, frames) = (Factory::get(py)?, Vec::new(), Vec::new());
        let (shifted, last_rule, recent) = (0, 0, [None, None]);
        Ok(Builder {
            py,
            grammar,
            factory,
            shape,
            tokens,
            shifted,
            last_rule,
            values,
            frames,
            recent,
        })
    }

    /// The value of a whole parse.
    pub fn replay(mut self, moves: &[Move]) -> PyResult<Object<'py>> {
        let Shape { rules, terminals, .. } = &self.shape;
        let _pause = (rules.is_none() && terminals.is_none()).then(|| CollectorPause::new(self.py));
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

    pub fn reduce(&mut self, number: usize) -> PyResult<()> {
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
        self.last_rule = number;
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

    fn token(&self, index: u32) -> PyResult<Object<'py>> {
        match &self.tokens {
            Tokens::Given(tokens) => Ok(tokens[index as usize].clone()),
            Tokens::Lexed(text, lexemes) => {
                let lexeme = &lexemes[index as usize];
                let kind: &Py<PyString> = &self.grammar.types[lexeme.terminal as usize].0;
                self.factory.token(kind.bind(self.py), text, lexeme)
            }
        }
    }

    fn meta(&mut self, extents: [Extent; 2]) -> PyResult<Object<'py>> {
        let (factory, meta) = (self.factory, self.factory.meta(self.py)?);
        for side in [Side::Start, Side::End] {
            for (extent, is_container) in extents.iter().zip([false, true]) {
                let position = self.position(extent[side as usize], side)?;
                factory.set_position(&meta, (side, is_container), position)?;
            }
        }
        Ok(meta)
    }

    fn position(&mut self, token: u32, side: Side) -> PyResult<&Position<'py>> {
        let recent = &mut self.recent[side as usize];
        let position = match (recent.take_if(|(index, _)| *index == token), &self.tokens) {
            (Some((_, known)), _) => known,
            (None, Tokens::Given(all)) => self.factory.position_of(&all[token as usize], side)?,
            (None, Tokens::Lexed(_, all)) => {
                let Lexeme { start, end, .. } = all[token as usize];
                position(self.py, [start, end][side as usize])?
            }
        };
        Ok(&recent.insert((token, position)).1)
    }
}
