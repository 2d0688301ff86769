//! All that the source needs around it to link and to behave as it did in the search: stubs, variables that nothing
//! defines, and stand-ins for parts of the C library.

use std::collections::{BTreeMap, BTreeSet};

use tightcov_engine::Origin;
use tightcov_ir::{Body, Storage};
use tightcov_lower::{FunctionOrigin, GlobalKind};
use tightcov_sema::{Name, Symbol};

use super::Candidates;
use super::case::Cases;
use super::stub::StubWriter;
use crate::RENAMED;
use crate::exposure::Exposure;
use crate::vocabulary::{Vocabulary, words};

/// The variable behind `errno` in the library's model.
pub const ERRNO: &str = "error_number";

/// Each with its result, its parameters and its arguments.
pub const ALLOCATORS: &[(&str, &str, &str, &str)] = &[
    ("malloc", "void", "__SIZE_TYPE__ size_", "size_"),
    ("calloc", "void", "__SIZE_TYPE__ count_, __SIZE_TYPE__ size_", "count_, size_"),
    ("realloc", "void", "void *old_, __SIZE_TYPE__ size_", "old_, size_"),
    ("strdup", "char", "const char *text_", "text_"),
    ("strndup", "char", "const char *text_, __SIZE_TYPE__ size_", "text_, size_"),
];

/// What tests use of the C library, each with what stands for it if the source did not include its header.
const BASICS: &[(&str, &str)] = &[
    ("NULL", "((void *)0)"),
    ("NAN", "__builtin_nanf(\"\")"),
    ("INFINITY", "__builtin_inff()"),
    ("memcpy", "__builtin_memcpy"),
    ("memcmp", "__builtin_memcmp"),
    ("malloc", "__builtin_malloc"),
];

pub struct Environment<'a> {
    vocabulary: &'a Vocabulary,
    cases: &'a Cases<'a>,
    /// The identifiers in the tests.
    used: BTreeSet<&'a str>,
    stubs: BTreeMap<&'static str, StubFunction<'a>>,
    /// Variables that tests rely on, and that the included files do not define.
    variables: BTreeMap<&'static str, Variable<'a>>,
    /// The most arguments that a stub writes through.
    most_arguments: usize,
    resets_errno: bool,
}

struct StubFunction<'a> {
    symbol: &'a Symbol,
    is_library: bool,
    returns: bool,
}

struct Variable<'a> {
    symbol: &'a Symbol,
    size: u64,
}

impl<'a> Environment<'a> {
    pub fn new(vocabulary: &'a Vocabulary, functions: &'a [Candidates], cases: &'a Cases) -> Self {
        let used = cases.written.iter().flat_map(|case| words(&case.code)).collect();
        let (stubs, variables) = Default::default();
        let mut environment =
            Self { vocabulary, cases, used, stubs, variables, most_arguments: 0, resets_errno: false };
        functions.iter().for_each(|function| environment.gather(function));
        environment
    }

    fn gather(&mut self, function: &'a Candidates) {
        let (program, origins) = (&function.lowered.program, &function.lowered.origins);
        let is_system = |name| self.vocabulary.symbol(name).is_some_and(|symbol| symbol.is_system);
        let is_defined = |name| self.vocabulary.defines(name) && !is_system(name);
        for (origin, code) in origins.functions.iter().zip(&program.functions) {
            let name = origin.symbol.name;
            let is_seen = !origin.is_library || self.vocabulary.count(name.as_str()) > 0;
            if let (Body::Stub { returns }, true) = (&code.body, is_seen && !is_defined(name)) {
                let symbol = self.vocabulary.symbol(name).unwrap_or(&origin.symbol);
                self.stubs
                    .insert(name.as_str(), StubFunction { symbol, is_library: origin.is_library, returns: *returns });
            }
        }
        let objects = || function.tests.iter().flat_map(|test| &test.objects);
        // The library's own functions set `errno`, which matters only where the user's code can name it.
        let names_errno = |it: &FunctionOrigin| !it.is_library && it.unit.syntax().macro_body("errno").is_some();
        self.resets_errno = self.resets_errno
            || program.globals.iter().any(|it| it.storage == Storage::Library && it.name == ERRNO)
                && origins.functions.iter().any(names_errno);
        for (index, origin) in origins.globals.iter().enumerate() {
            let GlobalKind::Variable(symbol) = &origin.kind else { continue };
            if !symbol.is_system && !symbol.is_static && !is_defined(symbol.name) {
                let sizes =
                    objects().filter(|it| matches!(it.origin, Origin::Global(global) if global.index() == index));
                let size = sizes.map(|object| object.size).chain(origin.ty.size()).max().unwrap_or(1);
                let variable = self.variables.entry(symbol.name.as_str()).or_insert(Variable { symbol, size });
                variable.size = variable.size.max(size);
            }
        }
        for object in objects() {
            if let Origin::StubWrite { argument, .. } = object.origin {
                self.most_arguments = self.most_arguments.max(argument as usize + 1);
            }
        }
    }

