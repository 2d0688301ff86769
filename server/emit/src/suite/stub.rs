//! The C of one stub.

use tightcov_sema::{Signature, Type};

use crate::vocabulary::Vocabulary;

pub struct StubWriter<'a> {
    pub vocabulary: &'a Vocabulary,
    /// The most arguments that a stub writes through.
    pub most_arguments: usize,
}

impl StubWriter<'_> {
    /// The start of a definition, and the names of its parameters: `spare` pointers if it has no prototype.
    pub fn head(&self, name: &str, signature: &Signature, spare: usize) -> (String, Vec<String>) {
        let any_pointer = self.vocabulary.units()[0].target().pointer_to(Type::void());
        let mut types: Vec<Type> = signature.parameters.iter().map(|parameter| self.spellable(&parameter.ty)).collect();
        if !signature.has_prototype {
            types = vec![any_pointer; spare];
        }
        let names: Vec<String> = (1..=types.len()).map(|number| format!("argument_{number}")).collect();
        let declare = |(index, ty): (usize, &Type)| {
            // Compilers warn if a definition's bound differs from the declaration's.
            match (signature.parameters.get(index).and_then(|it| it.array_length), ty.pointee()) {
                (Some(length), Some(element)) if !element.is_void() => {
                    element.declare(&format!("{}[{length}]", names[index]))
                }
                _ => ty.declare(&names[index]),
            }
        };
        let mut parameters: Vec<String> = types.iter().enumerate().map(declare).collect();
        parameters.extend(signature.is_variadic.then(|| "...".to_owned()));
        let parameters = if parameters.is_empty() { "void".to_owned() } else { parameters.join(", ") };
        (self.spellable(&signature.returns).declare(&format!("{name}({parameters})")), names)
    }

    /// A stub that only a linked file calls may have types that the test file does not know.
    fn spellable(&self, ty: &Type) -> Type {
        let target = self.vocabulary.units()[0].target();
        match ty.as_int() {
            _ if self.vocabulary.can_spell(ty) => ty.clone(),
            Some(int) => target.integer(int.kind),
            None => ty.as_float().map_or_else(|| target.pointer_to(Type::void()), |float| target.float(float.kind)),
        }
    }

    pub fn stub(&self, name: &str, ty: &Type, returns: bool) -> String {
        let Some(signature) = ty.as_function() else { return String::new() };
        // Calls without a prototype pass any arguments, so the name must not gain one.
        let defined = if signature.has_prototype { name.to_owned() } else { format!("tightcov_stub_{name}") };
        let (mut head, names) = self.head(&defined, signature, self.most_arguments);
        let result = self.spellable(&signature.returns).unqualified();
        let (mut body, mut places) = (Vec::new(), vec![if result.is_void() { "0" } else { "&result_" }.to_owned()]);
        if !result.is_void() {
            body.push(format!("{} = {};", result.declare("result_"), if result.is_scalar() { "0" } else { "{0}" }));
        }
        for (index, name) in names.iter().enumerate() {
            let is_pointer = signature.parameters.get(index).is_none_or(|it| it.ty.is_pointer());
            places.push(if is_pointer { name.clone() } else { format!("&{name}") });
        }
        if let Some(last) = names.last().filter(|_| signature.is_variadic && self.most_arguments > names.len()) {
            body.push(format!("__builtin_va_list rest_; __builtin_va_start(rest_, {last});"));
            for number in names.len() + 1..=self.most_arguments {
                body.push(format!("void *argument_{number} = __builtin_va_arg(rest_, void *);"));
                places.push(format!("argument_{number}"));
            }
            body.push("__builtin_va_end(rest_);".to_owned());
        }
        body.push(format!("TIGHTCOV_PLAY({name}, {});", places.join(", ")));
        body.extend(
            if returns { (!result.is_void()).then_some("return result_;") } else { Some("tightcov_libc_exit(0);") }
                .map(String::from),
        );
        if !signature.has_prototype {
            head = format!(
                "{} __attribute__((alias(\"{defined}\")));\nstatic {head}",
                result.declare(&format!("{name}()"))
            );
        }
        format!("{head} {{\n{}}}\n", body.iter().map(|statement| format!("    {statement}\n")).collect::<String>())
    }
}
