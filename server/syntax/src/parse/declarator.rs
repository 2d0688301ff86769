//! Declarators and parameter lists.

use super::{Parsed, Parser};
use crate::ast::{ArrayLength, Declarator, Derivation, Parameter, Parameters, Qualifiers};
use crate::{Standard, Symbol, limits, sym};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    Named,
    Abstract,
    /// A parameter.
    Either,
}

impl Parser<'_> {
    pub(super) fn empty_declarator(&self) -> Declarator {
        let span = self.span(self.cursor.end.max(self.item_start), 0);
        Declarator { name: None, derivations: Vec::new(), attributes: Vec::new(), asm_label: None, span }
    }

    pub(super) fn declarator(&mut self, naming: Naming) -> Parsed<Declarator> {
        let (start, mut declarator) = (self.cursor.start, self.empty_declarator());
        declarator.derivations = self.derivations(naming, &mut declarator)?;
        if declarator.derivations.len() > limits::NESTING {
            return Err(self.too_deep(start));
        }
        if self.cursor.end > start {
            declarator.span = self.span_from(start);
        }
        if naming == Naming::Named && self.eat(sym::ASM) {
            declarator.asm_label = Some(Symbol::new(&self.parenthesized(Self::string)?.to_text()));
        }
        self.attributes(&mut declarator.attributes)?;
        Ok(declarator)
    }

    /// Reads one level of parentheses. The name and attributes go into `declarator`.
    fn derivations(&mut self, naming: Naming, declarator: &mut Declarator) -> Parsed<Vec<Derivation>> {
        let mut derivations = Vec::new();
        self.attributes(&mut declarator.attributes)?;
        while self.eat(sym::STAR) {
            derivations.push(Derivation::Pointer(self.qualifiers(declarator)?));
        }
        let mut inner = Vec::new();
        if self.peek() == sym::OPEN_PAREN && (naming == Naming::Named || !self.starts_parameters()) {
            inner = self.parenthesized(|this| {
                let inner = this.nested(|this| this.derivations(naming, declarator))?;
                this.attributes(&mut declarator.attributes).map(|()| inner)
            })?;
        } else if naming == Naming::Named {
            declarator.name = Some(self.name()?);
        } else if naming == Naming::Either {
            declarator.name = self.optional_name();
        }
        let first_suffix = derivations.len();
        loop {
            match self.peek() {
                sym::OPEN_BRACKET if self.starts_attribute(self.cursor) => {
                    self.attributes(&mut declarator.attributes)?
                }
                sym::OPEN_BRACKET => derivations.push(self.array(declarator)?),
                sym::OPEN_PAREN => {
                    let read = |this: &mut Self| this.nested(|this| this.scoped(Self::parameters));
                    derivations.push(Derivation::Function(self.parenthesized(read)?));
                }
                _ => break,
            }
        }
        derivations[first_suffix..].reverse();
        derivations.append(&mut inner);
        Ok(derivations)
    }

    fn qualifiers(&mut self, declarator: &mut Declarator) -> Parsed<Qualifiers> {
        let mut qualifiers = Qualifiers::default();
        loop {
            self.attributes(&mut declarator.attributes)?;
            if !self.qualifier(&mut qualifiers) {
                return Ok(qualifiers);
            }
        }
    }

    /// Whether the next `(` opens a parameter list, where it could also group a declarator.
    fn starts_parameters(&self) -> bool {
        let inside = self.after_attributes(self.after(self.cursor));
        matches!(inside.class, sym::CLOSE_PAREN | sym::ELLIPSIS) || self.starts_specifiers(inside)
    }

    fn array(&mut self, declarator: &mut Declarator) -> Parsed<Derivation> {
        self.bump();
        let mut is_static = self.eat(sym::STATIC);
        let qualifiers = self.qualifiers(declarator)?;
        is_static |= self.eat(sym::STATIC);
        let length = match self.peek() {
            sym::CLOSE_BRACKET => ArrayLength::Unspecified,
            sym::STAR if self.peek_second() == sym::CLOSE_BRACKET => {
                self.bump();
                ArrayLength::Star
            }
            _ => ArrayLength::Expr(Box::new(self.operand()?)),
        };
        self.expect(sym::CLOSE_BRACKET)?;
        Ok(Derivation::Array { length, qualifiers, is_static })
    }

    fn parameters(&mut self) -> Parsed<Parameters> {
        let (mut parameters, mut variadic) = (Vec::new(), false);
        match (self.peek(), self.peek_second()) {
            (sym::CLOSE_PAREN, _) if self.standard < Standard::C23 => return Ok(Parameters::Names(Vec::new())),
            (sym::CLOSE_PAREN, _) => {}
            (sym::VOID, sym::CLOSE_PAREN) => self.bump(),
            (sym::IDENTIFIER, sym::COMMA | sym::CLOSE_PAREN) if !self.starts_specifiers(self.cursor) => {
                return self.parameter_names();
            }
            _ => loop {
                variadic = self.eat(sym::ELLIPSIS);
                if !variadic {
                    parameters.push(self.parameter()?);
                }
                if variadic || !self.eat(sym::COMMA) {
                    break;
                }
            },
        }
        Ok(Parameters::Prototype { parameters, variadic })
    }

    /// K&R's `(a, b)`. Unless a definition follows, these are more likely types that we have not seen.
    fn parameter_names(&mut self) -> Parsed<Parameters> {
        let first = self.cursor.position;
        let names = self.separated(Self::name).map_err(|_| self.unknown_type(first))?;
        let is_declaration = matches!(self.peek_second(), sym::SEMICOLON | sym::COMMA | sym::ATTRIBUTE);
        if self.peek() != sym::CLOSE_PAREN || is_declaration && !self.trusts_unknown_names() {
            return Err(self.unknown_type(first));
        }
        Ok(Parameters::Names(names))
    }

    fn parameter(&mut self) -> Parsed<Parameter> {
        let start = self.cursor.start;
        let specifiers = self.required_specifiers()?;
        let declarator = self.declarator(Naming::Either)?;
        if let Some(name) = declarator.name {
            self.scopes.declare(name.symbol, false);
        }
        Ok(Parameter { specifiers, declarator, span: self.span_from(start) })
    }
}
