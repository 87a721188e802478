//! Checks that every name is defined, and that templates are used as they are defined.

use super::definitions::{Definition, Definitions};
use super::syntax::{Expr, Kind};
use crate::text::counted;
use crate::{GrammarError, Problem};

pub(super) fn validate(definitions: &Definitions) -> Result<(), GrammarError> {
    let Definitions { scope, bodies, ignored, .. } = definitions;
    for Definition { head, body } in scope.list.iter().filter(|own| !own.head.is_terminal) {
        let problem = |message: String| Err(Problem::at(head.span.clone(), message));
        for (index, name) in head.parameters.iter().enumerate() {
            if scope.get(name).is_some() {
                return problem(format!("the parameter `{name}` has the name of a rule"));
            } else if head.parameters[..index].contains(name) {
                return problem(format!("two parameters are called `{name}`"));
            }
        }
        let Some(body) = body else {
            return problem(format!(
                "`{}` is a rule, and only terminals can be declared",
                head.name
            ));
        };
        for expr in bodies[*body].all() {
            let Some(name) =
                expr.name().filter(|&name| head.parameters.iter().all(|own| own != name))
            else {
                continue;
            };
            let noun = if matches!(expr.kind, Kind::Terminal { .. }) { "terminal" } else { "rule" };
            let used = scope.get(name).ok_or_else(|| scope.undefined(noun, name, &expr.span))?;
            if matches!(expr.kind, Kind::Template(_)) {
                check_arguments(expr, used)?;
            }
        }
    }
    for (name, span) in ignored {
        let definition = scope.get(name).ok_or_else(|| scope.undefined("terminal", name, span))?;
        if definition.body.is_none() || !definition.head.is_terminal {
            return Err(Problem::at(
                span.clone(),
                format!("`{name}` has no pattern, so it cannot be ignored"),
            ));
        }
    }
    Ok(())
}

/// Fails unless `usage` gives `template` an argument for each parameter.
pub(super) fn check_arguments(usage: &Expr, template: &Definition) -> Result<(), GrammarError> {
    let (wanted, given) = (template.head.parameters.len(), usage.parts.len());
    if wanted == given {
        return Ok(());
    }
    let message =
        format!("`{}` takes {}, and has {given}", template.head.name, counted(wanted, "argument"));
    Err(Problem::at(usage.span.clone(), message)
        .related(template.head.span.clone(), "it is defined here"))
}
