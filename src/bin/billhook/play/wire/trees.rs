//! Trees for the page: flat, in preorder, and five numbers to a node, so that a large one is quick to send.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use billhook::{AmbiguousReading, Step, Tree};
use billhook_grammar::{Grammar as Model, Origin, ProductionId, Symbol};
use serde_json::{Value, json};

use super::Texts;

/// The nodes and tokens of a tree that are sent. The page says how many more there are.
const MAX_NODES: usize = 200_000;

/// What many nodes have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Kind<'a> {
    role: Role,
    label: &'a str,
    production: Option<ProductionId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Node,
    /// A list or a hidden rule, which only a reading shows.
    Hidden,
    Error,
    Token,
    Literal,
    Missing,
    /// All the text of a node that a reading leaves unopened.
    Text,
}

struct FlatTree<'a> {
    model: &'a Model,
    texts: &'a Texts,
    kinds: Numbering<Kind<'a>>,
    fields: Numbering<&'a str>,
    /// For each node: its kind, its field, its depth, its start and its end.
    nodes: Vec<[usize; 5]>,
    total: usize,
}

/// Numbers things in the order in which they are first seen.
struct Numbering<T>(Vec<T>, HashMap<T, usize>);

impl<T: Copy + Eq + std::hash::Hash> Numbering<T> {
    fn new() -> Self {
        Numbering(Vec::new(), HashMap::new())
    }

    fn number(&mut self, item: T) -> usize {
        *self.1.entry(item).or_insert_with(|| {
            self.0.push(item);
            self.0.len() - 1
        })
    }
}

impl<'a> FlatTree<'a> {
    fn new(model: &'a Model, texts: &'a Texts) -> Self {
        let (kinds, mut fields) = (Numbering::new(), Numbering::new());
        fields.number("");
        FlatTree { model, texts, kinds, fields, nodes: Vec::new(), total: 0 }
    }

    fn push(&mut self, kind: Kind<'a>, field: Option<&'a str>, depth: usize, span: &Range<usize>) {
        self.total += 1;
        if self.nodes.len() < MAX_NODES {
            let field = field.map_or(0, |field| self.fields.number(field));
            let [start, end] = self.texts.in_input(span);
            self.nodes.push([self.kinds.number(kind), field, depth, start, end]);
        }
    }

    /// What a drawing shows of it.
    fn look(&self) -> Vec<(&str, [usize; 3])> {
        let look = |&[kind, _, place @ ..]: &[usize; 5]| (self.kinds.0[kind].label, place);
        self.nodes.iter().map(look).collect()
    }

    fn to_json(&self) -> Value {
        let tokens = self.model.tokens.iter().filter(|token| !token.anonymous);
        let declared: HashMap<_, _> = tokens.map(|token| (&*token.name, &token.span)).collect();
        let kind = |&Kind { role, label, production }: &Kind| {
            let (role, written) = match role {
                Role::Node => ("node", production.map(|id| &self.model[id].span)),
                Role::Hidden => ("hidden", production.map(|id| &self.model[id].span)),
                Role::Token => ("token", declared.get(label).copied()),
                Role::Error => ("error", None),
                Role::Literal => ("literal", None),
                Role::Missing => ("missing", None),
                Role::Text => ("text", None),
            };
            let written = written.and_then(|span| self.texts.in_grammar(self.model, span));
            json!({"role": role, "label": label, "written": written})
        };
        json!({
            "kinds": self.kinds.0.iter().map(kind).collect::<Value>(),
            "fields": self.fields.0,
            "nodes": self.nodes.as_flattened(),
            "total": self.total,
        })
    }
}

pub fn whole(tree: &Tree, texts: &Texts) -> Value {
    let (mut flat, mut depth) = (FlatTree::new(tree.grammar(), texts), 0);
    for step in tree.root().walk() {
        let (Step::Enter(node) | Step::Token(node)) = step else {
            depth -= 1;
            continue;
        };
        let role = match node.is_token() {
            false if node.is_error() => Role::Error,
            false => Role::Node,
            true if node.is_missing() => Role::Missing,
            true if node.is_literal() => Role::Literal,
            true => Role::Token,
        };
        let kind = Kind { role, label: node.label(), production: node.production() };
        flat.push(kind, node.field(), depth, &node.span());
        depth += usize::from(!node.is_token());
    }
    flat.to_json()
}

/// The top of each reading's tree. Lists and hidden rules are left out, as in any tree, unless the
/// readings would then look alike.
pub fn readings(readings: &[AmbiguousReading], model: &Model, texts: &Texts) -> Vec<Value> {
    let draw = |shows_hidden| -> Vec<_> {
        readings.iter().map(|own| reading(own, model, texts, shows_hidden)).collect()
    };
    let plain = draw(false);
    let looks: HashSet<_> = plain.iter().map(FlatTree::look).collect();
    let drawn = if looks.len() == plain.len() { plain } else { draw(true) };
    drawn.iter().map(FlatTree::to_json).collect()
}

fn reading<'a>(
    reading: &AmbiguousReading,
    model: &'a Model,
    texts: &'a Texts,
    shows_hidden: bool,
) -> FlatTree<'a> {
    let (mut flat, mut work) = (FlatTree::new(model, texts), vec![(0, 0)]);
    while let Some((index, depth)) = work.pop() {
        let part = &reading.parts()[index];
        let mut push = |role, label, depth| {
            flat.push(Kind { role, label, production: part.production }, None, depth, &part.span)
        };
        let rule = match part.symbol {
            Symbol::Nonterminal(id) => &model[id],
            Symbol::Token(id) if model[id].is_layout() => continue,
            Symbol::Token(id) => {
                let role = if model[id].anonymous { Role::Literal } else { Role::Token };
                push(role, &model[id].name, depth);
                continue;
            }
        };
        let is_shown = !rule.hidden || shows_hidden || index == 0;
        if is_shown {
            let label = match (&rule.origin, part.production) {
                (Origin::Written, Some(id)) => &*model[id].label,
                (Origin::List | Origin::OptionalList, _) if !shows_hidden => "list",
                _ => &rule.name,
            };
            push(if rule.hidden { Role::Hidden } else { Role::Node }, label, depth);
        }
        let below = depth + usize::from(is_shown);
        if part.children.is_empty() && !part.span.is_empty() {
            push(Role::Text, "", below);
        }
        work.extend(part.children.clone().rev().map(|child| (child, below)));
    }
    flat
}