    pub fn before_sources(&self) -> String {
        let mut text = "#pragma GCC diagnostic ignored \"-Wunused-function\"\n".to_owned();
        let renamed = self.renamed();
        if renamed.contains(&"main") {
            text += "#pragma GCC diagnostic ignored \"-Wreturn-type\"\n";
        }
        if renamed.iter().any(|name| *name != "main") {
            text += "#undef _FORTIFY_SOURCE\n";
        }
        text.extend(renamed.iter().map(|name| format!("#define {name} {RENAMED}{name}\n")));
        text.extend(self.weak_names().iter().map(|name| format!("#pragma weak {name}\n")));
        for name in self.directive_calls().filter(|name| self.symbol(name).is_none()) {
            text += &by_default(name, &format!("void tightcov_{name}(_Bool holds, ...) {{ (void)holds; }}"));
        }
        // A compiler would blame the macro above for the source's implicit declaration.
        let is_implicit =
            |name: &&&str| self.symbol(name).is_none() && self.stubs.get(**name).is_some_and(is_plain_int);
        text.extend(renamed.iter().filter(is_implicit).map(|name| format!("int {name}();\n")));
        if self.replaces_aliases() {
            text +=
                "/* Stubs take the place of weak aliases. */\n#define alias(to) unused\n#define __alias__(to) unused\n";
        }
        text
    }

    pub fn after_sources(&self) -> String {
        let has_stubs = !self.stubs.is_empty() || !self.cases.callbacks.0.is_empty();
        let steps = self.cases.written.iter().map(|case| case.steps).max().unwrap_or(1);
        let is_apart = self.cases.written.iter().any(|case| case.needs.own_process);
        let calls_library = is_apart
            || self.vocabulary.exposures().next().is_some()
            || self.resets_errno
            || self.stubs.values().any(|stub| !stub.returns);
        let only = |is_needed: bool, text: &str| if is_needed { text.to_owned() } else { String::new() };
        let parts = [
            include_str!("support/warnings.h").to_owned(),
            self.basics(),
            only(self.replaces_aliases(), &self.other_aliases()),
            only(has_stubs || self.refuses(), &format!("#define TIGHTCOV_STEPS {steps}\n")),
            only(calls_library, include_str!("support/library.h")),
            only(self.resets_errno, self.errno()),
            only(is_apart, include_str!("support/process.h")),
            only(self.refuses(), &(include_str!("support/allocation.h").to_owned() + &self.allocators())),
            only(self.used.contains("MAP_DEVICE"), include_str!("support/device.h")),
            only(has_stubs, include_str!("support/stubs.h")),
            self.linkage(),
            self.static_locals(),
            self.stub_functions(),
            self.reset(has_stubs),
        ];
        parts.iter().filter(|part| !part.is_empty()).map(|part| format!("\n{part}")).collect()
    }

    pub fn before_main(&self) -> String {
        let text =
            "\n/* The tests do not free what the code gives them. */\nint __lsan_is_turned_off(void) { return 1; }\n";
        text.to_owned() + if self.renamed().contains(&"main") { "\n#undef main\n" } else { "" }
    }

