//! Arguments that are a `va_list`, which only a variadic call can make.

use tightcov_engine::{Content, Pointer};
use tightcov_sema::{Type, TypeKind};

use super::scene::Scene;
use super::value::Value;

pub(crate) struct ArgumentList {
    /// Which parameter it is.
    pub index: usize,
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
                values: next.map(|(object, at)| self.arguments_at(object, at)).unwrap_or_default(),
            })
        })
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
