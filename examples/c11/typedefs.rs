//! The filter that settles C's typedef ambiguity, for the forests of `c11.bh`.
//!
//! It walks the forest from left to right, noting declarations, and follows each reading only as far as
//! the first identifier that it takes for the wrong kind of thing. Up to there the reading agrees with
//! the right one, so a wrong reading never gets to declare anything: `a * b;` does not declare `b`.

use billhook::filter::Filter;
use billhook::{Forest, ForestNode, Grammar, LimitExceeded, Reading, Readings};
use hashbrown::{HashMap, HashSet};

use crate::roles::{Role, Roles};
use crate::scopes::Scopes;

/// The typedef names that GCC declares itself.
const BUILT_IN: [&str; 5] = [
    "__builtin_va_list",
    "__builtin_ms_va_list",
    "__builtin_sysv_va_list",
    "__int128_t",
    "__uint128_t",
];

/// Keeps the trees in which an identifier is a `typedef_name` just where a typedef is in scope.
pub struct Typedefs(Roles);

impl Typedefs {
    pub fn new(grammar: &Grammar) -> Self {
        Typedefs(Roles::new(grammar))
    }
}

impl Filter for Typedefs {
    fn apply<'t>(&self, forest: Forest<'t>, _: &mut ()) -> Result<Forest<'t>, LimitExceeded> {
        let wrong = forest.root().map(|root| wrong_nodes(root, &self.0)).unwrap_or_default();
        forest.exclude_nodes("typedef names", wrong)
    }
}

/// What a node's ancestors say about the names that it declares. The numbers are byte offsets.
#[derive(Clone, Copy)]
struct Context {
    /// Where the innermost scope ends.
    scope_end: usize,
    /// In the head of a function's definition, where the rest starts and ends: the parameters' scope
    /// goes on there.
    body: (usize, usize),
    /// Whether this is inside those very parameters.
    reaches_body: bool,
    /// Where the innermost declaration starts.
    declaration: usize,
    /// Where the innermost declarator ends: its name is in scope from there on.
    declarator_end: usize,
    declares: Declares,
}

#[derive(Clone, Copy, PartialEq)]
enum Declares {
    /// A member, or the function being defined. Neither can hide a typedef name.
    Nothing,
    Ordinary,
    Parameter,
    /// A parameter whose name, if it comes next, comes straight after a `(`.
    BracketedParameter,
}

/// A node that is being walked. `S` searches below one of its children.
struct Frame<'a, S> {
    context: Context,
    reading: Reading<'a>,
    /// How many of the reading's children have been entered.
    entered: usize,
    /// The nodes that matter at or below the latest of them, and their context.
    below: (S, Context),
    /// For an ambiguous node, the other readings.
    others: Option<Box<Readings<'a>>>,
    /// Whether an earlier reading was right.
    is_right: bool,
}

#[derive(Default)]
struct Walk<'a> {
    scopes: Scopes<'a>,
    /// Where the declarations start that say `typedef`.
    typedefs: HashSet<usize>,
    wrong: Vec<u64>,
}

/// The nodes that take an identifier for what it is not. Every wrong tree has one.
fn wrong_nodes(root: ForestNode, roles: &Roles) -> Vec<u64> {
    let mut walk = Walk::default();
    for name in BUILT_IN {
        walk.scopes.declare(name, 0..usize::MAX, true);
    }
    let file = Context {
        scope_end: usize::MAX,
        body: (0, 0),
        reaches_body: false,
        declaration: 0,
        declarator_end: 0,
        declares: Declares::Nothing,
    };
    let matters = |label| roles.of_label(label) != Role::Other;
    // Rival readings share nodes. Without a memory of them the walk would take exponential time.
    let mut verdicts: HashMap<u64, bool> = HashMap::new();
    let mut ambiguous_ancestors = 0;
    let mut path: Vec<Frame<_>> = Vec::new();
    let mut next = Some((root, file));
    // Whether the reading on top of the path is right so far.
    let mut holds = true;
    loop {
        if let Some((node, context)) = next.take() {
            let (mut readings, is_ambiguous) = (node.readings(), node.is_ambiguous());
            let role = node.label_id().map_or(Role::Other, |label| roles.of_label(label));
            if !is_ambiguous && matches!(role, Role::TypeUse | Role::ValueUse) {
                holds = walk.check_use(node, role);
            } else if let Some(&verdict) = verdicts.get(&node.id()) {
                holds = verdict;
            } else if let Some(reading) = readings.next() {
                holds = walk.visit(&reading, roles.of(&reading), context);
                ambiguous_ancestors += usize::from(is_ambiguous);
                let others = is_ambiguous.then(|| Box::new(readings));
                let below = (None, context);
                path.push(Frame { context, reading, entered: 0, below, others, is_right: false });
            }
        }
        let Some(frame) = path.last_mut() else { return walk.wrong };
        if holds && let Some(node) = frame.below.0.as_mut().and_then(Iterator::next) {
            next = Some((node, frame.below.1));
            continue;
        }
        if holds && let Some(&child) = frame.reading.children().get(frame.entered) {
            frame.entered += 1;
            if !child.is_token() {
                let context = context_of(child, &frame.reading, frame.context, roles);
                frame.below = (Some(child.outermost(matters)), context);
            }
            continue;
        }
        frame.is_right |= holds;
        if let Some(reading) = frame.others.as_mut().and_then(Iterator::next) {
            holds = walk.visit(&reading, roles.of(&reading), frame.context);
            (frame.reading, frame.entered, frame.below.0) = (reading, 0, None);
            continue;
        }
        holds = frame.is_right;
        ambiguous_ancestors -= usize::from(frame.others.is_some());
        if ambiguous_ancestors > 0 {
            verdicts.insert(frame.reading.node().id(), holds);
        } else if !verdicts.is_empty() {
            verdicts = HashMap::new();
        }
        path.truncate(path.len() - 1);
    }
}

