//! The test functions.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use tightcov_engine::{Content, Origin, Outcome, Pointer, Test};
use tightcov_ir::LabelId;
use tightcov_labels::{Label, Meaning};
use tightcov_sema::Type;

use super::dialect::{Check, Framework};
use super::needs::{Needs, needs};
use super::{Candidates, select};
use crate::input::{Callbacks, Scene, Script, Value, ValueKind};
use crate::vocabulary::Vocabulary;
use crate::{describe, line_of, literal};

/// Beyond this many, assertions and lines of comment hide what a test is about.
const MOST_OUTPUTS: usize = 16;
const MOST_LABELS_LISTED: usize = 8;
const LONGEST_NAME: usize = 60;

pub struct Case {
    pub name: String,
    pub code: String,
    pub is_failing: bool,
    pub needs: Needs,
    /// How many statements set it up.
    pub steps: usize,
}

pub struct Cases<'a> {
    vocabulary: &'a Vocabulary,
    framework: Framework,
    names: FxHashSet<String>,
    pub callbacks: Callbacks,
    /// The definitions of the functions through which tests pass a `va_list`.
    pub list_passers: BTreeSet<String>,
    pub written: Vec<Case>,
    /// Comments on the inputs that C cannot set up.
    pub described: Vec<String>,
}

impl<'a> Cases<'a> {
    pub fn new(vocabulary: &'a Vocabulary, framework: Framework) -> Self {
        let (names, callbacks, list_passers, written, described) = Default::default();
        Self { vocabulary, framework, names, callbacks, list_passers, written, described }
    }

    /// Each label gets the most useful kind of test that hits it.
    pub fn add_function(&mut self, function: &Candidates) {
        let rank = |test: &Test| {
            let scene = Scene::new(function.lowered, test, Some(self.vocabulary), &mut Callbacks::default());
            match needs(&scene, self.vocabulary) {
                Ok(needs) if test.is_clean() => usize::from(!needs.links.is_empty()),
                Ok(_) if !matches!(test.outcome, Outcome::Unfinished(_)) => 2,
                _ => 3,
            }
        };
        let mut ranked: [Vec<&Test>; 4] = Default::default();
        function.tests.iter().for_each(|test| ranked[rank(test)].push(test));
        let mut wanted: Vec<bool> = function.wanted.iter().map(Option::is_some).collect();
        let mut chosen: Vec<_> = ranked.iter().flat_map(|tests| select::cover(tests, &mut wanted)).collect();
        if function.wanted.is_empty() {
            chosen.extend(ranked[..2].iter().flatten().next().map(|test| (*test, Vec::new())));
        }
        for (test, labels) in chosen {
            self.add(function, test, &labels);
        }
    }

    fn add(&mut self, function: &Candidates, test: &Test, labels: &[LabelId]) {
        let scene = Scene::new(function.lowered, test, Some(self.vocabulary), &mut self.callbacks);
        let mut purpose = purpose(function, labels);
        let needs = match (&test.outcome, needs(&scene, self.vocabulary)) {
            (Outcome::Unfinished(_), _) => Err("its run was not followed to the end".to_owned()),
            (_, needs) => needs,
        };
        let needs = match needs {
            Ok(needs) => needs,
            Err(obstacle) => {
                purpose.extend([format!("Not a test, as {obstacle}:"), describe(function.lowered, test).call]);
                return self.described.push(comment(&purpose));
            }
        };
        if let Outcome::Fails { fault, site } = test.outcome {
            let (unit, site) = function.lowered.origins.site(site);
            purpose.push(format!("Ends in an error on line {}: {fault}", line_of(unit, site.span)));
        }
        // The last decision that it takes says most about a test.
        let wanted = labels.iter().filter_map(|label| function.wanted[label.index()]);
        let name = self
            .name(&scene, wanted.max_by_key(|label| label.criterion == "dc" && label.text.len() < LONGEST_NAME / 2));
        let (statements, checks) = (self.statements(&scene), checks(&scene));
        let steps = statements.len();
        self.list_passers.extend(scene.list_passer());
        let code = comment(&purpose) + &self.functions(&name, test, &needs, statements, &checks);
        self.written.push(Case { name, code, is_failing: !test.is_clean(), needs, steps });
    }

