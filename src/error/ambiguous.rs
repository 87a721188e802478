//! The error for an input with several trees.
//!
//! It is made with only its title and its place. It keeps the forest, and works out the readings and
//! the fixes when they are first asked for.

use std::fmt::Write;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use billhook_runtime::Pipeline;
use billhook_runtime::ambiguity::{self, Advice, Ambiguity, AmbiguityReport, MAX_COUNTED};
use billhook_sppf::Forest;

use super::{Error, ErrorKind};
use crate::message::{Document, Message, escaped};

/// The lines and columns that are listed of places that are not shown.
const MAX_LISTED: usize = 3;

pub(super) struct Explanation {
    pipeline: Arc<Pipeline>,
    forest: Forest<'static>,
    name: String,
    worked_out: OnceLock<(AmbiguityReport, Message)>,
}

impl Explanation {
    pub fn get(&self) -> &(AmbiguityReport, Message) {
        self.worked_out.get_or_init(|| {
            let report = ambiguity::report(&self.pipeline, &self.forest);
            let message = message(&report, &Document::new(&self.name, self.forest.text()));
            (report, message)
        })
    }
}

impl Error {
    pub(crate) fn ambiguous(pipeline: &Arc<Pipeline>, forest: Forest, name: &str) -> Error {
        let (span, readings) = ambiguity::first(&forest).unwrap_or_default();
        let place = Document::new(name, forest.text()).place(span);
        let brief = Message::error(title(&place.span, readings)).at(place);
        let mut error = Error::new(ErrorKind::Ambiguous, brief);
        error.0.explanation = Some(Arc::new(Explanation {
            pipeline: pipeline.clone(),
            forest: forest.into_owned(),
            name: name.to_owned(),
            worked_out: OnceLock::new(),
        }));
        error
    }

    /// For an ambiguous input: the places, their readings, and the declarations that select each.
    ///
    /// The first call of this or of [`Error::report`] tries each fix on the input and on some hundreds of
    /// short sentences. That can take as long as a few parses, and heeds no deadline.
    pub fn ambiguity(&self) -> Option<&AmbiguityReport> {
        self.0.explanation.as_ref().map(|explanation| &explanation.get().0)
    }

    /// What the message says of one place: its title, and the advice besides the fixes.
    #[doc(hidden)]
    pub fn words_for(ambiguity: &Ambiguity) -> (String, Option<String>) {
        (title(&ambiguity.span(), ambiguity.reading_count()), ambiguity.advice().map(advice))
    }
}

fn title(span: &Range<usize>, readings: usize) -> String {
    let subject = if span.is_empty() { "the empty text here" } else { "this" };
    match ["two", "three", "four"].get(readings.wrapping_sub(2)) {
        Some(number) => format!("{subject} can be read in {number} ways"),
        None if readings > MAX_COUNTED => {
            format!("{subject} can be read in over {MAX_COUNTED} ways")
        }
        None => format!("{subject} can be read in {readings} ways"),
    }
}

