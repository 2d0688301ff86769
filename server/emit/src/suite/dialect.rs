//! What differs between test frameworks.

use super::case::Case;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framework {
    Plain,
    Cmocka,
    Unity,
}

/// An assertion.
pub enum Check {
    /// An expression, and the integer of at most 64 bits that it must equal.
    Integer(String, String),
    Holds(String),
}

impl Check {
    pub fn condition(&self) -> String {
        match self {
            Self::Integer(actual, expected) => format!("{actual} == {expected}"),
            Self::Holds(condition) => condition.clone(),
        }
    }
}

impl Framework {
    pub(super) fn needs(self) -> &'static str {
        match self {
            Self::Plain => " and -lm",
            Self::Cmocka => ", -lcmocka and -lm",
            Self::Unity => ", unity.c and -lm",
        }
    }

    pub(super) fn prelude(self) -> &'static str {
        match self {
            Self::Plain => include_str!("support/plain.h"),
            Self::Cmocka => {
                "#include <setjmp.h>\n#include <stdarg.h>\n#include <stddef.h>\n#include <stdint.h>\n\n#include <cmocka.h>\n"
            }
            Self::Unity => "#include \"unity.h\"\n",
        }
    }

    pub(super) fn signature(self, name: &str) -> String {
        let parameters = if self == Self::Cmocka { "void **fixture __attribute__((unused))" } else { "void" };
        format!("static void {name}({parameters})")
    }

    pub(super) fn assertion(self, check: &Check) -> String {
        match (self, check) {
            (Self::Plain, _) => format!("EXPECT({});", check.condition()),
            (Self::Cmocka, Check::Integer(actual, expected)) => format!("assert_int_equal({actual}, {expected});"),
            (Self::Cmocka, Check::Holds(condition)) => format!("assert_true({condition});"),
            (Self::Unity, Check::Integer(actual, expected)) => format!("TEST_ASSERT_EQUAL({expected}, {actual});"),
            (Self::Unity, Check::Holds(condition)) => format!("TEST_ASSERT_TRUE({condition});"),
        }
    }

    /// `why` is a string literal.
    pub(super) fn skip(self, why: &str) -> String {
        match self {
            Self::Plain => format!("SKIP({why});"),
            Self::Cmocka => format!("{{ print_message(\"%s\\n\", {why}); skip(); }}"),
            Self::Unity => format!("TEST_IGNORE_MESSAGE({why});"),
        }
    }

    pub(super) fn main(self, clean: &[&Case], failing: &[&Case]) -> String {
        let (template, entry) = match self {
            Self::Plain => (include_str!("support/plain-main.h"), "    tightcov_run(\"NAME\", NAME);\n"),
            Self::Cmocka => {
                (include_str!("support/cmocka-main.h"), "        cmocka_unit_test_setup(NAME, tightcov_set_up),\n")
            }
            Self::Unity => (include_str!("support/unity-main.h"), "    RUN_TEST(NAME);\n"),
        };
        let list = |cases: &[&Case]| cases.iter().map(|case| entry.replace("NAME", &case.name)).collect::<String>();
        let optional = if failing.is_empty() {
            String::new()
        } else {
            format!("#ifdef TIGHTCOV_FAILING_TESTS\n{}#endif\n", list(failing))
        };
        template.replace("TESTS\n", &(list(clean) + &optional))
    }
}
