//! Collects what the criteria draft, and does what is common to all: unions, `ignore`, ids and order.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tightcov_sema::{Directive, Problem, Span, StmtKind};

use crate::subject::Subject;
use crate::{Anchor, Label, Labels, Meaning, Predicate, Probe};

pub(crate) struct Drafts<'a> {
    subject: &'a Subject<'a>,
    criterion: &'static str,
    made: Labels,
}

impl<'a> Drafts<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Self {
        Self { subject, criterion: "", made: Labels::default() }
    }

    /// The labels that follow are this criterion's.
    pub fn start(&mut self, criterion: &'static str) {
        self.criterion = criterion;
    }

    /// Adds a label, to which the caller gives a probe.
    pub fn add(&mut self, span: Span, text: String, tag: impl Into<String>, meaning: Meaning) -> &mut Label {
        let labels = &mut self.made.labels;
        let index = labels.len();
        labels.push(Label {
            id: String::new(),
            criterion: self.criterion,
            span,
            text,
            tag: tag.into(),
            meaning,
            guards: None,
            probes: Vec::new(),
            is_native: false,
            ignored: None,
        });
        &mut labels[index]
    }

    pub fn problem(&mut self, span: Span, message: String) {
        self.made.problems.push(Problem { message, span });
    }

    pub fn finish(mut self) -> Labels {
        let excuses = excuses(self.subject);
        let labels = &mut self.made.labels;
        labels.sort_by_key(|label| (label.span.start, std::cmp::Reverse(label.span.end)));
        drop_repeats(labels);
        name(labels, self.subject.function.symbol.name.as_str());
        for label in labels {
            let innermost = excuses.iter().rev().find(|(span, _)| span.contains(label.span));
            label.ignored = innermost.map(|(_, reason)| reason.clone());
        }
        self.made
    }
}

impl Label {
    pub(crate) fn probe(&mut self, anchor: Anchor, predicate: Predicate) -> &mut Self {
        self.probes.push(Probe { anchor, predicate });
        self
    }
}

/// A union never lists the same location and predicate twice.
fn drop_repeats(labels: &mut Vec<Label>) {
    let mut makers = FxHashMap::default();
    let mut is_first =
        |label: &Label| *makers.entry((label.span, label.text.clone())).or_insert(label.criterion) == label.criterion;
    labels.retain(|label| label.precedes_error() || is_first(label));
}

/// An id holds no position: only the label's own words, and how many labels before it have the same.
fn name(labels: &mut [Label], function: &str) {
    let mut seen = FxHashMap::<(&str, u32), u32>::default();
    for label in labels {
        let words = label.text.bytes().chain(label.tag.bytes()).filter(|byte| *byte != b' ');
        let hash = words.fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        let count = seen.entry((label.criterion, hash)).or_default();
        *count += 1;
        label.id = format!("{function}.{}.{hash:08x}", label.criterion);
        if *count > 1 {
            label.id += &format!(".{count}");
        }
    }
}

/// The code that `ignore` directives excuse, outermost first.
fn excuses(subject: &Subject) -> Vec<(Span, Arc<str>)> {
    let (function, tree) = (subject.function, subject.tree);
    let whole = subject.unit.definition(function.symbol.name).and_then(|definition| definition.ignored.clone());
    let mut excuses: Vec<_> = whole.map(|reason| (function.span, reason)).into_iter().collect();
    let mut statements = subject.statements().peekable();
    while let Some((ignore, kind)) = statements.next() {
        let StmtKind::Directive(Directive::Ignore { reason, next }) = kind else { continue };
        // To the user, `pc_label(p);` is a statement.
        let last = match statements.peek() {
            Some((call, StmtKind::Directive(Directive::Label { is_call: true, .. }))) => Some(*call),
            _ => *next,
        };
        excuses.extend(last.map(|last| (tree[ignore].span.to(tree[last].span), reason.clone())));
    }
    excuses
}
