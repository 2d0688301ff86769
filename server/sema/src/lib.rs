//! Syntax tree to typed tree: scopes, types, layouts and constants.
