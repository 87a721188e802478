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

mod findings;
mod render;

use std::time::Instant;

use billhook_analysis::check::{self, Membership};
pub use billhook_analysis::check::{Class, FindingKind, Proof, Rewrite};
use billhook_grammar::{Deadline, Matcher, Notation, Token};
use billhook_runtime::Pipeline;

use crate::baseline::as_line;
use crate::message::Message;
use crate::{Baseline, Error, Grammar, Parser};
use findings::Standing;

pub use findings::{AmbiguousSentence, Finding, LostSentence};

/// How the cause of a [`Proof::Incomplete`] begins.
const INCOMPLETE: &str = "incomplete: ";

/// The options of a check. The start symbol, the table and the limits are the parser's.
#[derive(Clone, Debug)]
#[must_use]
pub struct Checker<'p> {
    parser: &'p Parser,
    prove: bool,
    effort: u32,
    predictive: bool,
    baseline: Option<Baseline>,
    deadline: Deadline,
}

impl<'p> Checker<'p> {
    /// A check of the parser's grammar, without a proof.
    pub fn new(parser: &'p Parser) -> Self {
        let predictive = parser.grammar.model().notation != Notation::Yacc;
        let deadline = Deadline::default();
        Checker { parser, prove: false, effort: 1, predictive, baseline: None, deadline }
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

    /// Sets whether to remark on left recursion, and to show the classes LL(1) and Class 2. The default is
    /// to, but not for a Yacc grammar.
    pub fn predictive(self, predictive: bool) -> Self {
        Checker { predictive, ..self }
    }

    /// Makes only a cause that `baseline` lacks a [fault](Report::has_faults).
    pub fn baseline(self, baseline: Baseline) -> Self {
        Checker { baseline: Some(baseline), ..self }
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
        let is_known = |cause: &str| self.baseline.iter().any(|own| own.contains(&as_line(cause)));
        let checked = check::check(
            self.parser.pipeline(),
            writable.pipeline(),
            self.prove,
            effort,
            &is_known,
            self.deadline,
        )?;
        let grammar = self.parser.grammar();
        let document = grammar.document();
        let standing = |cause: &str, places| Standing {
            cause: as_line(cause),
            is_known: is_known(cause),
            places,
        };
        let finding = |(check::Finding { kind, is_fault, problem }, cause): (_, String)| {
            let severity = if is_fault { "error" } else { "note" };
            let rendered = Message::of_problem(severity, &problem, &document);
            let standing =
                standing(&cause, vec![(document.place(problem.span.clone()), "it is here")]);
            Finding {
                kind,
                is_fault,
                message: problem.message,
                span: problem.span,
                rendered,
                standing,
            }
        };
        let general = Parser { engine: crate::Engine::Glr, ..writable };
        let explain = |(input, causes): (String, Vec<check::Cause>)| {
            let error = general.run(&input).name("example").tree().err()?;
            let shown = causes.iter().find(|own| !is_known(&own.name)).or(causes.first())?;
            let roles = ["this can end"].into_iter().chain(std::iter::repeat("this is its rival"));
            let places = shown.spans.iter().map(|span| document.place(span.clone())).zip(roles);
            Some(AmbiguousSentence {
                input,
                error,
                is_expected: checked.is_expected,
                standing: standing(&shown.name, places.collect()),
                causes: causes.iter().map(|own| as_line(&own.name)).collect(),
            })
        };
        let lost = |check::Loss { input, cause, lines }| {
            let places = lines.into_iter().map(|(span, role)| (document.place(span), role));
            LostSentence { input, standing: standing(&cause, places.collect()) }
        };
        let findings = checked.findings.into_iter().map(finding);
        let is_wanted = |own: &Finding| self.predictive || own.kind != FindingKind::LeftRecursion;
        let mut report = Report {
            findings: findings.filter(is_wanted).collect(),
            shows_predictive: self.predictive,
            losses: checked.losses.into_iter().map(lost).collect(),
            gone: None,
            classes: checked.classes,
            conflicts: checked.conflicts,
            ambiguities: checked.ambiguous.into_iter().filter_map(explain).collect(),
            proof: checked.proof,
            is_complete: checked.is_complete,
            grammar: grammar.clone(),
        };
        let found = report.baseline();
        let is_unasked = |cause: &&str| !self.prove && cause.starts_with(INCOMPLETE);
        report.gone = self.baseline.as_ref().map(|baseline| match report.is_complete {
            true => baseline.without(found.causes().chain(baseline.causes().filter(is_unasked))),
            false => Vec::new(),
        });
        Ok(report)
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
    shows_predictive: bool,
    losses: Vec<LostSentence>,
    /// If there is a baseline.
    gone: Option<Vec<String>>,
}

impl Report {
    /// Whether the check ended before its deadline. If not, all that is reported holds, but faults
    /// may be missing, and classes and the proof may be left open.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Whether there is a finding or an ambiguous sentence that is a fault, or a lost sentence. With a
    /// [baseline](Checker::baseline), only one with a new cause counts.
    pub fn has_faults(&self) -> bool {
        self.faults().any(|(_, is_new)| is_new)
    }

    /// The cause of each fault, and whether that is new.
    fn faults(&self) -> impl Iterator<Item = (&str, bool)> {
        let findings = self.findings.iter().filter(|own| own.is_fault());
        let sentences = self.ambiguities.iter().filter(|own| own.is_fault());
        let standings = findings.map(|own| &own.standing).chain(sentences.map(|own| &own.standing));
        let lost = self.losses.iter().map(|own| &own.standing);
        standings.chain(lost).map(|own| (&*own.cause, !own.is_known))
    }

    /// The causes of the faults and of every conflict, for a later check to be held against.
    pub fn baseline(&self) -> Baseline {
        let is_conflict = |own: &&Finding| {
            matches!(own.kind, FindingKind::Conflict | FindingKind::LarkConflict)
                || own.kind == FindingKind::ShadowedToken && self.grammar.model().lark.is_some()
        };
        let open = self.findings.iter().filter(is_conflict);
        let ambiguous = self.ambiguities.iter().flat_map(|own| &own.causes).map(String::as_str);
        self.faults().map(|own| own.0).chain(open.map(Finding::cause)).chain(ambiguous).collect()
    }

    /// The causes of the [baseline](Checker::baseline) that are no longer found.
    pub fn gone(&self) -> &[String] {
        self.gone.as_deref().unwrap_or_default()
    }

    /// If the proof is [incomplete](Proof::Incomplete), a sentence for each cause. The proof has the first
    /// that is new, or else the first.
    pub fn losses(&self) -> &[LostSentence] {
        &self.losses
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
