//! The objects of a test, typed and named, and the expressions that stand for their values.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use tightcov_engine::{Cell, Content, Object, Origin, Outcome, Pointer, Stub, Test};
use tightcov_ir::{GlobalId, VARIADIC_STRIDE};
use tightcov_lower::{FunctionOrigin, GlobalKind, Lowered};
use tightcov_sema::{IntKind, Length, Name, Signature, Type, Unit};

use super::value::{Reader, Value, ValueKind, trim_zeros};
use crate::exposure::Exposure;
use crate::literal;
use crate::vocabulary::{Vocabulary, words};

pub(crate) struct Scene<'a> {
    pub lowered: &'a Lowered,
    pub test: &'a Test,
    /// One for each of the test's objects.
    pub props: Vec<Prop<'a>>,
    /// `None` when the text is only for reading, so that anything may be named.
    vocabulary: Option<&'a Vocabulary>,
}

pub(crate) struct Prop<'a> {
    pub object: &'a Object,
    pub name: String,
    /// Of the whole object. It is bytes where the real type cannot be declared.
    pub ty: Type,
    pub is_raw: bool,
    pub value: Option<Value>,
    /// What `value` cannot express, to be written as bytes.
    pub patches: Vec<&'a Cell>,
    /// How many pointers lead to it.
    pub uses: u32,
}

/// The functions that stand for callbacks, shared by the tests of one file.
#[derive(Default)]
pub(crate) struct Callbacks(pub Vec<(String, Type)>);

impl<'a> Scene<'a> {
    pub fn new(
        lowered: &'a Lowered,
        test: &'a Test,
        vocabulary: Option<&'a Vocabulary>,
        callbacks: &mut Callbacks,
    ) -> Self {
        let mut scene = Self { lowered, test, props: Vec::new(), vocabulary };
        scene.props = test.objects.iter().map(|object| scene.prop(object)).collect();
        let result = if let Outcome::Returns(content) = &test.outcome { content.as_ref() } else { None };
        for content in test.objects.iter().flat_map(|object| &object.cells).map(|cell| &cell.content).chain(result) {
            if let Content::Pointer(Pointer::Into { object, .. }) = content {
                scene.props[*object as usize].uses += 1;
            }
        }
        scene.name_props(callbacks);
        scene
    }

