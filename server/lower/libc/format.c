/* The formatting behind printf and its kin. */
#include "model.h"

typedef struct {
    char *buffer;
    size_t room, length;
    void *stream;
} Sink;

/* One conversion, such as `%-08.3ld`. */
typedef struct {
    char left, zeros, alternate, sign, letter;
    /* Negative if there is none. */
    int width, precision;
    /* Of the argument, in bytes. */
    int size;
} Conversion;

int fputc(int c, void *stream);

static void put(Sink *sink, char c) {
    if (sink->stream) fputc(c, sink->stream);
    else if (sink->length + 1 < sink->room) sink->buffer[sink->length] = c;
    sink->length++;
}

static void repeat(Sink *sink, char c, int count) {
    while (count-- > 0) put(sink, c);
}

/* Writes what goes before a text of `length`, and gives the spaces that go after it. */
static int begin(Sink *sink, const Conversion *how, const char *prefix, int length) {
    int spare = how->width - length - (int)strlen(prefix);
    if (!how->left && !how->zeros) repeat(sink, ' ', spare);
    while (*prefix) put(sink, *prefix++);
    if (!how->left && how->zeros) repeat(sink, '0', spare);
    return how->left ? spare : 0;
}

static void text(Sink *sink, Conversion *how, const char *prefix, const char *bytes, int length) {
    how->zeros = 0;
    int after = begin(sink, how, prefix, length);
    for (int i = 0; i < length; i++) put(sink, bytes[i]);
    repeat(sink, ' ', after);
}

static const char *sign_of(const Conversion *how, int is_negative) {
    return is_negative ? "-" : how->sign == '+' ? "+" : how->sign ? " " : "";
}

static void whole_number(Sink *sink, Conversion *how, const char *prefix, unsigned long long value, unsigned base) {
    char digits[64];
    int count = 0, letters = (how->letter == 'X' ? 'A' : 'a') - 10 - '0';
    for (; value; value /= base) digits[count++] = '0' + value % base + (value % base > 9) * letters;
    int zeros = (how->precision < 0 ? 1 : how->precision) - count;
    if (zeros <= 0) zeros = how->alternate && base == 8;
    if (how->precision >= 0) how->zeros = 0;
    int after = begin(sink, how, prefix, zeros + count);
    repeat(sink, '0', zeros);
    while (count) put(sink, digits[--count]);
    repeat(sink, ' ', after);
}

/* The exact value of a double: `digits[i]` counts ten to the power `i - point`. */
typedef struct {
    char digits[800];
    int count, point;
} Decimal;

static void multiply(Decimal *number, int factor, int carry) {
    for (int i = 0; i < number->count || carry; i++) {
        if (i == number->count) number->digits[number->count++] = 0;
        carry += number->digits[i] * factor;
        number->digits[i] = carry % 10;
        carry /= 10;
    }
}

static void expand(Decimal *number, double value) {
    int doublings = 0;
    for (; value >= 0x1p63; value /= 2) doublings++;
    for (number->point = 0; value != (double)(unsigned long long)value; value *= 2) number->point++;
    number->count = 0;
    for (unsigned long long whole = value; whole; whole /= 10) number->digits[number->count++] = whole % 10;
    while (doublings--) multiply(number, 2, 0);
    for (int i = 0; i < number->point; i++) multiply(number, 5, 0);
}

static int digit(const Decimal *number, int power) {
    int i = power + number->point;
    return i >= 0 && i < number->count ? number->digits[i] : 0;
}

static int highest_power(const Decimal *number) { return number->count ? number->count - 1 - number->point : 0; }

/* Keeps the digits from `power` up; halves go to the even neighbour. */
static void round_at(Decimal *number, int power) {
    int dropped = power + number->point, beyond = 0;
    if (dropped <= 0) return;
    for (int i = 0; i < dropped - 1 && i < number->count; i++) beyond |= number->digits[i];
    int next = digit(number, power - 1), rises = next > 5 || (next == 5 && (beyond || digit(number, power) % 2));
    number->count = number->count > dropped ? number->count - dropped : 0;
    if (number->count) __tightcov_copy(number->digits, number->digits + dropped, number->count);
    number->point = -power;
    multiply(number, 1, rises);
}

static void real_number(Sink *sink, Conversion *how, double value) {
    const char *sign = sign_of(how, __builtin_copysign(1, value) < 0);
    int style = how->letter | 32, is_upper = style != how->letter, places = how->precision < 0 ? 6 : how->precision;
    if (!__builtin_isfinite(value)) {
        text(sink, how, sign, (value != value ? "nanNAN" : "infINF") + 3 * is_upper, 3);
        return;
    }
    Decimal number;
    expand(&number, __builtin_fabs(value));
    if (style == 'g' && places > 0) places--;
    round_at(&number, (style == 'f' ? 0 : highest_power(&number)) - places);
    int top = highest_power(&number);
    int has_exponent = style == 'e' || (style == 'g' && (top < -4 || top > places)), unit = has_exponent ? top : 0;
    if (style == 'g') {
        places += unit - top;
        while (!how->alternate && places > 0 && !digit(&number, unit - places)) places--;
    }
    int first = top > unit ? top : unit, has_point = places > 0 || how->alternate, scale = unit < 0 ? -unit : unit;
    int after = begin(sink, how, sign, first - unit + 1 + has_point + places + has_exponent * (4 + (scale > 99)));
    for (int power = first; power >= unit - places; power--) {
        put(sink, '0' + digit(&number, power));
        if (power == unit && has_point) put(sink, '.');
    }
    if (has_exponent) {
        put(sink, is_upper ? 'E' : 'e');
        whole_number(sink, &(Conversion){.precision = 2}, unit < 0 ? "-" : "+", scale, 10);
    }
    repeat(sink, ' ', after);
}