    fn statements(&self, scene: &Scene) -> Vec<String> {
        let Script { mut setup, call } = Script::new(scene);
        match scene.signature().map(|signature| signature.returns.unqualified()).filter(|ty| !ty.is_void()) {
            Some(ty) => {
                let result =
                    if self.vocabulary.can_spell(&ty) { ty.declare("result") } else { "__auto_type result".into() };
                setup.push(format!("{result} = {call};"));
                setup.extend(result_check(scene).is_none().then(|| "(void)result;".to_owned()));
            }
            None => setup.push(format!("{call};")),
        }
        setup
    }

    fn functions(
        &self,
        name: &str,
        test: &Test,
        needs: &Needs,
        mut statements: Vec<String>,
        checks: &[Check],
    ) -> String {
        let mut body: Vec<String> = Vec::new();
        for (path, symbol) in &needs.links {
            let why = format!("link with {}", path.file_name().unwrap_or_default().to_string_lossy());
            body.push(format!("if (!&{symbol}) {}", self.framework.skip(&literal::string(why.as_bytes()))));
        }
        if !needs.own_process {
            body.extend(statements);
            body.extend(checks.iter().map(|check| self.framework.assertion(check)));
            return function(&self.framework.signature(name), &body);
        }
        let status = match test.outcome {
            Outcome::Exits(status) => (status.unwrap_or(0) & 0xff).to_string(),
            _ => "RETURNS_AS_EXPECTED".to_owned(),
        };
        statements.extend(checks.iter().map(|check| format!("EXPECT_APART({});", check.condition())));
        body.push(self.framework.assertion(&Check::Integer(format!("tightcov_status_of({name}_apart)"), status)));
        function(&format!("static void {name}_apart(void)"), &statements)
            + "\n"
            + &function(&self.framework.signature(name), &body)
    }

    fn name(&mut self, scene: &Scene, label: Option<&Label>) -> String {
        let mut stem = format!("test_{}", scene.root().symbol.name);
        for word in label.map(in_words).unwrap_or_default() {
            if stem.len() + word.len() >= LONGEST_NAME {
                break;
            }
            stem += &format!("_{word}");
        }
        let mut candidates = std::iter::once(stem.clone()).chain((2_u64..).map(|number| format!("{stem}_{number}")));
        let is_new = |name: &String| self.vocabulary.count(name) == 0 && self.names.insert(name.clone());
        candidates.find(is_new).expect("there is no end of candidates")
    }
}

