//! The buffer's own tree-sitter tree, edited on each keystroke. It is of raw text, so it tells where functions are
//! before any preprocessing, and never what they mean.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::time::{Duration, Instant};

use tree_sitter::{InputEdit, Node, ParseOptions, ParseState, Parser, Point, Tree};

/// A function as the raw text shows it. Ranges are byte offsets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutlineFunction {
    pub name: String,
    pub name_range: Range<usize>,
    pub range: Range<usize>,
    /// Of its text: it differs exactly when the function was edited.
    pub text_hash: u64,
}

/// On some garbage tree-sitter takes quadratic time. The outline only hurries work along, so it can be done without.
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Outline {
    /// `None` once a parse has taken too long.
    parser: Option<Parser>,
    tree: Option<Tree>,
    /// `None` after an edit, until they are asked for.
    functions: Option<Vec<OutlineFunction>>,
}

impl Default for Outline {
    fn default() -> Self {
        let mut parser = Parser::new();
        parser.set_language(&tree_sitter_c::LANGUAGE.into()).expect("the grammar suits the library");
        Self { parser: Some(parser), tree: None, functions: None }
    }
}

impl Outline {
    /// Notes that `range` of `old_text` is about to be replaced. Parsing waits for [`Self::functions`].
    pub fn edit(&mut self, old_text: &str, range: Range<usize>, replacement: &str) {
        self.functions = None;
        let Some(tree) = &mut self.tree else { return };
        let start = advance(Point::default(), &old_text.as_bytes()[..range.start]);
        tree.edit(&InputEdit {
            start_byte: range.start,
            old_end_byte: range.end,
            new_end_byte: range.start + replacement.len(),
            start_position: start,
            old_end_position: advance(start, &old_text.as_bytes()[range]),
            new_end_position: advance(start, replacement.as_bytes()),
        });
    }

    /// The functions of `text`, which is the text after all edits so far, in order. None are found from the
    /// first text on that takes too long to parse.
    pub fn functions(&mut self, text: &str) -> &[OutlineFunction] {
        self.functions.get_or_insert_with(|| {
            self.tree = self.parser.as_mut().and_then(|parser| parse(parser, text, self.tree.as_ref()));
            self.parser.take_if(|_| self.tree.is_none());
            self.tree.as_ref().map(|tree| find_functions(tree, text)).unwrap_or_default()
        })
    }
}

fn parse(parser: &mut Parser, text: &str, old: Option<&Tree>) -> Option<Tree> {
    let started = Instant::now();
    let mut gives_up = |_: &ParseState| started.elapsed() > PATIENCE;
    let options = ParseOptions::new().progress_callback(&mut gives_up);
    parser.parse_with_options(&mut |at, _| text.as_bytes().get(at..).unwrap_or_default(), old, Some(options))
}

fn advance(from: Point, bytes: &[u8]) -> Point {
    match memchr::memrchr(b'\n', bytes) {
        Some(last) => Point::new(from.row + memchr::memchr_iter(b'\n', bytes).count(), bytes.len() - last - 1),
        None => Point::new(from.row, from.column + bytes.len()),
    }
}

fn find_functions(tree: &Tree, text: &str) -> Vec<OutlineFunction> {
    let mut functions = Vec::new();
    let mut pending = vec![tree.root_node()];
    let mut cursor = tree.walk();
    while let Some(node) = pending.pop() {
        if node.kind() == "function_definition" {
            functions.extend(describe(node, text));
        }
        // An unclosed brace makes the functions after it children of the broken one.
        let may_hold_functions = node.has_error()
            || node.kind().starts_with("preproc_")
            || matches!(node.kind(), "translation_unit" | "linkage_specification" | "declaration_list");
        if may_hold_functions {
            pending.extend(node.named_children(&mut cursor));
        }
    }
    functions.sort_by_key(|function| function.range.start);
    for index in 1..functions.len() {
        functions[index - 1].range.end = functions[index - 1].range.end.min(functions[index].range.start);
    }
    for function in &mut functions {
        let mut hasher = rustc_hash::FxHasher::default();
        text.as_bytes().get(function.range.clone()).hash(&mut hasher);
        function.text_hash = hasher.finish();
    }
    functions
}

fn describe(definition: Node, text: &str) -> Option<OutlineFunction> {
    let mut node = definition.child_by_field_name("declarator")?;
    while node.kind() != "identifier" {
        node = node.child_by_field_name("declarator").or_else(|| node.named_child(0))?;
    }
    let name = text.get(node.byte_range())?.to_owned();
    let is_statement = matches!(name.as_str(), "if" | "for" | "while" | "switch");
    (!is_statement).then(|| OutlineFunction {
        name,
        name_range: node.byte_range(),
        range: definition.byte_range(),
        text_hash: 0,
    })
}
