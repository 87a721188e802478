//! What Python means by `\w`, `\b`, `$` and the like, and by ignoring case.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange};

use super::{CharSet, Flags, Node, look};

const WORD: &str = r"\p{L}\p{N}_";

/// The set that a class in billhook's own dialect stands for.
pub(super) fn set_of(class: &str) -> Option<CharSet> {
    crate::pattern::parse(class).ok()?.as_set()
}

/// The large sets, each with how a class in billhook's own dialect names it.
pub(in crate::pattern) fn named_sets() -> [(&'static str, CharSet); 2] {
    [(WORD, category('w', Flags::default())), (r"\d", category('d', Flags::default()))]
}

/// `\d`, `\s` or `\w`.
pub(super) fn category(letter: char, flags: Flags) -> CharSet {
    fn valid(class: &str) -> CharSet {
        set_of(class).expect("it is a valid class")
    }
    static DIGITS: LazyLock<CharSet> = LazyLock::new(|| valid(r"\d"));
    static SPACES: LazyLock<CharSet> = LazyLock::new(|| valid(r"[\s\x1c-\x1f]"));
    static WORDS: LazyLock<CharSet> = LazyLock::new(|| valid(&format!("[{WORD}]")));
    match (letter, flags.has(Flags::ASCII)) {
        ('d', false) => DIGITS.clone(),
        ('s', false) => SPACES.clone(),
        (_, false) => WORDS.clone(),
        ('d', true) => CharSet::new(vec![('0', '9')]),
        ('s', true) => CharSet::new(vec![('\t', '\r'), (' ', ' ')]),
        (_, true) => CharSet::new(vec![('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')]),
    }
}

/// One code point, in every case if the flags say so.
pub(super) fn literal(code: u32, flags: Flags) -> Node {
    let has_cases =
        |own: &char| flags.has(Flags::IGNORE_CASE) && (own.is_alphabetic() || !own.is_ascii());
    match char::from_u32(code).filter(|own| !has_cases(own)) {
        Some(character) => Node::Text(character.into()),
        None => Node::Class(folded(&[(code, code)], flags)),
    }
}

/// The characters of some ranges of code points, in every case if the flags say so.
pub(super) fn folded(ranges: &[(u32, u32)], flags: Flags) -> CharSet {
    let without_surrogates = |&(first, last): &(u32, u32)| {
        let first = char::from_u32(first).unwrap_or('\u{e000}');
        Some((first, char::from_u32(last).unwrap_or('\u{d7ff}'))).filter(|own| own.0 <= own.1)
    };
    let set = CharSet::new(ranges.iter().filter_map(without_surrogates).collect());
    if !flags.has(Flags::IGNORE_CASE) {
        return set;
    }
    if flags.has(Flags::ASCII) {
        let letters = ('A'..='Z').chain('a'..='z').filter(|&letter| set.contains(letter));
        let other_cases = letters.map(|letter| char::from(letter as u8 ^ 32));
        return set.union(&CharSet::new(other_cases.map(|own| (own, own)).collect()));
    }
    let mut class =
        ClassUnicode::new(set.ranges().iter().map(|own| ClassUnicodeRange::new(own.0, own.1)));
    // To Python, the Turkish forms are cases of `i` too.
    let eyes = ['I', 'i', '\u{130}', '\u{131}'];
    if eyes.iter().any(|&own| set.contains(own)) {
        class.union(&ClassUnicode::new(eyes.map(|own| ClassUnicodeRange::new(own, own))));
    }
    class.case_fold_simple();
    CharSet::of_class(&Class::Unicode(class))
}

/// `^` or `$`. Without the flag `m`, `$` also holds before a last line feed.
pub(super) fn line_anchor(is_start: bool, flags: Flags) -> Node {
    let edge = || look(Node::Class(CharSet::all()), is_start, true);
    if flags.has(Flags::MULTILINE) {
        return look(Node::Class(CharSet::one('\n').complement()), is_start, true);
    } else if is_start {
        return edge();
    }
    let last_line_feed = Node::Sequence(vec![Node::Text("\n".into()), edge()]);
    Node::Choice(vec![edge(), look(last_line_feed, false, false)])
}

/// `\b`, or else `\B`.
pub(super) fn boundary(is_wanted: bool, flags: Flags) -> Node {
    let word =
        |is_behind, is_there: bool| look(Node::Class(category('w', flags)), is_behind, !is_there);
    let sides =
        |before: bool| Node::Sequence(vec![word(true, before), word(false, before != is_wanted)]);
    Node::Choice(vec![sides(true), sides(false)])
}
