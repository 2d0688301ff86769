//! Random C functions with few enough inputs to try them all.
//!
//! Each is `int fN(unsigned char a, signed char b, int *p, int *q)`. It reads only the low four bits of `b`, and
//! overwrites `*p`, `*q` and the global `g` at once, so of those only their aliasing matters. Operations that can be
//! undefined are macros, which the native build checks.

use fastrand::Rng;

pub const PRELUDE: &str = r#"#include <string.h>
#ifndef NATIVE
#define ADD(x, y) ((int)(x) + (int)(y))
#define MUL(x, y) ((int)(x) * (int)(y))
#define DIV(x, y) ((int)(x) / (int)(y))
#define AT(array, i) array[i]
void pc_label(int holds);
#endif
int g;
static const unsigned char table[8] = {3, 1, 4, 1, 5, 9, 2, 200};
struct pair { int first; short second; unsigned flags : 3; signed delta : 4; _Bool ready : 1; };
struct __attribute__((packed)) fields { _Bool on : 1; unsigned char mode : 3; short level : 9; long long rest : 19; };
union word { unsigned whole; unsigned char bytes[4]; struct fields bits; };
static int clamp(int x, int low, int high) { return x < low ? low : x > high ? high : x; }
static void swap(int *x, int *y) { int t = *x; *x = *y; *y = t; }
static void bump(int *x, const int *by) { *x = (*x & 63) + (*by & 3); g ^= 1; }
static int count_bits(unsigned x) { int n = 0; for (x &= 255; x; x >>= 1) n += x & 1; return n; }
static int sum(const int *from, const int *to) { int s = 0; while (from < to) s += *from++ & 15; return s; }
static int depth(int n) { return n <= 0 ? 0 : 1 + depth(n - 2); }
"#;

const OPENING: &str = "    b &= 15; g = 2; *p = a; *q = b;
    int x = a, y = b - 8, z = 0, fuel = 3, v[4] = {1, a & 3, 7, b}, *r = &x;
    unsigned u = a * 16u + b;
    unsigned char c = a >> 2;
    struct pair s = {b, 1, a, 0}, t = s;
    union word w = {u};
";

const VARIABLES: [&str; 25] = [
    "x",
    "x",
    "y",
    "y",
    "z",
    "z",
    "u",
    "c",
    "g",
    "*p",
    "*q",
    "*r",
    "v[0]",
    "v[2]",
    "s.first",
    "s.second",
    "s.flags",
    "t.delta",
    "w.whole",
    "w.bytes[1]",
    "s.ready",
    "w.bits.on",
    "w.bits.mode",
    "w.bits.level",
    "w.bits.rest",
];

