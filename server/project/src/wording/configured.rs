//! Tells code that is dead for good from code that is dead only in this build, or in one expansion of a macro. Users
//! cannot delete the latter, so it gets a hint and no warning. The verdict is the same either way.

use std::ops::Range;

use tightcov_engine::Proof;
use tightcov_labels::{Label, Meaning};
use tightcov_sema::{ExprId, ExprKind, Name, Node, Span, Storage};
use tightcov_syntax::{FileId, Origin};

use super::proof::{decision_of, site_of};
use super::{Speaker, word_offsets};

const OTHER_BUILD: &str = "another build configuration may differ";

impl Speaker<'_> {
    /// Why the user may have to leave this dead code where it is.
    pub(super) fn excuse(&self, label: &Label, proof: &Proof) -> Option<String> {
        if let Some(name) = self.deciding_macro(label) {
            return Some(format!("this holds for this use of `{name}`"));
        }
        self.depends_on_build(label, proof).then(|| OTHER_BUILD.to_owned())
    }

    /// The project's macro whose definition holds the label's `if`, `case`, `?` or the like.
    fn deciding_macro(&self, label: &Label) -> Option<Name> {
        let syntax = self.unit().syntax();
        let (decision, whole) = (decision_of(label), self.member.labelled.function.span);
        let token = |at: u32| Span { start: at, end: at + 1, ..whole };
        let is = |at: u32, words: &[&str]| words.contains(&syntax.tokens_of(token(at))[0].text.as_str());
        let before = (whole.start..decision.start).rev().find(|&at| !is(at, &["(", "!"]));
        let after = (decision.end..whole.end).find(|&at| !is(at, &[")"]));
        let is_statement = matches!(label.meaning, Meaning::Case | Meaning::Statement);
        let keyword = match before.filter(|&at| is(at, &["if", "while", "switch"])) {
            Some(keyword) => keyword,
            None if is_statement => decision.start,
            None => after
                .filter(|&at| is(at, &["?"]))
                .or_else(|| (decision.start..decision.end).find(|&at| is(at, &["&&", "||"])))
                .or(before.filter(|&at| is(at, &[";"])))
                .unwrap_or(decision.start),
        };
        // One condition of a macro's own `&&`, as in `if (IS_DIGIT(c))`, is no more the user's to remove.
        let neighbours = [
            (decision.start..label.span.start).rev().find(|&at| !is(at, &["(", "!"])),
            (label.span.end..decision.end).find(|&at| !is(at, &[")"])),
        ];
        let joints = neighbours.into_iter().flatten().filter(|&at| is(at, &["&&", "||"]));
        joints.chain([keyword]).find_map(|at| match syntax.origin(token(at)) {
            Origin::ProjectMacro { name } => Some(name),
            _ => None,
        })
    }

    fn depends_on_build(&self, label: &Label, proof: &Proof) -> bool {
        let range = self.unit().syntax().range(label.span);
        let regions = conditional_regions(&self.unit().syntax().file(FileId::MAIN).text);
        // Code in the label's own `#if` comes and goes with it.
        let regions: Vec<_> = regions.into_iter().filter(|region| !region.contains(&(range.start as usize))).collect();
        let mut rests_on_a_variable = false;
        for fact in self.outer_facts(label, proof) {
            let (unit, site) = self.site(site_of(fact));
            let at = unit.syntax().range(site.span);
            let is_here = std::ptr::eq(&**unit, self.unit()) && at.file == FileId::MAIN;
            if is_here && regions.iter().any(|region| region.contains(&(at.start as usize))) {
                return true;
            }
            let is_constant =
                matches!((self.tree_of(site), site.node), (Some(tree), Node::Expr(e)) if tree.constant(e).is_some());
            if is_constant && unit.syntax().is_configurable(site.span) {
                return true;
            }
            rests_on_a_variable = true;
        }
        match self.subject_of(label) {
            Some(subject) if rests_on_a_variable => {
                self.tree().walk_exprs(subject).any(|part| self.is_sized_by_macro(part))
            }
            _ if proof.unreachable => {
                let guard = self.constant_guard(label);
                guard.map_or_else(|| self.follows_region(label, &regions), |guard| self.is_configured(guard))
            }
            Some(subject) => self.tree().walk_exprs(subject).any(|part| self.has_configured_value(part, &regions)),
            None => false,
        }
    }

    /// Whether an `#if` lies between the start of the function and the label.
    fn follows_region(&self, label: &Label, regions: &[Range<usize>]) -> bool {
        let start = |span| self.unit().syntax().range(span).start as usize;
        let between = start(self.member.labelled.function.span)..start(label.span);
        regions.iter().any(|region| between.contains(&region.start))
    }

    fn has_configured_value(&self, expr: ExprId, regions: &[Range<usize>]) -> bool {
        let (tree, syntax) = (self.tree(), self.unit().syntax());
        let text = &syntax.file(FileId::MAIN).text;
        let is_named_under_if = |name: Name, scope: Range<usize>| {
            let mut within = regions.iter().filter(|region| scope.contains(&region.start));
            within.any(|region| word_offsets(&text[region.clone()], name.as_str()).next().is_some())
        };
        let extent = |span| {
            let range = syntax.range(span);
            range.start as usize..range.end as usize
        };
        match &tree[expr].kind {
            ExprKind::Local(local) if tree[*local].storage != Storage::Parameter => {
                let values = self.assignments(expr).into_iter().filter_map(|it| it.value);
                values.flat_map(|value| tree.walk_exprs(value)).any(|part| self.is_configured(part))
                    || is_named_under_if(tree[*local].name, extent(self.member.labelled.function.span))
            }
            ExprKind::Global(symbol) => match self.unit().definition(symbol.name) {
                Some(callee) if callee.file == FileId::MAIN => {
                    let body = extent(callee.span);
                    regions.iter().any(|region| body.contains(&region.start) || region.contains(&body.start))
                }
                Some(_) => true,
                None => {
                    let variable = self.unit().variable(symbol.name).and_then(Result::ok);
                    let first = variable
                        .and_then(|variable| Some(variable.tree[variable.initializer.as_ref()?.values().next()?].span));
                    first.is_some_and(|span| self.holds_setting(span)) || is_named_under_if(symbol.name, 0..text.len())
                }
            },
            // Reading an object as another type depends on the target's byte order.
            &ExprKind::Convert { operand, is_explicit: true }
                if matches!(tree[operand].kind, ExprKind::AddressOf(_)) =>
            {
                true
            }
            _ => self.is_configured(expr) || self.lossless_cast(expr).is_some(),
        }
    }

    /// Whether this is a constant that a macro of the project or the size of a type gives.
    fn is_configured(&self, expr: ExprId) -> bool {
        self.tree().int_constant(expr).is_some() && self.holds_setting(self.tree()[expr].span)
    }

    /// Whether this is a `sizeof` within a macro of the project: a limit that is worked out for each target.
    fn is_sized_by_macro(&self, expr: ExprId) -> bool {
        let (syntax, first) = (self.unit().syntax(), self.tree()[expr].span.first_token());
        syntax.tokens_of(first).iter().any(|token| token.text == "sizeof")
            && matches!(syntax.origin(first), Origin::ProjectMacro { .. })
    }

    fn holds_setting(&self, span: Span) -> bool {
        let syntax = self.unit().syntax();
        let is_setting = |token: Span| {
            syntax.tokens_of(token)[0].text == "sizeof" || matches!(syntax.origin(token), Origin::ProjectMacro { .. })
        };
        (span.start..span.end).any(|start| is_setting(Span { start, end: start + 1, ..span }))
    }
}

/// The bytes from each `#if`, `#ifdef` or `#ifndef` to its `#endif`.
fn conditional_regions(text: &str) -> Vec<Range<usize>> {
    let (mut regions, mut open) = (Vec::new(), Vec::new());
    for (at, _) in text.match_indices('#') {
        let before = text[..at].trim_end_matches([' ', '\t']);
        let directive = text[at + 1..].trim_start_matches([' ', '\t']);
        if !before.is_empty() && !before.ends_with(['\r', '\n']) {
            continue;
        }
        if directive.starts_with("if") {
            open.push(at);
        } else if directive.starts_with("endif") {
            regions.extend(open.pop().map(|start| start..at));
        }
    }
    regions
}
