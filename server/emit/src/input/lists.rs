//! Arguments that are a `va_list`, which only a variadic call can make.

use tightcov_engine::{Content, Pointer};
use tightcov_lower::FunctionOrigin;
use tightcov_sema::{Builtin, ExprKind, Type, TypeKind};

use super::scene::{Prop, Scene};
use super::value::Value;

pub(crate) struct ArgumentList {
    /// Which parameter it is.
    pub index: usize,
    /// The object that holds it, if the run read it.
    object: Option<usize>,
    /// One that the run never read is `None`.
    pub values: Vec<Option<Value>>,
}

impl Scene<'_> {
    /// Those that the test passes, by value or by a pointer that is not null.
    pub fn argument_lists(&self) -> impl Iterator<Item = ArgumentList> {
        let parameters = self.signature().into_iter().flat_map(|signature| &signature.parameters);
        parameters.zip(self.arguments()).enumerate().filter_map(|(index, (parameter, object))| {
            let is_indirect =
                is_list(parameter.ty.pointee().unwrap_or(&parameter.ty)).then(|| parameter.ty.is_pointer())?;
            let mut list = object.map(|object| (object, 0));
            if is_indirect {
                list = Some(self.target_of(list?)?);
            }
            // A list starts with a pointer to its next argument.
            let next = list.and_then(|list| self.target_of(list));
            Some(ArgumentList {
                index,
                object: list.map(|(object, _)| object),
                values: next.map(|(object, at)| self.arguments_at(object, at)).unwrap_or_default(),
            })
        })
    }

    /// Why no call in C can pass the test's lists and variadic arguments, if none can.
    pub fn variadic_obstacle(&self, visited: &[&FunctionOrigin]) -> Option<&'static str> {
        let (lists, extra): (Vec<_>, _) = (self.argument_lists().collect(), self.extra_arguments());
        if lists.len() + usize::from(!extra.is_empty()) > 1 {
            return Some("a variadic call makes only one `va_list`");
        }
        let is_stored_list = |(index, prop): (usize, &Prop)| {
            let ty = self.lowered.origins.shape(prop.object.shape);
            let size = ty.size().unwrap_or(1).max(1);
            lists.iter().all(|list| list.object != Some(index))
                && prop.object.cells.iter().any(|cell| has_list_at(ty, cell.offset % size))
        };
        if self.props.iter().enumerate().any(is_stored_list) {
            return Some("it needs a `va_list` that is not an argument");
        }
        // Our runs pass a struct by its address, so it cannot be told from a pointer.
        let has_values = !extra.is_empty() || lists.iter().any(|list| !list.values.is_empty());
        (has_values && visited.iter().any(|function| takes_variadic_record(function)))
            .then_some("it may need a struct or union among its variadic arguments")
    }

    /// Where the pointer at this offset of an object leads.
    fn target_of(&self, (object, at): (usize, u64)) -> Option<(usize, u64)> {
        match self.props[object].object.cells.iter().find(|cell| cell.offset == at)?.content {
            Content::Pointer(Pointer::Into { object, offset }) => Some((object as usize, offset)),
            _ => None,
        }
    }

    /// The name of the variadic function through which a test file passes a list to the root.
    pub fn list_passer_name(&self) -> String {
        format!("call_{}_with_list", self.root().symbol.name)
    }

    /// Its definition. It takes the root's other arguments, a zero, and then those of the list.
    pub fn list_passer(&self) -> Option<String> {
        let (list, signature) = (self.argument_lists().next()?, self.signature()?);
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        for (index, parameter) in signature.parameters.iter().enumerate() {
            if index == list.index {
                arguments.push(if parameter.ty.is_pointer() { "(void *)&list_" } else { "list_" }.to_owned());
            } else {
                arguments.push(format!("argument_{}", index + 1));
                parameters.push(parameter.ty.declare(&arguments[index]));
            }
        }
        parameters.push("int start_, ...".to_owned());
        let result = signature.returns.unqualified();
        let head = result.declare(&format!("{}({})", self.list_passer_name(), parameters.join(", ")));
        let (keep, give) = match result.is_void() {
            true => (String::new(), ""),
            false => (result.declare("result_") + " = ", "    return result_;\n"),
        };
        let call = format!("{keep}{}({})", self.root().symbol.name, arguments.join(", "));
        Some(format!(
            "static {head} {{\n    __builtin_va_list list_;\n    __builtin_va_start(list_, start_);\n    {call};\n    \
             __builtin_va_end(list_);\n{give}}}\n"
        ))
    }
}

fn is_list(ty: &Type) -> bool {
    matches!(ty.element().unwrap_or(ty).kind(), TypeKind::VaList { .. })
}

fn has_list_at(ty: &Type, offset: u64) -> bool {
    if let Some(element) = ty.element() {
        return has_list_at(element, offset % element.size().unwrap_or(1).max(1));
    }
    let Some(layout) = ty.as_record().and_then(|record| record.layout()) else { return is_list(ty) };
    layout.fields.iter().any(|field| {
        let within = offset.checked_sub(field.offset).filter(|within| Some(*within) < field.ty.size());
        within.is_some_and(|within| has_list_at(&field.ty, within))
    })
}

fn takes_variadic_record(function: &FunctionOrigin) -> bool {
    let Some(body) = &function.body else { return false };
    let mut expressions = body.tree.walk_exprs(body.body).map(|expr| &body.tree[expr]);
    expressions.any(|expr| {
        matches!(expr.kind, ExprKind::Builtin { builtin: Builtin::VaArg, .. }) && expr.ty.as_record().is_some()
    })
}
