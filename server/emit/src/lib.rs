//! C as output: inputs, instrumented sources and test files.
