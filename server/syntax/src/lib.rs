//! Text to syntax tree: tokens, the preprocessor and the parse, each node with its source range.