impl<'a> Walk<'a> {
    /// Notes what a reading declares, and says whether it is right, its children aside.
    fn visit(&mut self, reading: &Reading<'a>, role: Role, context: Context) -> bool {
        let node = reading.node();
        let is_type = || self.scopes.is_type(node.text(), node.span().start);
        let is_right = match role {
            Role::TypeUse | Role::ValueUse => return self.check_use(node, role),
            // In `int f(int (T))`, a `T` that can be a type is one (6.7.6.3).
            Role::Name if context.declares == Declares::BracketedParameter && is_type() => false,
            Role::Name if context.declares != Declares::Nothing => {
                let is_typedef = self.typedefs.contains(&context.declaration);
                self.declare(node.text(), context.declarator_end, context, is_typedef);
                true
            }
            Role::Enumerator => {
                self.declare(reading.children()[0].text(), node.span().end, context, false);
                true
            }
            Role::Typedef => {
                self.typedefs.insert(context.declaration);
                true
            }
            _ => true,
        };
        self.wrong.extend((!is_right).then(|| node.id()));
        is_right
    }

    /// Whether an identifier is what its role takes it for.
    fn check_use(&mut self, node: ForestNode, role: Role) -> bool {
        let is_type = self.scopes.is_type(node.text(), node.span().start);
        let is_right = is_type == (role == Role::TypeUse);
        self.wrong.extend((!is_right).then(|| node.id()));
        is_right
    }

    fn declare(&mut self, name: &'a str, from: usize, context: Context, is_type: bool) {
        self.scopes.declare(name, from..context.scope_end, is_type);
        if context.reaches_body {
            self.scopes.declare(name, context.body.0..context.body.1, is_type);
        }
    }
}

/// The context of a child of `parent`, whose own is `context`.
fn context_of(child: ForestNode, parent: &Reading, context: Context, roles: &Roles) -> Context {
    let span = || parent.node().span();
    let scope = |scope_end| Context { scope_end, body: (0, 0), reaches_body: false, ..context };
    let declarator = |declares| Context { declares, declarator_end: child.span().end, ..context };
    match roles.of(parent) {
        Role::Block => scope(span().end),
        // A loop or a choice is a scope, and so is each statement in it (6.8.4 and 6.8.5).
        Role::Control => match child.symbol() {
            "statement" => scope(child.span().end),
            _ => scope(span().end),
        },
        Role::FunctionDefinition => match child.symbol() {
            "specifiers" => Context { declaration: span().start, ..context },
            "declarator" => {
                Context { body: (child.span().end, span().end), ..declarator(Declares::Nothing) }
            }
            _ => scope(span().end),
        },
        Role::Function if child.symbol() == "parameters" => {
            let is_own = !context.reaches_body
                && parent.child_by_id(roles.inner).is_some_and(|inner| is_bare_name(inner, roles));
            let body = if is_own { context.body } else { (0, 0) };
            Context { body, reaches_body: is_own, ..scope(span().end) }
        }
        Role::Declaration => Context { declaration: span().start, ..context },
        Role::InitDeclarator => declarator(Declares::Ordinary),
        Role::Parameter => Context { declaration: span().start, ..declarator(Declares::Parameter) },
        Role::MemberDeclarator => declarator(Declares::Nothing),
        Role::Bracketed if context.declares == Declares::Parameter => {
            Context { declares: Declares::BracketedParameter, ..context }
        }
        Role::Pointer if context.declares == Declares::BracketedParameter => {
            Context { declares: Declares::Parameter, ..context }
        }
        _ => context,
    }
}

/// Whether a declarator is `f` or `(f)`, so that the parameters after it are those of `f` itself.
fn is_bare_name(declarator: ForestNode, roles: &Roles) -> bool {
    let mut reading = declarator.readings().next();
    while let Some(outer) = reading.take_if(|reading| roles.of(reading) == Role::Bracketed) {
        reading = outer.child_by_id(roles.inner).and_then(|inner| inner.readings().next());
    }
    reading.is_some_and(|reading| roles.of(&reading) == Role::Name)
}
