//! Removes readings that are wrong wherever their node stands. That needs no splitting, so it is done
//! in place, from the leaves up. What depends on a node's parents is for `refine`.

use std::ops::Range;

use billhook_grammar::LimitExceeded;
use hashbrown::HashMap;

use super::traverse::{Postorder, drop_endless_readings};
use super::verdicts::{Verdicts, WrongNodes};
use super::{Blame, Cause, Chain, Forest, ForestNode, Reading, Removal};
use crate::Budget;
use crate::layout::{Child, NodeId, RawReading};

/// The readings of one ambiguous node, to choose among in [`Forest::choose`].
#[derive(Debug)]
pub struct Rivals<'a> {
    node: ForestNode<'a>,
    readings: Vec<Reading<'a>>,
    chains: Vec<Chain>,
}

impl<'a> Rivals<'a> {
    /// The node that they are readings of.
    pub fn node(&self) -> ForestNode<'a> {
        self.node
    }

    /// The readings that are left.
    pub fn readings(&self) -> &[Reading<'a>] {
        &self.readings
    }

    /// Keeps only the readings for which `keep` is true. If none is left, the node's trees are all removed.
    pub fn retain(&mut self, mut keep: impl FnMut(&Reading<'a>) -> bool) {
        let all =
            std::mem::take(&mut self.readings).into_iter().zip(std::mem::take(&mut self.chains));
        (self.readings, self.chains) = all.filter(|(reading, _)| keep(reading)).unzip();
    }
}

