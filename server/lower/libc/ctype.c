/* <ctype.h>, as functions and as the tables behind the macros of glibc and newlib. */
#include "model.h"

/* glibc's bits, which it keeps in big-endian order on every machine. */
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define BIT(n) (1u << (n))
#else
#define BIT(n) (1u << ((n) ^ 8))
#endif
enum {
    UPPER = BIT(0), LOWER = BIT(1), ALPHA = BIT(2), DIGIT = BIT(3), XDIGIT = BIT(4), SPACE = BIT(5),
    PRINT = BIT(6), GRAPH = BIT(7), BLANK = BIT(8), CNTRL = BIT(9), PUNCT = BIT(10), ALNUM = BIT(11),
};

/* The tables start at -128, for callers that pass a signed char. */
#define FROM(first, last) [128 + (first) ... 128 + (last)]
#define LETTER (ALPHA | ALNUM | GRAPH | PRINT)

static const unsigned short classes[384] = {
    FROM(0, 31) = CNTRL,
    FROM('\t', '\r') = CNTRL | SPACE,
    FROM('\t', '\t') = CNTRL | SPACE | BLANK,
    FROM(' ', ' ') = SPACE | BLANK | PRINT,
    FROM('!', '~') = PUNCT | GRAPH | PRINT,
    FROM('0', '9') = DIGIT | XDIGIT | ALNUM | GRAPH | PRINT,
    FROM('A', 'Z') = LETTER | UPPER,
    FROM('A', 'F') = LETTER | UPPER | XDIGIT,
    FROM('a', 'z') = LETTER | LOWER,
    FROM('a', 'f') = LETTER | LOWER | XDIGIT,
    FROM(127, 127) = CNTRL,
};

EXACT const unsigned short **__ctype_b_loc(void) {
    static const unsigned short *const table = classes + 128;
    return (const unsigned short **)&table;
}

/* newlib's table starts at EOF. Its bits are upper, lower, digit, space, punctuation, control, hex letter, blank. */
#define NEWLIB(first, last) [1 + (first) ... 1 + (last)]
EXACT const char _ctype_[257] = {
    NEWLIB(0, 127) = 32, NEWLIB('\t', '\r') = 32 | 8, NEWLIB(' ', ' ') = 8 | 128, NEWLIB('!', '~') = 16,
    NEWLIB('0', '9') = 4, NEWLIB('A', 'Z') = 1, NEWLIB('A', 'F') = 1 | 64,
    NEWLIB('a', 'z') = 2, NEWLIB('a', 'f') = 2 | 64,
};

#define IN(c, first, last) ((unsigned)(c) - (first) <= (last) - (first))

/* A true result is any number but zero; runs give glibc's. */
static int answer(int c, int holds, int usual) {
    __tightcov_prefer(c + 128u < 384);
    if (!holds) return 0;
    int open = __tightcov_approximate(usual);
    return open | !open;
}

EXACT int isupper(int c) { return answer(c, IN(c, 'A', 'Z'), UPPER); }
EXACT int islower(int c) { return answer(c, IN(c, 'a', 'z'), LOWER); }
EXACT int isalpha(int c) { return answer(c, IN(c | 32, 'a', 'z'), ALPHA); }
EXACT int isdigit(int c) { return answer(c, IN(c, '0', '9'), 1); }
EXACT int isalnum(int c) { return answer(c, IN(c | 32, 'a', 'z') | IN(c, '0', '9'), ALNUM); }
EXACT int isxdigit(int c) { return answer(c, IN(c | 32, 'a', 'f') | IN(c, '0', '9'), XDIGIT); }
EXACT int isspace(int c) { return answer(c, IN(c, '\t', '\r') | (c == ' '), SPACE); }
EXACT int isblank(int c) { return answer(c, (c == '\t') | (c == ' '), BLANK); }
EXACT int isprint(int c) { return answer(c, IN(c, ' ', '~'), PRINT); }
EXACT int isgraph(int c) { return answer(c, IN(c, '!', '~'), GRAPH); }
EXACT int iscntrl(int c) { return answer(c, IN(c, 0, 31) | (c == 127), CNTRL); }
EXACT int ispunct(int c) { return answer(c, IN(c, '!', '~') & !IN(c | 32, 'a', 'z') & !IN(c, '0', '9'), PUNCT); }
EXACT int isascii(int c) { return IN(c, 0, 127); }
EXACT int toascii(int c) { return c & 127; }

/* glibc gives a negative char, other than EOF, as unsigned; other libraries leave it. */
static int as_unsigned(int c) { return c + 128u < 127 && __tightcov_approximate(1) ? c + 256 : c; }

EXACT int tolower(int c) { return as_unsigned(c) + IN(c, 'A', 'Z') * 32; }
EXACT int toupper(int c) { return as_unsigned(c) - IN(c, 'a', 'z') * 32; }

/* Only optimised builds use these tables, so they are filled when asked for. */
static const __INT32_TYPE__ *filled(__INT32_TYPE__ *table, int first, int shift) {
    for (int c = -128; c < 256; c++) table[c + 128] = c < -1 ? c + 256 : c + IN(c, first, first + 25) * shift;
    return table + 128;
}

READER const __INT32_TYPE__ **__ctype_tolower_loc(void) {
    static __INT32_TYPE__ entries[384];
    static const __INT32_TYPE__ *table;
    if (!table) table = filled(entries, 'A', 32);
    return &table;
}

READER const __INT32_TYPE__ **__ctype_toupper_loc(void) {
    static __INT32_TYPE__ entries[384];
    static const __INT32_TYPE__ *table;
    if (!table) table = filled(entries, 'a', -32);
    return &table;
}
