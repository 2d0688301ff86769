//! `#pragma` and `_Pragma`. Those meant for the preprocessor are obeyed, and the rest become one token each.

use std::sync::Arc;

use super::{Event, Preprocessor};
use crate::lexer::tokenize;
use crate::token::spell;
use crate::{FileId, Symbol, Token, TokenKind};

impl Preprocessor<'_> {
    pub(super) fn pragma(&mut self, at: Token, mut line: Vec<Token>) -> Option<Token> {
        let words: Vec<&str> = line.iter().take(4).map(|token| token.text.as_str()).collect();
        let file = self.frame().file;
        match words[..] {
            ["once", ..] => self.record(Event::Once(file)),
            ["push_macro", "(", name, ")"] => self.record(Event::PushMacro(Symbol::new(name.trim_matches('"')))),
            ["pop_macro", "(", name, ")"] => {
                let name = Symbol::new(name.trim_matches('"'));
                let saved = self.pushed_macros.get(&name)?.last()?.clone();
                self.record(Event::PopMacro(name));
                self.record(Event::Define(name, saved));
            }
            ["GCC" | "clang", "system_header", ..] => self.mark_as_system(file),
            ["GCC", "poison" | "warning" | "dependency", ..] => {}
            _ => {
                // GCC takes these operands as written.
                if words.first() == Some(&"pack") && self.is_clang() {
                    line = self.expand_all(line);
                }
                return Some(at.respelt(TokenKind::Pragma, &format!("#pragma {}", spell(&line))));
            }
        }
        None
    }

    pub(super) fn pragma_operator(&mut self, at: Token, argument: Vec<Token>) -> Option<Token> {
        match self.expand_all(argument)[..] {
            [string] if string.kind == TokenKind::String => {
                let quoted = string.text.as_str().split_once('"').map_or("", |(_, rest)| rest);
                let content = quoted.strip_suffix('"').unwrap_or(quoted);
                let parts: Vec<String> = content.split("\\\\").map(|part| part.replace("\\\"", "\"")).collect();
                let tokens = tokenize(&parts.join("\\"), self.lexicon).into_iter();
                let placed =
                    |token: Token| Token { kind: token.kind, text: token.text, flags: at.flags | token.flags, ..at };
                self.pragma(at, tokens.map(placed).collect())
            }
            _ => Some(at.respelt(TokenKind::Error, "`_Pragma` takes one string")),
        }
    }

    fn mark_as_system(&mut self, id: FileId) {
        let file = self.file(id);
        if id != FileId::MAIN && !file.is_system {
            self.output.files[id.index()] = Arc::new(file.clone().into_system());
        }
    }
}
