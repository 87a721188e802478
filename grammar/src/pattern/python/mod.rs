//! Reads a pattern as Python 3.11's `re` does, with the `\p{…}` of its `regex` module.
//!
//! It has a reader of its own because the two dialects differ in many small ways: what `\w`, `$` and
//! `{` mean, what a class may hold, and whether alternatives are tried just as they are written.

mod classes;
mod escapes;

use super::parse::{atomic, look};
use super::{CharSet, Node};
use escapes::Escape;

pub(super) use classes::named_sets;

/// How deep groups may nest. Python's own stack ends not far beyond.
const MAX_DEPTH: usize = 200;

/// The flags of a pattern, with the bits that Python gives them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(pub u32);

impl Flags {
    /// `re.IGNORECASE`.
    pub const IGNORE_CASE: u32 = 2;
    const MULTILINE: u32 = 8;
    const DOT_ALL: u32 = 16;
    const UNICODE: u32 = 32;
    const VERBOSE: u32 = 64;
    const ASCII: u32 = 256;
    const LETTERS: [(char, u32); 6] = [
        ('i', Self::IGNORE_CASE),
        ('m', Self::MULTILINE),
        ('s', Self::DOT_ALL),
        ('u', Self::UNICODE),
        ('x', Self::VERBOSE),
        ('a', Self::ASCII),
    ];

    /// Whether it has a flag.
    pub fn has(self, flag: u32) -> bool {
        self.0 & flag != 0
    }

    /// The bits that stand for no flag that is supported.
    pub fn unknown(self) -> u32 {
        Self::LETTERS.iter().fold(self.0, |left, (_, flag)| left & !flag)
    }
}

/// A pattern that has been read.
#[derive(Clone, Debug)]
pub struct Parsed {
    /// Its tree.
    pub node: Node,
    /// What it has that means something else, or nothing, once it is a part of a larger pattern.
    pub needs_to_stand_alone: Option<&'static str>,
}

type Outcome<T> = Result<T, String>;

/// Reads `text`, or says what is wrong with it.
pub fn parse(text: &str, flags: Flags) -> Outcome<Parsed> {
    let mut reader = Reader { text, at: 0, flags, groups: Vec::new(), depth: 0, alone: None };
    let mut node = reader.choice()?;
    if reader.at < text.len() {
        return Err("unbalanced parenthesis".into());
    }
    // Python leaves a loop after a round that reads nothing. Only backtracking does the same.
    let may_idle =
        |node: &Node| matches!(node, Node::Repeat { node, most: None, .. } if node.width().0 == 0);
    if node.find(&may_idle).is_some() {
        node = Node::Atomic(Box::new(node));
    }
    Ok(Parsed { node, needs_to_stand_alone: reader.alone })
}

struct Group<'p> {
    name: Option<&'p str>,
    /// Known once it is closed.
    width: Option<(usize, usize)>,
}

struct Reader<'p> {
    text: &'p str,
    at: usize,
    flags: Flags,
    groups: Vec<Group<'p>>,
    depth: usize,
    alone: Option<&'static str>,
}

