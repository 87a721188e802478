//! What the page asks about its two texts.

use billhook::check::{Checker, Finding, FindingKind};
use billhook::{Ambiguity, Error, ErrorKind, Fix, Parser, Sentences};
use serde_json::{Value, json};

use super::disk::{Contents, TextFile, version_of};
use super::jobs::Job;
use super::server::MAX_BODY;
use super::wire::{self, Question, Texts, trees};
use super::{Playground, examples};

/// The messages about one text that are sent.
const MAX_PROBLEMS: usize = 100;
/// The places of one kind of ambiguity, and those of other kinds, that are marked.
const MAX_MARKED: usize = 1000;
/// The random sentences that are tried for one that is worth showing.
const MAX_EXAMPLES: usize = 20;

/// What the page starts from: the files as they are now or, without any, the examples.
pub fn session(Playground { disk, parsers, .. }: &Playground) -> Value {
    let describe = |file: &TextFile| {
        let read = file.read();
        let contents = read.as_ref().ok().and_then(Option::as_ref);
        json!({
            "name": file.path.display().to_string(),
            "text": contents.map(Contents::for_page),
            "version": contents.map(Contents::version),
            "problem": read.as_ref().err().map(Error::to_string),
        })
    };
    json!({
        "grammar": disk.grammar.as_ref().map(describe),
        "input": disk.input.as_ref().map(describe),
        "notation": parsers.notation.map(wire::notation_name),
        "hasLexer": parsers.lexer.is_some(),
        "examples": if disk.grammar.is_none() { examples::all() } else { json!([]) },
        "maxRequest": MAX_BODY,
    })
}

/// What changes whenever one of the files does.
pub fn versions(Playground { disk, parsers, .. }: &Playground) -> Value {
    let version = |file: &Option<TextFile>| Some(file.as_ref()?.read().ok()??.version());
    json!({
        "grammar": version(&disk.grammar),
        "input": version(&disk.input),
        "imports": version_of(parsers.stamps()),
    })
}

/// The tree, mended if need be, and the messages about both texts.
pub fn parse(playground: &Playground, question: &Question, job: &Job) -> Result<Value, Error> {
    let texts = Texts::new(&playground.parsers.name, question);
    let listed = |errors: &[Error]| -> Value {
        errors.iter().take(MAX_PROBLEMS).map(|own| texts.problem(own.as_message())).collect()
    };
    let parser = match playground.parsers.get(question) {
        Ok(parser) => parser,
        Err(error) => return Ok(json!({"status": "grammar", "grammar": listed(&[error])})),
    };
    let warnings = listed(&parser.grammar().warnings());
    let run = job.bound(parser.run(&question.input).name(texts.input_name()));
    let (tree, mut errors, mut status) = match run.recover() {
        Ok(recovered) => {
            let (tree, errors) = recovered.into_parts();
            let status = if errors.is_empty() { "tree" } else { "rejected" };
            (Some(trees::whole(&tree, &texts)), errors, status)
        }
        Err(error) => {
            let status = if error.kind() == ErrorKind::Limit { "limit" } else { "rejected" };
            (None, [std::slice::from_ref(&error), error.earlier_errors()].concat(), status)
        }
    };
    // Its message takes a search for fixes, so it is a request of its own, and the tree need not wait.
    if errors.pop_if(|error| error.kind() == ErrorKind::Ambiguous).is_some() {
        status = "ambiguous";
    }
    let mut answer = json!({
        "status": status,
        "grammar": warnings,
        "input": listed(&errors),
        "errorCount": errors.len(),
    });
    answer["tree"] = tree.into();
    Ok(answer)
}

/// The ambiguous places of the input, with their readings and the line that chooses each.
pub fn readings(playground: &Playground, question: &Question, job: &Job) -> Result<Value, Error> {
    let texts = Texts::new(&playground.parsers.name, question);
    let parser = playground.parsers.get(question)?;
    let forest = job.bound(parser.run(&question.input).name(texts.input_name())).forest()?;
    job.check()?;
    let report = parser.ambiguity(&forest);
    let places = report.ambiguities().iter().map(|own| place(own, &parser, &texts));
    let others = report.other_spans().iter().take(MAX_MARKED).map(|span| texts.in_input(span));
    Ok(json!({
        "trees": report.trees(),
        "places": places.collect::<Value>(),
        "others": others.collect::<Value>(),
        "otherCount": report.other_spans().len(),
    }))
}

fn place(ambiguity: &Ambiguity, parser: &Parser, texts: &Texts) -> Value {
    let (title, advice) = Error::words_for(ambiguity);
    let drawings = trees::readings(ambiguity.readings(), parser.grammar().model(), texts);
    let fix = |number: usize| {
        let keeping = ambiguity.fixes().iter().filter(|fix| fix.readings().contains(&number));
        keeping.min_by_key(|fix| fix.readings().len()).map(|fix: &Fix| {
            json!({
                "line": fix.declaration(),
                "keeps": fix.readings(),
                "loses": fix.lost_sentence(),
                "isTable": fix.is_table(),
            })
        })
    };
    let readings = ambiguity.readings().iter().zip(drawings).enumerate();
    let readings = readings.map(|(number, (own, tree))| {
        json!({"text": own.text(), "summary": own.summary(), "tree": tree, "fix": fix(number)})
    });
    let similar = ambiguity.similar_spans();
    json!({
        "title": title,
        "span": texts.in_input(&ambiguity.span()),
        "readings": readings.collect::<Value>(),
        "hasMore": ambiguity.reading_count() > ambiguity.readings().len(),
        "similar": similar.iter().take(MAX_MARKED).map(|own| texts.in_input(own)).collect::<Value>(),
        "similarCount": similar.len(),
        "advice": advice,
    })
}

/// What `check` finds: the shortest ambiguous sentence, and the grammar's other faults.
pub fn find_ambiguity(
    playground: &Playground,
    question: &Question,
    job: &Job,
) -> Result<Value, Error> {
    let texts = Texts::new(&playground.parsers.name, question);
    let parser = playground.parsers.get(question)?;
    job.check()?;
    let report = Checker::new(&parser).predictive(false).deadline(job.deadline).run()?;
    let is_open = |own: &&Finding| own.kind() == FindingKind::Conflict;
    let faults = report.findings().iter().filter(|own| own.is_fault()).take(MAX_PROBLEMS);
    let sentence = report.ambiguities().iter().min_by_key(|own| !own.is_fault());
    Ok(json!({
        "input": sentence.map(|own| own.input()),
        "count": report.ambiguities().len(),
        "isComplete": report.is_complete(),
        "openConflicts": report.findings().iter().filter(is_open).count(),
        "faults": faults.map(|own| texts.problem(own.as_message())).collect::<Value>(),
    }))
}

/// A random sentence: one that is neither empty nor the present input, if there is one.
pub fn example(playground: &Playground, question: &Question, job: &Job) -> Result<Value, Error> {
    let parser = playground.parsers.get(question)?;
    let sentences = Sentences::new(&parser)?.seed(question.seed);
    let mut last = None;
    for sentence in sentences.random().take(MAX_EXAMPLES) {
        job.check()?;
        let is_new = !sentence.trim().is_empty() && sentence != question.input;
        last = Some(sentence);
        if is_new {
            break;
        }
    }
    Ok(json!({"input": last}))
}
