//! Declarations that might select a reading, the most natural first. `trial` finds out which do.

use std::cmp::Ordering;

use billhook_grammar::{
    Binding, Grammar, Origin, Production, ProductionId, Rivalries, Shape, Symbol, TokenId,
};
use billhook_sppf::Forest;

use super::forms::Forms;
use super::line::{Level, Line};
use super::operators;
use super::places::{AmbiguousNode, is_list};
use super::sketch::{Opened, Part, Sketch, extent};

/// The parts of a sketch, from the top, whose productions are worth naming.
const MAX_PARTS: usize = 8;
const MAX_PATTERN_DEPTH: usize = 4;
const MAX_PATTERN_NODES: usize = 24;

/// Which of the nodes that all readings share a pattern names.
#[derive(Clone, Copy, PartialEq)]
enum Leaves {
    /// Those that are present where another of their nonterminal is empty.
    Optional,
    All,
    None,
}

/// The candidates for one reading of a place.
pub(super) struct Candidates<'a> {
    forest: &'a Forest<'a>,
    grammar: &'a Grammar,
    forms: &'a Forms<'a>,
    chosen: &'a Sketch<'a>,
    rivals: Vec<&'a Sketch<'a>>,
}

/// The pairs of parts of a reading that can compete for an operand, the outer one first.
pub(super) fn competing(grammar: &Grammar, sketch: &Sketch) -> Vec<[Opened; 2]> {
    let mut rivalries = Rivalries::new(grammar);
    let mut parts = sketch.opened();
    parts.retain(|part| grammar[part.production].rhs.len() > 1);
    // Items of a list compete on behalf of the productions that have the list.
    if is_list(grammar, sketch, 0) {
        let list = sketch.0[0].node.symbol_id();
        let leads_to_list = |&symbol: &Symbol| {
            let option =
                symbol.nonterminal().filter(|&id| grammar[id].origin == Origin::OptionalList);
            symbol == list
                || option.is_some_and(|id| {
                    grammar[id].productions.iter().any(|&own| grammar[own].rhs == [list])
                })
        };
        let is_owner = |&id: &ProductionId| {
            grammar[grammar[id].lhs].origin == Origin::Written
                && grammar[id].rhs.iter().any(leads_to_list)
        };
        let owners = grammar.production_ids().filter(is_owner).take(MAX_PARTS / 2);
        parts.splice(..0, owners.map(|production| Opened { index: 0, production }));
    }
    parts.retain(|part| grammar[grammar[part.production].lhs].origin == Origin::Written);
    parts.truncate(MAX_PARTS);
    let mut pairs = Vec::new();
    for (number, outer) in parts.iter().enumerate() {
        for inner in &parts[number + 1..] {
            let (p, q) = (outer.production, inner.production);
            if !(rivalries.between(p, q).is_empty() && rivalries.between(q, p).is_empty()) {
                pairs.push([*outer, *inner]);
            }
        }
    }
    pairs
}

impl<'a> Candidates<'a> {
    pub fn new(
        forest: &'a Forest,
        forms: &'a Forms,
        place: &'a AmbiguousNode,
        number: usize,
    ) -> Self {
        let chosen = &place.sketches[number];
        let rivals = place.sketches.iter().filter(|&other| !std::ptr::eq(other, chosen)).collect();
        Candidates { forest, grammar: forest.grammar(), forms, chosen, rivals }
    }

