#include <limits.h>
#include <stdarg.h>
#include <stddef.h>
#include "show.h"

static int shortened(char *buffer, size_t room, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(buffer, room, format, arguments);
    va_end(arguments);
    return length;
}

static void integers(int value) {
    printf("%d|%5d|%-5d|%05d|%+d|% d|%.3d|%8.3d|%08.3d|%.0d|", value, value, value, value, value, value, value, value, value, value);
    printf("%u|%x|%#X|%#o|%#010x|%hhd|%hu|%*d|%.*d\n", value, value, value, value, value, value, value, -4, value, -1, value);
}

static void reals(double value) {
    printf("%f|%.0f|%#.0f|%10.2f|%-+10.1f|%010.3f|", value, value, value, value, value, value);
    printf("%e|%.0E|%g|%.3G|%#.4g|%.0g|%.17g\n", value, value, value, value, value, value, value);
}

int main(void) {
    const int wholes[] = {0, 7, -42, 300, INT_MIN};
    for (int i = 0; i < 5; i++) integers(wholes[i]);
    const double values[] = {0, -0.0, 0.5, 1.5, 2.5, 0.1, 0.0004, 9.9996, 999999.5, 123456789, 1e-5, -1e22, 1e100, 1 / 0.0};
    for (int i = 0; i < 14; i++) reals(values[i]);
    printf("%ld %llu %zu %td %Lf %p %%\n", LONG_MIN, ULLONG_MAX, sizeof(int), (ptrdiff_t)-1, 2.25L, NULL);
    printf("[%c|%3c|%s|%6s|%-6s|%.2s]\n", 'a', 'b', "text", "text", "text", (char[]){'x', 'y'});
    char buffer[8];
    SHOW(shortened(buffer, sizeof buffer, "%s-%d", "long", 12345)); TEXT(buffer);
    SHOW(snprintf(NULL, 0, "%d", -100)); SHOW(sprintf(buffer, "%02x", 10)); TEXT(buffer);
    SHOW(fprintf(stdout, "out ")); SHOW(fprintf(stderr, "error")); SHOW(fwrite("abcd", 2, 2, stdout)); SHOW(putc('!', stdout));
    fputs("no newline", stdout);
    puts("");
}
