//! Gathers what a person needs to see of one difference: the trees, and the places in the input.

use std::ops::Range;

use billhook_glr::Failure;
use billhook_grammar::{Move, ProductionId};
use billhook_sppf::{Count, Forest, Node, Tree};

use super::judge::Judge;
use super::replay::Replay;
use super::tally::{Example, Group};
use super::{DifferenceCause, DifferenceKind as Kind, Intent, Verdict};
use billhook_runtime::Layout;

/// How many trees of a short input are searched for the one nearest to the other parser's run.
const TREES_SEARCHED: usize = 256;
/// A tree whose S-expression is longer than this is also given in part.
const MAX_WHOLE_LEN: usize = 100;

/// A tree as an S-expression.
#[derive(Clone, Debug)]
pub struct ShownTree {
    /// All of it.
    pub whole: String,
    /// If that is long, the node where the difference lies.
    pub part: Option<String>,
}

/// The differences of one cause.
#[derive(Clone, Debug)]
pub struct Explained {
    /// How the parsers differ.
    pub kind: Kind,
    /// Why.
    pub cause: DifferenceCause,
    /// The name of that, by rules and tokens.
    pub name: String,
    /// Causes that are likely to be mended together have the same number.
    pub family: usize,
    /// Why it is no fault, if it is none.
    pub intent: Option<Intent>,
    /// Whether only random inputs that nobody asked for show it.
    pub is_by_chance: bool,
    /// The shortest input found that shows it.
    pub input: String,
    /// The shortest of the checked inputs that show it.
    pub original: String,
    /// How many of them do.
    pub count: usize,
    /// Which of the given inputs do, in order.
    pub given: Vec<usize>,
    /// The token of `input` where the cause lies.
    pub place: Option<Range<usize>>,
    /// The token that the other parser cannot get past.
    pub stuck: Option<Range<usize>>,
    /// The productions of the expected tree that read those two tokens.
    pub readers: Vec<ProductionId>,
    /// How many trees the reference has, if any.
    pub trees: Option<Count>,
    /// One of them that the other parser does not give; for `engine`, the first post-hoc tree.
    pub expected: Option<ShownTree>,
    /// The other parser's tree; for `engine`, the first of the pruned run.
    pub found: Option<ShownTree>,
    /// For `engine`, how many trees the pruned run has, if any.
    pub pruned_trees: Option<Count>,
    /// What an outside parser said.
    pub said: String,
    /// The productions of `input` that are in no input that an outside parser accepts.
    pub suspects: Vec<ProductionId>,
    /// Whether it stands for an outside parser's remaining inputs, which were not shrunk.
    pub is_rest: bool,
}

impl Judge<'_> {
    pub fn explain(&self, group: &Group, shrunk: Example) -> Explained {
        let Example { text, discrepancy, .. } = &shrunk;
        let mut given = group.given.clone();
        given.sort_unstable();
        let token = |position| {
            self.pipeline.lexemes(text).get(position).map(|own: &(_, Range<usize>)| own.1.clone())
        };
        let mut explained = Explained {
            kind: discrepancy.kind,
            cause: discrepancy.cause,
            name: discrepancy.name(self.pipeline.grammar()),
            family: 0,
            intent: None,
            is_by_chance: false,
            input: text.clone(),
            original: group.examples[0].text.clone(),
            count: group.count.max(1),
            given,
            place: discrepancy
                .position
                .map(|position| token(position).unwrap_or(text.len()..text.len())),
            stuck: None,
            readers: Vec::new(),
            trees: None,
            expected: None,
            found: None,
            pruned_trees: None,
            said: String::new(),
            suspects: Vec::new(),
            is_rest: false,
        };
        match self.options.outside {
            _ if discrepancy.kind == Kind::Engine => {
                let [whole, pruned] = [Layout::Raw, Layout::Pruned]
                    .map(|layout| non_empty(self.forest(layout, true, text).ok()));
                (explained.trees, explained.pruned_trees) =
                    (whole.as_ref().map(Forest::count), pruned.as_ref().map(Forest::count));
                explained.show(first(&whole), first(&pruned));
            }
            Some(outside) => {
                let forest = non_empty(self.reference(text).ok());
                explained.trees = forest.as_ref().map(Forest::count);
                explained.show(first(&forest), None);
                // A time-out says nothing, and would only be waited for again.
                match (discrepancy.kind != Kind::Timeout).then(|| outside(text)) {
                    Some(Verdict::Tree(tree)) => {
                        let is_other =
                            |own: &Tree| !super::sexp::is_same_tree(&own.to_string(), &tree);
                        let other = forest
                            .iter()
                            .flat_map(|own| own.trees().take(2))
                            .flatten()
                            .find(is_other);
                        explained.show(other.or(first(&forest)), None);
                        explained.found =
                            Some(ShownTree { whole: tree.trim().to_owned(), part: None });
                    }
                    Some(Verdict::Rejected(said) | Verdict::Crashed(said)) => explained.said = said,
                    _ => {}
                }
            }
            None => {
                let trace = self.chosen(text, self.trace(text));
                let forest = non_empty(self.forest_for(text, trace.result.is_ok()).ok());
                explained.trees = forest.as_ref().map(Forest::count);
                if let Err(Failure::Syntax(stuck) | Failure::Loop(stuck)) = &trace.result {
                    explained.stuck = Some(stuck.span.clone());
                }
                let searched = if text.len() < 1000 { TREES_SEARCHED } else { 2 };
                let trees = forest.iter().flat_map(|own| own.trees().take(searched)).flatten();
                let nearness = |tree: &Tree| {
                    Replay::in_tree(tree.moves(), &trace.moves).divergence.map(|own| own.0)
                };
                let nearest = trees.min_by_key(|tree| std::cmp::Reverse(nearness(tree)));
                explained.show(nearest, trace.result.ok());
            }
        }
        explained
    }
}

