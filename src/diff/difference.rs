//! One cause of differences, in words.

use std::fmt::{self, Write};

use billhook_analysis::diff::{
    DifferenceCause, DifferenceKind as Kind, Explained, ShownTree, WrongMove,
};
use billhook_glr::table::{Action, Reason};
use billhook_grammar::text::{counted, quoted, shortened};
use billhook_grammar::{DeclarationId, Symbol};
use billhook_runtime::listing::Listing;

use super::{Diff, blame};
use crate::baseline::as_line;
use crate::message::{Document, Message, Place, escaped};

/// How many productions or files are named in one line.
const MAX_NAMED: usize = 3;
/// Characters shown of a tree or another long note.
const MAX_NOTE_LEN: usize = 600;

/// The inputs on which two parsers differ for one cause. `Display` explains it.
#[derive(Clone)]
pub struct Difference {
    explained: Explained,
    cause: String,
    /// Whether the baseline has the cause, if there is one.
    is_known: Option<bool>,
    /// The lines of the grammar that it comes from, each with what it is.
    places: Vec<(Place, &'static str)>,
    /// The names of the given inputs that show it.
    names: Vec<String>,
    message: Message,
    /// What there is to say about the cause, each with its name.
    notes: Vec<(&'static str, String)>,
}

impl Difference {
    /// How the parsers differ.
    pub fn kind(&self) -> Kind {
        self.explained.kind
    }

    /// Why, named by rules and tokens. It stays the same under another seed, and after edits to other rules.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// Whether the [baseline](Diff::baseline) lacks its cause. With no baseline, every cause is new.
    pub fn is_new(&self) -> bool {
        self.is_known != Some(true)
    }

    /// The line of the grammar to blame, counted from 1: the declaration or the rule that wins its conflict.
    pub fn line(&self) -> usize {
        self.places[0].0.line
    }

    /// The shortest input found that shows it.
    pub fn input(&self) -> &str {
        &self.explained.input
    }

    /// How many of the checked inputs show it.
    pub fn count(&self) -> usize {
        self.explained.count
    }

    /// A tree that GLR gives for [`Difference::input`], as an S-expression.
    pub fn expected_tree(&self) -> Option<&str> {
        self.explained.expected.as_ref().map(|tree| &*tree.whole)
    }

    /// The tree that the other parser gives.
    pub fn found_tree(&self) -> Option<&str> {
        self.explained.found.as_ref().map(|tree| &*tree.whole)
    }

    #[doc(hidden)]
    pub fn explained(&self) -> &Explained {
        &self.explained
    }

    /// Whether it makes a run fail. Against a baseline, that must not depend on the seed.
    #[doc(hidden)]
    pub fn is_fault(&self) -> bool {
        let Explained { intent, is_by_chance, .. } = self.explained;
        intent.is_none() && self.is_known.is_none_or(|is_known| !is_known && !is_by_chance)
    }

    #[doc(hidden)]
    pub fn title(&self) -> &str {
        &self.message.title
    }

    #[doc(hidden)]
    pub fn places(&self) -> &[(Place, &'static str)] {
        &self.places
    }

    #[doc(hidden)]
    pub fn names(&self) -> &[String] {
        &self.names
    }

    #[doc(hidden)]
    pub fn notes(&self) -> &[(&'static str, String)] {
        &self.notes
    }

    /// The explanation, ending with a newline.
    #[doc(hidden)]
    pub fn render(&self, colour: bool) -> String {
        self.render_with(&[], colour)
    }

    /// The same, with a line for the others of its family.
    pub(super) fn render_with(&self, others: &[&Difference], colour: bool) -> String {
        let Explained { expected, found, count, .. } = &self.explained;
        let tree = |name, tree: &Option<ShownTree>| {
            let ShownTree { whole, part } = tree.as_ref()?;
            Some((name, part.as_ref().map_or_else(|| whole.clone(), |part| format!("… {part} …"))))
        };
        let mut seen = counted(*count, "input");
        if !self.names.is_empty() {
            let among = if *count == self.names.len() { ":" } else { ", among them" };
            seen += &format!("{among} {}", first_few(self.names.iter().cloned(), ", "));
        }
        let trees = tree("expected", expected).into_iter().chain(tree("found", found));
        let mut out = self.message.render(colour);
        let mut last = vec![("seen in", seen)];
        if !others.is_empty() {
            let inputs = others.iter().map(|own| format!("`{}`", shortened(own.input(), 100)));
            last.push(("likewise", first_few(inputs, ", ")));
        }
        // Whoever broke a baseline has to find the edit among these lines.
        let lines = self.places.iter().filter(|_| self.is_known.is_some());
        last.extend(lines.map(|(at, role)| ("see", format!("{}:{}: {role}", at.name, at.line))));
        for (name, note) in trees.chain(self.notes.iter().cloned()).chain(last) {
            let _ = writeln!(
                out,
                "  {:>11} {}",
                format!("{name}:"),
                escaped(&shortened(&note, MAX_NOTE_LEN))
            );
        }
        out
    }

    pub(super) fn new(
        diff: &Diff,
        (listing, source): (&Listing, &Document),
        explained: &Explained,
    ) -> Difference {
        let names = explained.given.iter().map(|&index| diff.inputs[index].0.clone()).collect();
        let message = Message::new(explained.kind.name(), title(diff, explained));
        let cause = as_line(&explained.name);
        let lines = blame::lines(diff.parser.grammar.model(), explained).into_iter();
        let mut difference = Difference {
            explained: explained.clone(),
            is_known: diff.baseline.as_ref().map(|baseline| baseline.contains(&cause)),
            cause,
            places: lines.map(|(span, role)| (source.place(span), role)).collect(),
            names,
            message,
            notes: Vec::new(),
        };
        let input = Document::new("input", &explained.input);
        if let Some(place) = explained.place.clone() {
            let label = match explained.cause {
                DifferenceCause::Excluded(_) => "the filters reject this",
                _ if explained.kind == Kind::Ambiguous => "the trees part here",
                _ => "the wrong turn is here",
            };
            difference.message.places.push(input.place(place).label(label));
        }
        if let Some(stuck) = &explained.stuck {
            let (text, place) = (&explained.input[stuck.clone()], input.place(stuck.clone()));
            let token = if text.is_empty() { "the end of input".to_owned() } else { quoted(text) };
            let name = if explained.kind == Kind::Loop { "loops at" } else { "stops at" };
            difference.notes.push((name, format!("{token} ({}:{})", place.line, place.column)));
        }
        match explained.cause {
            DifferenceCause::WrongMove(wrong_move) => {
                difference.explain_wrong_move(diff, listing, wrong_move)
            }
            DifferenceCause::Excluded(by) => {
                difference.notes.push(("excluded by", declaration(diff, by)))
            }
            DifferenceCause::Soft(token) if diff.parser.grammar.model().lark.is_some() => {
                let token = diff.parser.grammar.model().symbol_text(Symbol::Token(token));
                let note = format!(
                    "Lark's contextual lexer reads {token} here, and its Earley parser does not"
                );
                difference.notes.push(("cause", note));
            }
            DifferenceCause::Soft(token) => {
                let token = diff.parser.grammar.model().symbol_text(Symbol::Token(token));
                let note = format!(
                    "it reads a soft token as {token}, the first reading that it has an action for"
                );
                difference.notes.push(("cause", note));
            }
            DifferenceCause::Unknown => difference.explain_unknown(diff, &input),
        }
        difference
    }

    fn explain_wrong_move(&mut self, diff: &Diff, listing: &Listing, wrong_move: WrongMove) {
        let grammar = diff.parser.grammar.model();
        let action = |action| match action {
            Action::Accept => "accept".to_owned(),
            Action::Reduce(production) => format!("reduce {}", grammar.production_text(production)),
            Action::Shift(_) => {
                let items =
                    listing.items(wrong_move.state, &[wrong_move.token], action).into_iter();
                match first_few(
                    items.filter_map(|item| Some(grammar.production_text(item.production?))),
                    "; ",
                ) {
                    rules if rules.is_empty() => "shift".to_owned(),
                    rules => format!("shift, in {rules}"),
                }
            }
        };
        let settled = match wrong_move.reason {
            Reason::Declaration(by) => declaration(diff, by),
            Reason::ShiftByDefault => "default: a shift wins".to_owned(),
            Reason::EarlierProduction => "default: the earlier production wins".to_owned(),
        };
        self.notes.extend([
            ("conflict", listing.way_text(wrong_move.state, wrong_move.token)),
            ("taken", wrong_move.taken.map_or("an error".to_owned(), action)),
            ("not taken", action(wrong_move.wanted)),
            ("settled by", settled),
        ]);
    }

    /// Says what can be said without a look inside the other parser.
    fn explain_unknown(&mut self, diff: &Diff, input: &Document) {
        let Explained { kind, trees, pruned_trees, said, suspects, is_rest, .. } = &self.explained;
        let grammar = diff.parser.grammar.model();
        if *kind == Kind::Engine {
            let count = |trees: &Option<crate::Count>| {
                trees.as_ref().map_or("0".to_owned(), ToString::to_string)
            };
            self.notes.push((
                "cause",
                format!(
                    "the number of trees is {} post-hoc and {} pruned",
                    count(trees),
                    count(pruned_trees)
                ),
            ));
        }
        let general = crate::Parser { engine: crate::Engine::Glr, ..diff.parser.clone() };
        if *kind == Kind::Extra
            && let Err(error) = general.forest(input.text())
        {
            let label = |span| input.place(span).label(error.message());
            self.message.places.extend(error.span().map(label));
        }
        if !suspects.is_empty() {
            let rules = first_few(suspects.iter().map(|&id| grammar.production_text(id)), "; ");
            self.notes.push(("cause", format!("it accepted no input that uses {rules}")));
        }
        if *is_rest {
            self.notes.push((
                "cause",
                "perhaps several: these inputs were too many to shrink".to_owned(),
            ));
        }
        self.notes.extend((!said.is_empty()).then(|| ("it said", said.clone())));
    }
}

fn title(diff: &Diff, explained: &Explained) -> String {
    let other = diff.other();
    let input = match &*explained.input {
        "" => "the empty input".to_owned(),
        text => format!("`{}`", shortened(text, 300)),
    };
    match explained.kind {
        Kind::Lost => format!("{other} rejects {input}"),
        Kind::Extra => format!("{other} accepts {input}"),
        Kind::Tree if diff.parser.grammar.model().lark.is_some() => {
            format!("{other} gives another tree than Lark's Earley parser for {input}")
        }
        Kind::Tree => format!("{other} gives a wrong tree for {input}"),
        Kind::Ambiguous => {
            let trees = explained.trees.as_ref().filter(|count| !count.is_infinite());
            let trees = trees
                .map_or("endlessly many".to_owned(), |count| shortened(&count.to_string(), 21));
            format!("{other} picks one of {trees} trees for {input}")
        }
        Kind::Loop => format!("{other} would never stop on {input}"),
        Kind::Crash => format!("{other} crashes on {input}"),
        Kind::Timeout => format!("{other} runs out of time on {input}"),
        _ => format!("a bug in billhook: its two GLR runs disagree on {input}"),
    }
}

/// A declaration as it is written, and where.
fn declaration(diff: &Diff, id: DeclarationId) -> String {
    let grammar = &diff.parser.grammar;
    let place = grammar.document().place(grammar.model().declarations.spans[id.index()].clone());
    format!(
        "{} ({}:{})",
        shortened(&grammar.model().declaration_text(id), 200),
        place.name,
        place.line
    )
}

/// The first few of `items`, and how many more there are.
pub(super) fn first_few(mut items: impl Iterator<Item = String>, separator: &str) -> String {
    let shown = items.by_ref().take(MAX_NAMED).collect::<Vec<_>>().join(separator);
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

impl fmt::Debug for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
