//! Questions about a piece of raw text, for an editor that adds directives to it. Nothing here decides a verdict.

use tree_sitter::{Node, Parser, Tree};

fn parse(text: &str) -> Option<Tree> {
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_c::LANGUAGE.into()).ok()?;
    parser.parse(text, None)
}

/// Where the innermost statement that holds the byte at `offset` starts, in the text of a function.
pub fn statement_start(function: &str, offset: usize) -> Option<usize> {
    let tree = parse(function)?;
    let innermost = tree.root_node().descendant_for_byte_range(offset, offset + 1)?;
    let is_statement = |node: &Node| match node.kind() {
        "declaration" => node.parent().is_some_and(|parent| parent.kind() != "for_statement"),
        kind => kind.ends_with("_statement") && kind != "compound_statement",
    };
    std::iter::successors(Some(innermost), Node::parent).find(is_statement).map(|node| node.start_byte())
}

/// Whether the text is one C expression that calls nothing and changes nothing.
pub fn is_plain_condition(text: &str) -> bool {
    let Some(tree) = parse(&format!("int condition = ({text});")) else { return false };
    let mut pending = vec![tree.root_node()];
    while let Some(node) = pending.pop() {
        if node.has_error() || matches!(node.kind(), "call_expression" | "assignment_expression" | "update_expression")
        {
            return false;
        }
        pending.extend(node.named_children(&mut node.walk()));
    }
    tree.root_node().named_child_count() == 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_statement_that_a_directive_must_precede() {
        let text = "int f(int a, int b) {\n if (a &&\n b > 1) a++;\n else if (b < 2) for (int i = a / b; i;) ;\n}";
        for (inside, start) in [("b > 1", "if (a"), ("a++", "a++"), ("b < 2", "if (b"), ("a / b", "for")] {
            assert_eq!(statement_start(text, text.find(inside).unwrap()), text.find(start));
        }
        assert_eq!(statement_start(text, text.find('f').unwrap()), None);
    }

    #[test]
    fn a_plain_condition_has_no_effect() {
        assert!(is_plain_condition("!(p->n[i] == 0)"));
        for text in ["i++ > 0", "(c = *s) != 0", "next(p)", "a is out of bounds", "1); int b = (2"] {
            assert!(!is_plain_condition(text), "{text}");
        }
    }
}
