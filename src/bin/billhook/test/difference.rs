//! The lines that differ between what was expected and what was found, with a few around them.

/// Unchanged lines shown on each side of a change.
const CONTEXT: usize = 3;
/// Above this many pairs of lines, all between the first change and the last counts as changed.
const MAX_PAIRS: usize = 4 << 20;

/// Each line to show, after `-`, `+` or a space. A line of `…` stands for those that are left out.
pub fn between(old: &[String], new: &[String]) -> Vec<String> {
    let same = |(a, b): &(&String, &String)| a == b;
    let head = old.iter().zip(new).take_while(same).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(same).count();
    let mut marked: Vec<_> = old[..head].iter().map(|line| (' ', line)).collect();
    marked.extend(changes(&old[head..old.len() - tail], &new[head..new.len() - tail]));
    marked.extend(old[old.len() - tail..].iter().map(|line| (' ', line)));

    let mut shown: Vec<String> = Vec::new();
    for (index, (mark, line)) in marked.iter().enumerate() {
        let around = &marked[index.saturating_sub(CONTEXT)..marked.len().min(index + CONTEXT + 1)];
        if around.iter().any(|(mark, _)| *mark != ' ') {
            shown.push(format!("{mark} {line}"));
        } else if shown.last().is_none_or(|last| last != "…") {
            shown.push("…".to_owned());
        }
    }
    shown
}

/// By a longest common subsequence.
fn changes<'a>(old: &'a [String], new: &'a [String]) -> Vec<(char, &'a String)> {
    let mut marked = Vec::new();
    let (mut i, mut j) = (0, 0);
    if old.len().saturating_mul(new.len()) <= MAX_PAIRS {
        let mut common = vec![vec![0u32; new.len() + 1]; old.len() + 1];
        for (i, j) in (0..old.len()).rev().flat_map(|i| (0..new.len()).rev().map(move |j| (i, j))) {
            common[i][j] = match old[i] == new[j] {
                true => common[i + 1][j + 1] + 1,
                false => common[i + 1][j].max(common[i][j + 1]),
            };
        }
        while i < old.len() && j < new.len() {
            let step = match old[i] == new[j] {
                true => (' ', &old[i]),
                false if common[i + 1][j] >= common[i][j + 1] => ('-', &old[i]),
                false => ('+', &new[j]),
            };
            (i, j) = (i + usize::from(step.0 != '+'), j + usize::from(step.0 != '-'));
            marked.push(step);
        }
    }
    marked.extend(old[i..].iter().map(|line| ('-', line)));
    marked.extend(new[j..].iter().map(|line| ('+', line)));
    marked
}
