//! Typed tree and labels to a closed IR program.
