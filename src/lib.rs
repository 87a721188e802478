//! A general parser for ambiguous grammars.
