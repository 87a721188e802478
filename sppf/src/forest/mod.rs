//! All the trees of one text, with what they have in common stored once.

mod chain;
mod count;
mod excerpt;
mod list;
mod narrow;
mod outermost;
mod refine;
mod traverse;
mod verdicts;
mod view;

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use billhook_grammar::{DeclarationId, Grammar, NonterminalId, ProductionId};
use hashbrown::HashMap;

use crate::layout::{Child, NodeId, PackedNode, RawReading, Store};
use crate::{Budget, Tokens, Tree};

pub use chain::{Chain, Derivation};
pub use count::Count;
pub use list::Trees;
pub use narrow::Rivals;
pub use outermost::Outermost;
pub use refine::{Exclusion, Refiner, Site};
pub use traverse::Size;
pub use view::{ForestNode, Reading, Readings};

/// All the trees of one text, with what they have in common stored once.
///
/// Filters can leave a forest with no trees. It may also have endlessly many, if the grammar has a cycle.
#[derive(Clone)]
pub struct Forest<'t> {
    grammar: Arc<Grammar>,
    text: Cow<'t, str>,
    tokens: Arc<Tokens>,
    store: Store,
    root: Result<NodeId, Cause>,
    /// For a node that a filter split off from others, a node that has all of their readings.
    wholes: HashMap<NodeId, NodeId>,
    /// What a `%reject` production derived before any filter.
    rejected: HashMap<(NonterminalId, u32, u32), DeclarationId>,
    settled: Option<Arc<Settled>>,
    removals: Option<Vec<Removal>>,
    /// The forest as it was when [`Forest::keep_removed`] was called.
    unfiltered: Option<Arc<Forest<'static>>>,
    budget: Budget,
}

/// Which exclusions a table enforces, so that no tree of its forests needs checking for them.
#[derive(Clone, Debug, Default)]
pub struct Settled {
    /// By [`Edge`](billhook_grammar::Edge) and production: it never stands where priorities ban it.
    pub bans: [Vec<bool>; 2],
    /// All of `bans` are true.
    pub has_all_bans: bool,
    /// No tree breaks a `%nofollow`.
    pub nofollow: bool,
}

/// Who removed a reading.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Blame {
    /// A declaration.
    Declaration(DeclarationId),
    /// The user's filter of this name.
    Filter(Arc<str>),
}

/// Why a forest has no trees.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cause {
    /// Who removed the last reading of a node that every tree needed.
    pub blame: Option<Blame>,
    /// The bytes of that node.
    pub span: Range<usize>,
}

/// A reading that a filter removed, in some context or in all.
#[derive(Clone, Debug)]
pub struct Removal {
    /// Its production.
    pub production: ProductionId,
    /// The node or tail that had it.
    pub node: PackedNode,
    /// The position where its first child ends.
    pub split: u32,
    /// Who removed it, or the last reading of one of its children.
    pub blame: Blame,
}

#[doc(hidden)]
impl<'t> Forest<'t> {
    /// The forest that a parser built, before any filter.
    pub fn new(
        grammar: Arc<Grammar>,
        text: &'t str,
        tokens: Tokens,
        (store, root): (Store, NodeId),
        settled: Option<Arc<Settled>>,
        budget: Budget,
    ) -> Self {
        let mut rejected = HashMap::new();
        if !grammar.declarations.rejected.is_empty() {
            let rejecting: HashMap<_, _> = grammar.declarations.rejected.iter().copied().collect();
            for node in &store.nodes {
                let readings = &store.readings[node.readings()];
                let by = readings.iter().find_map(|reading| rejecting.get(&reading.production));
                rejected.extend(
                    node.nonterminal().zip(by).map(|(n, &by)| ((n, node.start, node.end), by)),
                );
            }
        }
        let (text, tokens, wholes) = (text.into(), Arc::new(tokens), HashMap::new());
        Forest {
            grammar,
            text,
            tokens,
            store,
            root: Ok(root),
            wholes,
            rejected,
            settled,
            removals: None,
            unfiltered: None,
            budget,
        }
    }

