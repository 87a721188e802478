//! The disambiguation filters of billhook.
