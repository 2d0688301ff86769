//! A test on one line.

use tightcov_engine::{Content, Origin, Pointer};
use tightcov_sema::{Length, Type};

use super::scene::{Prop, Scene};
use super::value::{Value, ValueKind};

/// In characters. The whole input is in the test's code.
const LONGEST: usize = 300;

/// The call, then whatever else the run depends on.
pub fn call(scene: &Scene) -> String {
    let variadic = |values: Vec<Option<Value>>| {
        values.into_iter().map(|value| value.map_or("0".to_owned(), |value| initializer(scene, &value)))
    };
    let named = scene.arguments().into_iter().enumerate().map(|(index, object)| {
        match scene.argument_lists().find(|list| list.index == index) {
            Some(list) => format!("VA_LIST({})", variadic(list.values).collect::<Vec<_>>().join(", ")),
            None => object.map_or("0".to_owned(), |object| expression(scene, &scene.props[object])),
        }
    });
    let extra = variadic(scene.extra_arguments());
    let call = format!("{}({})", scene.root().symbol.name, named.chain(extra).collect::<Vec<_>>().join(", "));
    let mut context: Vec<String> = scene.props.iter().flat_map(|prop| context(scene, prop)).collect();
    context.extend(scene.test.failed_allocations.iter().map(|index| format!("allocation {} failing", index + 1)));
    let line = if context.is_empty() { call } else { format!("{call} with {}", context.join(", ")) };
    if line.chars().count() > LONGEST { line.chars().take(LONGEST).chain(['…']).collect() } else { line }
}

pub fn result(scene: &Scene, content: &Content) -> String {
    let value = scene.signature().and_then(|signature| scene.content(&signature.returns, content));
    match value {
        Some(value) if *content != Content::Pointer(Pointer::Elsewhere) => {
            scene.initializer(&value, &mut |pointer, object, offset| scene.address(object, offset, &pointer.ty))
        }
        _ => "non-null".to_owned(),
    }
}

fn context(scene: &Scene, prop: &Prop) -> Vec<String> {
    let call = |stub, call: u32| match call {
        0 => format!("{}()", scene.stub_name(stub)),
        _ => format!("{}() #{}", scene.stub_name(stub), call + 1),
    };
    let cells = || prop.object.cells.iter().filter_map(|cell| scene.cell(cell));
    let written = || cells().map(|value| initializer(scene, &value)).collect::<Vec<_>>().join(" ");
    match prop.object.origin {
        Origin::Global(_) => assignments(scene, prop),
        Origin::Pointee if scene.is_stream(prop) => Vec::new(),
        Origin::Pointee if !is_inline(scene, prop) && !prop.ty.is_function() => {
            vec![format!("{} = {}", prop.name, whole(scene, prop))]
        }
        _ if prop.object.cells.is_empty() => Vec::new(),
        // A stub returns zero unless told otherwise, so saying it once will do.
        Origin::StubResult { call: 1.., .. } if prop.is_zero() => Vec::new(),
        Origin::StubResult { stub, call: index } => vec![format!("{} → {}", call(stub, index), whole(scene, prop))],
        Origin::StubWrite { stub, call: index, .. } => vec![format!("{} writing {}", call(stub, index), written())],
        Origin::StubGlobal { stub, call: index, global } => {
            vec![format!("{} setting {} = {}", call(stub, index), scene.global_name(global), written())]
        }
        Origin::VolatileRead { site, repeats: false, .. } => {
            let (unit, site) = scene.lowered.origins.site(site);
            vec![format!("{} reading {}", unit.syntax().text(site.span), written())]
        }
        Origin::Device => cells().map(|it| format!("*{:#x} = {}", it.bytes.start, initializer(scene, &it))).collect(),
        _ => Vec::new(),
    }
}

fn assignments(scene: &Scene, prop: &Prop) -> Vec<String> {
    if prop.ty.is_const() && scene.is_initial(prop) {
        return Vec::new();
    }
    let leaves = prop.value.iter().flat_map(Value::leaves);
    leaves.map(|(path, leaf)| format!("{}{path} = {}", prop.name, initializer(scene, leaf))).collect()
}

/// Whether the object can be written in the place of the one pointer to it.
fn is_inline(scene: &Scene, prop: &Prop) -> bool {
    let is_start = |content: &Content| {
        matches!(*content, Content::Pointer(Pointer::Into { object, offset: 0 })
            if std::ptr::eq(scene.props[object as usize].object, prop.object))
    };
    let mut cells = scene.test.objects.iter().flat_map(|object| &object.cells);
    let is_data = prop.object.origin == Origin::Pointee && !prop.ty.is_function();
    is_data && !scene.is_stream(prop) && prop.uses == 1 && cells.any(|cell| is_start(&cell.content))
}

fn initializer(scene: &Scene, value: &Value) -> String {
    scene.initializer(value, &mut |pointer, object, offset| match &scene.props[object] {
        prop if !is_inline(scene, prop) => scene.address(object, offset, &pointer.ty),
        prop if prop.ty.is_array() => expression(scene, prop),
        prop if prop.ty.is_scalar() => format!("&({}){{{}}}", prop.ty, whole(scene, prop)),
        prop => format!("&{}", expression(scene, prop)),
    })
}

fn whole(scene: &Scene, prop: &Prop) -> String {
    prop.value.as_ref().map_or_else(|| scene.zero(&prop.ty), |value| initializer(scene, value))
}

fn expression(scene: &Scene, prop: &Prop) -> String {
    let text = whole(scene, prop);
    if text.starts_with('{') { format!("({}){text}", literal_type(prop)) } else { text }
}

/// The type of a compound literal, without a length that its initialiser implies.
fn literal_type(prop: &Prop) -> Type {
    match (prop.ty.element(), prop.value.as_ref().map(|value| &value.kind)) {
        (Some(element), Some(ValueKind::Elements(all)))
            if Some(all.len() as u64) == prop.ty.array_length()
                && (all.len() == 1 || all.last().is_some_and(|(_, last)| !last.is_zero())) =>
        {
            Type::array_of(element.clone(), Length::Unspecified)
        }
        _ => prop.ty.clone(),
    }
}