    /// Lines about one pair of operators.
    pub fn priorities(&self) -> Vec<Line> {
        let sketches = std::iter::once(self.chosen).chain(self.rivals.iter().copied());
        let level = |associativity, member| Level { associativity, members: vec![member] };
        let sides = [Binding::First, Binding::Second];
        let mut lines = Vec::new();
        let pairs = sketches.flat_map(|sketch| {
            let pairs = competing(self.grammar, sketch).into_iter();
            pairs.flat_map(|pair| {
                [pair.map(|part| self.operator(sketch, part)), pair.map(|part| part.production)]
            })
        });
        for [outer, inner] in pairs {
            if self.grammar.same_alternative(outer, inner) {
                lines.extend(sides.map(|side| Line::Priority(vec![level(Some(side), outer)])));
            } else {
                let orders = [[inner, outer], [outer, inner]];
                lines
                    .extend(orders.map(|own| Line::Priority(own.map(|id| level(None, id)).into())));
                lines.extend(sides.map(|side| Line::Associate(side, outer, inner)));
            }
        }
        lines
    }

    /// The production of a part's operator, if that has a rule of its own, and else the part's.
    fn operator(&self, sketch: &Sketch, part: Opened) -> ProductionId {
        let slot = operators::operator_slot(
            self.grammar,
            &mut Rivalries::new(self.grammar),
            part.production,
        );
        let slot = slot.filter(|_| sketch.0[part.index].production == Some(part.production));
        let child = slot.map(|slot| sketch.0[sketch.0[part.index].children.start + slot].node);
        child
            .and_then(|node| node.readings().next())
            .map_or(part.production, |own| own.production())
    }

    /// The other lines that leave every production in use.
    pub fn others(&self) -> Vec<Line> {
        let cyclic = &self.grammar.facts.cyclic;
        let mut lines = self.bans(|own| {
            !own.rhs.is_empty()
                && own
                    .rhs
                    .iter()
                    .all(|symbol| symbol.nonterminal().is_some_and(|id| cyclic[id.index()]))
        });
        // A `%nofollow` prunes the table, so it comes before a `%longest` on items that does as much.
        lines.extend(
            [
                self.longest(Ordering::Equal),
                self.marks(),
                self.nofollow(),
                self.longest(Ordering::Less),
            ]
            .concat(),
        );
        for leaves in [Leaves::Optional, Leaves::None, Leaves::All] {
            lines.extend(self.patterns(leaves));
        }
        lines.extend(self.weights());
        lines
    }

    /// Lines that forbid a production of a rival wherever it stands.
    pub fn last_resorts(&self) -> Vec<Line> {
        self.bans(|_| true)
    }

    /// The topmost parts that a declaration can name.
    fn named(&self, sketch: &Sketch) -> Vec<Opened> {
        let grammar = self.grammar;
        let is_written =
            |part: &Opened| grammar[grammar[part.production].lhs].origin == Origin::Written;
        sketch.opened().into_iter().filter(is_written).take(MAX_PARTS).collect()
    }

    /// The productions of the same nonterminal that end with the same nonterminal, and so stop as early.
    fn ending_alike(&self, id: ProductionId) -> Vec<ProductionId> {
        let last = |id: ProductionId| self.grammar[id].rhs.last()?.nonterminal();
        let all = self.grammar[self.grammar[id].lhs].productions.iter().copied();
        all.filter(|&other| other == id || last(id).is_some() && last(other) == last(id)).collect()
    }

    /// For the parts that a rival divides in another way (`Equal`), or ends sooner in a list (`Less`).
    fn longest(&self, rival_end: Ordering) -> Vec<Line> {
        let mut lines = Vec::new();
        for part in self.named(self.chosen) {
            let own = self.chosen.0[part.index].node;
            let is_rival = |other: &Part| {
                other.node.symbol_id() == own.symbol_id()
                    && other.node.span().start == own.span().start
                    && other.node.span().end.cmp(&own.span().end) == rival_end
            };
            if self.rivals.iter().any(|rival| rival.0.iter().any(is_rival)) {
                lines.push(Line::Longest(vec![part.production]));
                lines.push(Line::Longest(self.ending_alike(part.production)));
            }
        }
        lines
    }

