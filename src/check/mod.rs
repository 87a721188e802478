//! Checks a grammar before any input: its faults, its classes, ambiguous sentences, and a proof.
//!
//! ```
//! use billhook::check::{Checker, Class, Proof};
//! use billhook::{Grammar, Parser};
//!
//! let parser = Parser::new(&Grammar::new(r#"%skip " " ; e : e "+" e -> add | "n" -> n ;"#)?)?;
//! let report = Checker::new(&parser).prove(true).run()?;
//! assert_eq!(report.is_in(Class::Lr1), Some(false));
//! assert_eq!(report.ambiguities()[0].input(), "n + n + n");
//! let Some(Proof::Proved(rules)) = report.proof() else { panic!("not proved") };
//! assert_eq!(rules[0].declaration(), "%rewrite add(add(_, _), _) => add(_, add(_, _)) ;");
//! # Ok::<(), billhook::Error>(())
//! ```

mod render;

use std::ops::Range;
use std::time::Instant;

use billhook_analysis::check::{self, Membership};
pub use billhook_analysis::check::{Class, FindingKind, Proof, Rewrite};
use billhook_grammar::{Deadline, Matcher, Notation, Token};
use billhook_runtime::Pipeline;

use crate::message::Message;
use crate::{AmbiguityReport, Error, Grammar, Parser};

/// The options of a check. The start symbol, the table and the limits are the parser's.
#[derive(Clone, Debug)]
#[must_use]
pub struct Checker<'p> {
    parser: &'p Parser,
    prove: bool,
    effort: u32,
    deadline: Deadline,
}

impl<'p> Checker<'p> {
    /// A check of the parser's grammar, without a proof.
    pub fn new(parser: &'p Parser) -> Self {
        Checker { parser, prove: false, effort: 1, deadline: Deadline::default() }
    }

    /// Sets whether to try to prove that a deterministic parser finds a tree for every sentence.
    pub fn prove(mut self, prove: bool) -> Self {
        self.prove = prove;
        self
    }

    /// Multiplies the budgets of the searches, which count steps. The default, and the least, is 1.
    pub fn effort(mut self, effort: u32) -> Self {
        self.effort = effort.max(1);
        self
    }

    /// Stops searching at this time, and reports what was found until then. See [`Report::is_complete`].
    pub fn deadline(self, deadline: Instant) -> Self {
        Checker { deadline: Deadline(Some(deadline)), ..self }
    }

    /// Checks the grammar. Unless a deadline passes, the same call always gives the same report.
    ///
    /// # Errors
    /// If the parser's own table passes a limit. A class or a proof that is too costly is left open.
    pub fn run(self) -> Result<Report, Error> {
        let writable =
            with_external_tokens_as_names(self.parser).unwrap_or_else(|| self.parser.clone());
        let effort = self.effort as usize;
        let checked = check::check(
            self.parser.pipeline(),
            writable.pipeline(),
            self.prove,
            effort,
            self.deadline,
        )?;
        let grammar = self.parser.grammar();
        let document = grammar.document();
        let finding = |check::Finding { kind, is_fault, problem }| {
            let severity = if is_fault { "error" } else { "note" };
            let rendered = Message::of_problem(severity, &problem, &document);
            Finding { kind, is_fault, message: problem.message, span: problem.span, rendered }
        };
        let general = Parser { engine: crate::Engine::Glr, ..writable };
        let explain = |input: String| {
            let error = general.run(&input).name("example").tree().err()?;
            Some(AmbiguousSentence { input, error })
        };
        Ok(Report {
            findings: checked.findings.into_iter().map(finding).collect(),
            classes: checked.classes,
            conflicts: checked.conflicts,
            ambiguities: checked.ambiguous.into_iter().filter_map(explain).collect(),
            proof: checked.proof,
            is_complete: checked.is_complete,
            grammar: grammar.clone(),
        })
    }
}

