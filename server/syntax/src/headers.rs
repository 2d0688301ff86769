//! The standard headers that serve when there is no compiler, or a named target. They take every size from the
//! predefined macros.

/// The predefined macros of x86-64 Linux.
pub(crate) const DEFAULT_MACROS: &str = include_str!("../include/default-macros.h");

macro_rules! headers {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../include/", $name)))),*] };
}

const HEADERS: &[(&str, &str)] = headers! {
    "alloca.h" "assert.h" "complex.h" "ctype.h" "errno.h" "fenv.h" "float.h" "inttypes.h" "iso646.h" "limits.h"
    "locale.h" "math.h" "setjmp.h" "signal.h" "stdalign.h" "stdarg.h" "stdatomic.h" "stdbool.h" "stdckdint.h"
    "stddef.h" "stdint.h" "stdio.h" "stdlib.h" "stdnoreturn.h" "string.h" "strings.h" "sys/types.h" "time.h"
    "uchar.h" "unistd.h" "wchar.h" "wctype.h"
};

pub(crate) fn find(name: &str) -> Option<&'static str> {
    HEADERS.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}
