//! Writes a pattern's tree in billhook's own dialect.

use std::fmt::{self, Display, Formatter, Write};

use super::{CharSet, Look, Node, python};

/// With more ranges than this, a set may be shorter with a name in it.
const FEW_RANGES: usize = 32;

impl Display for Node {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Node::Text(text) => text.chars().try_for_each(|own| write_character(f, own, false)),
            Node::Class(set) => write_set(f, set),
            Node::Sequence(parts) => parts.iter().try_for_each(|part| match part {
                Node::Choice(_) => write!(f, "(?:{part})"),
                _ => part.fmt(f),
            }),
            Node::Choice(parts) => (parts.iter().enumerate()).try_for_each(|(index, part)| {
                write!(f, "{}{part}", if index > 0 { "|" } else { "" })
            }),
            Node::Repeat { node, least, most, is_greedy } => {
                match node.as_set().is_some() || matches!(**node, Node::Group { .. }) {
                    true => node.fmt(f)?,
                    false => write!(f, "(?:{node})")?,
                }
                match (least, most) {
                    (0, Some(1)) => f.write_char('?'),
                    (0, None) => f.write_char('*'),
                    (1, None) => f.write_char('+'),
                    (_, None) => write!(f, "{{{least},}}"),
                    (_, Some(most)) => write!(f, "{{{least},{most}}}"),
                }?;
                f.write_str(if *is_greedy { "" } else { "?" })
            }
            Node::Group { node, .. } => write!(f, "({node})"),
            Node::Look(Look { node, is_behind, is_negated }) => {
                let side = if *is_behind { "<" } else { "" };
                write!(f, "(?{side}{}{node})", if *is_negated { '!' } else { '=' })
            }
            Node::BackReference { number, ignore_case, .. } => {
                write!(f, r"(?{}:\{number})", if *ignore_case { "i" } else { "" })
            }
            Node::Atomic(node) => write!(f, "(?>{node})"),
        }
    }
}

fn write_set(f: &mut Formatter<'_>, set: &CharSet) -> fmt::Result {
    if set.ranges().is_empty() {
        return f.write_str(r"[^\s\S]");
    }
    // Each `\b` has four of these.
    if set.ranges().len() > FEW_RANGES
        && let Some((name, _)) = python::named_sets().iter().find(|own| own.1 == *set)
    {
        return write!(f, "[{name}]");
    }
    let is_negated = set.contains(char::MAX) && set.contains('\0');
    let mut rest = if is_negated { set.complement() } else { set.clone() };
    if rest.ranges().is_empty() {
        return f.write_str("(?s:.)");
    }
    f.write_str(if is_negated { "[^" } else { "[" })?;
    if rest.ranges().len() > FEW_RANGES {
        let outside = rest.complement();
        if let Some((name, part)) = python::named_sets().iter().find(|own| !own.1.meets(&outside)) {
            f.write_str(name)?;
            rest = outside.union(part).complement();
        }
    }
    for &(first, last) in rest.ranges() {
        write_character(f, first, true)?;
        if first < last {
            f.write_char('-')?;
            write_character(f, last, true)?;
        }
    }
    f.write_char(']')
}

fn write_character(f: &mut Formatter<'_>, character: char, is_in_class: bool) -> fmt::Result {
    let special = if is_in_class { r"\[]^-&~" } else { r"\[]^.+*?()|{}$" };
    match character {
        '\n' | '\r' | '\t' => character.escape_default().fmt(f),
        _ if special.contains(character) => write!(f, "\\{character}"),
        ' '..='~' => f.write_char(character),
        _ => write!(f, "\\x{{{:x}}}", u32::from(character)),
    }
}
