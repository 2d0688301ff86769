//! A test as C statements.

use tightcov_engine::{Cell, Origin};
use tightcov_sema::{Length, Type};

use super::device;
use super::lists::ArgumentList;
use super::scene::{Prop, Scene};
use super::value::{Value, ValueKind, trim_zeros};
use crate::literal;

pub(crate) struct Script {
    /// Declares the objects, sets the globals and scripts the stubs.
    pub setup: Vec<String>,
    pub call: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    Started,
    Declared,
}

struct Writer<'a> {
    scene: &'a Scene<'a>,
    progress: Vec<Progress>,
    declarations: Vec<String>,
    statements: Vec<String>,
}

impl Script {
    pub fn new(scene: &Scene) -> Self {
        let progress = vec![Progress::Waiting; scene.props.len()];
        let mut writer = Writer { scene, progress, declarations: Vec::new(), statements: Vec::new() };
        let mut lists: Vec<ArgumentList> = scene.argument_lists().collect();
        let (mut callee, mut arguments) = (scene.root().symbol.name.to_string(), Vec::new());
        let spread = if scene.is_for_reading() { None } else { lists.pop() };
        for (index, object) in scene.arguments().into_iter().enumerate() {
            match lists.iter().find(|list| list.index == index) {
                Some(list) => arguments.push(format!("VA_LIST({})", writer.variadic(&list.values).join(", "))),
                None if spread.as_ref().is_some_and(|list| list.index == index) => {}
                None => arguments.push(writer.argument(object)),
            }
        }
        if let Some(list) = spread {
            callee = scene.list_passer_name();
            arguments.push("0".to_owned());
            arguments.extend(writer.variadic(&list.values));
        }
        arguments.extend(writer.variadic(&scene.extra_arguments()));
        scene.props.iter().for_each(|prop| writer.surroundings(prop));
        let mut setup = writer.declarations;
        if !scene.is_for_reading() {
            let blocks = device::blocks(scene.lowered, scene.test).into_iter();
            setup.extend(blocks.map(|block| format!("MAP_DEVICE({block:#x}, {:#x});", device::BLOCK)));
        }
        setup.append(&mut writer.statements);
        setup.extend(scene.refusals().map(|number| format!("FAIL_ALLOCATION({number});")));
        Self { setup, call: format!("{callee}({})", arguments.join(", ")) }
    }
}

impl Writer<'_> {
    fn argument(&mut self, object: Option<usize>) -> String {
        let Some(object) = object else { return "0".to_owned() };
        let prop = &self.scene.props[object];
        if !prop.patches.is_empty() {
            self.declare(object);
            return prop.name.clone();
        }
        let text = self.whole(prop);
        // Without a prototype nothing converts the argument.
        let is_unconverted = self.scene.signature().is_some_and(|signature| !signature.has_prototype);
        if !prop.ty.is_scalar() || is_unconverted { format!("({}){text}", prop.ty) } else { text }
    }

    fn variadic(&mut self, values: &[Option<Value>]) -> Vec<String> {
        let mut spell = |value: &Value| format!("({}){}", value.ty, self.initializer(value));
        values.iter().map(|value| value.as_ref().map_or("0".to_owned(), &mut spell)).collect()
    }

    fn whole(&mut self, prop: &Prop) -> String {
        prop.value.as_ref().map_or_else(|| self.scene.zero(&prop.ty), |value| self.initializer(value))
    }

    fn initializer(&mut self, value: &Value) -> String {
        let scene = self.scene;
        scene.initializer(value, &mut |pointer, object, offset| self.pointer(&pointer.ty, object, offset))
    }

    fn pointer(&mut self, ty: &Type, object: usize, offset: u64) -> String {
        let prop = &self.scene.props[object];
        if let Some(text) = as_literal(prop, ty).filter(|_| offset == 0 && !self.scene.test.approximate) {
            return text;
        }
        if prop.object.origin == Origin::Pointee && !prop.ty.is_function() && !self.scene.is_stream(prop) {
            self.declare(object);
        }
        self.scene.address(object, offset, ty)
    }

    /// Declares an object after those that it points to. A pointer that closes a cycle is stored afterwards.
    fn declare(&mut self, object: usize) {
        if self.progress[object] != Progress::Waiting {
            return;
        }
        self.progress[object] = Progress::Started;
        let scene = self.scene;
        let prop = &scene.props[object];
        let mut late = Vec::new();
        let mut pointer = |pointer: &Value, target: usize, offset| {
            if self.progress[target] == Progress::Started {
                late.push(pointer.bytes.start);
                return "NULL".to_owned();
            }
            self.pointer(&pointer.ty, target, offset)
        };
        let text = prop.value.as_ref().map_or_else(|| scene.zero(&prop.ty), |it| scene.initializer(it, &mut pointer));
        self.declarations.push(declaration(scene, prop, &text));
        self.progress[object] = Progress::Declared;
        for (path, leaf) in prop.value.iter().flat_map(Value::leaves) {
            if late.contains(&leaf.bytes.start) {
                self.assign(prop, &path, leaf);
            }
        }
        prop.patches.iter().for_each(|cell| self.patch(prop, cell));
    }

    fn assign(&mut self, prop: &Prop, path: &str, leaf: &Value) {
        let place = prop.place(path);
        let statement = match &leaf.kind {
            ValueKind::Text(text) => {
                let cast =
                    if leaf.ty.is_const() || leaf.ty.is_volatile() || prop.ty.is_const() { "(void *)" } else { "" };
                let start = text.strip_suffix(&[0]).unwrap_or(text);
                format!("memcpy({cast}{place}, {}, {});", literal::string(start), text.len())
            }
            _ if leaf.ty.is_const() || prop.ty.is_const() => {
                let value = self.literal(leaf);
                format!("memcpy((void *)&{place}, &{value}, sizeof {place});")
            }
            _ => format!("{place} = {};", self.initializer(leaf)),
        };
        self.statements.push(statement);
    }

    fn patch(&mut self, prop: &Prop, cell: &Cell) {
        let Some(value) = self.scene.cell(cell) else { return };
        let start = if prop.object.on_heap { prop.name.clone() } else { format!("&{}", prop.name) };
        let (literal, size) = (self.literal(&value), value.bytes.end - value.bytes.start);
        self.statements.push(format!("memcpy((char *){start} + {}, &{literal}, {size});", cell.offset));
    }

    /// A compound literal.
    fn literal(&mut self, value: &Value) -> String {
        compound(&value.ty, &self.initializer(value))
    }

    /// What the test sets up besides its arguments.
    fn surroundings(&mut self, prop: &Prop) {
        let scene = self.scene;
        match prop.object.origin {
            Origin::Global(global) => {
                let is_given = scene.is_initial(prop) && (prop.ty.is_const() || !scene.can_name(global));
                if !is_given && (scene.can_name(global) || scene.is_for_reading()) {
                    prop.value.iter().flat_map(Value::leaves).for_each(|(path, leaf)| self.assign(prop, &path, leaf));
                    prop.patches.iter().for_each(|cell| self.patch(prop, cell));
                }
            }
            Origin::StubResult { stub, call } if !prop.is_zero() => {
                let (name, call, text) = (scene.stub_name(stub), call + 1, self.whole(prop));
                self.statements.push(format!("STUB_RETURNS({name}, {call}, {});", compound(&prop.ty, &text)));
                self.writes(prop.patches.iter().copied(), &format!("STUB_WRITES({name}, {call}, 0"));
            }
            Origin::StubWrite { stub, call, argument } => {
                let start = format!("STUB_WRITES({}, {}, {}", scene.stub_name(stub), call + 1, argument + 1);
                self.writes(&prop.object.cells, &start);
            }
            Origin::StubGlobal { stub, call, global } => {
                let start = format!("STUB_SETS({}, {}, {}", scene.stub_name(stub), call + 1, scene.global_name(global));
                self.writes(&prop.object.cells, &start);
            }
            Origin::VolatileRead { read, site, repeats: false } => {
                let (unit, site) = scene.lowered.origins.site(site);
                let yields = format!("{} yields {}", unit.syntax().text(site.span), self.whole(prop));
                self.statements.push(format!("/* volatile read {}: {} */", read + 1, literal::comment(&yields)));
            }
            Origin::Device => {
                for value in prop.object.cells.iter().filter_map(|cell| scene.cell(cell)) {
                    let text = self.initializer(&value);
                    self.statements.push(format!("*(volatile {} *){:#x} = {text};", value.ty, value.bytes.start));
                }
            }
            _ => {}
        }
    }

    fn writes<'c>(&mut self, cells: impl IntoIterator<Item = &'c Cell>, start: &str) {
        let scene = self.scene;
        for value in cells.into_iter().filter_map(|cell| scene.cell(cell)) {
            let literal = self.literal(&value);
            self.statements.push(format!("{start}, {}, {literal});", value.bytes.start));
        }
    }
}