    pub fn root(&self) -> &'a FunctionOrigin {
        self.lowered.origins.function(self.lowered.program.root)
    }

    pub fn unit(&self) -> &'a Unit {
        &self.root().unit
    }

    pub fn signature(&self) -> Option<&'a Signature> {
        self.root().body.as_ref().map(|body| &body.signature)
    }

    /// The object that holds each argument.
    pub fn arguments(&self) -> Vec<Option<usize>> {
        let count = self.root().body.as_ref().map_or(0, |body| body.parameters.len() as u32);
        (0..count).map(|index| self.find(Origin::Argument(index))).collect()
    }

    /// The variadic arguments. One that the run never read is `None`.
    pub fn extra_arguments(&self) -> Vec<Option<Value>> {
        self.find(Origin::VariadicArguments).map(|object| self.arguments_at(object, 0)).unwrap_or_default()
    }

    /// The variadic arguments that lie in an object from `start` on.
    pub fn arguments_at(&self, object: usize, start: u64) -> Vec<Option<Value>> {
        let mut values = Vec::new();
        for cell in self.props[object].object.cells.iter().filter(|cell| cell.offset >= start) {
            values.resize(((cell.offset - start) / VARIADIC_STRIDE as u64) as usize, None);
            values.push(self.cell(cell));
        }
        values
    }

    /// The function whose call makes this allocation, counting from 0.
    pub fn allocator(&self, number: u32) -> Option<&'a FunctionOrigin> {
        let (_, site) = self.lowered.origins.site(*self.test.allocation_sites.get(number as usize)?);
        Some(self.lowered.origins.function(site.function))
    }

    /// Which allocations fail, counting from 1. A test file does not see those that linked files make.
    pub fn refusals(&self) -> impl Iterator<Item = usize> {
        let is_seen = |number: &u32| {
            self.vocabulary.zip(self.allocator(*number)).is_none_or(|(known, caller)| known.includes(&caller.unit))
        };
        self.test.failed_allocations.iter().map(move |&failed| (0..=failed).filter(is_seen).count())
    }

    pub fn stub_name(&self, stub: Stub) -> &str {
        match stub {
            Stub::Function(function) => self.lowered.origins.function(function).symbol.name.as_str(),
            Stub::Callback(object) => &self.props[object as usize].name,
        }
    }

    pub fn global_name(&self, global: GlobalId) -> String {
        match &self.lowered.origins.global(global).kind {
            GlobalKind::Variable(symbol) => symbol.name.to_string(),
            GlobalKind::StaticLocal { name, .. } => {
                self.exposure(global).map_or(name.to_string(), |it| it.name.clone())
            }
            GlobalKind::String(text) => literal::string(trim_zeros(&text.bytes)),
            GlobalKind::Unnamed | GlobalKind::Library => self.lowered.program.global(global).name.clone(),
        }
    }

    /// Whether a global is wanted just as the program starts with it.
    pub fn is_initial(&self, prop: &Prop) -> bool {
        let Origin::Global(global) = prop.object.origin else { return false };
        let Some(image) = &self.lowered.program.global(global).initial else { return false };
        let pointer_size = u64::from(self.lowered.program.pointer_bytes());
        let starts_as = |at: u64, byte: u8| {
            image.bytes.get(at as usize).copied().unwrap_or(0) == byte
                && !image.pointers.iter().any(|(start, _)| (*start..start + pointer_size).contains(&at))
        };
        prop.object.cells.iter().all(|cell| match &cell.content {
            Content::Bytes(bytes) => (cell.offset..).zip(bytes).all(|(at, byte)| starts_as(at, *byte)),
            Content::Pointer(Pointer::Null) => (0..pointer_size).all(|at| starts_as(cell.offset + at, 0)),
            Content::Pointer(_) => false,
        })
    }

    /// Whether code after the source file can write the object by name.
    pub fn can_name(&self, global: GlobalId) -> bool {
        let origin = self.lowered.origins.global(global);
        let is_included = self.vocabulary.is_none_or(|known| known.includes(&origin.unit));
        matches!(&origin.kind, GlobalKind::Variable(it) if !it.is_system && (!it.is_static || is_included))
            || self.exposure(global).is_some()
    }

    fn exposure(&self, global: GlobalId) -> Option<&'a Exposure> {
        self.vocabulary?.exposure(self.lowered.origins.global(global))
    }

    /// Only the C library can make a `FILE`.
    pub fn is_stream(&self, prop: &Prop) -> bool {
        let ty = self.lowered.origins.shape(prop.object.shape);
        let is_file = ty.typedef_name().is_some_and(|name| name == "FILE")
            || ty.as_record().is_some_and(|record| record.tag.is_some_and(|tag| tag == "_IO_FILE"));
        prop.object.origin == Origin::Pointee && is_file
    }

    pub fn is_for_reading(&self) -> bool {
        self.vocabulary.is_none()
    }

    pub fn reader<'c>(&self, cells: impl IntoIterator<Item = &'c Cell>) -> Reader {
        let cells = cells.into_iter().map(|cell| (cell.offset, self.lowered.origins.shape(cell.shape), &cell.content));
        Reader::new(cells, self.lowered.program.pointer_bytes().into(), self.lowered.program.big_endian)
    }

    /// A cell on its own, in a type that any code can spell.
    pub fn cell(&self, cell: &Cell) -> Option<Value> {
        let (target, read_as) = (self.unit().target(), self.lowered.origins.shape(cell.shape));
        let reader = self.reader([cell]);
        let Content::Bytes(bytes) = &cell.content else {
            return reader.read(&target.pointer_to(Type::void()), cell.offset);
        };
        let size = bytes.len() as u64;
        let ty = read_as.as_int().map_or(read_as.clone(), |int| target.integer(int.kind));
        let typed =
            reader.read(&ty, cell.offset).filter(|it| ty.is_arithmetic() && ty.size() == Some(size) && !it.is_nan());
        typed.or_else(|| reader.read(&self.bytes(size), cell.offset))
    }

    /// A result, as a value of type `ty`.
    pub fn content(&self, ty: &Type, content: &Content) -> Option<Value> {
        let program = &self.lowered.program;
        Reader::new([(0, ty, content)], program.pointer_bytes().into(), program.big_endian).read(ty, 0)
    }

    /// A constant for the bits of a scalar.
    pub fn constant(&self, bits: u128, ty: &Type) -> String {
        if let Some(float) = ty.as_float() {
            return literal::float(bits, float);
        }
        let Some(int) = ty.as_int() else {
            return if bits == 0 { "NULL".to_owned() } else { format!("(void *){bits:#x}") };
        };
        let value = int.wrap(bits as i128);
        let enumerator = ty.as_enum().filter(|it| !it.is_local).and_then(|it| it.name_of(value));
        match enumerator.filter(|name| self.vocabulary.is_none_or(|known| known.count(name.as_str()) > 0)) {
            Some(name) => name.to_string(),
            None if ty.is_bool() && self.unit().syntax().macro_body("true").is_some() => (value != 0).to_string(),
            None => literal::integer_or_character(value, int),
        }
    }

    /// A pointer of type `ty`, `offset` bytes into a named object.
    pub fn address(&self, object: usize, offset: u64, ty: &Type) -> String {
        let prop = &self.props[object];
        if self.is_stream(prop) {
            return "tmpfile()".to_owned();
        }
        let is_array = prop.ty.is_array() || prop.ty.is_function();
        let element = prop.ty.element().unwrap_or(&prop.ty);
        let start = if is_array || prop.object.on_heap { prop.name.clone() } else { format!("&{}", prop.name) };
        let stride = element.size().unwrap_or(1).max(1);
        let fits = ty.pointee().is_some_and(|pointee| pointee.is_void() || pointee.is_same_unqualified(element));
        match (fits && !element.is_const() && !element.is_volatile(), offset / stride, offset % stride) {
            (true, 0, 0) => start,
            (true, index, 0) => format!("{start} + {index}"),
            (false, 0, 0) => format!("(void *){start}"),
            _ => format!("(void *)((char *){start} + {offset})"),
        }
    }

    /// An initialiser for `value`. `pointer` spells each pointer.
    pub fn initializer(&self, value: &Value, pointer: &mut dyn FnMut(&Value, usize, u64) -> String) -> String {
        let parts: Vec<String> = match &value.kind {
            ValueKind::Bits(bits) => return self.constant(*bits, &value.ty),
            ValueKind::Pointer { object, offset } => return pointer(value, *object, *offset),
            ValueKind::Text(text) => return literal::string(trim_zeros(text)),
            ValueKind::Members(members) => notable(members, |(_, member)| member)
                .map(|(name, member)| format!(".{name} = {}", self.initializer(member, pointer)))
                .collect(),
            ValueKind::Elements(elements) => {
                let mut next = 0;
                let mut element = |(index, element): &(u64, Value)| {
                    let designator = if *index == next { String::new() } else { format!("[{index}] = ") };
                    next = index + 1;
                    designator + &self.initializer(element, pointer)
                };
                notable(elements, |(_, element)| element).map(&mut element).collect()
            }
        };
        format!("{{{}}}", parts.join(", "))
    }

    /// The initialiser of an object that holds nothing of interest.
    pub fn zero(&self, ty: &Type) -> String {
        match ty.element().and_then(Type::as_int) {
            Some(int) if int.kind == IntKind::Char => "\"\"".to_owned(),
            _ if ty.is_scalar() => self.constant(0, ty),
            _ => "{0}".to_owned(),
        }
    }

    fn find(&self, origin: Origin) -> Option<usize> {
        self.props.iter().position(|prop| prop.object.origin == origin)
    }

    fn bytes(&self, size: u64) -> Type {
        Type::array_of(self.unit().target().integer(IntKind::UnsignedChar), Length::Fixed(size.max(1)))
    }

    fn prop(&self, object: &'a Object) -> Prop<'a> {
        let declared = self.declared_type(object);
        let is_raw = declared.is_none();
        let ty = declared.unwrap_or_else(|| self.bytes(object.size));
        let reader = self.reader(&object.cells);
        let value = if is_raw { None } else { reader.read(&ty, 0) };
        let patches = reader.left_over(&object.cells, value.as_ref(), !matches!(object.origin, Origin::Global(_)));
        Prop { object, name: String::new(), ty, is_raw, value, patches, uses: 0 }
    }

    fn declared_type(&self, object: &Object) -> Option<Type> {
        let origins = &self.lowered.origins;
        let element = origins.shape(object.shape);
        let array = |element: &Type| {
            let count = object.size.div_ceil(element.size().filter(|size| *size > 0)?).max(1);
            Some(Type::array_of(element.clone(), Length::Fixed(count)))
        };
        match object.origin {
            Origin::Argument(index) => {
                let body = self.root().body.as_ref()?;
                let declared = &body.tree[*body.parameters.get(index as usize)?].ty;
                // An old-style definition is passed the promoted type.
                let passed = &body.signature.parameters.get(index as usize)?.ty;
                Some(if passed.size() == declared.size() { declared } else { passed }.unqualified())
            }
            Origin::Global(global) if self.exposure(global).is_some() => Some(origins.global(global).ty.clone())
                .filter(|ty| self.vocabulary.is_some_and(|it| it.can_declare(ty))),
            Origin::Global(global) => {
                let ty = &origins.global(global).ty;
                let is_declared = |known: &Vocabulary| known.symbol(Name::new(&self.global_name(global))).is_some();
                let ty = if ty.size().is_some() { ty.clone() } else { array(ty.element()?)? };
                let is_opaque =
                    |known: &Vocabulary| ty.as_record().is_some_and(|it| it.tag.is_some()) && !known.can_declare(&ty);
                self.vocabulary.is_none_or(|known| is_declared(known) && !is_opaque(known)).then_some(ty)
            }
            _ if element.is_function() => Some(element.clone()),
            Origin::Pointee if self.vocabulary.is_some_and(|known| !known.can_declare(element)) => None,
            Origin::Pointee if element.size() != Some(object.size) || element.is_character() || element.is_array() => {
                array(element)
            }
            _ => element.size().map(|_| element.clone()),
        }
    }

    /// Each object is named after the first parameter, member or stub that leads to it.
    fn name_props(&mut self, callbacks: &mut Callbacks) {
        let mut pending: VecDeque<(usize, String)> = VecDeque::new();
        for (index, prop) in self.props.iter().enumerate() {
            pending.extend(self.hint(prop.object.origin).map(|hint| (index, hint)));
        }
        let mut namer = Namer::new(self);
        let mut unnamed = 0..self.props.len();
        while let Some((index, hint)) = pending.pop_front().or_else(|| Some((unnamed.next()?, "object".to_owned()))) {
            let prop = &self.props[index];
            if !prop.name.is_empty() {
                continue;
            }
            pending.extend(prop.targets(&hint));
            self.props[index].name = match prop.object.origin {
                Origin::Global(global) => self.global_name(global),
                Origin::Pointee if prop.ty.is_function() => namer.callback(&hint, &prop.ty, callbacks),
                Origin::Pointee => namer.fresh(&hint),
                Origin::Argument(_) if !prop.patches.is_empty() => namer.fresh(&hint),
                _ => hint,
            };
        }
    }

    fn hint(&self, origin: Origin) -> Option<String> {
        let stub_name = |stub| if let Stub::Function(_) = stub { self.stub_name(stub) } else { "callback" };
        Some(match origin {
            Origin::Argument(index) => {
                let body = self.root().body.as_ref()?;
                let name = body.tree[*body.parameters.get(index as usize)?].name.as_str();
                if name.is_empty() { "argument" } else { name }.to_owned()
            }
            Origin::Global(global) => words(&self.global_name(global)).next().unwrap_or("text").to_owned(),
            Origin::StubResult { stub, .. } => format!("{}_result", stub_name(stub)),
            Origin::StubWrite { stub, .. } | Origin::StubGlobal { stub, .. } => format!("{}_output", stub_name(stub)),
            Origin::VariadicArguments => "argument".to_owned(),
            Origin::VolatileRead { .. } | Origin::Device => "device".to_owned(),
            Origin::Pointee => return None,
        })
    }
}

