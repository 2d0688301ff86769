//! The buffer's own syntax tree.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_project::Text;
use tightcov_syntax::Outline;

/// Above this size, parsing the raw text would cost more than it saves.
const BUFFER_TREE_SIZE: usize = 1 << 20;

pub struct Edit {
    pub range: Range<usize>,
    pub replacement: String,
}

/// It tells which functions an edit changed, while the snapshot may still be reading headers.
#[derive(Default)]
pub struct BufferTree {
    outline: Outline,
    text: String,
    has_started: bool,
    hashes: FxHashMap<String, u64>,
}

impl BufferTree {
    /// One that starts afresh at the next edit.
    pub fn given_up() -> Self {
        Self { has_started: true, ..Self::default() }
    }

    pub fn has_started(&self) -> bool {
        self.has_started
    }

    /// Follows the edits that led to `text`, and names the functions that they changed.
    pub fn update(&mut self, edits: Vec<Edit>, text: &Text) -> FxHashSet<String> {
        if text.as_str().len() > BUFFER_TREE_SIZE {
            *self = Self::given_up();
            return FxHashSet::default();
        }
        if self.text.is_empty() {
            *self = Self { text: text.as_str().to_owned(), ..Self::given_up() };
        } else {
            for Edit { range, replacement } in edits {
                self.outline.edit(&self.text, range.clone(), &replacement);
                self.text.replace_range(range, &replacement);
            }
        }
        let functions = self.outline.functions(&self.text).iter();
        let hashes: FxHashMap<String, u64> = functions.map(|it| (it.name.clone(), it.text_hash)).collect();
        let old = std::mem::replace(&mut self.hashes, hashes);
        old.into_iter().filter(|(name, hash)| self.hashes.get(name) != Some(hash)).map(|(name, _)| name).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_buffer_tree_names_only_the_function_that_changed() {
        let mut tree = BufferTree::default();
        let before = "int a(void) { return 1; }\nint b(void) { return 2; }\n";
        assert!(tree.update(Vec::new(), &Text::new(before.into())).is_empty());
        let at = before.find('1').unwrap();
        let edit = Edit { range: at..at + 1, replacement: "10".into() };
        assert_eq!(
            tree.update(vec![edit], &Text::new(before.replace('1', "10").into())),
            FxHashSet::from_iter(["a".to_owned()])
        );
    }
}