impl Forest<'_> {
    /// Removes every tree that has a reading for which `wrong` is true.
    ///
    /// Readings come from the leaves up and from left to right, so a declaration in the text is seen
    /// before the uses after it. The same nonterminal and span may come more than once, and so may
    /// readings that belong to no tree in the end. If no tree is left, the error blames `name`.
    ///
    /// # Errors
    /// If the limit on memory or the deadline of the parse is passed.
    pub fn exclude(
        mut self,
        name: &str,
        mut wrong: impl FnMut(&Reading<'_>) -> bool,
    ) -> Result<Self, LimitExceeded> {
        let blame = Blame::Filter(name.into());
        let mut verdicts = Verdicts::new(&self);
        self.narrow_all(|forest, id| {
            if forest.store[id].plain().is_some() {
                return verdicts.judge(forest, id, &blame, &mut wrong);
            }
            forest.narrow_rivals(id, &blame, |rivals| rivals.retain(|reading| !wrong(reading)))
        })?;
        Ok(self)
    }

    /// Removes every tree that has a node with one of these [ids](ForestNode::id). Those of tokens do not
    /// count. Unlike [`Forest::exclude`], it does not go through the parts that have only one tree.
    ///
    /// # Errors
    /// If the limit on memory or the deadline of the parse is passed.
    pub fn exclude_nodes(
        mut self,
        name: &str,
        ids: impl IntoIterator<Item = u64>,
    ) -> Result<Self, LimitExceeded> {
        let (blame, wrong) = (Blame::Filter(name.into()), WrongNodes::new(&self, ids));
        self.narrow_all(|forest, id| {
            Ok(wrong.first_span(forest, id).map(|span| forest.remove_node(id, &blame, span)))
        })?;
        Ok(self)
    }

    /// Takes all trees from a node, for a fault at `span`.
    pub(super) fn remove_node(&mut self, id: NodeId, blame: &Blame, span: Range<usize>) -> Cause {
        // With a reading of its own, the node shows in the list of removals.
        self.unpack_node(id);
        self.replace_readings(id, &[], |_| blame.clone());
        Cause { blame: Some(blame.clone()), span }
    }

    /// Lets `choose` drop some of the readings of each node that has several.
    ///
    /// Nodes come in the order of [`Forest::exclude`]. If no tree is left, the error blames `name`.
    ///
    /// # Errors
    /// If the limit on memory or the deadline of the parse is passed.
    pub fn choose(
        mut self,
        name: &str,
        mut choose: impl FnMut(&mut Rivals<'_>),
    ) -> Result<Self, LimitExceeded> {
        let blame = Blame::Filter(name.into());
        self.narrow_all(|forest, id| match forest.view(Child::of_node(id)).is_ambiguous() {
            true => forest.narrow_rivals(id, &blame, &mut choose),
            false => Ok(None),
        })?;
        Ok(self)
    }

    fn narrow_rivals(
        &mut self,
        id: NodeId,
        blame: &Blame,
        choose: impl FnOnce(&mut Rivals<'_>),
    ) -> Result<Option<Cause>, LimitExceeded> {
        let node = self.view(Child::of_node(id));
        let mut chains = Vec::new();
        for chain in self.chains(self.store.readings_of(id)) {
            chains.push(chain);
            if chains.len() % Budget::INTERVAL == 0 {
                self.budget.check(self.bytes() + chains.len() * size_of::<(Chain, Reading)>())?;
            }
        }
        let before = chains.len();
        let readings = chains.iter().map(|chain| node.reading(chain)).collect();
        let mut rivals = Rivals { node, readings, chains };
        choose(&mut rivals);
        let chains = std::mem::take(&mut rivals.chains);
        drop(rivals);
        if chains.len() == before {
            return Ok(None);
        }
        let end = self.store[id].end;
        let kept: Vec<_> = chains.iter().map(|chain| self.binarise(chain, end)).collect();
        self.replace_readings(id, &kept, |_| blame.clone());
        Ok(Some(self.cause_at(id, blame.clone())))
    }

    fn cause_at(&self, id: NodeId, blame: Blame) -> Cause {
        let node = self.store[id];
        Cause { blame: Some(blame), span: self.tokens.between(&self.grammar, node.start, node.end) }
    }

    /// Gives a node fewer readings, during [`Forest::narrow`].
    #[doc(hidden)]
    pub fn replace_readings(
        &mut self,
        id: NodeId,
        kept: &[RawReading],
        blame: impl Fn(RawReading) -> Blame,
    ) {
        if self.removals.is_some() {
            for index in self.store[id].readings() {
                let reading = self.store.readings[index];
                if !kept.contains(&reading) {
                    self.record_removal(id, reading, blame(reading));
                }
            }
        }
        self.store.set_readings(id, kept);
    }

    pub(super) fn record_removal(&mut self, id: NodeId, reading: RawReading, blame: Blame) {
        let node = self.store[id];
        let split = self.start_of(reading.rest, node.end);
        if let Some(removals) = &mut self.removals {
            removals.push(Removal { production: reading.production, node, split, blame });
        }
    }

    /// Calls `visit` on each packed node after its children, and drops the readings that have lost a
    /// child. `visit` may call [`Forest::replace_readings`], and then says who is to blame.
    #[doc(hidden)]
    pub fn narrow(
        &mut self,
        mut visit: impl FnMut(&mut Self, NodeId) -> Result<Option<Blame>, LimitExceeded>,
    ) -> Result<(), LimitExceeded> {
        self.narrow_all(|forest, id| match forest.store[id].plain() {
            Some(_) => Ok(None),
            None => Ok(visit(forest, id)?.map(|blame| forest.cause_at(id, blame))),
        })
    }

    /// The same, for the nodes that stand for plain subtrees too.
    fn narrow_all(
        &mut self,
        mut visit: impl FnMut(&mut Self, NodeId) -> Result<Option<Cause>, LimitExceeded>,
    ) -> Result<(), LimitExceeded> {
        let Ok(root) = self.root else { return Ok(()) };
        let mut dead: HashMap<NodeId, Cause> = HashMap::new();
        let mut last_blame = None;
        let mut search = Postorder::default();
        let mut work = 0;
        for start in self.roots() {
            search.start(&self.store, start);
            while let Some(id) = search.next(&self.store) {
                let mut cause = None;
                if !dead.is_empty() && self.store[id].plain().is_none() {
                    cause = self.drop_readings_with_dead_child(id, &dead);
                }
                let node = self.store[id];
                work += node.readings().len();
                if node.count > 0
                    && node.nonterminal().is_some()
                    && let Some(own) = visit(self, id)?
                {
                    cause = Some(own);
                    last_blame.clone_from(&cause);
                }
                dead.extend(cause.filter(|_| self.store[id].count == 0).map(|cause| (id, cause)));
                if work >= Budget::INTERVAL {
                    work = 0;
                    self.budget.check(self.bytes())?;
                }
            }
        }
        if let Some(cause) = last_blame {
            if self.may_have_cycles() {
                drop_endless_readings(&mut self.store);
            }
            if self.store[root].count == 0 {
                self.root = Err(dead.remove(&root).unwrap_or(cause));
            }
        }
        Ok(())
    }

    /// Drops the readings of a node that have a dead child, and says why one of those died: the one that
    /// held out furthest into the text, as with a syntax error.
    fn drop_readings_with_dead_child(
        &mut self,
        id: NodeId,
        dead: &HashMap<NodeId, Cause>,
    ) -> Option<Cause> {
        let range = self.store[id].readings();
        let (mut kept, mut cause) = (0, None::<&Cause>);
        for index in range.clone() {
            let reading = self.store.readings[index];
            let mut children = [reading.first, reading.rest].into_iter().filter_map(Child::node);
            let cause_of =
                |child: NodeId| (self.store[child].count == 0).then(|| dead.get(&child))?;
            let Some(lost) = children.find_map(cause_of) else {
                self.store.readings[range.start + kept] = reading;
                kept += 1;
                continue;
            };
            if let Some(blame) = lost.blame.clone() {
                self.record_removal(id, reading, blame);
            }
            cause = cause.filter(|known| known.span.start >= lost.span.start).or(Some(lost));
        }
        self.store.nodes[id.index()].count = kept as u32;
        cause.cloned()
    }
}
