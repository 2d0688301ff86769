//! The control-flow graph that the engine runs.
