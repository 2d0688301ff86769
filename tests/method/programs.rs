//! Seeded C functions of three `int`s.

use fastrand::Rng;

/// What the functions rely on.
pub const PRELUDE: &str = "\
struct cell { int x; };
static int next(int *x) { *x = (*x & 7) - 2; return *x != 1; }
";

/// The variables that they assign.
pub const VARIABLES: [&str; 5] = ["a", "b", "c", "x", "u"];

pub struct Generator {
    rng: Rng,
    /// Loops, memory, calls and division too.
    is_rich: bool,
    has_loops: bool,
}

impl Generator {
    /// Branches on sums, whose paths a solver enumerates at once.
    pub fn simple(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), is_rich: false, has_loops: false }
    }

    pub fn without_loops(seed: u64) -> Self {
        Self { is_rich: true, ..Self::simple(seed) }
    }

    pub fn rich(seed: u64) -> Self {
        Self { has_loops: true, ..Self::without_loops(seed) }
    }

    pub fn function(&mut self, name: &str, statements: usize) -> String {
        let memory = "int t[3] = {1, 0, 2}; struct cell cell = {0}; struct cell *p = c & 1 ? &cell : 0; cell.x = b;";
        let body: String = (0..statements).map(|_| format!("    {}\n", self.statement(2))).collect();
        let memory = if self.is_rich { memory } else { "" };
        format!(
            "int {name}(int a, int b, int c) {{\n    int x = 0; unsigned char u = 1; {memory}\n{body}    return x;\n}}\n"
        )
    }

    /// Mostly small, so that comparisons go both ways.
    pub fn arguments(&mut self) -> [i32; 3] {
        [(); 3].map(|()| match self.rng.u8(..12) {
            0 => self.pick([i32::MIN, i32::MAX, 255, -128]),
            _ => self.rng.i32(-2..=4),
        })
    }

    fn pick<T: Copy, const N: usize>(&mut self, choices: [T; N]) -> T {
        choices[self.rng.usize(..N)]
    }

    fn statement(&mut self, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 3 } else { 9 }) {
            0 | 1 => format!("{} = {};", self.pick(VARIABLES), self.number(2)),
            2 if self.is_rich => {
                self.pick(["x += a;", "c--;", "t[u & 1] -= b;", "/* tightcov: label a / b > t[c] */ x++;"]).into()
            }
            2 => "u++;".to_owned(),
            3 => format!("x = {};", self.decision(2)),
            4 => format!(
                "switch ({}) {{ case 0: {} case 2: {} break; }}",
                self.variable(),
                self.statement(0),
                self.statement(0)
            ),
            5 if self.has_loops => {
                format!("for (int i = 0; i < 3 && {}; i++) {{ {} }}", self.condition(1), self.statement(inner))
            }
            6 => format!(
                "if ({}) {{ {} }} else {{ {} }}",
                self.condition(2),
                self.statement(inner),
                self.statement(inner)
            ),
            _ => format!("if ({}) {}", self.condition(2), self.statement(inner)),
        }
    }

    fn variable(&mut self) -> &'static str {
        self.pick(VARIABLES)
    }

    fn number(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 2 } else { 6 }) {
            2 | 3 if self.is_rich => {
                format!("({} {} {})", self.number(depth - 1), self.pick(["+", "-", "*", "&"]), self.variable())
            }
            2 | 3 => format!("({} {} {})", self.number(depth - 1), self.pick(["+", "-"]), self.rng.u8(1..4)),
            4 if self.is_rich => format!("({} {} 3)", self.variable(), self.pick(["/", "%", ">>"])),
            5 if self.is_rich => format!("({} ? {} : 2)", self.comparison(), self.variable()),
            _ => self.variable().to_owned(),
        }
    }

    fn comparison(&mut self) -> String {
        let limit = if self.rng.bool() { self.variable().to_owned() } else { self.rng.u8(..4).to_string() };
        format!("{} {} {limit}", self.number(1), self.pick(["<", "<=", ">", ">=", "==", "!="]))
    }

    fn decision(&mut self, depth: u32) -> String {
        format!("({} {} {})", self.condition(depth - 1), self.pick(["&&", "||"]), self.condition(depth - 1))
    }

    fn condition(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 4 } else { 8 }) {
            0 if self.is_rich => self
                .pick(["(p && p->x)", "(u < 3 && t[u])", "(b && a / b)", "(next(&x) && x > 0)", "next(&c)"])
                .to_owned(),
            1 => self.variable().to_owned(),
            4 => format!("!({})", self.condition(depth - 1)),
            5.. => self.decision(depth),
            _ => self.comparison(),
        }
    }
}
