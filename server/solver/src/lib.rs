//! Terms and their satisfiability.