/// A label's predicate, as words for a name.
fn in_words(label: &Label) -> Vec<String> {
    const OPERATORS: &[(&str, &str)] = &[
        ("->", " "),
        ("<<", " shl "),
        (">>", " shr "),
        ("<=", " le "),
        (">=", " ge "),
        ("==", " eq "),
        ("!=", " ne "),
        ("&&", " and "),
        ("||", " or "),
        ("<", " lt "),
        (">", " gt "),
        ("!", " not "),
        ("→", " vs "),
        (" + ", " plus "),
        ("-", " minus "),
    ];
    let text = match label.meaning {
        Meaning::Statement => "statement",
        Meaning::Case => &label.tag,
        Meaning::Failure(failure) => &failure.replace('-', " "),
        _ => &label.text,
    };
    let text = OPERATORS.iter().fold(text.to_owned(), |text, (operator, word)| text.replace(operator, word));
    text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn purpose(function: &Candidates, labels: &[LabelId]) -> Vec<String> {
    let origins = &function.lowered.origins;
    let line = |id: &LabelId| {
        let (label, unit) = (function.wanted[id.index()]?, &origins.function(origins.label(*id).function).unit);
        Some(format!("line {}, {}: {}", line_of(unit, label.span), label.criterion, label.text))
    };
    let mut lines: Vec<String> = labels.iter().filter_map(line).collect();
    lines.dedup();
    if let Some(more) = lines.len().checked_sub(MOST_LABELS_LISTED).filter(|more| *more > 1) {
        lines.splice(MOST_LABELS_LISTED.., [format!("and {more} more")]);
    }
    lines
}

fn comment(lines: &[String]) -> String {
    let lines: Vec<String> = lines.iter().map(|line| literal::comment(line)).collect();
    if lines.is_empty() { String::new() } else { format!("/* {} */\n", lines.join("\n * ")) }
}

fn function(signature: &str, statements: &[String]) -> String {
    let body: String = statements.iter().map(|statement| format!("    {statement}\n")).collect();
    format!("{signature} {{\n{body}}}\n")
}

fn checks(scene: &Scene) -> Vec<Check> {
    let is_exact =
        matches!(scene.test.outcome, Outcome::Returns(_)) && scene.test.is_clean() && !scene.test.approximate;
    let outputs = (0..scene.props.len()).filter(|_| is_exact).flat_map(|object| output_checks(scene, object));
    result_check(scene).into_iter().chain(outputs.take(MOST_OUTPUTS)).collect()
}

fn result_check(scene: &Scene) -> Option<Check> {
    let Outcome::Returns(Some(content)) = &scene.test.outcome else { return None };
    // Renamed, `main` no longer returns 0 by reaching its end.
    if scene.test.approximate || !scene.test.is_clean() || scene.root().symbol.name == "main" {
        return None;
    }
    let is_named = |object: u32| {
        let prop = &scene.props[object as usize];
        !prop.object.on_heap
            && !scene.is_stream(prop)
            && !matches!(prop.object.origin, Origin::Global(global) if !scene.can_name(global))
    };
    match *content {
        Content::Pointer(Pointer::Into { object, .. }) if !is_named(object) => None,
        Content::Pointer(Pointer::Elsewhere) => Some(Check::Holds("result != NULL".to_owned())),
        _ => equality(scene, "result".to_owned(), &scene.content(&scene.signature()?.returns, content)?),
    }
}

fn output_checks(scene: &Scene, object: usize) -> Vec<Check> {
    let prop = &scene.props[object];
    let is_visible = match prop.object.origin {
        Origin::Pointee => !prop.object.on_heap && !scene.is_stream(prop) && prop.uses > 0,
        Origin::Global(global) => scene.can_name(global),
        _ => false,
    };
    let outputs = scene.test.outputs.iter().filter(|output| output.object as usize == object);
    let reader = scene.reader(outputs.map(|output| &output.cell));
    let value = reader.read(&prop.ty, 0).filter(|_| is_visible && !prop.is_raw);
    let check = |(path, leaf): (String, &Value)| {
        let place = prop.place(&path);
        let ValueKind::Text(text) = &leaf.kind else {
            let is_known = reader.knows_all(leaf.bytes.clone()) && !leaf.ty.is_pointer();
            return equality(scene, place, leaf).filter(|_| is_known).into_iter().collect();
        };
        let known: Vec<usize> = (0..text.len()).filter(|at| reader.knows(leaf.bytes.start + *at as u64)).collect();
        if known.len() == text.len() && text.len() > 1 {
            let expected = literal::string(text.strip_suffix(&[0]).unwrap_or(text));
            return vec![Check::Holds(format!("memcmp((const void *){place}, {expected}, {}) == 0", text.len()))];
        }
        let element = leaf.ty.element().map_or_else(Type::void, Type::clone);
        known
            .into_iter()
            .map(|at| Check::Integer(format!("{place}[{at}]"), scene.constant(text[at].into(), &element)))
            .collect()
    };
    value.iter().flat_map(Value::leaves).flat_map(check).collect()
}

fn equality(scene: &Scene, actual: String, expected: &Value) -> Option<Check> {
    let text = scene.initializer(expected, &mut |pointer, object, offset| scene.address(object, offset, &pointer.ty));
    Some(match expected.ty.as_int() {
        Some(int) if int.bits <= 64 => Check::Integer(actual, text),
        _ if expected.is_nan() => Check::Holds(format!("__builtin_isnan({actual})")),
        _ => expected.ty.is_scalar().then(|| Check::Holds(format!("{actual} == {text}")))?,
    })
}
