//! Z3. Its context is the thread's own, and is made by the first query.

use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};
use z3::ast::{BV, Bool};
use z3::{Params, SatResult};

use crate::cone::Cone;
use crate::translate::{Translator, gates};
use crate::{Answer, Assignment, Node, Term, Terms};

/// How large a circuit a query may add, for each unit of its limit.
const GATES_PER_UNIT: u64 = 3;
/// How many times its limit a query may spend on building its circuit.
const INTAKE: u32 = 16;
/// A query with this limit has failed with a lower one.
const STUBBORN: u32 = 400_000;

/// The version of the Z3 library in use.
pub fn version() -> String {
    z3::full_version().trim_start_matches("Z3 ").to_owned()
}

/// An incremental SAT solver, with the literal that switches each of its constraints on.
struct Session {
    solver: z3::Solver,
    literals: FxHashMap<Term, Bool>,
    held: FxHashSet<Term>,
}

impl Session {
    /// Z3 must give a value to all that it holds, so a session much larger than the query costs more than it saves.
    fn suits(&self, cone: &Cone) -> bool {
        self.held.len() <= 3 * cone.terms.len() + 300
    }
}

#[derive(Default)]
pub(crate) struct Backend {
    translator: Translator,
    session: Option<Session>,
    /// A context that was interrupted can answer wrongly, so it is never asked again.
    interrupted: bool,
    /// A repeatable estimate of the time spent, in steps of the interpreter.
    pub work: u64,
    pub queries: u64,
}

impl Backend {
    /// `limit` is in Z3's own units of work, so the answer repeats unless the deadline passes.
    pub fn solve(&mut self, terms: &Terms, cone: &Cone, limit: u32, deadline: Instant) -> Answer {
        if self.interrupted || Instant::now() >= deadline {
            return Answer::Unknown;
        }
        self.session.take_if(|session| !session.suits(cone));
        let gates = self.new_gates(terms, cone);
        // A circuit that is given up half-built is all waste.
        if gates > GATES_PER_UNIT * u64::from(limit) {
            return Answer::Unknown;
        }
        self.queries += 1;
        cone.terms.iter().for_each(|&term| self.translator.add(terms, term));
        let floats = cone.constraints.iter().any(|&constraint| terms.has_floats(constraint));
        // A fresh solver is slower to start, but rewrites sums before it builds their circuits.
        let is_stubborn = limit >= STUBBORN && cone.terms.len() <= 100;
        let answer = if floats || is_stubborn {
            self.solve_afresh(terms, cone, floats, limit, deadline)
        } else {
            self.solve_incrementally(terms, cone, limit, deadline)
        };
        self.interrupted = Instant::now() >= deadline;
        let search =
            if answer == Answer::Unknown { 15 * u64::from(limit) + 20 * gates } else { 200 * cone.terms.len() as u64 };
        self.work += 20_000 + 20 * gates + search;
        answer
    }

    /// The size of the circuit that a query would add.
    pub fn new_gates(&self, terms: &Terms, cone: &Cone) -> u64 {
        let session = self.session.as_ref().filter(|session| session.suits(cone));
        let is_new = |term: &&Term| session.is_none_or(|session| !session.held.contains(term));
        cone.terms.iter().filter(is_new).map(|&term| gates(terms, term)).sum()
    }

    fn solve_afresh(&self, terms: &Terms, cone: &Cone, floats: bool, limit: u32, deadline: Instant) -> Answer {
        let Some(solver) = z3::Solver::new_for_logic(if floats { "QF_FPBV" } else { "QF_BV" }) else {
            return Answer::Unknown;
        };
        set_limits(&solver, limit.saturating_mul(if floats { 4 } else { 1 }), deadline);
        cone.terms
            .iter()
            .filter_map(|term| self.translator.definitions.get(term))
            .for_each(|definition| solver.assert(definition));
        for &constraint in &cone.constraints {
            solver.assert(self.translator.condition(constraint));
        }
        match solver.check() {
            SatResult::Sat => self.read_model(terms, cone, &solver),
            SatResult::Unsat => Answer::Unsat(cone.constraints.clone()),
            SatResult::Unknown => unanswered(),
        }
    }