fn non_empty<'t>(forest: Option<Option<Forest<'t>>>) -> Option<Forest<'t>> {
    forest.flatten().filter(|forest| !forest.is_empty())
}

fn first<'f>(forest: &'f Option<Forest>) -> Option<Tree<'f>> {
    forest.as_ref()?.trees().next()?.ok()
}

impl Explained {
    fn show(&mut self, expected: Option<Tree>, found: Option<Tree>) {
        let places = [&self.place, &self.stuck].into_iter().flatten();
        self.readers = places.filter_map(|place| reader(expected.as_ref()?, place)).collect();
        let trees = [expected.as_ref(), found.as_ref()];
        let is_long = trees.iter().flatten().any(|tree| tree.to_string().len() > MAX_WHOLE_LEN);
        let parts = match trees {
            [Some(expected), Some(found)] => {
                where_they_differ([expected.root(), found.root()]).map(Some)
            }
            _ => trees.map(|tree| Some(around(tree?.root(), self.place.as_ref()?))),
        };
        [self.expected, self.found] = [0, 1].map(|side| {
            let whole = trees[side]?.to_string();
            let part =
                parts[side].map(|node| node.to_string()).filter(|part| is_long && *part != whole);
            Some(ShownTree { whole, part })
        });
    }
}

/// The production that has the token at `place` as one of its own symbols.
fn reader(tree: &Tree, place: &Range<usize>) -> Option<ProductionId> {
    let (mut is_it, mut position) = (Vec::new(), 0);
    for step in tree.moves() {
        let Move::Reduce(id) = step else {
            is_it.push(tree.tokens().span(position) == *place);
            position += 1;
            continue;
        };
        if is_it.drain(is_it.len() - tree.grammar()[id].rhs.len()..).any(|own| own) {
            return Some(id);
        }
        is_it.push(false);
    }
    None
}

/// Goes down two trees for as long as they differ in just one child. Only short inputs are worth it.
fn where_they_differ(mut nodes: [Node; 2]) -> [Node; 2] {
    while nodes[0].text().len() < 1000
        && nodes[0].label() == nodes[1].label()
        && nodes[0].children().len() == nodes[1].children().len()
    {
        let pairs = nodes[0].children().zip(nodes[1].children());
        let mut differing = pairs.filter(|(a, b)| a.to_string() != b.to_string());
        match (differing.next(), differing.next()) {
            (Some((a, b)), None) => nodes = [a, b],
            _ => break,
        }
    }
    nodes
}

/// The smallest node that has the token at `place` and the one before it.
fn around<'a>(mut node: Node<'a>, place: &Range<usize>) -> Node<'a> {
    let covers = |child: &Node| child.span().start < place.start && child.span().end >= place.end;
    while let Some(child) = node.children().find(covers).filter(|child| !child.is_token()) {
        node = child;
    }
    node
}
