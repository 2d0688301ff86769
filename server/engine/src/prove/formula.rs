//! A finished encoding, and the premises of a query against it.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tightcov_ir::{FunctionId, Program, ShapeId, SiteId};
use tightcov_solver::{Assignment, Node, Term, Terms};

use super::encoder::{Detail, Encoder, Occurrence, Outside};
use super::flow::Flow;
use super::guard::{Guard, Guards};
use super::invariants::Cut;
use super::memory::{Cell, History, Memory};
use super::objects::{MOST_OBJECTS, Symbols, Val};
use super::survey::Survey;
use crate::Fact;
use crate::graph::Graph;

pub struct Formula {
    pub guards: Guards,
    pub occurrences: Vec<Occurrence>,
    pub cuts: Vec<Cut>,
    pub outside: Vec<Outside>,
    pub reads: Vec<(Cell, ShapeId, Val)>,
    pub dead_ends: Vec<(u32, Fact)>,
    /// A start for local search, in which input pointers are valid and distinct.
    pub hints: Assignment,
    pub is_coarse: bool,
}

/// What all encodings of a program share.
pub struct Workshop<'p> {
    pub program: &'p Program,
    pub symbols: Symbols,
    survey: Option<Survey>,
    flows: FxHashMap<FunctionId, Rc<Flow>>,
    pub work: u64,
    most_work: u64,
}

impl<'p> Workshop<'p> {
    pub fn new(program: &'p Program, most_work: u64) -> Self {
        Workshop { program, symbols: Symbols::default(), survey: None, flows: FxHashMap::default(), work: 0, most_work }
    }

    /// `None` if it would be too large.
    pub fn encode(&mut self, graph: &Graph, detail: Detail, sought: Vec<bool>) -> Option<Formula> {
        let program = self.program;
        if program.functions.len().max(program.globals.len()) > MOST_OBJECTS {
            return None;
        }
        let mut encoder = Encoder {
            program,
            graph,
            survey: self.survey.get_or_insert_with(|| Survey::new(program, graph)),
            flows: &mut self.flows,
            symbols: &mut self.symbols,
            detail,
            sought,
            guards: Guards::new(),
            history: History::default(),
            occurrences: Vec::new(),
            cuts: Vec::new(),
            outside: Vec::new(),
            locals: Vec::new(),
            declared: Vec::new(),
            addresses: FxHashMap::default(),
            pointers: FxHashMap::default(),
            gaps: FxHashMap::default(),
            stack: Vec::new(),
            guard: Guard::ALWAYS,
            memory: Memory(0),
            site: SiteId(0),
            probe: None,
            unfollowed: Vec::new(),
            has_called_back: false,
            may_have_freed: false,
            too_long: <_>::default(),
            dead_ends: Vec::new(),
            loop_depth: 0,
            spent: 0,
            most_work: self.most_work,
            is_coarse: false,
        };
        let result = encoder.run_program();
        self.work += 4 * encoder.spent + graph.size() as u64;
        result.ok()?;
        let Encoder { guards, occurrences, cuts, outside, history, dead_ends, is_coarse, .. } = encoder;
        let arguments = outside
            .iter()
            .filter_map(|input| if let Outside::Argument(_, _, value) = input { Some(value) } else { None });
        let pointers: Vec<Term> =
            arguments.chain(history.inputs.iter().map(|input| &input.2)).filter_map(|value| value.object).collect();
        let terms = &self.symbols.terms;
        let variables = terms
            .subterms(&pointers, |_| true)
            .into_iter()
            .filter_map(|term| if let Node::Var(var) = terms.node(term) { Some(var) } else { None });
        let hints = variables.zip((1 << 15..1 << 16).cycle()).collect();
        Some(Formula { guards, occurrences, cuts, outside, reads: history.inputs, dead_ends, hints, is_coarse })
    }
}

impl Formula {
    /// The guard's conjuncts, last first, and the invariants of the loops that they mention. Each comes with its source.
    pub fn premises(&self, terms: &mut Terms, guard: Guard) -> Vec<(Term, Guard)> {
        let mut premises = Vec::new();
        for at in self.guards.since(Guard::ALWAYS, guard) {
            let conjunct = self.guards.get(at);
            let mut condition = conjunct.condition;
            for cut in conjunct.loops.iter().map(|&index| &self.cuts[index]) {
                let invariants = terms.all(cut.invariants());
                let implied = if cut.hypothesis == conjunct.condition {
                    invariants
                } else {
                    terms.ite(cut.hypothesis, invariants, Term::TRUE)
                };
                condition = terms.and(condition, implied);
            }
            premises.push((condition, at));
        }
        premises
    }
}