/// An initialiser leaves the rest zero, so among many parts the zeros go unsaid, all but a first.
fn notable<T>(parts: &[T], value: fn(&T) -> &Value) -> impl Iterator<Item = &T> {
    const FEW: usize = 4;
    let is_all_zero = parts.iter().all(|part| value(part).is_zero());
    let shown = parts.iter().enumerate();
    shown
        .filter(move |(index, part)| parts.len() <= FEW || !value(part).is_zero() || is_all_zero && *index == 0)
        .map(|it| it.1)
}

impl Prop<'_> {
    pub fn is_zero(&self) -> bool {
        self.patches.is_empty() && self.value.as_ref().is_none_or(Value::is_zero)
    }

    /// The objects that it points to, each with the name of the member that does, or else `own`.
    pub fn targets(&self, own: &str) -> Vec<(usize, String)> {
        let leaves = self.value.as_ref().map(Value::leaves).unwrap_or_default();
        let target = |cell: &Cell| {
            let Content::Pointer(Pointer::Into { object, .. }) = cell.content else { return None };
            let path = leaves.iter().find(|(_, leaf)| leaf.bytes.start == cell.offset).map_or("", |(path, _)| path);
            Some((object as usize, words(path).last().unwrap_or(own).to_owned()))
        };
        self.object.cells.iter().filter_map(target).collect()
    }
}

