//! Checks the rules with parameters before any is expanded, so that expansion ends, and so that a
//! rule that nothing uses is checked too.

use hashbrown::HashMap;

use super::symbols::Symbols;
use super::syntax::{File, Mention, Name, Op, Rule};
use crate::graph::Graph;
use crate::text::counted;
use crate::{Grammar, GrammarError, Problem, Span};

pub(super) fn check(file: &File, symbols: &Symbols, grammar: &Grammar) -> Result<(), GrammarError> {
    let mut first_rules: HashMap<&str, &Rule> = HashMap::new();
    for rule in &file.rules {
        check_head(rule, first_rules.entry(rule.name.text).or_insert(rule))?;
    }
    for rule in &file.rules {
        for (step, span) in rule.alternatives.iter().flat_map(|alternative| &alternative.steps) {
            if let Op::Instance(name, count) = step {
                check_use(name, *count, span, rule, &first_rules)?;
            }
            for mention in step.mentions().iter().filter(|own| rule.parameter(own).is_none()) {
                if let Mention::Name(name) = mention
                    && !symbols.template(name.text).is_empty()
                {
                    check_use(name, 0, &name.span, rule, &first_rules)?;
                }
                if !rule.parameters.is_empty() {
                    symbols.symbol(mention, grammar)?;
                }
            }
        }
    }
    check_growth(file)
}

fn check_head(rule: &Rule, first: &Rule) -> Result<(), GrammarError> {
    let mut seen = HashMap::new();
    for Name { text, span } in &rule.parameters {
        if let Some(earlier) = seen.insert(text, span) {
            return Err(Problem::at(span.clone(), format!("there is a second parameter `{text}`"))
                .related(earlier.clone(), "the first is here"));
        }
    }
    if rule.parameters.len() == first.parameters.len() {
        return Ok(());
    }
    let [here, there] = [rule, first].map(|own| counted(own.parameters.len(), "parameter"));
    Err(Problem::at(rule.name.span.clone(), format!("`{}` has {here} here", rule.name.text))
        .related(first.name.span.clone(), format!("and {there} here")))
}

/// A use of `name` with `count` arguments, in `user`.
fn check_use(
    name: &Name,
    count: usize,
    span: &Span,
    user: &Rule,
    rules: &HashMap<&str, &Rule>,
) -> Result<(), GrammarError> {
    let text = name.text;
    if user.parameters.iter().any(|parameter| parameter.text == text) {
        let message = format!("`{text}` is a parameter, and takes no arguments");
        return Err(Problem::at(span.clone(), message));
    }
    let Some(rule) = rules.get(text) else {
        let known = rules.values().filter(|rule| !rule.parameters.is_empty());
        return Err(Problem::at(name.span.clone(), format!("no rule `{text}` has parameters"))
            .help(format!("such a rule looks like this: {text}<x> : \"(\" x \")\" ;"))
            .suggest(text, known.map(|rule| rule.name.text)));
    };
    if rule.parameters.len() == count {
        return Ok(());
    }
    let given = if count == 0 { "none".to_owned() } else { count.to_string() };
    let wanted = counted(rule.parameters.len(), "argument");
    Err(Problem::at(span.clone(), format!("`{text}` takes {wanted}, but is given {given}"))
        .related(rule.name.span.clone(), "the rule is here"))
}

/// The parameters in a part of an alternative, each with whether the part is longer or deeper than it.
type Contents = Vec<(u32, bool)>;

/// Instances are endless if a parameter is handed back to itself inside something larger.
fn check_growth(file: &File) -> Result<(), GrammarError> {
    let mut parameters: Vec<&Name> = Vec::new();
    let mut first_parameter = HashMap::new();
    let templates = || file.rules.iter().filter(|rule| !rule.parameters.is_empty());
    for rule in templates() {
        first_parameter.entry(rule.name.text).or_insert_with(|| {
            parameters.extend(&rule.parameters);
            (parameters.len() - rule.parameters.len()) as u32
        });
    }
    let (mut edges, mut growing) = (Vec::new(), Vec::new());
    for rule in templates() {
        let mut stack: Vec<Contents> = Vec::new();
        for (step, span) in rule.alternatives.iter().flat_map(|alternative| &alternative.steps) {
            let parts = stack.split_off(stack.len() - step.operands());
            if let Op::Instance(name, _) = step {
                for (to, part) in (first_parameter[name.text]..).zip(&parts) {
                    edges.extend(part.iter().map(|&(from, _)| (from, to)));
                    growing.extend(part.iter().filter(|own| own.1).map(|own| (own.0, to, span)));
                }
            }
            let grows = matches!(step, Op::Sequence(2..) | Op::List { .. } | Op::Instance(..));
            let mut contents: Contents = parts
                .into_iter()
                .flatten()
                .map(|(id, has_grown)| (id, has_grown || grows))
                .collect();
            if let Op::Symbol(mention) = step
                && let Some(index) = rule.parameter(mention)
            {
                contents.push((first_parameter[rule.name.text] + index as u32, false));
            }
            contents.sort_unstable();
            contents.dedup();
            stack.push(contents);
        }
    }
    let mut component_of = vec![0; parameters.len()];
    for (number, members) in Graph::new(parameters.len(), &edges).components().iter().enumerate() {
        members.iter().for_each(|&member| component_of[member as usize] = number);
    }
    let returns =
        |edge: &(u32, u32, _)| component_of[edge.0 as usize] == component_of[edge.1 as usize];
    let Some((from, _, span)) = growing.into_iter().find(returns) else { return Ok(()) };
    let parameter = parameters[from as usize];
    Err(Problem::at(span.clone(), "this instance needs a larger one, and so on without end")
        .related(parameter.span.clone(), format!("`{}` grows each time round", parameter.text))
        .help("a rule that leads back to itself must pass its parameters on as they are"))
}