    /// The parts that cover what is in doubt, those with a label of their own first.
    fn covering(&self, sketch: &Sketch) -> Vec<ProductionId> {
        let mut parts = self.named(sketch);
        let is_item = |part: &Opened| {
            let mut above = sketch.0.iter().filter(|own| own.children.contains(&part.index));
            above.any(|own| own.node.is_hidden())
        };
        parts.retain(|part| {
            sketch.0[part.index].node.span() == sketch.0[0].node.span() || is_item(part)
        });
        let mut ids: Vec<_> = parts.into_iter().map(|part| part.production).collect();
        ids.sort_by_key(|&id| self.grammar.address(id).is_some_and(|name| name.contains('.')));
        ids
    }

    fn marks(&self) -> Vec<Line> {
        let has = |ids: &[ProductionId], id| {
            ids.iter().any(|&own| self.grammar.same_alternative(own, id))
        };
        let own = self.covering(self.chosen);
        let mut others: Vec<_> = self.rivals.iter().map(|rival| self.covering(rival)).collect();
        let telling = own.iter().filter(|&&id| !others.iter().all(|ids| has(ids, id)));
        let mut lines: Vec<_> = telling.map(|&id| Line::Prefer(vec![id])).collect();
        others.iter_mut().for_each(|ids| ids.retain(|&id| !has(&own, id)));
        let mut tops: Vec<_> = others.iter().filter_map(|ids| ids.first().copied()).collect();
        tops.sort_unstable();
        lines.push(Line::Avoid(tops.clone()));
        lines.extend(others.concat().into_iter().map(|id| Line::Avoid(vec![id])));
        // There are only three ranks, so a loose operator may need all the tighter ones below it at once.
        tops.extend(own.first().into_iter().flat_map(|&top| self.unmarked_tighter_than(top)));
        lines.push(Line::Avoid(tops));
        lines
    }

    fn unmarked_tighter_than(&self, loose: ProductionId) -> Vec<ProductionId> {
        let declared = &self.grammar.declarations;
        let binds = |first, second| declared.bindings.get(first, second).map(|own| own.0);
        let is_wanted = |&id: &ProductionId| {
            [binds(id, loose), binds(loose, id)] == [Binding::First, Binding::Second].map(Some)
                && declared.marks.iter().all(|mark| mark.0 != id)
        };
        self.grammar[self.grammar[loose].lhs]
            .productions
            .iter()
            .copied()
            .filter(is_wanted)
            .collect()
    }

    /// For the alternatives that the chosen reading uses more or less often than a rival.
    fn weights(&self) -> Vec<Line> {
        let count = |sketch: &Sketch, id| {
            let parts = sketch.opened().into_iter();
            parts.filter(|part| self.grammar.same_alternative(part.production, id)).count()
        };
        let mut lines = Vec::new();
        for rival in &self.rivals {
            for part in [self.named(self.chosen), self.named(rival)].concat() {
                let sign = count(self.chosen, part.production).cmp(&count(rival, part.production));
                lines
                    .extend(sign.is_ne().then(|| Line::Weight(vec![part.production], sign as i32)));
            }
        }
        lines
    }

    /// For the parts of rivals that the chosen reading lacks. The widest line of each comes first.
    fn nofollow(&self) -> Vec<Line> {
        let tokens = self.forest.tokens();
        let mut lines = Vec::new();
        for rival in &self.rivals {
            // The lowest part that stops is the one that could have gone on.
            for Opened { index, production } in self.named(rival).into_iter().rev() {
                let node = rival.0[index].node;
                let is_same = |own: &Part| {
                    extent(own.node) == extent(node) && own.production == Some(production)
                };
                if self.chosen.0.iter().any(is_same) {
                    continue;
                }
                let end = node.positions().end;
                for next in tokens.at(end).map(|token| tokens.kind(token)) {
                    let mut all = self.continuations(end);
                    all.retain(|&token| self.forms.can_follow(self.grammar[production].lhs, token));
                    if all.contains(&next) {
                        lines.push(Line::NoFollow(self.ending_alike(production), all.clone()));
                        lines.push(Line::NoFollow(vec![production], all));
                    }
                    lines.push(Line::NoFollow(vec![production], vec![next]));
                }
            }
        }
        lines
    }

