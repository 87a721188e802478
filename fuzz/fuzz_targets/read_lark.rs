//! Any text is a Lark grammar that builds and runs, or gets an error that names a place in it.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    billhook_fuzz::read_and_parse(text, billhook::GrammarReader::read_lark);
});
