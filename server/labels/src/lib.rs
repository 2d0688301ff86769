//! Criteria: typed tree to labels.