pub struct Generator {
    rng: Rng,
    pub text: String,
    /// The counters of the enclosing loops, and how many iterations those make in all.
    counters: Vec<String>,
    iterations: u32,
    names: u32,
    jumps_to_end: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator {
            rng: Rng::with_seed(seed),
            text: PRELUDE.to_owned(),
            counters: vec![],
            iterations: 1,
            names: 0,
            jumps_to_end: false,
        }
    }

    pub fn function(&mut self, name: &str) {
        self.text += &format!("int {name}(unsigned char a, signed char b, int *p, int *q) {{\n{OPENING}");
        (0..self.rng.u32(3..6)).for_each(|_| self.statement(2));
        if std::mem::take(&mut self.jumps_to_end) {
            self.line("end:;");
        }
        (0..4).for_each(|_| self.label());
        self.text += "    return 0;\n}\n";
    }

    fn line(&mut self, line: &str) {
        self.text += &format!("    {line}\n");
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.rng.usize(..options.len())]
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn constant(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => self.pick(&["-1", "-8", "15", "16", "127", "255", "256", "1000"]).to_owned(),
            _ => self.rng.u8(..10).to_string(),
        }
    }

    fn variable(&mut self) -> String {
        match self.rng.u8(..8) {
            0 | 1 if !self.counters.is_empty() => self.counters[self.rng.usize(..self.counters.len())].clone(),
            2 => self.pick(&["a", "b"]).to_owned(),
            _ => self.pick(&VARIABLES).to_owned(),
        }
    }

    /// Never undefined.
    fn value(&mut self, depth: u32) -> String {
        if depth == 0 {
            return if self.rng.u8(..4) == 0 { self.constant() } else { self.variable() };
        }
        let (a, b, small) = (self.value(depth - 1), self.value(depth - 1), self.rng.u8(1..8));
        match self.rng.u8(..14) {
            0 | 1 => format!("(int)((unsigned){a} {} {b})", self.pick(&["+", "-"])),
            2 | 3 => format!("({a} {} {b})", self.pick(&["&", "|", "^"])),
            4 => format!("({a} {} {small})", self.pick(&["/", "%", ">>", "&"])),
            5 => format!("(int)((unsigned){a} {} {small})", self.pick(&["*", "<<"])),
            6 => format!("({}){a}", self.pick(&["unsigned char", "signed char", "short", "_Bool"])),
            7 => format!("table[{a} & 7]"),
            8 => format!("v[{a} & 3]"),
            9 => format!("({} ? (int){a} : (int){b})", self.condition(0)),
            _ => a,
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        if depth > 0 && self.rng.u8(..3) == 0 {
            return format!(
                "({} {} {})",
                self.condition(depth - 1),
                self.pick(&["&&", "&&", "||"]),
                self.condition(depth - 1)
            );
        }
        if self.rng.u8(..16) == 0 {
            return self.pick(&["p == q", "r == p", "r != &x", "q == &g", "r == v + 2"]).to_owned();
        }
        let left = if self.rng.bool() { self.variable() } else { self.value(depth.min(1)) };
        let right = if self.rng.u8(..3) == 0 { self.variable() } else { self.constant() };
        format!("{left} {} {right}", self.pick(&["<", "<=", ">", ">=", "==", "==", "!="]))
    }

    fn label(&mut self) {
        let condition = self.condition(1);
        self.line(&format!("pc_label({condition});"));
    }

    fn block(&mut self, opening: &str, depth: u32, closing: &str) {
        self.line(opening);
        (0..self.rng.u32(1..3)).for_each(|_| self.statement(depth));
        self.line(closing);
    }

    fn statement(&mut self, depth: u32) {
        let condition = self.condition(1);
        match self.rng.u8(..if depth == 0 { 8 } else { 18 }) {
            0..=6 => self.assignment(),
            7 => {
                let exits: &[&str] = if self.counters.is_empty() {
                    &["return 1", "goto end"]
                } else {
                    &["break", "continue", "goto end"]
                };
                let exit = self.pick(exits);
                self.jumps_to_end |= exit == "goto end";
                self.line(&format!("if ({condition}) {exit};"));
            }
            8..=11 => {
                self.block(&format!("if ({condition}) {{"), depth - 1, "}");
                if self.rng.bool() {
                    self.block("else {", depth - 1, "}");
                }
            }
            12..=15 => self.counted_loop(depth - 1),
            16 => {
                let value = self.value(1);
                self.block(&format!("switch ({value}) {{ case 0: case 5:"), depth - 1, "break;");
                self.block("case 1:", depth - 1, "/* falls through */");
                self.block("default:", depth - 1, "}");
            }
            _ => self.goto_loop(depth - 1, &condition),
        }
        self.label();
    }

    fn counted_loop(&mut self, depth: u32) {
        let (counter, limit, value) = (self.name("i"), self.name("n"), self.value(1));
        let (bound, most) = match self.rng.u8(..8) {
            0 if self.iterations == 1 => ("a".to_owned(), 255),
            0..=3 => (format!("{value} & 7"), 7),
            _ => (self.rng.u8(1..6).to_string(), 5),
        };
        let head = match self.rng.u8(..4) {
            0 => format!("for (int {counter} = {bound}; {counter} > 0; {counter}--) {{"),
            step => format!(
                "for (int {counter} = 0, {limit} = {bound}; {counter} < {limit}; {counter} += {}) {{",
                1 + step / 3
            ),
        };
        self.counters.push(counter);
        self.iterations *= most;
        self.block(&head, depth, "}");
        self.iterations /= most;
        self.counters.pop();
    }

    /// Half of them can also be entered in the middle.
    fn goto_loop(&mut self, depth: u32, condition: &str) {
        let (again, middle, entered) = (self.name("again"), self.name("middle"), self.condition(0));
        if self.rng.bool() {
            self.line(&format!("if ({entered}) goto {middle};"));
        }
        self.block(&format!("{again}:;"), depth, &format!("{middle}:;"));
        self.assignment();
        self.line(&format!("if ({condition} && fuel-- > 0) goto {again};"));
    }

    fn assignment(&mut self) {
        let (target, a, b) = (self.pick(&VARIABLES), self.value(1), self.value(1));
        let addresses = ["&x", "&y", "&g", "p", "q", "r", "&s.first", "v + (c & 3)", "&v[2]"];
        let (first, second) = (self.pick(&addresses), self.pick(&addresses));
        let statement = match self.rng.u8(..24) {
            0..=2 => format!("{target} = ADD({a}, {b});"),
            3 | 4 => format!("{target} = ADD({target}, {});", self.constant()),
            5 => format!("{target} = MUL({a}, {});", self.pick(&["3", "-2", "y", "40000000"])),
            6 => format!("{target} = DIV({a}, {b});"),
            7 => format!("v[{a} & 3] = {b};"),
            8 => format!("AT(v, {a} % 6) = {b};"),
            9 | 10 => format!("r = {} ? {first} : {second};", self.condition(0)),
            11 => format!("{}({first}, {second});", self.pick(&["swap", "bump"])),
            12 => format!("{target} = clamp({a}, 2, {});", self.constant()),
            13 => format!("{target} = count_bits({a});"),
            14 => format!("{target} = sum(v, v + ({a} & 3));"),
            15 => format!("{target} = depth({a} & 7);"),
            16 => self
                .pick(&[
                    "t = s;",
                    "s = t;",
                    "memset(v, c & 1, 8);",
                    "memcpy(&w, r, 2);",
                    "memmove(v + 1, v, 4 * (c & 3));",
                ])
                .to_owned(),
            _ => format!("{target} = {};", self.value(2)),
        };
        self.line(&statement);
    }
}
