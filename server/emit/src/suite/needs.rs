//! What a test needs of the program around it, and what no test file can give.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use tightcov_engine::{Origin, Outcome};
use tightcov_ir::{Body, GlobalId, Storage};
use tightcov_lower::{FunctionOrigin, GlobalKind};
use tightcov_sema::Name;

use super::environment::{ALLOCATORS, ERRNO};
use super::path_of;
use crate::input::{Scene, device};
use crate::vocabulary::Vocabulary;

/// The C library's state that one test does not leave to the next.
const HARMLESS_STATE: &[&str] = &[ERRNO, "stdin", "stdout", "stderr", "streams"];

#[derive(Default)]
pub struct Needs {
    /// Each file that must be linked, with a symbol that shows whether it is.
    pub links: BTreeMap<PathBuf, Name>,
    /// It exits, or depends on state that only a new process resets.
    pub own_process: bool,
}

/// Fails with what keeps C from setting the input up.
pub fn needs(scene: &Scene, vocabulary: &Vocabulary) -> Result<Needs, String> {
    if let Some(obstacle) =
        scene.props.iter().find_map(|prop| obstacle(scene, prop.object.origin, scene.is_initial(prop)))
    {
        return Err(obstacle);
    }
    let devices = device::blocks(scene.lowered, scene.test);
    if let Some(block) = devices.iter().find(|block| !device::FREE_ADDRESSES.contains(block)) {
        return Err(format!("a process has no room for a device at {block:#x}"));
    }
    let (program, origins) = (&scene.lowered.program, &scene.lowered.origins);
    let visited: BTreeSet<_> = scene.test.path.iter().map(|site| origins.site(*site).1.function).collect();
    let visited: Vec<_> =
        visited.into_iter().map(|function| origins.function(function)).filter(|it| !it.is_library).collect();
    let linked: Vec<_> = visited.iter().copied().filter(|function| !vocabulary.includes(&function.unit)).collect();
    if let Some(obstacle) = scene.variadic_obstacle(&visited) {
        return Err(obstacle.to_owned());
    }

    // Only included code sees the names that the test file redefines.
    let stubs =
        || origins.functions.iter().zip(&program.functions).filter(|(_, it)| matches!(it.body, Body::Stub { .. }));
    let mut replaced = stubs().filter(|(it, _)| it.is_library).map(|(it, _)| it.symbol.name.as_str());
    if let Some(name) = replaced.find(|name| mention(&linked, name)) {
        return Err(format!("another file calls `{name}`, which cannot be replaced there"));
    }
    if !linked.is_empty() && !can_refuse_allocations(scene, vocabulary) {
        return Err("an allocation in another file cannot be made to fail".to_owned());
    }
    let mut allocators = (0..scene.test.allocation_sites.len() as u32).filter_map(|number| scene.allocator(number));
    if allocators.any(|caller| bypasses_allocators(caller, vocabulary)) {
        return Err("a builtin or undeclared allocator cannot be made to fail".to_owned());
    }
    let has_body = |stub: &FunctionOrigin| vocabulary.defines(stub.symbol.name);
    if let Some((stub, _)) =
        stubs().find(|(it, _)| !it.is_library && has_body(it) && mention(&visited, it.symbol.name.as_str()))
    {
        return Err(format!("`{}` has a body, which a stub cannot replace", stub.symbol.name));
    }

    let own_process = !matches!(scene.test.outcome, Outcome::Returns(_)) || !devices.is_empty();
    let mut needs = Needs { own_process, ..Needs::default() };
    for function in linked.iter().filter(|function| !function.symbol.is_static) {
        needs.links.entry(path_of(&function.unit).to_owned()).or_insert(function.symbol.name);
    }
    for (index, (origin, global)) in origins.globals.iter().zip(&program.globals).enumerate() {
        let is_reset = scene.can_name(GlobalId::new(index)) && !program.from_main
            || matches!(origin.kind, GlobalKind::Library)
                && HARMLESS_STATE.iter().any(|name| global.name.contains(name));
        needs.own_process |= global.storage != Storage::Constant && !is_reset;
        if let GlobalKind::Variable(symbol) = &origin.kind
            && symbol.is_defined
            && !symbol.is_static
            && !vocabulary.includes(&origin.unit)
            && (mention(&visited, symbol.name.as_str())
                || scene.props.iter().any(|prop| prop.name == symbol.name.as_str()))
        {
            needs.links.entry(path_of(&origin.unit).to_owned()).or_insert(symbol.name);
        }
    }
    Ok(needs)
}

/// A call through a pointer may reach either the test file's allocator or the library's, so it cannot be counted.
fn can_refuse_allocations(scene: &Scene, vocabulary: &Vocabulary) -> bool {
    let failed = &scene.test.failed_allocations;
    (0..failed.last().map_or(0, |last| last + 1)).all(|number| {
        scene.allocator(number).is_some_and(|caller| {
            let is_direct = ALLOCATORS.iter().any(|(name, ..)| mention(&[caller], name));
            is_direct && (vocabulary.includes(&caller.unit) || !failed.contains(&number))
        })
    })
}

/// The test file replaces only those that are called by their declared names.
fn bypasses_allocators(caller: &FunctionOrigin, vocabulary: &Vocabulary) -> bool {
    ALLOCATORS.iter().any(|(name, ..)| {
        let is_undeclared = vocabulary.includes(&caller.unit) && vocabulary.symbol(Name::new(name)).is_none();
        mention(&[caller], &format!("__builtin_{name}")) || is_undeclared && mention(&[caller], name)
    })
}

fn obstacle(scene: &Scene, origin: Origin, is_initial: bool) -> Option<String> {
    let is_system =
        |global| matches!(&scene.lowered.origins.global(global).kind, GlobalKind::Variable(it) if it.is_system);
    let is_library = |global| matches!(scene.lowered.origins.global(global).kind, GlobalKind::Library);
    match origin {
        Origin::Global(global) if is_initial || is_system(global) || is_library(global) => None,
        Origin::Global(global) | Origin::StubGlobal { global, .. } if !scene.can_name(global) => {
            Some(format!("no test can set `{}`", scene.global_name(global)))
        }
        Origin::VolatileRead { repeats: false, .. } => Some("a volatile object must change between reads".to_owned()),
        _ => None,
    }
}

fn mention(functions: &[&FunctionOrigin], word: &str) -> bool {
    let mut bodies = functions.iter().filter_map(|function| Some((&function.unit, function.body.as_ref()?)));
    bodies.any(|(unit, body)| unit.syntax().tokens_of(body.span).iter().any(|token| token.text == word))
}