fn compound(ty: &Type, initializer: &str) -> String {
    let ty = ty.unqualified();
    if initializer.starts_with('{') { format!("({ty}){initializer}") } else { format!("({ty}){{{initializer}}}") }
}

/// The text that fills a whole array, terminator included.
fn exact_text<'a>(prop: &'a Prop) -> Option<&'a [u8]> {
    let text = match prop.value.as_ref().map(|value| &value.kind) {
        Some(ValueKind::Text(text)) => trim_zeros(text),
        None if !prop.is_raw && prop.ty.element().is_some_and(|element| element.to_string() == "char") => &[],
        _ => return None,
    };
    (prop.ty.size() == Some(text.len() as u64 + 1)).then_some(text)
}

/// A string literal will do for text that is only read, through one pointer.
fn as_literal(prop: &Prop, pointer: &Type) -> Option<String> {
    let is_read_only = pointer.pointee().is_some_and(|pointee| pointee.to_string() == "const char");
    let is_plain = prop.object.origin == Origin::Pointee && !prop.object.on_heap && prop.patches.is_empty();
    exact_text(prop).filter(|_| is_read_only && is_plain && prop.uses == 1).map(literal::string)
}

fn declaration(scene: &Scene, prop: &Prop, initializer: &str) -> String {
    let (name, element) = (&prop.name, prop.ty.element().unwrap_or(&prop.ty));
    if prop.object.on_heap {
        let pointer = scene.unit().target().pointer_to(element.clone()).declare(name);
        let value = compound(&prop.ty, initializer);
        return format!("{pointer} = memcpy(malloc(sizeof({0})), &{value}, sizeof({0}));", prop.ty);
    }
    let ty =
        if exact_text(prop).is_some() { Type::array_of(element.clone(), Length::Unspecified) } else { prop.ty.clone() };
    let aligned = if prop.is_raw || scene.test.approximate { " __attribute__((aligned(16)))" } else { "" };
    format!("{}{aligned} = {initializer};", ty.declare(name))
}

impl Prop<'_> {
    /// The lvalue at the end of `path`.
    pub(crate) fn place(&self, path: &str) -> String {
        match path.strip_prefix('.') {
            Some(member) if self.object.on_heap => format!("{}->{member}", self.name),
            None if self.object.on_heap && !self.ty.is_array() => format!("*{}", self.name),
            _ => format!("{}{path}", self.name),
        }
    }
}
