//! A test's input as a person would write it.
//!
//! [`value`] reads an object's bytes through its type, and a [`Scene`] names the objects. From those, [`brief`] writes
//! one line and [`script`] the statements that build everything.

mod brief;
pub(crate) mod device;
mod lists;
mod scene;
mod script;
mod value;

pub(crate) use scene::{Callbacks, Scene};
pub(crate) use script::Script;
use tightcov_engine::{Outcome, Test};
use tightcov_lower::Lowered;
pub(crate) use value::{Value, ValueKind};

/// A test, for reading.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// On one line: `clamp(1, 0, 0)`, or `poll() with ready = 1, read_byte() → 7`.
    pub call: String,
    /// The scalar that it returns.
    pub returns: Option<String>,
    /// The whole input as C statements: objects, globals, stubs and the call.
    pub code: String,
}

pub fn describe(lowered: &Lowered, test: &Test) -> Description {
    let scene = Scene::new(lowered, test, None, &mut Callbacks::default());
    let Script { mut setup, call } = Script::new(&scene);
    setup.push(format!("{call};"));
    let returns = match &test.outcome {
        Outcome::Returns(Some(content)) => Some(brief::result(&scene, content)),
        _ => None,
    };
    Description { call: brief::call(&scene), returns, code: setup.join("\n") }
}
