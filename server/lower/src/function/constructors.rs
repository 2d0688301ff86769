//! The calls that come before `main`.

use std::sync::Arc;

use tightcov_ir::{Call, Destination, Op, Operand};
use tightcov_sema::{Symbol, Type, Unit};

use super::Lowering;
use super::builder::TRUE;
use crate::Companion;

impl Lowering<'_, '_> {
    pub(super) fn run_constructors(&mut self) {
        let mut units = vec![Companion { unit: self.unit.clone(), is_certain: true }];
        units.extend(self.linker.resolver.companions());
        let mut constructors = Vec::new();
        for Companion { unit, .. } in &units {
            let names = unit.definitions().iter().map(|it| it.name).filter(|name| unit.constructors().contains(name));
            constructors.extend(names.filter_map(|name| Some((unit.priority(name), unit, unit.symbol(name)?))));
        }
        constructors.sort_by_key(|(priority, ..)| *priority);
        // Among files, the linker's command line breaks ties.
        let has_tie = constructors.windows(2).any(|pair| pair[0].0 == pair[1].0 && !Arc::ptr_eq(pair[0].1, pair[1].1));
        if !has_tie && units.iter().all(|it| it.is_certain) {
            return constructors.into_iter().for_each(|(_, unit, symbol)| self.construct(unit, symbol));
        }
        // Runs take one order. To proofs, each may be left out, or come after anything.
        let anything = || Op::Unsupported { what: "constructors in other files".to_owned(), clobbers: Vec::new() };
        for (_, unit, symbol) in constructors {
            self.code.only_in_proofs(anything());
            let (is_linked, [call, next]) = (self.code.approximate(TRUE), [(); 2].map(|()| self.code.block()));
            self.code.branch(is_linked, call, next);
            self.code.enter(call);
            self.construct(unit, symbol);
            self.code.enter(next);
        }
        self.code.only_in_proofs(anything());
    }

    fn construct(&mut self, unit: &Arc<Unit>, symbol: &Arc<Symbol>) {
        let callee = Operand::Function(self.linker.function(unit, symbol, self.remoteness()));
        let returns = self.shape(&symbol.ty.as_function().map_or_else(Type::void, |it| it.returns.clone()));
        let call = Call { callee, arguments: Vec::new(), returns, result: Destination::Discard };
        self.code.push(Op::Call(Box::new(call)));
    }
}
