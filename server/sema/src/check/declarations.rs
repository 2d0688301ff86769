//! Declarations of variables, functions and typedefs.

use std::sync::Arc;

use tightcov_syntax::ast;

use super::attributes::Attributes;
use super::scope::Entity;
use super::{Checked, Checker, problem, require_complete};
use crate::{
    Constant, ExprKind, Initializer, LocalId, Name, Qualifiers, Span, StmtId, StmtKind, Storage, Symbol, Type, TypeKind,
};

/// One declarator of a declaration, with its type.
pub(super) struct Declared<'a> {
    pub specifiers: &'a ast::Specifiers,
    pub declarator: &'a ast::Declarator,
    pub ty: Type,
}

impl Checker<'_> {
    /// The declared type, which `auto` and `__auto_type` take from the initialiser.
    pub(super) fn initialized_type(
        &mut self,
        base: Type,
        specifiers: &ast::Specifiers,
        declarator: &ast::Declarator,
        initializer: Option<&ast::Initializer>,
    ) -> Type {
        match (&specifiers.ty, initializer) {
            (ast::TypeSpecifier::Inferred, Some(ast::Initializer::Expr(value))) => match self.value(value) {
                Ok(typed) => {
                    self.inferred = Some((value.span, typed));
                    self.ty(typed).qualified(base.qualifiers())
                }
                Err(problem) => Type::unknown(problem.message),
            },
            _ => self.declared_type(base, specifiers, declarator),
        }
    }

    pub(super) fn typedef(&mut self, name: Name, declared: Declared) {
        let Declared { specifiers, declarator, ty } = declared;
        let first_name = match ty.kind() {
            TypeKind::Record(record) => Some(&record.typedef_name),
            TypeKind::Enum(enumeration) => Some(&enumeration.typedef_name),
            _ => None,
        };
        if let Some(first_name) = first_name.filter(|_| self.at_file_scope() && ty.qualifiers() == Qualifiers::NONE) {
            first_name.get_or_init(|| name);
        }
        let entity = match self.requested_align(Attributes::of(specifiers, declarator)) {
            Ok(align) => Entity::Typedef {
                ty: ty.aliased(name, !self.at_file_scope(), align),
                says_signed: self.says_signed(specifiers),
            },
            Err(problem) => Entity::Broken(problem.message.into()),
        };
        self.bind(name, entity);
    }

    /// The symbol that this declaration and the earlier ones describe together.
    pub(super) fn redeclared(&mut self, name: Name, declared: Declared, defines: bool, is_system: bool) -> Symbol {
        let Declared { specifiers, declarator, ty } = declared;
        let attributes = Attributes::of(specifiers, declarator);
        let is_extern = specifiers.storage == Some(ast::Storage::Extern);
        let is_static = specifiers.storage == Some(ast::Storage::Static) || specifiers.constexpr;
        // Hardware and assembly change a variable that lives in a register.
        let is_volatile = specifiers.storage == Some(ast::Storage::Register);
        let ty = self.object_type(ty, attributes).qualified(Qualifiers { is_volatile, ..Qualifiers::NONE });
        let is_gnu_inline = attributes.has("gnu_inline");
        let symbol = Symbol {
            name,
            ty,
            is_static,
            is_defined: defines,
            is_inline_only: specifiers.inline && !is_static && is_extern == is_gnu_inline,
            is_noreturn: attributes.has("noreturn"),
            returns_twice: attributes.has("returns_twice"),
            is_weak: attributes.has("weak") || attributes.has("weakref"),
            is_thread_local: specifiers.thread_local,
            is_system,
        };
        let Some(earlier) = self.file_symbol(name) else { return symbol };
        Symbol {
            name,
            is_static: earlier.is_static || is_static,
            is_defined: earlier.is_defined || defines,
            is_inline_only: symbol.is_inline_only && (earlier.is_inline_only || is_gnu_inline),
            is_noreturn: earlier.is_noreturn || symbol.is_noreturn,
            returns_twice: earlier.returns_twice || symbol.returns_twice,
            is_weak: earlier.is_weak || symbol.is_weak,
            is_thread_local: symbol.is_thread_local,
            is_system: earlier.is_system,
            ty: composite(&earlier.ty, symbol.ty, earlier.is_defined),
        }
    }

    fn object_type(&mut self, ty: Type, attributes: Attributes) -> Type {
        match self.requested_align(attributes) {
            Ok(Some(align)) => ty.aligned(align),
            _ => ty,
        }
    }

    pub(super) fn local_declaration(&mut self, declaration: &ast::Declaration) -> Checked<StmtKind> {
        let specifiers = &declaration.specifiers;
        if let ast::TypeSpecifier::Record(record) = &specifiers.ty
            && let (Some(tag), None, []) = (record.tag, &record.members, &declaration.declarators[..])
            && !self.scope().tags.contains_key(&tag.symbol)
        {
            self.declare_record(Some(tag.symbol), record.is_union);
        }
        let outer_lengths = std::mem::take(&mut self.lengths);
        let base = self.base_type(specifiers);
        let mut declares = Vec::new();
        for written in &declaration.declarators {
            let ast::InitDeclarator { declarator, initializer, span } = written;
            let Some(name) = declarator.name.map(|name| name.symbol) else { continue };
            let ty = self.initialized_type(base.clone(), specifiers, declarator, initializer.as_ref());
            declares.extend(self.length_declarations());
            let declared = Declared { specifiers, declarator, ty };
            if specifiers.storage == Some(ast::Storage::Typedef) {
                self.typedef(name, declared);
            } else if specifiers.storage == Some(ast::Storage::Extern) || declared.ty.is_function() {
                let link_name = self.file.map_or(name, |file| file.facts.link_name(name));
                if declarator.asm_label.is_some_and(|label| label != link_name) {
                    return problem(*span, "an `asm` label on a declaration inside a function is not supported");
                }
                let is_system = self.file_symbol(name).is_none() && super::prototypes::is_library(name);
                let symbol = self.redeclared(name, declared, false, is_system);
                self.bind(name, Entity::Symbol(Arc::new(symbol)));
            } else {
                let scope = self.body.last_local;
                let declare = self.local_variable(name, declared, initializer.as_ref())?;
                declares.push(self.add_stmt(declare, *span, scope));
            }
        }
        self.lengths = outer_lengths;
        Ok(StmtKind::Declaration(declares))
    }

    /// Statements that evaluate the variable array lengths met since the last call.
    pub(super) fn length_declarations(&mut self) -> Vec<StmtId> {
        let lengths = std::mem::take(&mut self.lengths).into_iter();
        lengths
            .map(|(local, value)| {
                let declare = StmtKind::Declare { local, initializer: Some(Initializer::Value(value)) };
                self.add_stmt(declare, self.tree[value].span, self.body.last_local)
            })
            .collect()
    }

    fn local_variable(
        &mut self,
        name: Name,
        declared: Declared,
        written: Option<&ast::Initializer>,
    ) -> Checked<StmtKind> {
        let Declared { specifiers, declarator, ty } = declared;
        let span = declarator.name.map_or(declarator.span, |name| name.span);
        let attributes = Attributes::of(specifiers, declarator);
        let is_static = specifiers.storage == Some(ast::Storage::Static);
        let ty = self.object_type(ty, attributes);
        let local = self.add_local(name, ty, if is_static { Storage::Static } else { Storage::Automatic }, span);
        self.bind(name, Entity::Local(local));
        let mut initializer = written.map(|written| self.initialize(local, written)).transpose()?;
        let ty = self.tree[local].ty.clone();
        require_complete(&ty, span)?;
        if let Some(value) = initializer.as_ref().and_then(|initializer| self.constant_value(&ty, initializer)) {
            self.local_constants.insert(local, value);
            self.scope().constexprs.extend(specifiers.constexpr.then_some(name));
        }
        if is_static {
            if declarator.asm_label.is_some_and(|label| self.is_link_name(label)) {
                return problem(span, "a static local that shares its `asm` label is not supported");
            }
            if ty.is_variable_length() {
                return problem(span, "a static array cannot have a variable length");
            }
            self.local_mut(local).static_initializer = initializer.take();
            self.local_mut(local).is_exposed = attributes.exposes() || declarator.asm_label.is_some();
        } else if declarator.asm_label.is_some() && initializer.is_none() {
            initializer = Some(Initializer::Value(self.unsupported("a variable in a named register", ty, span)));
        }
        if let Some(function) = attributes.argument("cleanup") {
            self.cleanup(local, function, span)?;
        }
        Ok(StmtKind::Declare { local, initializer })
    }

    fn is_link_name(&self, label: Name) -> bool {
        self.file.is_some_and(|file| file.facts.order.iter().any(|name| file.facts.link_name(*name) == label))
    }

    /// Types the initialiser of a local, which may complete its type.
    pub(super) fn initialize(&mut self, local: LocalId, written: &ast::Initializer) -> Checked<Initializer> {
        let ty = self.tree[local].ty.clone();
        let (initializer, ty) = match self.tree[local].storage {
            Storage::Static => self.as_constant(|this| this.initializer(&ty, written))?,
            _ => self.initializer(&ty, written)?,
        };
        self.local_mut(local).ty = ty;
        Ok(initializer)
    }

    fn cleanup(&mut self, local: LocalId, function: &ast::Expr, span: Span) -> Checked<()> {
        let callee = self.value(function)?;
        let variable = self.add(ExprKind::Local(local), self.tree[local].ty.clone(), span);
        let address = self.address_of(variable, span)?;
        self.local_mut(local).cleanup = Some(self.typed_call(callee, vec![address], span)?);
        Ok(())
    }

    /// The value of a `const` arithmetic variable with this initialiser.
    pub(super) fn constant_value(&self, ty: &Type, initializer: &Initializer) -> Option<Constant> {
        let Initializer::Value(value) = initializer else { return None };
        let is_fixed = ty.is_const() && !ty.is_volatile() && ty.is_arithmetic();
        is_fixed.then(|| self.tree.required_constant(*value))?
    }
}

/// The more complete of two declarations' types.
fn composite(earlier: &Type, later: Type, earlier_defines: bool) -> Type {
    let keeps_earlier = match (earlier.as_function(), later.as_function()) {
        (Some(earlier), Some(later)) => earlier.has_prototype && (!later.has_prototype || earlier_defines),
        _ => earlier.array_length().is_some() && later.is_array() && later.array_length().is_none(),
    };
    let align = earlier.requested_align().max(later.requested_align());
    let ty = if keeps_earlier { earlier.clone() } else { later };
    align.map_or(ty.clone(), |align| ty.aligned(align))
}