    fn solve_incrementally(&mut self, terms: &Terms, cone: &Cone, limit: u32, deadline: Instant) -> Answer {
        let fresh = || {
            let solver = z3::Solver::new_for_logic("QF_FD")?;
            Some(Session { solver, literals: <_>::default(), held: <_>::default() })
        };
        let Some(mut session) = self.session.take().or_else(fresh) else { return Answer::Unknown };
        let defined = session.literals.len();
        for term in cone.terms.iter().filter(|&&term| session.held.insert(term)) {
            self.translator.definitions.get(term).into_iter().for_each(|definition| session.solver.assert(definition));
        }

        let mut literal_of = |&constraint: &Term| {
            let define = || {
                let literal = Bool::new_const(format!("c{}", constraint.index()));
                session.solver.assert(literal.implies(self.translator.condition(constraint)));
                literal
            };
            session.literals.entry(constraint).or_insert_with(define).clone()
        };
        let literals: Vec<Bool> = cone.constraints.iter().map(&mut literal_of).collect();
        if let Some(any) = literals.first().filter(|_| session.literals.len() > defined) {
            // A check that fails at once takes in the new constraints, so the limit cannot strike half-way through that.
            set_limits(&session.solver, limit.saturating_mul(INTAKE), deadline);
            if session.solver.check_assumptions(&[any.clone(), any.not()]) != SatResult::Unsat {
                return unanswered();
            }
        }
        set_limits(&session.solver, limit, deadline);
        let answer = match session.solver.check_assumptions(&literals) {
            SatResult::Sat => self.read_model(terms, cone, &session.solver),
            SatResult::Unsat => {
                let core = session.solver.get_unsat_core();
                let used = cone.constraints.iter().zip(&literals).filter(|(_, literal)| core.contains(literal));
                Answer::Unsat(used.map(|(&constraint, _)| constraint).collect())
            }
            SatResult::Unknown => unanswered(),
        };
        self.session = Some(session);
        answer
    }

    fn read_model(&self, terms: &Terms, cone: &Cone, solver: &z3::Solver) -> Answer {
        let read = || {
            let model = solver.get_model()?;
            let mut assignment = Assignment::default();
            for term in cone.variables(terms) {
                let (Node::Var(var), bits, width) =
                    (terms.node(term), self.translator.bits(term), u32::from(terms.width(term)))
                else {
                    continue;
                };
                let part = |bits: &BV| model.eval(bits, true)?.as_u64().map(u128::from);
                let value = match width {
                    ..=64 => part(&bits)?,
                    _ => part(&bits.extract(width - 1, 64))? << 64 | part(&bits.extract(63, 0))?,
                };
                assignment.insert(var, value);
            }
            Some(assignment)
        };
        read().map_or(Answer::Unknown, Answer::Sat)
    }
}

/// A failed allocation may leave Z3 in any state, so it ends the analysis, as one in our own code does.
/// Z3 itself does not always say that this was why it gave up.
fn unanswered() -> Answer {
    // `errno` alone may be left over from an attempt that the allocator recovered from.
    let has_failed = std::io::Error::last_os_error().kind() == std::io::ErrorKind::OutOfMemory;
    let has_room = || std::hint::black_box(&mut Vec::<u8>::new()).try_reserve(256 << 20).is_ok();
    assert!(!has_failed || has_room(), "Z3 is out of memory");
    Answer::Unknown
}

fn set_limits(solver: &z3::Solver, limit: u32, deadline: Instant) {
    let mut params = Params::new();
    params.set_bool("ctrl_c", false);
    params.set_u32("rlimit", limit);
    let left = deadline.saturating_duration_since(Instant::now()).as_millis() + 2;
    params.set_u32("timeout", left.try_into().unwrap_or(u32::MAX));
    solver.set_params(&params);
}
