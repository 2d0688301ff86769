//! The tightcov binary.

fn main() {}