    fn symbol(&self, name: &str) -> Option<&'a Symbol> {
        self.vocabulary.symbol(Name::new(name)).map(|symbol| &**symbol)
    }

    fn refuses(&self) -> bool {
        self.used.contains("FAIL_ALLOCATION")
    }

    /// Names that the sources use for something of the test file's, or that it needs for itself.
    fn renamed(&self) -> Vec<&'static str> {
        // One that is called without a declaration may well be the C library's.
        let is_undeclared = |name: &str| self.symbol(name).is_none() && self.vocabulary.count(name) > 0;
        let stubs =
            self.stubs.iter().filter(|(name, stub)| stub.is_library || is_undeclared(name)).map(|(name, _)| *name);
        let allocators = self.replaced_allocators().map(|(name, ..)| *name);
        self.symbol("main").map(|_| "main").into_iter().chain(stubs).chain(allocators).collect()
    }

    fn replaced_allocators(
        &self,
    ) -> impl Iterator<Item = &'static (&'static str, &'static str, &'static str, &'static str)> {
        let is_replaced = |name: &str| {
            self.symbol(name).is_some_and(|it| !it.is_defined)
                && self.is_referred_to(name)
                && !self.stubs.contains_key(name)
        };
        ALLOCATORS.iter().filter(move |(name, ..)| self.refuses() && is_replaced(name))
    }

    fn allocators(&self) -> String {
        let define = |(name, result, parameters, arguments): &(&str, &str, &str, &str)| {
            format!(
                "\n{result} *{name}({parameters}) {{ return tightcov_refuses() ? 0 : __builtin_{name}({arguments}); }}\n"
            )
        };
        self.replaced_allocators().map(define).collect()
    }

    fn directive_calls(&self) -> impl Iterator<Item = &'static str> {
        self.vocabulary.directive_calls.iter().copied()
    }

    fn replaces_aliases(&self) -> bool {
        self.vocabulary.can_drop_aliases() && self.vocabulary.aliases().any(|(name, _)| self.stubs.contains_key(name))
    }

    /// Restores the aliases that no stub replaces.
    fn other_aliases(&self) -> String {
        let kept = self.vocabulary.aliases().filter(|(name, _)| !self.stubs.contains_key(name));
        let restore = |(name, to)| format!("extern __typeof__({name}) {name} __attribute__((alias(\"{to}\")));\n");
        "#undef alias\n#undef __alias__\n".to_owned() + &kept.map(restore).collect::<String>()
    }

    fn basics(&self) -> String {
        let missing = BASICS.iter().filter(|(name, _)| self.used.contains(name) && self.symbol(name).is_none());
        missing.map(|(name, builtin)| format!("#ifndef {name}\n#define {name} {builtin}\n#endif\n")).collect()
    }

    /// What a linked file may define, or leave undefined, without breaking the link.
    fn weak_names(&self) -> BTreeSet<&'static str> {
        let mut weak: BTreeSet<_> = self.witnesses().collect();
        for (index, unit) in self.vocabulary.units().iter().enumerate() {
            for symbol in unit.symbols().filter(|it| !it.is_system && !it.is_static && !it.is_inline_only) {
                let name = symbol.name.as_str();
                let is_ours = self.stubs.contains_key(name)
                    || self.vocabulary.directive_calls.contains(name)
                    || self.variables.get(name).is_some_and(|it| !it.symbol.is_defined && !self.can_define(name));
                let is_missing = !self.vocabulary.defines(symbol.name) && self.is_referred_to(name);
                weak.extend((is_missing && !is_ours || index > 0 && symbol.is_defined).then_some(name));
            }
        }
        weak
    }

    /// The symbols of linked files that tests name.
    fn witnesses(&self) -> impl Iterator<Item = &'static str> {
        let functions = self.cases.written.iter().flat_map(|case| case.needs.links.values()).map(|name| name.as_str());
        let variables = self.variables.iter().filter(|(name, it)| it.symbol.is_defined && self.used.contains(*name));
        functions.chain(variables.map(|(name, _)| *name))
    }

    /// Declares what only linked files know, and defines what nothing does.
    fn linkage(&self) -> String {
        let symbols = self.vocabulary.units().iter().flat_map(|unit| unit.symbols());
        let inline = symbols.filter(|it| it.is_inline_only && !it.is_system && !it.is_static).map(|it| it.name);
        let mut text: String = inline.map(|name| format!("extern __typeof__({name}) {name};\n")).collect();
        let undefined = || self.variables.iter().filter(|(_, variable)| !variable.symbol.is_defined);
        let named: BTreeSet<_> = self.witnesses().chain(undefined().map(|(name, _)| *name)).collect();
        text.extend(
            named.iter().filter(|name| self.symbol(name).is_none()).map(|name| format!("extern char {name}[];\n")),
        );
        for (name, variable) in undefined() {
            if self.can_define(name) {
                let storage = if variable.symbol.is_thread_local { "__thread " } else { "" };
                text += &format!("__attribute__((weak)) {storage}__typeof__({name}) {name};\n");
            } else {
                text += &format!("__asm__(\".comm {name}, {}, 16\");\n", variable.size);
            }
        }
        text
    }

    /// Otherwise C would make the variable read-only, or does not know its size.
    fn can_define(&self, name: &str) -> bool {
        self.symbol(name).is_some_and(|symbol| symbol.ty.size().is_some() && !symbol.ty.is_const())
    }

    fn static_locals(&self) -> String {
        let declare = |Exposure { name, ty, .. }: &Exposure| {
            let declaration = if self.vocabulary.can_declare(ty) { ty.declare(name) } else { format!("char {name}[]") };
            format!("extern {declaration} TIGHTCOV_LIBC(__start_{name});\n")
        };
        self.vocabulary.exposures().map(declare).collect()
    }

    /// Whether the name occurs apart from its declarations.
    fn is_referred_to(&self, name: &str) -> bool {
        let declarations = self.vocabulary.units().iter().filter(|unit| unit.symbol(Name::new(name)).is_some()).count();
        self.vocabulary.count(name) as usize > declarations
    }

    fn stub_functions(&self) -> String {
        let writer = StubWriter { vocabulary: self.vocabulary, most_arguments: self.most_arguments };
        let mut definitions = Vec::new();
        for symbol in self.directive_calls().filter_map(|name| self.symbol(name)).filter(|symbol| !symbol.is_defined) {
            let Some(signature) = symbol.ty.as_function() else { continue };
            let (head, names) = writer.head(&format!("tightcov_{}", symbol.name), signature, 0);
            let unused: String = names.iter().map(|name| format!("(void){name}; ")).collect();
            let result = if signature.returns.is_void() { "" } else { "return 0; " };
            definitions.push(by_default(symbol.name.as_str(), &format!("{head} {{ {unused}{result}}}")));
        }
        for (name, stub) in &self.stubs {
            let storage = if stub.symbol.is_static { "static " } else { "" };
            definitions.push(format!("{storage}{}", writer.stub(name, &stub.symbol.ty, stub.returns)));
        }
        definitions
            .extend(self.cases.callbacks.0.iter().map(|(name, ty)| format!("static {}", writer.stub(name, ty, true))));
        definitions.join("\n")
    }

    fn errno(&self) -> &'static str {
        match self.vocabulary.units()[0].syntax().macro_body("errno") {
            Some(_) => "#define TIGHTCOV_ERRNO errno\n",
            None => include_str!("support/errno.h"),
        }
    }

    fn reset(&self, has_stubs: bool) -> String {
        let steps = [
            (has_stubs, "tightcov_step_count = 0;"),
            (self.refuses(), "tightcov_refused_count = 0;"),
            (self.resets_errno, "TIGHTCOV_ERRNO = 0;"),
        ];
        let body: String =
            steps.iter().filter(|(is_needed, _)| *is_needed).map(|(_, step)| format!("\n    {step}")).collect();
        format!("static void tightcov_reset(void) {{{body}{}}}\n", if body.is_empty() { "" } else { "\n" })
    }
}

/// A weak definition of `name` as the function `tightcov_NAME`. With a body of its own, a call to it would no longer be a
/// directive when the suite is scored.
fn by_default(name: &str, function: &str) -> String {
    format!(
        "static {function}\n__typeof__(tightcov_{name}) {name} __attribute__((weak, alias(\"tightcov_{name}\")));\n"
    )
}

/// Whether its type is that of an implicit declaration.
fn is_plain_int(stub: &StubFunction) -> bool {
    stub.symbol.ty.as_function().is_some_and(|it| !it.has_prototype && it.returns.to_string() == "int")
}