    /// The forest that holds just `tree`.
    pub fn of_tree(tree: Tree<'t>, budget: Budget) -> Self {
        let (grammar, text, tokens, plain) = tree.into_parts();
        let (root, end) = (plain.len() as u32 - 1, tokens.list.len() as u32 - 1);
        let mut store = Store { plain, ..Store::default() };
        let root = store.add_plain(&grammar, root, end);
        let blank = Forest::new(grammar, "", Tokens::default(), (store, root), None, budget);
        Forest { text, tokens, ..blank }
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    /// The same forest for a grammar with the same productions and other declarations.
    pub fn with_grammar(mut self, grammar: Arc<Grammar>) -> Self {
        (self.grammar, self.settled) = (grammar, None);
        self
    }

    pub fn tokens(&self) -> &Tokens {
        &self.tokens
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// The root, or why there is none.
    pub fn root_id(&self) -> Result<NodeId, &Cause> {
        self.root.as_ref().copied()
    }

    pub fn settled(&self) -> Option<&Settled> {
        self.settled.as_deref()
    }

    /// The `%reject` whose production derived this node's nonterminal and span, if it was packed.
    pub fn rejection(&self, node: PackedNode) -> Option<DeclarationId> {
        self.rejected.get(&(node.nonterminal()?, node.start, node.end)).copied()
    }

    /// The node that has every reading that could stand in place of `node`: mostly itself.
    pub fn whole(&self, node: NodeId) -> NodeId {
        if self.wholes.is_empty() { node } else { self.wholes.get(&node).copied().unwrap_or(node) }
    }

    /// Whether it has trees, no cycle and no node that a filter split off, and no removals are recorded.
    pub fn is_whole(&self) -> bool {
        self.root.is_ok()
            && self.wholes.is_empty()
            && self.removals.is_none()
            && !self.may_have_cycles()
    }

    /// Gives a node of a whole forest some of its readings in place of all. One must stay.
    pub fn set_readings(&mut self, id: NodeId, kept: &[RawReading]) {
        self.store.set_readings(id, kept);
    }

    /// The position where a child starts, or `otherwise` for no child.
    #[inline]
    pub fn start_of(&self, child: Child, otherwise: u32) -> u32 {
        match child.node() {
            Some(node) => self.store[node].start,
            None => child.token().map_or(otherwise, |index| self.tokens.position_of(index)),
        }
    }

    /// Makes filters keep a list of what they remove.
    pub fn record_removals(&mut self) {
        self.removals.get_or_insert_default();
    }

    pub fn removals(&self) -> &[Removal] {
        self.removals.as_deref().unwrap_or_default()
    }

    pub fn unfiltered(&self) -> Option<&Forest<'static>> {
        self.unfiltered.as_deref()
    }

    /// The bytes that it holds.
    pub fn bytes(&self) -> usize {
        self.store.bytes() + self.tokens.bytes()
    }
}

impl Forest<'_> {
    /// The whole text that was parsed.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether filters have removed every tree.
    pub fn is_empty(&self) -> bool {
        self.root.is_err()
    }

    /// Makes the forest remember what filters remove from now on, so that [`Forest::html`] can show it.
    #[must_use]
    pub fn keep_removed(mut self) -> Self {
        self.unfiltered = Some(Arc::new(self.scratch_copy().into_owned()));
        self.record_removals();
        self
    }

    /// The same forest with a copy of its text, so that it can outlive the original.
    pub fn into_owned(self) -> Forest<'static> {
        let Forest {
            grammar,
            text,
            tokens,
            store,
            root,
            wholes,
            rejected,
            settled,
            removals,
            unfiltered,
            budget,
        } = self;
        let text = Cow::Owned(text.into_owned());
        Forest {
            grammar,
            text,
            tokens,
            store,
            root,
            wholes,
            rejected,
            settled,
            removals,
            unfiltered,
            budget,
        }
    }

    fn may_have_cycles(&self) -> bool {
        self.grammar.facts.cyclic.contains(&true)
    }
}

impl fmt::Debug for Forest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest").field("root", &self.root()).finish_non_exhaustive()
    }
}