/// Readings are numbered through the whole message, so that each fix can name its own.
fn message(report: &AmbiguityReport, input: &Document) -> Message {
    let title_of = |ambiguity: &Ambiguity| title(&ambiguity.span(), ambiguity.reading_count());
    let mut message =
        Message::error(report.ambiguities().first().map(title_of).unwrap_or_default());
    let mut productions: Vec<&str> = Vec::new();
    let mut first = 1;
    for ambiguity in report.ambiguities() {
        let readings = ambiguity.readings();
        let mut place = input.place(ambiguity.span());
        if first > 1 {
            place = place.label(format!("and {}", title_of(ambiguity)));
        }
        let width =
            readings.iter().map(|reading| reading.text().chars().count()).max().unwrap_or(0);
        let gap = if width == 0 { "" } else { "    " };
        for (number, reading) in (first..).zip(readings) {
            place = place.label(format!(
                "{number}. {:width$}{gap}{}",
                reading.text(),
                reading.summary()
            ));
            for production in reading.productions() {
                productions
                    .extend((!productions.contains(&&**production)).then_some(&**production));
            }
        }
        if ambiguity.reading_count() > readings.len() {
            place = place.label("and others");
        }
        if !ambiguity.similar_spans().is_empty() {
            place =
                place.label(format!("likewise at {}", positions(ambiguity.similar_spans(), input)));
        }
        message.places.push(place);
        for help in [fixes(ambiguity, first), ambiguity.advice().map(advice)].into_iter().flatten()
        {
            message.helps.extend((!message.helps.contains(&help)).then_some(help));
        }
        first += readings.len();
    }
    message.notes.push(productions.join("\n"));
    if !report.other_spans().is_empty() {
        message.notes.push(format!(
            "there are other ambiguities at {}",
            positions(report.other_spans(), input)
        ));
    }
    if report.trees() != (first - 1).to_string() || report.ambiguities().len() > 1 {
        message.notes.push(format!("the input has {} trees", report.trees()));
    }
    message
}

fn positions(spans: &[Range<usize>], input: &Document) -> String {
    let places = spans.iter().take(MAX_LISTED).map(|span| input.place(span.clone()));
    let listed: Vec<_> = places.map(|place| format!("{}:{}", place.line, place.column)).collect();
    match spans.len() - listed.len() {
        0 => listed.join(", "),
        more => format!("{} and {more} more", listed.join(", ")),
    }
}

fn fixes(ambiguity: &Ambiguity, first: usize) -> Option<String> {
    let mut lines = String::new();
    for fix in ambiguity.fixes() {
        let numbers: Vec<_> =
            fix.readings().iter().map(|index| (first + index).to_string()).collect();
        let purpose = if numbers.len() == 1 { "for" } else { "to keep only" };
        let _ = writeln!(lines, "{purpose} {}, add  {}", numbers.join(" and "), fix.declaration());
        if fix.is_table() {
            lines.push_str(
                "  (it ranks all these operators at once, the tightest first; check the order)\n",
            );
        }
        let _ = match fix.lost_sentence() {
            Some("") => writeln!(lines, "  (but then the empty input is rejected)"),
            Some(lost) => writeln!(lines, "  (but then this is rejected: {})", escaped(lost)),
            None => Ok(()),
        };
    }
    (!lines.is_empty()).then_some(lines)
}

fn advice(advice: &Advice) -> String {
    match advice {
        Advice::ApplyDeclarations => {
            "the grammar's declarations were not applied to this parse".to_owned()
        }
        Advice::ShortenInput => {
            "the forest is too large to try every fix on; parse just this part to see them"
                .to_owned()
        }
        Advice::BreakCycle(name) => {
            format!("`{name}` derives itself here; change the rules so that it cannot")
        }
        Advice::BreakOtherCycle => {
            "a rule derives itself elsewhere, so no one line leaves fewer trees".to_owned()
        }
        Advice::Restructure => {
            "no declaration suits this well; give the parts that differ rules of their own,\n\
            change the rules so that only one fits, or choose with a filter in Rust"
                .to_owned()
        }
        Advice::TokenPrecedence(tokens) if tokens.is_empty() => {
            "give the rules a precedence with %prec, and the token after the shorter part one too"
                .to_owned()
        }
        Advice::TokenPrecedence(tokens) => format!(
            "declare the precedence of {} with %left, %right or %nonassoc; later lines bind tighter",
            tokens.join(" and ")
        ),
        Advice::Pick { has_fixes: true } => {
            "Lark picks one without a word; `--pick` gives its tree".to_owned()
        }
        Advice::Pick { has_fixes: false } => {
            "Lark picks one without a word; `--pick` gives its tree. No priority tells\n\
            these apart, so to choose, change the rules so that only one fits"
                .to_owned()
        }
        Advice::DynamicPrecedence => {
            "give each of the rival rules a %dprec; the highest wins".to_owned()
        }
    }
}