    /// The tokens with which the node of the chosen reading that goes on at `position` could go on.
    fn continuations(&self, position: u32) -> Vec<TokenId> {
        let (grammar, parts) = (self.grammar, &self.chosen.0);
        let place = self.chosen.opened().into_iter().find_map(|Opened { index, production }| {
            let mut children =
                parts[index].children.clone().map(|child| parts[child].node.positions());
            let dot = children.position(|own| own.start == position && !own.is_empty())?;
            (parts[index].node.positions().start < position).then_some((&grammar[production], dot))
        });
        let Some((own, dot)) = place else { return Vec::new() };
        let siblings = grammar[own.lhs].productions.iter().map(|&id| &grammar[id].rhs);
        let rests: Vec<_> = siblings.filter_map(|rhs| rhs.strip_prefix(&own.rhs[..dot])).collect();
        let begins = |token, rest: &[Symbol]| self.forms.first.can_begin(grammar, rest, token);
        grammar.token_ids().filter(|&token| rests.iter().any(|rest| begins(token, rest))).collect()
    }

    /// From each part of a rival: the smallest patterns, which say most, and then the deeper ones.
    fn patterns(&self, leaves: Leaves) -> Vec<Line> {
        let mut shapes = Vec::new();
        for rival in &self.rivals {
            for part in self.named(rival) {
                for depth in 2..=MAX_PATTERN_DEPTH {
                    let children = rival.0[part.index].children.clone().map(Some);
                    for only in children.chain([None]) {
                        let mut shape = Shape::new();
                        self.pattern(rival, (part.index, only), leaves, depth, &mut shape);
                        shapes.push(shape);
                    }
                }
            }
        }
        shapes
            .retain(|shape| shape.len() <= MAX_PATTERN_NODES && shape.iter().flatten().count() > 1);
        shapes.into_iter().map(Line::Forbid).collect()
    }

    fn bans(&self, is_wanted: impl Fn(&Production) -> bool) -> Vec<Line> {
        let all =
            self.rivals.iter().flat_map(|rival| self.named(rival)).map(|part| part.production);
        let ban = |id: ProductionId| {
            let arguments = self.grammar[id].arguments().map(|_| None);
            Line::Forbid([Some(id)].into_iter().chain(arguments).collect())
        };
        all.filter(|&id| is_wanted(&self.grammar[id])).map(ban).collect()
    }

    /// Adds the pattern for part `index`. With `only`, its other children are left open.
    fn pattern(
        &self,
        sketch: &Sketch,
        (index, only): (usize, Option<usize>),
        leaves: Leaves,
        depth: usize,
        shape: &mut Shape,
    ) {
        let part = &sketch.0[index];
        let is_optional = || {
            let is_empty = |other: &Part| {
                other.node.symbol_id() == part.node.symbol_id() && other.node.span().is_empty()
            };
            sketch.0.iter().any(is_empty)
        };
        let names_leaf = leaves == Leaves::All || (leaves == Leaves::Optional && is_optional());
        let of_leaf = || {
            let reading = part.node.readings().next()?;
            (names_leaf && !part.node.is_ambiguous()).then_some(reading.production())
        };
        let production = part.production.or_else(of_leaf).filter(|_| depth > 0);
        shape.push(production);
        let Some(production) = production else { return };
        if part.production.is_none() {
            return shape.extend(self.grammar[production].arguments().map(|_| None));
        }
        for child in part.children.clone().filter(|&child| !sketch.0[child].node.is_token()) {
            match sketch.0[child].node.is_hidden() || only.is_some_and(|only| only != child) {
                true => shape.push(None),
                false => self.pattern(sketch, (child, None), leaves, depth - 1, shape),
            }
        }
    }
}
