//! Parsing a shadow text with tree-sitter.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tree_sitter::{Language, ParseOptions, ParseState, Tree};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Node {
    Block,
    Simple,
    If,
    While,
    DoWhile,
    For,

    Operand,
    Parenthesized,
    Prefixed,
    Postfixed,
    Binary,
    Assignment,
    Conditional,
    Comma,
    Call,
    Index,
    Member,
    /// An error, or a form that no shadow text should give.
    Other,
}

const NODES: &[(&str, Node)] = &[
    ("compound_statement", Node::Block),
    ("expression_statement", Node::Simple),
    ("if_statement", Node::If),
    ("while_statement", Node::While),
    ("do_statement", Node::DoWhile),
    ("for_statement", Node::For),
    ("number_literal", Node::Operand),
    ("identifier", Node::Operand),
    ("parenthesized_expression", Node::Parenthesized),
    ("pointer_expression", Node::Prefixed),
    ("update_expression", Node::Postfixed),
    ("binary_expression", Node::Binary),
    ("assignment_expression", Node::Assignment),
    ("conditional_expression", Node::Conditional),
    ("comma_expression", Node::Comma),
    ("call_expression", Node::Call),
    ("subscript_expression", Node::Index),
    ("field_expression", Node::Member),
];

/// Nodes that only group others, or that say no more than their token does.
const TRANSPARENT: &[&str] = &["translation_unit", "else_clause", "argument_list", "field_identifier"];

/// Texts up to this long recur often, since they show no names or values.
const SHORT: usize = 256;

pub(super) struct Shape {
    /// The statements and expressions, each before its parts.
    pub nodes: Vec<Node>,
    pub has_error: bool,
}

pub(super) struct Grammar {
    parser: tree_sitter::Parser,
    /// By tree-sitter's kind id; `None` for tokens and transparent nodes.
    nodes: Vec<Option<Node>>,
    known: FxHashMap<Vec<u8>, Rc<Shape>>,
}

impl Grammar {
    pub fn new() -> Self {
        let language: Language = tree_sitter_c::LANGUAGE.into();
        let mut parser = tree_sitter::Parser::new();
        parser.set_language(&language).expect("the grammar suits the library");
        let node = |id: u16| {
            let name = language
                .node_kind_for_id(id)
                .filter(|name| language.node_kind_is_named(id) && !TRANSPARENT.contains(name))?;
            Some(NODES.iter().find(|(known, _)| *known == name).map_or(Node::Other, |&(_, node)| node))
        };
        let nodes = (0..language.node_kind_count() as u16).map(node).collect();
        Self { parser, nodes, known: FxHashMap::default() }
    }

    /// Recovering from errors can take quadratic time, so a long parse that meets one gives up.
    pub fn parse(&mut self, text: &[u8]) -> Option<Rc<Shape>> {
        if let Some(shape) = self.known.get(text) {
            return Some(shape.clone());
        }
        let mut patience = 100;
        let mut gives_up = |state: &ParseState| {
            patience -= i32::from(state.has_error());
            patience < 0
        };
        let options = ParseOptions::new().progress_callback(&mut gives_up);
        let Some(tree) =
            self.parser.parse_with_options(&mut |at, _| text.get(at..).unwrap_or_default(), None, Some(options))
        else {
            self.parser.reset();
            return None;
        };
        let shape = Rc::new(Shape { nodes: self.flatten(&tree), has_error: tree.root_node().has_error() });
        if text.len() <= SHORT {
            self.known.insert(text.to_owned(), shape.clone());
        }
        Some(shape)
    }

    fn flatten(&self, tree: &Tree) -> Vec<Node> {
        let (mut nodes, mut cursor) = (Vec::new(), tree.walk());
        loop {
            nodes.extend(self.nodes.get(usize::from(cursor.node().kind_id())).copied().unwrap_or(Some(Node::Other)));
            if cursor.goto_first_child() {
                continue;
            }
            while !cursor.goto_next_sibling() {
                if !cursor.goto_parent() {
                    return nodes;
                }
            }
        }
    }
}
