//! The declarations that can be offered as fixes, and their text. No other module spells one.

use billhook_grammar::{Binding, Grammar, ProductionId, Shape, Symbol, TokenId};

/// A declaration. A production stands for the whole alternative that it was expanded from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Line {
    /// From the tightest level down.
    Priority(Vec<Level>),
    Associate(Binding, ProductionId, ProductionId),
    Longest(Vec<ProductionId>),
    Prefer(Vec<ProductionId>),
    Avoid(Vec<ProductionId>),
    NoFollow(Vec<ProductionId>, Vec<TokenId>),
    Forbid(Shape),
    Weight(Vec<ProductionId>, i32),
}

/// One level of a priority. It needs an associativity to have several members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Level {
    pub associativity: Option<Binding>,
    pub members: Vec<ProductionId>,
}

impl Line {
    /// The productions that it names.
    pub fn productions(&self) -> Vec<ProductionId> {
        match self {
            Line::Priority(levels) => levels.iter().flat_map(|own| own.members.clone()).collect(),
            Line::Associate(_, one, other) => vec![*one, *other],
            Line::Forbid(shape) => shape.iter().flatten().copied().collect(),
            Line::Longest(all) | Line::Prefer(all) | Line::Avoid(all) => all.clone(),
            Line::NoFollow(all, _) | Line::Weight(all, _) => all.clone(),
        }
    }

    /// Of two lines that settle as much, the one with the lower number is the more natural to write.
    pub fn plainness(&self) -> u8 {
        match self {
            Line::Priority(_) | Line::Associate(..) => 0,
            Line::Longest(_) => 1,
            Line::Prefer(_) | Line::Avoid(_) => 2,
            Line::NoFollow(..) => 3,
            Line::Forbid(_) => 4,
            Line::Weight(..) => 5,
        }
    }

    /// Whether it gives a dangling part to the farthest node. Languages give it to the nearest.
    pub fn is_for_farthest(&self, grammar: &Grammar) -> bool {
        let Line::Priority(levels) = self else { return false };
        let is_prefix = |&id: &ProductionId| matches!(grammar[id].rhs[..], [Symbol::Token(_), ..]);
        matches!(&levels[..], [Level { associativity: Some(Binding::First), members }]
            if members.iter().all(is_prefix) && grammar[members[0]].arguments().count() > 0)
    }

    /// Whether it can remove a sentence's last tree. A preference cannot.
    pub fn is_exclusion(&self) -> bool {
        !matches!(self, Line::Longest(_) | Line::Prefer(_) | Line::Avoid(_) | Line::Weight(..))
    }

    /// The line in the `.bh` notation, if each of its productions can be named.
    pub fn text(&self, grammar: &Grammar) -> Option<String> {
        let names = |ids: &[ProductionId]| names(grammar, ids);
        let level = |Level { associativity, members }: &Level| match associativity {
            Some(binding) => Some(format!("{}({})", keyword(*binding), names(members)?)),
            None => names(members),
        };
        let body = match self {
            Line::Priority(levels) => {
                let levels: Option<Vec<_>> = levels.iter().map(level).collect();
                format!("priority {}", levels?.join(" > "))
            }
            Line::Associate(binding, one, other) => {
                format!("{} {} : {}", keyword(*binding), names(&[*one])?, names(&[*other])?)
            }
            Line::Longest(ids) => format!("longest {}", names(ids)?),
            Line::Prefer(ids) => format!("prefer {}", names(ids)?),
            Line::Avoid(ids) => format!("avoid {}", names(ids)?),
            Line::NoFollow(ids, tokens) => {
                let tokens = tokens.iter().map(|&id| grammar.symbol_text(Symbol::Token(id)));
                format!("nofollow {} : {}", names(ids)?, tokens.collect::<Vec<_>>().join(", "))
            }
            Line::Forbid(shape) => format!("forbid {}", pattern_text(grammar, shape)?),
            Line::Weight(ids, weight) => format!("weight {} : {weight}", names(ids)?),
        };
        Some(format!("%{body} ;"))
    }
}

fn keyword(binding: Binding) -> &'static str {
    match binding {
        Binding::First => "left",
        Binding::Second => "right",
        Binding::Neither => "nonassoc",
    }
}

/// The alternatives of `ids`, each once. A label stands for several if it has no others.
fn names(grammar: &Grammar, ids: &[ProductionId]) -> Option<String> {
    let mut names: Vec<String> = Vec::new();
    for &id in ids {
        let (address, label) = (grammar.address(id)?, &grammar[id].label);
        let is_meant = |other| ids.iter().any(|&own| grammar.same_alternative(own, other));
        let mut labelled = grammar.production_ids().filter(|&other| grammar[other].label == *label);
        let name = if labelled.all(is_meant) { label.to_string() } else { address };
        names.extend((!names.contains(&name)).then_some(name));
    }
    (!names.is_empty()).then(|| names.join(", "))
}

/// A shape as a pattern, `add(_, add(_, _))`, unless a production in it cannot be named.
pub fn pattern_text(grammar: &Grammar, shape: &Shape) -> Option<String> {
    let mut texts: Vec<String> = Vec::new();
    for node in shape.iter().rev() {
        let Some(production) = *node else {
            texts.push("_".to_owned());
            continue;
        };
        let first = texts.len() - grammar[production].arguments().count();
        let arguments: Vec<_> = texts.drain(first..).rev().collect();
        let name = grammar.address(production)?;
        texts.push(match arguments.is_empty() {
            true => name,
            false => format!("{name}({})", arguments.join(", ")),
        });
    }
    texts.pop()
}