static int count(const char **format, va_list *arguments) {
    if (**format == '*') {
        ++*format;
        return va_arg(*arguments, int);
    }
    int value = 0;
    for (; **format >= '0' && **format <= '9'; ++*format) value = value * 10 + (**format - '0');
    return value;
}

static int size_named(const char **format) {
    const char *at = (*format)++;
    int is_doubled = (at[0] == 'h' || at[0] == 'l') && at[1] == at[0];
    *format += is_doubled;
    switch (at[0]) {
    case 'h': return is_doubled ? 1 : sizeof(short);
    case 'l': return is_doubled ? sizeof(long long) : sizeof(long);
    case 'j': case 'q': return sizeof(long long);
    case 'z': case 't': return sizeof(size_t);
    case 'L': return -1;
    default: --*format; return 0;
    }
}

/* Reads what follows a `%`. */
static const char *parse(const char *format, Conversion *how, va_list *arguments) {
    *how = (Conversion){.precision = -1};
    for (;; format++) {
        if (*format == '-') how->left = 1;
        else if (*format == '0') how->zeros = 1;
        else if (*format == '#') how->alternate = 1;
        else if (*format == '+' || *format == ' ') how->sign = how->sign == '+' ? '+' : *format;
        else break;
    }
    how->width = count(&format, arguments);
    if (how->width < 0) how->left = 1, how->width = -how->width;
    if (*format == '.') format++, how->precision = count(&format, arguments);
    how->size = size_named(&format);
    how->letter = *format;
    return format + 1;
}

static unsigned long long unsigned_argument(const Conversion *how, va_list *arguments) {
    if (how->size < 0 || how->size == sizeof(long long)) return va_arg(*arguments, unsigned long long);
    if (how->size > sizeof(int)) return va_arg(*arguments, unsigned long);
    unsigned value = va_arg(*arguments, unsigned);
    return how->size == 1 ? (unsigned char)value : how->size == sizeof(short) ? (unsigned short)value : value;
}

static double real_argument(const Conversion *how, va_list *arguments) {
    if (how->size >= 0) return va_arg(*arguments, double);
    long double value = va_arg(*arguments, long double);
    if (value != (double)value) __tightcov_unsupported("printing a `long double`");
    return value;
}

static const char *string_argument(const Conversion *how, va_list *arguments, int *length) {
    const char *string = va_arg(*arguments, const char *);
    if (how->size) __tightcov_unsupported("printing wide text");
    *length = how->precision < 0 ? strlen(string) : strnlen(string, how->precision);
    return string;
}

static void convert(Sink *sink, Conversion *how, va_list *arguments) {
    unsigned long long bits;
    switch (how->letter) {
    case 'd': case 'i': {
        int unused = 64 - 8 * (how->size < 0 ? sizeof(long long) : how->size ? how->size : sizeof(int));
        long long value = (long long)(unsigned_argument(how, arguments) << unused) >> unused;
        whole_number(sink, how, sign_of(how, value < 0), value < 0 ? -(unsigned long long)value : value, 10);
        break;
    }
    case 'u': case 'o':
        whole_number(sink, how, "", unsigned_argument(how, arguments), how->letter == 'o' ? 8 : 10);
        break;
    case 'x': case 'X':
        bits = unsigned_argument(how, arguments);
        whole_number(sink, how, !how->alternate || !bits ? "" : how->letter == 'x' ? "0x" : "0X", bits, 16);
        break;
    case 'p':
        bits = (size_t)va_arg(*arguments, void *);
        if (bits) whole_number(sink, how, "0x", bits, 16);
        else text(sink, how, "", "(nil)", 5);
        break;
    case 'c':
        text(sink, how, "", &(char){va_arg(*arguments, int)}, 1);
        break;
    case 's': {
        int length;
        const char *string = string_argument(how, arguments, &length);
        text(sink, how, "", string, length);
        break;
    }
    case 'e': case 'E': case 'f': case 'F': case 'g': case 'G':
        real_number(sink, how, real_argument(how, arguments));
        break;
    case '%':
        put(sink, '%');
        break;
    default:
        __tightcov_unsupported("this `printf` conversion");
    }
}

WRITER int __format(char *buffer, size_t room, void *stream, const char *format, va_list given) {
    Sink sink = {buffer, room, 0, stream};
    va_list arguments;
    va_copy(arguments, given);
    while (*format) {
        if (*format != '%') {
            put(&sink, *format++);
            continue;
        }
        Conversion how;
        format = parse(format + 1, &how, &arguments);
        convert(&sink, &how, &arguments);
    }
    if (room) buffer[sink.length < room ? sink.length : room - 1] = 0;
    return sink.length;
}

READER void __read_strings(const char *format, va_list given) {
    va_list arguments;
    va_copy(arguments, given);
    while (*format) {
        if (*format++ != '%') continue;
        Conversion how;
        int length;
        format = parse(format, &how, &arguments);
        if (how.letter == 's') string_argument(&how, &arguments, &length);
        else if (how.letter == 'n' || how.letter == '$' || !how.letter)
            __tightcov_unsupported("this `printf` conversion");
        else if (how.letter != '%') (void)va_arg(arguments, char);
    }
}
