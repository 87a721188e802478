//! The parse forest and the tree of billhook.
