//! One priority line for a whole family of operators.
//!
//! Pair by pair, n operators take up to n²/2 lines. The order of the one line keeps what is declared,
//! and is otherwise a guess: the order that most languages give to operators that are spelt so.

use billhook_grammar::{Binding, Edge, Grammar, Origin, ProductionId, Rivalries, Rivalry, Symbol};

use super::line::{Level, Line};

/// With fewer undeclared pairs than this, and no dangling part, a line for each is no burden.
const MIN_OPEN_PAIRS: usize = 4;
/// A larger family gets no line.
const MAX_PRODUCTIONS: usize = 400;

/// The usual levels, from the tightest down. A word in capitals stands for operators of that shape.
const CUSTOM: [(&str, Binding); 20] = [
    ("POSTFIX .", Binding::First),
    ("JUXTAPOSITION", Binding::First),
    ("** ^", Binding::Second),
    ("PREFIX", Binding::Second),
    ("* / // % div mod", Binding::First),
    ("+ -", Binding::First),
    (":: ++ .. @", Binding::Second),
    ("<< >> >>>", Binding::First),
    ("INFIX", Binding::First),
    ("< > <= >= in is like between instanceof", Binding::First),
    ("== != <> === !== ~= /=", Binding::First),
    ("&", Binding::First),
    ("|", Binding::First),
    ("NOT", Binding::Second),
    ("&& and", Binding::First),
    ("|| or ??", Binding::First),
    ("? if -> =>", Binding::Second),
    ("= := <- += -= *= /= %= &= |= ^= <<= >>=", Binding::Second),
    ("KEYWORD", Binding::Second),
    (", ;", Binding::First),
];

/// An alternative that competes for an operand.
struct Operator {
    productions: Vec<ProductionId>,
    /// What a line calls it: the first of those, or its production in an operator rule.
    name: ProductionId,
    /// An index in [`CUSTOM`].
    level: usize,
}

/// The line for every operator that `member` competes with, directly or through others.
pub(super) fn table(grammar: &Grammar, member: ProductionId) -> Option<Line> {
    let mut rivalries = Rivalries::new(grammar);
    let mut all = operators(grammar, &mut rivalries)?;
    let first = all.iter().position(|own| own.productions.contains(&member))?;
    let mut family = vec![all.remove(first)];
    let (mut open, mut has_dangling, mut next) = (0, false, 0);
    while let Some(own) = family.get(next).map(|own| own.productions.clone()) {
        let mut ways = |other: &Operator| -> Vec<Rivalry> {
            let pairs = own.iter().flat_map(|&p| other.productions.iter().map(move |&q| (p, q)));
            pairs
                .flat_map(|(p, q)| [rivalries.between(p, q), rivalries.between(q, p)])
                .flatten()
                .collect()
        };
        family.extend(all.extract_if(.., |other| !ways(other).is_empty()));
        for other in &family[next..] {
            if grammar.declarations.bindings.get(own[0], other.productions[0]).is_none() {
                let ways = ways(other);
                open += usize::from(!ways.is_empty());
                has_dangling |= ways.contains(&Rivalry::Dangling);
            }
        }
        next += 1;
    }
    // Beside `and`, and with no `==`, an `=` compares.
    let has = |wanted: &str| {
        family.iter().any(|own| spelling(grammar, own.name).is_some_and(|word| word == wanted))
    };
    if has("and") && !has("==") {
        let equals = family
            .iter_mut()
            .filter(|own| spelling(grammar, own.name).is_some_and(|word| word == "="));
        equals.for_each(|own| own.level = level_of("==").unwrap_or(own.level));
    }
    family.sort_by_key(|own| grammar.written_production(own.name));
    (open >= MIN_OPEN_PAIRS || (open > 1 && has_dangling))
        .then(|| Line::Priority(levels(grammar, &family)))
}

/// The alternatives that begin or end with an operand.
fn operators(grammar: &Grammar, rivalries: &mut Rivalries) -> Option<Vec<Operator>> {
    let mut all: Vec<Operator> = Vec::new();
    for id in grammar.production_ids() {
        let open = open_ends(grammar, rivalries, id);
        if grammar[grammar[id].lhs].origin != Origin::Written || open == [false; 2] {
            continue;
        }
        let rule =
            operator_slot(grammar, rivalries, id).and_then(|at| grammar[id].rhs[at].nonterminal());
        // An operator rule that serves two alternatives can stand at only one level.
        let is_taken = |name| {
            all.iter().any(|own| {
                grammar.same_alternative(own.name, name)
                    && !grammar.same_alternative(own.productions[0], id)
            })
        };
        let names = rule
            .map(|rule| grammar[rule].productions.clone())
            .filter(|own| !own.iter().any(|&name| is_taken(name)));
        for name in names.unwrap_or(vec![id]) {
            let level = usual_level(grammar, id, name, open);
            match all.iter_mut().find(|own| grammar.same_alternative(own.name, name)) {
                Some(operator) => {
                    operator.productions.push(id);
                    operator.level = operator.level.max(level);
                }
                None => all.push(Operator { productions: vec![id], name, level }),
            }
        }
        if all.len() > MAX_PRODUCTIONS {
            return None;
        }
    }
    (all.iter().map(|own| own.productions.len()).sum::<usize>() <= MAX_PRODUCTIONS).then_some(all)
}

