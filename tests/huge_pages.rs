//! The switch for huge pages. It holds for a whole process, so its test has one to itself.

#![cfg(target_os = "linux")]

use billhook::{Grammar, Parser};

/// How many mappings of this process have asked for huge pages.
fn advised_mappings() -> usize {
    let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
    maps.lines().filter(|line| line.starts_with("VmFlags:") && line.contains(" hg")).count()
}

#[test]
fn a_program_can_turn_the_request_off() {
    let parser = Parser::new(&Grammar::new(r#"s : "a"* ;"#).unwrap()).unwrap();
    let (text, before) = ("a".repeat(600_000), advised_mappings());
    billhook::set_huge_pages(false);
    let _without = parser.parse(&text).unwrap();
    assert_eq!(advised_mappings(), before);
    billhook::set_huge_pages(true);
    let _with = parser.parse(&text).unwrap();
    let kernel_has_them = std::path::Path::new("/sys/kernel/mm/transparent_hugepage").exists();
    assert_eq!(advised_mappings() > before, kernel_has_them);
}
