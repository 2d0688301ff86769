/* Numbers from text. */
#include "model.h"

static int is_space(char c) { return (c == ' ') | (c - (unsigned)'\t' < 5); }

/* At least `base` for a character that is no digit of it. */
static unsigned digit_value(char c, int base) {
    unsigned decimal = c - (unsigned)'0', letter = (c | 32) - (unsigned)'a';
    if (base <= 10) return decimal;
    return decimal < 10 ? decimal : letter < 26 ? letter + 10 : 36;
}

static const char *after_sign(const char *text, int *is_negative) {
    while (is_space(*text)) text++;
    *is_negative = 0;
    if (*text != '-') return *text == '+' ? text + 1 : text;
    *is_negative = 1;
    return text + 1;
}

/* Reads an integer of at most `greatest`, and gives its bits. A signed one may be one more, if negative. */
static unsigned long long integer(const char *text, char **end, int base, unsigned long long greatest, int is_signed) {
    if (base < 0 || base == 1 || base > 36) {
        errno = EINVAL;
        return 0;
    }
    int is_negative, overflows = 0;
    const char *first = after_sign(text, &is_negative);
    if ((base == 0 || base == 16) && first[0] == '0' && (first[1] | 32) == 'x' && digit_value(first[2], 16) < 16) {
        first += 2;
        base = 16;
    }
    if (base == 0) base = *first == '0' ? 8 : 10;
    unsigned long long value = 0, limit = greatest + (is_signed & is_negative);
    size_t length = 0;
    for (unsigned digit; (digit = digit_value(first[length], base)) < base; length++) {
        /* So few digits fit in any `long`, and most numbers have no more. */
        if (length >= (base <= 10 ? 9 : 5)) overflows |= (value > limit / base) | (value * base > limit - digit);
        value = value * base + digit;
    }
    if (end) *end = (char *)(length ? first + length : text);
    /* Some libraries report that there was no number. */
    if (length == 0 && __tightcov_approximate(0)) errno = EINVAL;
    if (!overflows) return is_negative ? -value : value;
    errno = ERANGE;
    return limit;
}

#define UNSIGNED_MAX(signed_max) ((signed_max) * 2ULL + 1)

EXACT long strtol(const char *text, char **end, int base) { return integer(text, end, base, __LONG_MAX__, 1); }

EXACT long long strtoll(const char *text, char **end, int base) {
    return integer(text, end, base, __LONG_LONG_MAX__, 1);
}

EXACT unsigned long strtoul(const char *text, char **end, int base) {
    return integer(text, end, base, UNSIGNED_MAX(__LONG_MAX__), 0);
}

EXACT unsigned long long strtoull(const char *text, char **end, int base) {
    return integer(text, end, base, UNSIGNED_MAX(__LONG_LONG_MAX__), 0);
}

EXACT __INTMAX_TYPE__ strtoimax(const char *text, char **end, int base) { return strtoll(text, end, base); }
EXACT __UINTMAX_TYPE__ strtoumax(const char *text, char **end, int base) { return strtoull(text, end, base); }
EXACT int atoi(const char *text) { return strtol(text, NULL, 10); }
EXACT long atol(const char *text) { return strtol(text, NULL, 10); }
EXACT long long atoll(const char *text) { return strtoll(text, NULL, 10); }

/* Reads `e-12`, if it is there, and adds it to `exponent`. */
static const char *after_exponent(const char *text, int *exponent) {
    if ((*text | 32) != 'e') return text;
    const char *at = text + 1 + (text[1] == '-' || text[1] == '+');
    if (digit_value(*at, 10) >= 10) return text;
    int written = 0;
    for (; digit_value(*at, 10) < 10; at++) {
        if (written > 100) __tightcov_unsupported("reading a large exponent");
        written = written * 10 + (*at - '0');
    }
    *exponent += text[1] == '-' ? -written : written;
    return at;
}

/* Only decimal numbers whose digits and power of ten are both exact, so that one operation rounds correctly. */
WRITER double strtod(const char *text, char **end) {
    int is_negative, digits = 0, exponent = 0, has_point = 0;
    const char *at = after_sign(text, &is_negative);
    int first = *at | 32;
    if ((first == 'i' && (at[1] | 32) == 'n') || (first == 'n' && (at[1] | 32) == 'a'))
        __tightcov_unsupported("reading `inf` or `nan`");
    if (*at == '0' && (at[1] | 32) == 'x') __tightcov_unsupported("reading a hexadecimal float");
    unsigned long long whole = 0;
    for (; digit_value(*at, 10) < 10 || (*at == '.' && !has_point); at++) {
        if (*at == '.') {
            has_point = 1;
            continue;
        }
        if (++digits > __DBL_DIG__) __tightcov_unsupported("reading so many digits");
        whole = whole * 10 + (*at - '0');
        exponent -= has_point;
    }
    at = digits ? after_exponent(at, &exponent) : text;
    if (end) *end = (char *)at;
    int zeros = exponent < 0 ? -exponent : exponent;
    if (zeros > (sizeof(double) == 8 ? 22 : 10)) __tightcov_unsupported("reading a large exponent");
    double power = 1;
    while (zeros--) power *= 10;
    double value = exponent < 0 ? whole / power : whole * power;
    return is_negative && digits ? -value : value;
}

READER double atof(const char *text) { return strtod(text, NULL); }
