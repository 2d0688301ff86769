//! The `__tightcov_…` functions that library models are built on. `libc/model.h` describes them.

use tightcov_ir::{Fault, Intrinsic, Math, Op, Operand, Terminator, Ty};
use tightcov_sema::{ExprId, ExprKind};

use super::Lowering;
use super::builder::NULL;
use crate::shapes::value_type;

impl Lowering<'_, '_> {
    /// `None` if there is no such intrinsic.
    pub(super) fn intrinsic(&mut self, expr: ExprId, name: &str, written: &[ExprId]) -> Option<Operand> {
        let ty = &self.tree[expr].ty;
        if name == "unsupported" {
            let ExprKind::String(text) = &self.tree[self.tree.strip_implicit(*written.first()?)].kind else {
                return None;
            };
            let what = String::from_utf8_lossy(&text.bytes).trim_end_matches('\0').to_owned();
            self.at(expr);
            self.code.push(Op::Unsupported { what, clobbers: Vec::new() });
            return Some(NULL);
        }
        let arguments: Vec<Operand> = written.iter().map(|argument| self.value(*argument)).collect();
        self.at(expr);
        match (name, &arguments[..]) {
            ("copy", &[to, from, size]) => self.code.push(Op::Copy { to, from, size }),
            ("fill", &[to, byte, size]) => self.code.push(Op::Fill { to, byte, size }),
            ("require" | "prefer", &[condition]) => {
                let holds = self.code.is_nonzero(condition);
                if name == "require" {
                    self.code.check(holds, Fault::BadArgument);
                } else {
                    self.code.discourage(holds, Fault::BadArgument);
                }
            }
            ("overlap", _) => {
                let overlaps = self.code.intrinsic(Intrinsic::Overlaps, arguments, Ty::BOOL);
                return Some(self.code.resize(overlaps, false, value_type(ty)));
            }
            ("abort", _) => self.code.end(Terminator::Fail(Fault::Abort)),
            ("unreachable", _) => self.code.end(Terminator::Fail(Fault::Unreachable)),
            _ if ty.is_void() => self.code.effect(engine_intrinsic(name)?, arguments),
            _ => return Some(self.code.intrinsic(engine_intrinsic(name)?, arguments, value_type(ty))),
        }
        Some(NULL)
    }
}

fn engine_intrinsic(name: &str) -> Option<Intrinsic> {
    Some(match name {
        "allocate" => Intrinsic::Allocate,
        "free" => Intrinsic::Free,
        "bytes_left" => Intrinsic::BytesLeft,
        "approximate" => Intrinsic::Approximate,
        "output" => Intrinsic::Output,
        "exit" => Intrinsic::Exit,
        _ => Intrinsic::Math(math(name)?),
    })
}

fn math(name: &str) -> Option<Math> {
    use Math::*;
    let all = [
        Sqrt, Floor, Ceil, Trunc, Round, Fmod, Pow, Exp, Log, Log2, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Atan2,
        Sinh, Cosh, Tanh,
    ];
    all.into_iter().find(|function| format!("{function:?}").eq_ignore_ascii_case(name))
}