struct Namer<'a> {
    unit: &'a Unit,
    taken: FxHashSet<String>,
}

impl<'a> Namer<'a> {
    fn new(scene: &Scene<'a>) -> Self {
        let mut taken: FxHashSet<String> = ["result", "memcpy", "malloc"].into_iter().map(str::to_owned).collect();
        let shapes = &scene.lowered.origins.shapes;
        taken.extend(shapes.iter().filter_map(Type::typedef_name).map(|name| name.to_string()));
        Self { unit: scene.unit(), taken }
    }

    fn fresh(&mut self, hint: &str) -> String {
        self.first_free(hint, |_| true)
    }

    fn callback(&mut self, hint: &str, ty: &Type, callbacks: &mut Callbacks) -> String {
        let is_other = |name: &str| callbacks.0.iter().any(|(known, its)| known == name && !its.is_compatible(ty));
        let name = self.first_free(&format!("{hint}_stub"), |name| !is_other(name));
        if callbacks.0.iter().all(|(known, _)| *known != name) {
            callbacks.0.push((name.clone(), ty.clone()));
        }
        name
    }

    fn first_free(&mut self, hint: &str, suits: impl Fn(&str) -> bool) -> String {
        let mut candidates = std::iter::once(hint.to_owned()).chain((2_u64..).map(|number| format!("{hint}_{number}")));
        let is_free = |name: &String| {
            let is_declared = self.unit.symbol(Name::new(name)).is_some();
            !self.taken.contains(name) && !is_declared && self.unit.syntax().macro_body(name).is_none() && suits(name)
        };
        let name = candidates.find(is_free).expect("there is no end of candidates");
        self.taken.insert(name.clone());
        name
    }
}
