//! Declarations, initialisers and function definitions.

use super::declarator::Naming;
use super::pragma::OWN_OVERFLOW;
use super::{Parsed, Parser};
use crate::ast::{
    Declaration, Declarator, Derivation, Designator, Function, InitDeclarator, Initializer, InitializerEntry,
    InitializerList, ItemKind, Parameters, Specifiers, StaticAssert, Storage,
};
use crate::sym;

/// The part of a function definition that was read before its body turned out broken.
pub(super) struct Head {
    pub prototype: Declaration,
    /// The index of the body's `{`.
    pub body: usize,
}

impl Parser<'_> {
    /// A declaration or function definition at file scope. `head` is set once a body is reached.
    pub(super) fn external_declaration(&mut self, head: &mut Option<Head>) -> Parsed<ItemKind> {
        let start = self.cursor.start;
        let (specifiers, has_type) = self.specifiers()?;
        if !has_type && self.peek() == sym::IDENTIFIER && !self.trusts_unknown_names() {
            let cause = format!("`{}` has no type, so it may be a macro", self.token().text);
            return Err(self.fault(self.with_missing_include(cause)));
        }
        if specifiers.span.start == specifiers.span.end && self.peek() != sym::IDENTIFIER {
            return Err(self.expected("a declaration"));
        }
        if self.peek() == sym::SEMICOLON {
            return self.declarators(start, specifiers, None).map(ItemKind::Declaration);
        }
        let declarator = self.declarator(Naming::Named)?;
        let is_definition = match declarator.derivations.last() {
            Some(Derivation::Function(Parameters::Names(names))) if !names.is_empty() => {
                self.peek() == sym::OPEN_BRACE || self.starts_specifiers(self.cursor)
            }
            Some(Derivation::Function(_)) => self.peek() == sym::OPEN_BRACE,
            _ => false,
        };
        if is_definition && specifiers.storage != Some(Storage::Typedef) {
            self.scoped(|this| this.function(start, specifiers, declarator, head)).map(Box::new).map(ItemKind::Function)
        } else {
            self.declarators(start, specifiers, Some(declarator)).map(ItemKind::Declaration)
        }
    }

    fn function(
        &mut self,
        start: usize,
        specifiers: Specifiers,
        declarator: Declarator,
        head: &mut Option<Head>,
    ) -> Parsed<Function> {
        let head_span = self.span_from(start);
        if let Some(Derivation::Function(Parameters::Prototype { parameters, .. })) = declarator.derivations.last() {
            for name in parameters.iter().filter_map(|parameter| parameter.declarator.name) {
                self.scopes.declare(name.symbol, false);
            }
        }
        let mut old_style_declarations = Vec::new();
        while self.peek() != sym::OPEN_BRACE {
            old_style_declarations.push(self.declaration()?);
        }
        let open = self.cursor.position;
        self.check_guesses(open)?;
        let settings = self.pragmas.at(open);
        let body = if settings.wraps || settings.may_wrap { Err(self.fault(OWN_OVERFLOW)) } else { self.block() };
        match body.and_then(|body| self.check_function_end().map(|()| body)) {
            Ok(body) => {
                Ok(Function { specifiers, declarator, old_style_declarations, body, span: self.span_from(start) })
            }
            Err(fault) => {
                let declarators = vec![InitDeclarator { span: declarator.span, declarator, initializer: None }];
                *head = Some(Head { prototype: Declaration { specifiers, declarators, span: head_span }, body: open });
                Err(fault)
            }
        }
    }

    pub(super) fn declaration(&mut self) -> Parsed<Declaration> {
        let start = self.cursor.start;
        let specifiers = self.required_specifiers()?;
        let first = (self.peek() != sym::SEMICOLON).then(|| self.declarator(Naming::Named)).transpose()?;
        let is_function = |first: &Declarator| matches!(first.derivations.last(), Some(Derivation::Function(_)));
        if self.peek() == sym::OPEN_BRACE && first.as_ref().is_some_and(is_function) {
            return Err(self.fault_at(start, "nested functions are not supported"));
        }
        self.declarators(start, specifiers, first)
    }

    /// The rest of a declaration, after its first declarator.
    fn declarators(
        &mut self,
        start: usize,
        specifiers: Specifiers,
        mut next: Option<Declarator>,
    ) -> Parsed<Declaration> {
        let mut declarators = Vec::new();
        while let Some(declarator) = next {
            if let Some(name) = declarator.name {
                self.scopes.declare(name.symbol, specifiers.storage == Some(Storage::Typedef));
            }
            let initializer = self.eat(sym::ASSIGN).then(|| self.initializer()).transpose()?;
            let span = declarator.span.to(self.span_from(start));
            declarators.push(InitDeclarator { declarator, initializer, span });
            next = self.eat(sym::COMMA).then(|| self.declarator(Naming::Named)).transpose()?;
        }
        self.expect(sym::SEMICOLON)?;
        Ok(Declaration { specifiers, declarators, span: self.span_from(start) })
    }

    pub(super) fn static_assert(&mut self) -> Parsed<StaticAssert> {
        let start = self.cursor.start;
        self.bump();
        let (condition, message) =
            self.parenthesized(|this| Ok((this.operand()?, this.eat(sym::COMMA).then(|| this.string()).transpose()?)))?;
        self.expect(sym::SEMICOLON)?;
        Ok(StaticAssert { condition, message, span: self.span_from(start) })
    }

    fn initializer(&mut self) -> Parsed<Initializer> {
        match self.peek() {
            sym::OPEN_BRACE => self.initializer_list().map(Initializer::List),
            _ => self.operand().map(Initializer::Expr),
        }
    }

    pub(super) fn initializer_list(&mut self) -> Parsed<InitializerList> {
        self.nested(|this| {
            let (start, mut entries) = (this.cursor.start, Vec::new());
            this.expect(sym::OPEN_BRACE)?;
            while this.peek() != sym::CLOSE_BRACE {
                entries.push(this.initializer_entry()?);
                if !this.eat(sym::COMMA) {
                    break;
                }
            }
            this.expect(sym::CLOSE_BRACE)?;
            Ok(InitializerList { entries, span: this.span_from(start) })
        })
    }

    fn initializer_entry(&mut self) -> Parsed<InitializerEntry> {
        let mut designators = Vec::new();
        // GNU's old forms are `field: value` and `[index] value`.
        if self.peek() == sym::IDENTIFIER && self.peek_second() == sym::COLON {
            designators.push(Designator::Field(self.name()?));
            self.bump();
        } else {
            self.designators(&mut designators)?;
            match designators[..] {
                [] => {}
                [Designator::Index(_) | Designator::Range(..)] if self.peek() != sym::ASSIGN => {}
                _ => self.expect(sym::ASSIGN)?,
            }
        }
        Ok(InitializerEntry { designators, value: self.initializer()? })
    }

    pub(super) fn designators(&mut self, into: &mut Vec<Designator>) -> Parsed<()> {
        loop {
            if into.len() > crate::limits::NESTING {
                return Err(self.too_deep(self.cursor.position));
            } else if self.eat(sym::DOT) {
                into.push(Designator::Field(self.name()?));
            } else if self.eat(sym::OPEN_BRACKET) {
                let first = self.operand()?;
                into.push(match self.eat(sym::ELLIPSIS) {
                    true => Designator::Range(first, self.operand()?),
                    false => Designator::Index(first),
                });
                self.expect(sym::CLOSE_BRACKET)?;
            } else {
                return Ok(());
            }
        }
    }
}
