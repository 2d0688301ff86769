//! Values and object numbers in the prover's formula.
//!
//! A pointer is an object number and an offset, and is null when the number is 0. Numbers fall in bands, so that a
//! variable's width says what a pointer cannot point to: an input never points to a local, and nothing loaded from
//! memory points to an object whose address was never stored.

use tightcov_ir::{FunctionId, GlobalId, Program};
use tightcov_solver::{Node, Term, Terms, Var};

pub const OBJECT_BITS: u8 = 19;
pub const DEVICE: u128 = 1;
const FUNCTIONS: u128 = 2;
const SHARED_GLOBALS: u128 = 1 << 14;
// The numbers from 1 << 15 stand for objects that the program does not name.
pub const SHARED_LOCALS: u128 = 1 << 16;
pub const PRIVATE_GLOBALS: u128 = 1 << 17;
pub const PRIVATE_LOCALS: u128 = 1 << 18;
pub const ALL_OBJECTS: u128 = 1 << OBJECT_BITS;
/// The most functions, globals or locals that fit their bands.
pub const MOST_OBJECTS: usize = (1 << 14) - 2;

/// What an unknown pointer may point to, as the width of its object number.
#[derive(Clone, Copy, Debug)]
pub enum Reach {
    Outside = 16,
    Shared = 17,
    Anything = 19,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Val {
    /// For a pointer, its offset.
    pub term: Term,
    pub object: Option<Term>,
    /// False only if the register that holds it was never set.
    pub defined: Term,
}

impl Val {
    pub fn number(term: Term) -> Val {
        Val { term, object: None, defined: Term::TRUE }
    }

    pub fn pointer(object: Term, offset: Term) -> Val {
        Val { object: Some(object), ..Val::number(offset) }
    }

    pub fn object(&self) -> Term {
        self.object.expect("verified IR uses only pointers as addresses")
    }
}

#[derive(Clone, Copy)]
pub struct Local {
    pub size: Option<Term>,
    pub home: Home,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Home {
    Slot,
    /// From `alloca`, or a variable-length array.
    Stack,
    Heap,
}

/// Terms, with a supply of variables.
#[derive(Default)]
pub struct Symbols {
    pub terms: Terms,
    variables: i32,
}

impl Symbols {
    pub fn fresh(&mut self, width: u8) -> Term {
        self.variables += 1;
        // A space each keeps their signatures apart.
        self.terms.variable(Var { space: self.variables as u32, index: 0 }, width)
    }

    pub fn fresh_pointer(&mut self, program: &Program, reach: Reach) -> Val {
        let number = self.fresh(reach as u8);
        Val::pointer(self.terms.resize(number, OBJECT_BITS, false), self.fresh(program.pointer_bits))
    }

    pub fn object(&mut self, number: u128) -> Term {
        self.terms.constant(number, OBJECT_BITS)
    }

    pub fn pointer(&mut self, program: &Program, number: u128, offset: u128) -> Val {
        Val::pointer(self.object(number), self.terms.constant(offset, program.pointer_bits))
    }

    pub fn choose(&mut self, condition: Term, a: Val, b: Val) -> Val {
        let object = a.object.zip(b.object).map(|(a, b)| self.terms.ite(condition, a, b));
        Val {
            term: self.terms.ite(condition, a.term, b.term),
            object,
            defined: self.terms.ite(condition, a.defined, b.defined),
        }
    }

    /// The numbers that the object may have, if it is a small choice among constants.
    pub fn alternatives(&self, object: Term) -> Option<Vec<u128>> {
        let (mut pending, mut found) = (vec![object], Vec::new());
        for _ in 0..32 {
            match pending.pop().map(|term| self.terms.node(term)) {
                None => return Some(found),
                Some(Node::Const(number)) => found.push(number),
                Some(Node::Ite(_, a, b)) => pending.extend([a, b]),
                // This is how a choice between 1 and 0 is written.
                Some(Node::Unary(_, inner)) if self.terms.width(inner) == 1 => found.extend([0, 1]),
                Some(_) => break,
            }
        }
        None
    }
}

pub fn function_number(function: FunctionId) -> u128 {
    FUNCTIONS + function.index() as u128
}

pub fn function_of(program: &Program, number: u128) -> Option<FunctionId> {
    number
        .checked_sub(FUNCTIONS)
        .filter(|&index| index < program.functions.len() as u128)
        .map(|index| FunctionId(index as u32))
}

pub fn global_number(global: GlobalId, is_shared: bool) -> u128 {
    (if is_shared { SHARED_GLOBALS } else { PRIVATE_GLOBALS }) + global.index() as u128
}

pub fn global_of(program: &Program, number: u128) -> Option<GlobalId> {
    let index = [PRIVATE_GLOBALS, SHARED_GLOBALS].into_iter().find_map(|band| number.checked_sub(band))?;
    (index < program.globals.len() as u128).then_some(GlobalId(index as u32))
}

/// Which local or allocation it is, in order of creation.
pub fn local_of(number: u128) -> Option<usize> {
    let is_local = (SHARED_LOCALS..PRIVATE_GLOBALS).contains(&number) || number >= PRIVATE_LOCALS;
    is_local.then_some((number % SHARED_LOCALS) as usize)
}
