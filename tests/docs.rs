//! Runs the examples in the README and the manual.
//!
//! A block fenced as `bh NAME`, `yacc NAME` or `text NAME` is saved as that file. In a `console` block each
//! `$ billhook` line is run, and the lines after it are its standard output, then its standard error;
//! a line `...` stands for any lines.

mod support;

use std::fs;
use std::path::Path;

use support::command::Scratch;

#[test]
fn every_example_prints_what_its_page_says() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = manual.chain([root.join("README.md"), root.join("examples/README.md")]);
    let pages = pages.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let mut faults = Vec::new();
    let commands: usize = pages.map(|page| run_page(root, &page, &mut faults)).sum();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(commands > 0);
}

fn run_page(root: &Path, page: &Path, faults: &mut Vec<String>) -> usize {
    let scratch = Scratch::new();
    copy_files(&root.join("examples"), &scratch.path().join("examples"));
    let text = fs::read_to_string(page).unwrap();
    let mut lines = text.lines();
    let mut commands = 0;
    while let Some(info) = lines.find_map(|line| line.strip_prefix("```")) {
        let block: Vec<_> = lines.by_ref().take_while(|line| *line != "```").collect();
        if let Some(("bh" | "yacc" | "text", name)) = info.split_once(' ') {
            scratch.write(name, block.join("\n") + "\n");
        } else if info == "console" {
            for example in block.chunk_by(|_, next| !next.starts_with("$ ")) {
                let printed = run_line(&scratch, example[0]);
                if !fits(&example[1..], &printed.lines().collect::<Vec<_>>()) {
                    faults.push(format!("{}: {}\nprints\n{printed}", page.display(), example[0]));
                }
                commands += 1;
            }
        }
    }
    commands
}

fn copy_files(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path() {
            folder if folder.is_dir() => copy_files(&folder, &to.join(entry.file_name())),
            file => _ = fs::copy(file, to.join(entry.file_name())).unwrap(),
        }
    }
}

fn run_line(scratch: &Scratch, line: &str) -> String {
    let words = words(
        line.strip_prefix("$ billhook").unwrap_or_else(|| panic!("not a billhook command: {line}")),
    );
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    let [arguments @ .., sign @ (">" | ">>"), file] = &words[..] else {
        let ran = scratch.run(&words);
        return ran.out + &ran.err;
    };
    let ran = scratch.run(arguments);
    let before = fs::read_to_string(scratch.path().join(file)).ok().filter(|_| *sign == ">>");
    scratch.write(file, before.unwrap_or_default() + &ran.out);
    ran.err
}

/// Splits as a shell does, for the quotes that the pages use.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for character in line.chars() {
        match (quote, character) {
            (None, ' ') => words.extend(word.take()),
            (None, '#') if word.is_none() => break,
            (None, '\'' | '"') => (quote, word) = (Some(character), Some(word.unwrap_or_default())),
            (Some(open), _) if open == character => quote = None,
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}

fn fits(wanted: &[&str], printed: &[&str]) -> bool {
    match (wanted, printed) {
        ([first, rest @ ..], _) if first.trim() == "..." => {
            (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..]))
        }
        ([first, rest @ ..], [line, others @ ..]) => {
            first.trim_end() == line.trim_end() && fits(rest, others)
        }
        _ => wanted.iter().chain(printed).all(|line| line.is_empty()),
    }
}
