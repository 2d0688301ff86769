//! A function made ready for the engine, and the record that tells when it must be made again.
//!
//! A fingerprint is a hash of the IR, so it changes exactly when a verdict could. Lowering every function after every
//! edit would be slow, so a [`Trace`] notes what one lowering read, and stands for it while all that is unchanged.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use tightcov_labels::{Label, Labels};
use tightcov_lower::{Companion, GlobalKind, Lowered, Resolver};
use tightcov_sema::{Function, Name, Symbol, Unit, Usage};
use tightcov_syntax::{FileId, ItemId};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::link::path_of;
use crate::{Snapshot, contained, lock};

/// A typed function and its labels.
pub struct Labelled {
    pub function: Arc<Function>,
    pub labels: Labels,
    /// Of its text and the criteria. Labels quote macros by name, which the tokens do not show.
    stamp: u64,
}

/// A function whose labels a program judges.
pub struct Member {
    pub unit: Arc<Unit>,
    pub labelled: Arc<Labelled>,
    /// The index of each label that was lowered: those that are not ignored.
    pub judged: Vec<usize>,
}

/// A program and the way back to its source. It is large, so it is not kept for long.
pub struct Subject {
    pub lowered: Lowered,
    /// The root, then with an entry the others that it reaches.
    pub members: Vec<Member>,
    /// The program, serialised.
    pub bytes: Arc<[u8]>,
    pub trace: Arc<Trace>,
}

/// What a lowering read. It keeps no unit alive.
pub struct Trace {
    /// Of the program.
    pub digest: u128,
    labelled: Arc<Labelled>,
    stubs: Vec<String>,
    readings: Vec<(PathBuf, Vec<(Name, Reading)>)>,
    links: Vec<Link>,
    /// The other files with constructors, if the lowering asked for them.
    companions: Option<Vec<PathBuf>>,
}

/// What a unit says of a name. A unit makes new symbols whenever anything but function bodies has changed.
struct Reading {
    symbol: Option<Arc<Symbol>>,
    body: Option<ItemId>,
    /// Of the body's tokens, which outlast its id.
    tokens: Option<u64>,
    usage: Option<Usage>,
}

struct Link {
    from: PathBuf,
    name: Name,
    to: Option<PathBuf>,
}

/// What is kept of a file's functions from one snapshot to the next.
#[derive(Default)]
pub struct Memo {
    labels: Mutex<FxHashMap<Name, Arc<Labelled>>>,
    traces: Mutex<FxHashMap<Name, Arc<Trace>>>,
}

impl Memo {
    pub fn forget_all_but(&self, unit: &Unit) {
        lock(&self.labels).retain(|name, _| unit.definition(*name).is_some());
        lock(&self.traces).retain(|name, _| unit.definition(*name).is_some());
    }
}

impl Reading {
    fn of(unit: &Unit, name: Name) -> Self {
        let symbol = unit.symbol(name).cloned();
        let usage = symbol.as_ref().filter(|symbol| !symbol.ty.is_function()).map(|_| unit.usage(name));
        let body = unit.definition(name).map(|definition| definition.span.item);
        Self { symbol, body, tokens: tokens_of(unit, name), usage }
    }

    fn is_same(&self, other: &Self) -> bool {
        let identity = |reading: &Self| reading.symbol.as_ref().map(Arc::as_ptr);
        identity(self) == identity(other) && self.body == other.body && self.usage == other.usage
    }
}

fn tokens_of(unit: &Unit, function: Name) -> Option<u64> {
    Some(unit.syntax().item(unit.definition(function)?.span.item)?.fingerprint)
}

impl Trace {
    fn holds_in(&self, snapshot: &Snapshot, labelled: &Arc<Labelled>) -> bool {
        let reads_the_same = |(path, readings): &(PathBuf, Vec<(Name, Reading)>)| {
            let unit = snapshot.unit_at(path);
            unit.is_some_and(|unit| readings.iter().all(|(name, then)| then.is_same(&Reading::of(&unit, *name))))
        };
        let links_the_same = |link: &Link| {
            let definer = snapshot.unit_at(&link.from).and_then(|from| snapshot.definer(&from, link.name));
            definer.as_deref().map(path_of) == link.to.as_deref()
        };
        Arc::ptr_eq(&self.labelled, labelled)
            && self.stubs == snapshot.configuration.settings.stubs
            && self.readings.iter().all(reads_the_same)
            && self.links.iter().all(links_the_same)
            && self.companions.as_ref().is_none_or(|paths| *paths == paths_of(&snapshot.companions()))
    }
}

fn paths_of(companions: &[Companion]) -> Vec<PathBuf> {
    companions.iter().map(|companion| path_of(&companion.unit).to_owned()).collect()
}

impl Snapshot {
    /// The typed body and labels of one of this file's functions, or why it is skipped. It needs a deep stack.
    pub(crate) fn label(&self, name: Name) -> Result<Arc<Labelled>, String> {
        let function = match self.unit().function(name) {
            Some(Ok(function)) => function,
            Some(Err(problem)) => return Err(self.describe_problem(&problem)),
            None => return Err(format!("`{name}` has no body here")),
        };
        let memo = &self.source.memo;
        let stamp = self.stamp(self.unit(), &function);
        let known = lock(&memo.labels).get(&name).cloned();
        let known = known.filter(|known| Arc::ptr_eq(&known.function, &function) && known.stamp == stamp);
        Ok(known.unwrap_or_else(|| {
            let labelled = self.label_afresh(self.unit(), function);
            lock(&memo.labels).insert(name, labelled.clone());
            labelled
        }))
    }

