//! Verdicts for the labels of an IR program.