/// If the grammar has tokens with no pattern, the parser in which each matches its name, so that sentences
/// can be written. Everything else keeps its place in the source.
fn with_external_tokens_as_names(parser: &Parser) -> Option<Parser> {
    let model = parser.grammar.model();
    let own = model
        .tokens
        .iter()
        .skip(1)
        .filter(|token| token.matcher == Matcher::External && !token.is_layout());
    let (mut source, mut added) = (parser.grammar.source().to_owned(), String::new());
    for Token { name, span, .. } in own.filter(|_| model.notation == Notation::Bh) {
        let line = span.start..span.end + source[span.end..].find(';')? + 1;
        source.replace_range(line.clone(), &" ".repeat(line.len()));
        added += &format!("\n%token {name} \"{name}\" ;");
    }
    if added.is_empty() {
        return None;
    }
    if !model.tokens.iter().any(|token| token.skip) {
        added += "\n%skip / / ;";
    }
    let grammar = parser.grammar.reader_like().read(&(source + &added)).ok()?;
    // A name that is also a literal would make two tokens one.
    let count = |tokens: &[Token]| tokens.iter().filter(|token| !token.skip).count();
    if count(&grammar.model().tokens) != count(&model.tokens) {
        return None;
    }
    let pipeline = Pipeline::new(grammar.model().clone(), parser.pipeline.config().clone()).ok()?;
    Some(Parser { grammar, pipeline: pipeline.into(), names: Default::default(), ..parser.clone() })
}

/// What a check found. `Display` gives it for people.
#[derive(Debug)]
pub struct Report {
    grammar: Grammar,
    findings: Vec<Finding>,
    classes: [Membership; 6],
    conflicts: usize,
    ambiguities: Vec<AmbiguousSentence>,
    proof: Option<Proof>,
    is_complete: bool,
}

impl Report {
    /// Whether the check ended before its deadline. If not, all that is reported holds, but faults
    /// may be missing, and classes and the proof may be left open.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Whether there is a finding that is a fault, an ambiguous sentence, or a lost one.
    pub fn has_faults(&self) -> bool {
        self.findings.iter().any(Finding::is_fault)
            || !self.ambiguities.is_empty()
            || matches!(self.proof, Some(Proof::Incomplete(_)))
    }

    /// What there is to say about rules, tokens, declarations and conflicts, in that order.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Whether the grammar is in a class, with declarations and useless rules ignored. `None` if that
    /// was too costly to decide.
    pub fn is_in(&self, class: Class) -> Option<bool> {
        match self.classes[class as usize] {
            Membership::Yes => Some(true),
            Membership::No(_) => Some(false),
            Membership::Undecided(_) => None,
        }
    }

    /// Why the grammar is not in a class, or why that is undecided.
    pub fn reason(&self, class: Class) -> Option<&str> {
        match &self.classes[class as usize] {
            Membership::Yes => None,
            Membership::No(problem) => Some(&problem.message),
            Membership::Undecided(reason) => Some(reason),
        }
    }

    /// Sentences that keep several trees after the filters, shortest first: at most one for each conflict
    /// and each soft token.
    pub fn ambiguities(&self) -> &[AmbiguousSentence] {
        &self.ambiguities
    }

    /// What came of the proof, if one was asked for.
    pub fn proof(&self) -> Option<&Proof> {
        self.proof.as_ref()
    }
}

/// A fault in a grammar, or something worth knowing about it.
#[derive(Clone, Debug)]
pub struct Finding {
    kind: FindingKind,
    is_fault: bool,
    message: String,
    span: Range<usize>,
    rendered: Message,
}

impl Finding {
    /// What it is about.
    pub fn kind(&self) -> FindingKind {
        self.kind
    }

    /// Whether it is a mistake, and not just worth knowing.
    pub fn is_fault(&self) -> bool {
        self.is_fault
    }

    /// What is the matter, on one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Its byte offsets in the grammar's source.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

/// A sentence that keeps several trees after the filters.
#[derive(Debug)]
pub struct AmbiguousSentence {
    input: String,
    error: Error,
}

impl AmbiguousSentence {
    /// Its text.
    pub fn input(&self) -> &str {
        &self.input
    }

    /// Its readings, and the declarations that select each. They are worked out on the first call.
    pub fn report(&self) -> Option<&AmbiguityReport> {
        self.error.ambiguity()
    }
}