impl<'p> Reader<'p> {
    fn rest(&self) -> &'p str {
        &self.text[self.at..]
    }

    fn next(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|character| self.at += character.len_utf8())
    }

    fn eat(&mut self, wanted: &str) -> bool {
        let found = self.rest().starts_with(wanted);
        self.at += if found { wanted.len() } else { 0 };
        found
    }

    /// Up to `most` ASCII characters that are `wanted`.
    fn run(&mut self, most: usize, wanted: impl Fn(&u8) -> bool) -> &'p str {
        let rest = self.rest();
        let length = rest.bytes().take(most).take_while(wanted).count();
        self.at += length;
        &rest[..length]
    }

    fn up_to(&mut self, end: char) -> Outcome<&'p str> {
        let (inside, _) =
            self.rest().split_once(end).ok_or_else(|| format!("`{end}` is missing"))?;
        self.at += inside.len() + 1;
        Ok(inside)
    }

    fn choice(&mut self) -> Outcome<Node> {
        let mut parts = vec![self.sequence()?];
        while self.eat("|") {
            let part = self.sequence()?;
            let last = parts.len() - 1;
            match parts[last].as_set().zip(part.as_set()) {
                Some((one, other)) => parts[last] = Node::Class(one.union(&other)),
                None => parts.push(part),
            }
        }
        Ok(if parts.len() == 1 { parts.swap_remove(0) } else { Node::Choice(parts) })
    }

    fn sequence(&mut self) -> Outcome<Node> {
        let mut items: Vec<Node> = Vec::new();
        let mut why_not_repeat = Some("nothing to repeat");
        while !self.rest().starts_with(['|', ')']) {
            let start = self.at;
            let Some(first) = self.next() else { break };
            if let Some((least, most)) = self.bounds(first)? {
                let node = match why_not_repeat.replace("multiple repeat") {
                    Some(cause) => return Err(cause.into()),
                    None => Box::new(items.pop().unwrap_or(Node::EMPTY)),
                };
                let is_greedy = !self.eat("?");
                let repeat = Node::Repeat { node, least, most, is_greedy };
                items.push(if is_greedy && self.eat("+") { atomic(repeat) } else { repeat });
            } else if let Some(item) = self.item(first)? {
                let written = &self.text[start..self.at];
                let is_anchor = matches!(written, "^" | "$" | r"\A" | r"\Z" | r"\b" | r"\B");
                why_not_repeat = is_anchor.then_some("nothing to repeat");
                items.push(item);
            }
        }
        items.dedup_by(|next, kept| match (kept, next) {
            (Node::Text(kept), Node::Text(next)) => {
                kept.push_str(next);
                true
            }
            _ => false,
        });
        Ok(if items.len() > 1 { Node::Sequence(items) } else { items.pop().unwrap_or(Node::EMPTY) })
    }

    /// The bounds of the repeat that starts with `first`, if one does.
    fn bounds(&mut self, first: char) -> Outcome<Option<(u32, Option<u32>)>> {
        let start = self.at;
        match first {
            '?' => return Ok(Some((0, Some(1)))),
            '*' => return Ok(Some((0, None))),
            '+' => return Ok(Some((1, None))),
            '{' if !self.rest().starts_with('}') => {}
            _ => return Ok(None),
        }
        let least = self.run(usize::MAX, u8::is_ascii_digit);
        let most = if self.eat(",") { self.run(usize::MAX, u8::is_ascii_digit) } else { least };
        if !self.eat("}") {
            self.at = start;
            return Ok(None);
        }
        let number = |digits: &str| {
            let number = (!digits.is_empty()).then(|| digits.parse::<u32>());
            number.transpose().map_err(|_| format!("{digits} are too many repeats"))
        };
        match (number(least)?.unwrap_or(0), number(most)?) {
            (least, Some(most)) if most < least => Err(format!("{{{least},{most}}} counts down")),
            bounds => Ok(Some(bounds)),
        }
    }

    /// What starts with `first`, unless that is a comment, layout or flags.
    fn item(&mut self, first: char) -> Outcome<Option<Node>> {
        let flags = self.flags;
        Ok(Some(match first {
            ' ' | '\t'..='\r' if flags.has(Flags::VERBOSE) => return Ok(None),
            '#' if flags.has(Flags::VERBOSE) => {
                self.at += self.rest().find('\n').unwrap_or(self.rest().len());
                return Ok(None);
            }
            '(' => return self.bracket(),
            '[' => Node::Class(self.class()?),
            '.' if flags.has(Flags::DOT_ALL) => Node::Class(CharSet::all()),
            '.' => Node::Class(CharSet::one('\n').complement()),
            '^' | '$' => classes::line_anchor(first == '^', flags),
            '\\' => match self.escape(false)? {
                Escape::Code(code) => classes::literal(code, flags),
                Escape::Set(set) => Node::Class(set),
                Escape::Node(node) => node,
            },
            _ => classes::literal(first.into(), flags),
        }))
    }

    fn bracket(&mut self) -> Outcome<Option<Node>> {
        let (start, outside) = (self.at - 1, self.flags);
        let looks =
            [("=", false, false), ("!", false, true), ("<=", true, false), ("<!", true, true)];
        let node = if !self.eat("?") {
            self.group(None)?
        } else if let Some((_, is_behind, is_negated)) =
            looks.into_iter().find(|own| self.eat(own.0))
        {
            let node = self.inside()?;
            if is_behind && node.width().0 != node.width().1 {
                return Err("a look-behind needs a fixed width".into());
            }
            look(node, is_behind, is_negated)
        } else if self.eat(">") {
            atomic(self.inside()?)
        } else if self.eat("P<") {
            let name = self.up_to('>')?;
            self.group(Some(name))?
        } else if self.eat("P=") {
            let name = self.up_to(')')?;
            let index = self.groups.iter().position(|group| group.name == Some(name));
            self.back_reference(index.ok_or_else(|| format!("there is no group `{name}`"))? + 1)?
        } else if self.eat("#") {
            return self.up_to(')').map(|_| None);
        } else if self.eat("(") {
            return Err("conditional groups are not supported".into());
        } else if self.set_flags()? {
            self.inside()?
        } else if self.text[..start].split_inclusive(')').all(|own| is_flags(own.trim_start())) {
            self.alone = Some("flags for the whole pattern");
            return Ok(None);
        } else {
            return Err("flags for the whole pattern must stand at its start".into());
        };
        self.flags = outside;
        Ok(Some(node))
    }

    /// Reads flags, and says whether they open a group.
    fn set_flags(&mut self) -> Outcome<bool> {
        let (start, mut is_on) = (self.at, true);
        loop {
            let letter = self.next().ok_or("`)` is missing")?;
            match (letter, Flags::LETTERS.iter().find(|own| own.0 == letter)) {
                (':', _) => return Ok(true),
                (')', _) if is_on && self.at > start + 1 => return Ok(false),
                ('-', _) if is_on => is_on = false,
                ('u', _) if is_on => self.flags.0 &= !Flags::ASCII,
                (_, Some((_, flag))) if is_on => self.flags.0 |= flag,
                ('i' | 'm' | 's' | 'x', Some((_, flag))) => self.flags.0 &= !flag,
                _ => return Err(format!("`(?{}` is not supported", &self.text[start..self.at])),
            }
        }
    }

    fn inside(&mut self) -> Outcome<Node> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("groups nest more than {MAX_DEPTH} deep"));
        }
        let node = self.choice()?;
        self.depth -= 1;
        if self.eat(")") { Ok(node) } else { Err("`)` is missing".into()) }
    }

    fn group(&mut self, name: Option<&'p str>) -> Outcome<Node> {
        if let Some(name) = name {
            if !is_identifier(name) {
                return Err(format!("`{name}` is no name for a group"));
            } else if self.groups.iter().any(|group| group.name == Some(name)) {
                return Err(format!("two groups are called `{name}`"));
            }
        }
        self.groups.push(Group { name, width: None });
        let number = self.groups.len();
        let node = self.inside()?;
        self.groups[number - 1].width = Some(node.width());
        Ok(Node::Group { node: Box::new(node), number })
    }

    fn back_reference(&self, number: usize) -> Outcome<Node> {
        let group =
            self.groups.get(number - 1).ok_or_else(|| format!("there is no group {number}"))?;
        let width = group.width.ok_or_else(|| format!("group {number} is still open"))?;
        Ok(Node::BackReference { number, ignore_case: self.flags.has(Flags::IGNORE_CASE), width })
    }
}

fn is_flags(text: &str) -> bool {
    let letters = text.strip_prefix("(?").and_then(|rest| rest.strip_suffix(')'));
    text.is_empty() || letters.is_some_and(|own| own.bytes().all(|byte| byte.is_ascii_lowercase()))
}

/// Whether `text` is a name to Python.
pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && text.chars().all(|character| character.is_alphanumeric() || character == '_')
}