    fn label_afresh(&self, unit: &Unit, function: Arc<Function>) -> Arc<Labelled> {
        let labels = tightcov_labels::label(unit, &function, &self.criteria);
        Arc::new(Labelled { stamp: self.stamp(unit, &function), function, labels })
    }

    fn stamp(&self, unit: &Unit, function: &Function) -> u64 {
        let range = unit.syntax().range(function.span);
        let text = unit.syntax().file(range.file).text.as_bytes().get(range.start as usize..range.end as usize);
        xxh3_64(text.unwrap_or_default()) ^ xxh3_64(self.criteria().join(",").as_bytes())
    }

    /// Whether the function, or one of this file that it calls, has been edited since it was last lowered. Unlike a
    /// fingerprint this is quick, and it is only a forecast that the fingerprint will change.
    pub fn seems_changed(&self, function: usize) -> bool {
        let trace = lock(&self.source.memo.traces).get(&Name::new(&self.functions()[function].name)).cloned();
        let own = trace.iter().flat_map(|trace| &trace.readings).filter(|(path, _)| path == self.path());
        own.flat_map(|(_, readings)| readings).any(|(name, then)| then.tokens != tokens_of(self.unit(), *name))
    }

    /// The trace of an earlier lowering that still holds, else that of a new one.
    pub(crate) fn retrace(&self, function: usize) -> Result<Arc<Trace>, String> {
        let labelled = self.labelled(function)?;
        let (name, traces) = (labelled.function.symbol.name, &self.source.memo.traces);
        let known = lock(traces).get(&name).cloned();
        let holds = |trace: &Arc<Trace>| contained(|| trace.holds_in(self, &labelled)).unwrap_or(false);
        if let Some(trace) = known.filter(holds) {
            return Ok(trace);
        }
        let trace = self.subject(function)?.trace.clone();
        lock(traces).insert(name, trace.clone());
        Ok(trace)
    }

    pub(crate) fn lower(&self, function: usize) -> Result<Subject, String> {
        let labelled = self.labelled(function)?;
        let name = labelled.function.symbol.name;
        contained(|| {
            let resolver = Linker {
                snapshot: self,
                root: &labelled,
                members: RefCell::default(),
                links: RefCell::default(),
                companions: RefCell::default(),
            };
            let lowered = tightcov_lower::lower(self.unit(), name, self.entry() == Some("main"), &resolver)?;
            Ok(resolver.finish(lowered))
        })?
    }
}

/// Answers the lowering's questions, and notes the answers.
struct Linker<'a> {
    snapshot: &'a Snapshot,
    root: &'a Arc<Labelled>,
    members: RefCell<Vec<Member>>,
    links: RefCell<Vec<Link>>,
    companions: RefCell<Option<Vec<PathBuf>>>,
}

impl Resolver for Linker<'_> {
    fn definer(&self, from: &Arc<Unit>, name: Name) -> Option<Arc<Unit>> {
        if !self.snapshot.owns(from) {
            return None;
        }
        let definer = self.snapshot.definer(from, name);
        let to = definer.as_deref().map(|unit| path_of(unit).to_owned());
        self.links.borrow_mut().push(Link { from: path_of(from).to_owned(), name, to });
        definer
    }

    fn companions(&self) -> Vec<Companion> {
        let companions = self.snapshot.companions();
        self.companions.replace(Some(paths_of(&companions)));
        companions
    }

    /// A pattern only keeps other files out, but a whole name stubs a function wherever it is.
    fn is_stub(&self, name: Name) -> bool {
        name != self.root.function.symbol.name && self.snapshot.configuration.settings.stubs.iter().any(|s| name == **s)
    }

    fn labels(&self, unit: &Arc<Unit>, function: &Arc<Function>) -> Option<Arc<[Label]>> {
        let is_judged = || {
            let is_own =
                unit.definition(function.symbol.name).is_some_and(|definition| definition.file == FileId::MAIN);
            self.snapshot.entry().is_some() && is_own && self.snapshot.is_named(path_of(unit))
        };
        let labelled = match self.members.borrow().is_empty() {
            true => self.root.clone(),
            false if is_judged() => self.snapshot.label_afresh(unit, function.clone()),
            false => return None,
        };
        let all = &labelled.labels.labels;
        let judged: Vec<_> = (0..all.len()).filter(|&index| all[index].ignored.is_none()).collect();
        let labels = judged.iter().map(|&index| all[index].clone()).collect();
        self.members.borrow_mut().push(Member { unit: unit.clone(), labelled, judged });
        Some(labels)
    }
}

impl Linker<'_> {
    fn finish(self, lowered: Lowered) -> Subject {
        let origins = &lowered.origins;
        let functions = origins.functions.iter().map(|function| (&function.unit, function.symbol.name));
        let variables = origins.globals.iter().filter_map(|global| match &global.kind {
            GlobalKind::Variable(symbol) => Some((&global.unit, symbol.name)),
            _ => None,
        });
        let mut readings: FxHashMap<PathBuf, Vec<_>> = FxHashMap::default();
        for (unit, name) in functions.chain(variables).filter(|(unit, _)| self.snapshot.owns(unit)) {
            readings.entry(path_of(unit).to_owned()).or_default().push((name, Reading::of(unit, name)));
        }
        let bytes = postcard::to_stdvec(&lowered.program).expect("our own types can be serialised");
        let trace = Trace {
            digest: xxh3_128(&bytes),
            labelled: self.root.clone(),
            stubs: self.snapshot.configuration.settings.stubs.clone(),
            readings: readings.into_iter().collect(),
            links: self.links.into_inner(),
            companions: self.companions.into_inner(),
        };
        Subject { lowered, members: self.members.into_inner(), bytes: bytes.into(), trace: Arc::new(trace) }
    }
}