/// Whether a production begins, and whether it ends, with an operand.
fn open_ends(grammar: &Grammar, rivalries: &mut Rivalries, id: ProductionId) -> [bool; 2] {
    let [first, .., last] = grammar[id].rhs[..] else { return [false; 2] };
    [(first, Edge::Left), (last, Edge::Right)]
        .map(|(symbol, edge)| rivalries.has_corner(symbol, edge, grammar[id].lhs))
}

/// Which child of a production is its operator, if that is a rule with several: `op` in `e op e`.
pub(super) fn operator_slot(
    grammar: &Grammar,
    rivalries: &mut Rivalries,
    id: ProductionId,
) -> Option<usize> {
    let (rhs, [has_left, has_right]) = (&grammar[id].rhs, open_ends(grammar, rivalries, id));
    let at = usize::from(has_left);
    let rule = &grammar[grammar.written_nonterminal(rhs.get(at)?.nonterminal()?)];
    let is_operand = [Edge::Left, Edge::Right]
        .into_iter()
        .any(|edge| rivalries.has_corner(rhs[at], edge, grammar[id].lhs));
    let has_several = rule.productions.iter().any(|&own| grammar[own].alternative > 1);
    (rule.origin == Origin::Written
        && has_several
        && !is_operand
        && rhs.len() == at + 1 + usize::from(has_right))
    .then_some(at)
}

fn level_of(word: &str) -> Option<usize> {
    CUSTOM.iter().position(|own| own.0.split(' ').any(|own| own == word))
}

fn usual_level(
    grammar: &Grammar,
    id: ProductionId,
    name: ProductionId,
    [has_left, has_right]: [bool; 2],
) -> usize {
    let word = spelling(grammar, name);
    let is_keyword = word.as_ref().is_some_and(|word| word.starts_with(char::is_alphabetic));
    let by_word = word.as_deref().and_then(level_of);
    let shape = match (has_left, has_right, word.as_deref()) {
        (true, true, None) => "JUXTAPOSITION",
        (true, true, _) => return by_word.or(level_of("INFIX")).unwrap_or(0),
        (true, false, _) if is_keyword => return by_word.or(level_of("INFIX")).unwrap_or(0),
        (true, false, _) => "POSTFIX",
        (false, _, Some("not")) => "NOT",
        (false, _, Some("(")) => "PREFIX",
        _ if grammar[id].rhs.len() > 2 => "KEYWORD",
        _ => "PREFIX",
    };
    level_of(shape).unwrap_or(0)
}

/// The first token of a production or of its lists, in lower case.
fn spelling(grammar: &Grammar, id: ProductionId) -> Option<String> {
    let (mut work, mut seen) = (Vec::from_iter(grammar[id].rhs.iter().rev()), Vec::new());
    loop {
        match *work.pop()? {
            Symbol::Token(token) => return Some(grammar[token].name.to_lowercase()),
            Symbol::Nonterminal(list)
                if grammar[list].origin != Origin::Written && !seen.contains(&list) =>
            {
                seen.push(list);
                work.extend(
                    grammar[list].productions.iter().flat_map(|&own| &grammar[own].rhs).rev(),
                );
            }
            Symbol::Nonterminal(_) => {}
        }
    }
}

/// Puts each operator where the declarations want it, and within that room where custom does.
fn levels(grammar: &Grammar, family: &[Operator]) -> Vec<Level> {
    let binding = |one: &Operator, other: &Operator| {
        Some(grammar.declarations.bindings.get(one.productions[0], other.productions[0])?.0)
    };
    let is_declared = |own: &&Operator| family.iter().any(|other| binding(own, other).is_some());
    let (declared, free): (Vec<_>, Vec<_>) = family.iter().partition(is_declared);
    let mut levels: Vec<Vec<&Operator>> = Vec::new();
    for own in declared.into_iter().chain(free) {
        let has = |level: &Vec<&Operator>, wanted: [Binding; 2]| {
            level.iter().any(|other| [binding(other, own), binding(own, other)] == wanted.map(Some))
        };
        let above = levels.iter().rposition(|level| has(level, [Binding::First, Binding::Second]));
        let below = levels.iter().position(|level| has(level, [Binding::Second, Binding::First]));
        let from = above.map_or(0, |at| at + 1);
        let room = from..below.unwrap_or(levels.len()).max(from);
        let associativity = |own: &Operator| binding(own, own).unwrap_or(CUSTOM[own.level].1);
        let is_peer = |other: &Operator| match binding(own, other) {
            // That two operators may not meet says nothing of their levels, or of either with itself.
            Some(Binding::Neither) => {
                [own, other].iter().all(|it| associativity(it) == Binding::Neither)
            }
            Some(said) => binding(other, own) == Some(said),
            None => own.level == other.level && associativity(own) == associativity(other),
        };
        match room.clone().find(|&at| levels[at].iter().all(|other| is_peer(other))) {
            Some(at) => levels[at].push(own),
            None => {
                let looser = room.clone().find(|&at| levels[at][0].level > own.level);
                levels.insert(looser.unwrap_or(room.end), vec![own]);
            }
        }
    }
    let mut rivalries = Rivalries::new(grammar);
    let level = |members: Vec<&Operator>| {
        let (first, own) = (members[0], &members[0].productions);
        let said = members.iter().find_map(|other| binding(first, other));
        let meets_itself =
            own.iter().any(|&p| own.iter().any(|&q| !rivalries.between(p, q).is_empty()));
        Level {
            associativity: (members.len() > 1 || meets_itself)
                .then(|| said.unwrap_or(CUSTOM[first.level].1)),
            members: members.iter().map(|own| own.name).collect(),
        }
    };
    levels.into_iter().map(level).collect()
}
