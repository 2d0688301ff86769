#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include "show.h"

#define SIGN(e) SHOW(((e) > 0) - ((e) < 0))
#define FOUND(e) SHOW((e) ? (const char *)(e) - text : -1)

static void searches(const char *text) {
    SHOW(strlen(text)); SHOW(strnlen(text, 3)); SHOW(strspn(text, "leh")); SHOW(strcspn(text, ",!")); SHOW(strcspn(text, ""));
    FOUND(strchr(text, 'l')); FOUND(strchr(text, 0)); FOUND(strrchr(text, 'l')); FOUND(strrchr(text, 'z'));
    FOUND(strstr(text, "wor")); FOUND(strstr(text, "")); FOUND(strstr(text, "worlds")); FOUND(strpbrk(text, "wo"));
    FOUND(memchr(text, 'o', 4)); FOUND(memchr(text, 'o', 5));
    SIGN(strcmp(text, "hello")); SIGN(strcmp(text, "\xff")); SIGN(strncmp(text, "help", 3)); SIGN(memcmp(text, "help", 4));
    SIGN(strcasecmp(text, "HELLO, WORLD")); SIGN(strncasecmp(text, "HEM", 3));
}

static void copies(const char *text) {
    char buffer[24];
    memset(buffer, '.', sizeof buffer);
    strncpy(buffer, "ab", 4);
    BYTES(buffer); TEXT(strcat(buffer, text)); TEXT(strncat(buffer, text, 2)); TEXT(memmove(buffer + 1, buffer, 5));
    SHOW(stpcpy(buffer, ",a,,b c") - buffer);
    for (char *word = strtok(buffer, ", "); word; word = strtok(NULL, ", ")) TEXT(word);
    char *copy = strndup(text, 8), *rest = copy;
    while (rest) TEXT(strsep(&rest, "l"));
    copy = realloc(copy, 40);
    TEXT(copy);
    free(copy);
    int *zeros = calloc(3, sizeof *zeros);
    SHOW(zeros[2]);
    free(zeros);
}

static void characters(void) {
    int (*const tests[])(int) = {isalnum, isalpha, isblank, iscntrl, isdigit, isgraph, islower, isprint, ispunct, isspace, isupper, isxdigit};
    for (int c = -128; c < 256; c++) {
        for (int i = 0; i < 12; i++) putchar('0' + !!tests[i](c));
        printf(" %d %d %d %d\n", isalnum(c) | isalpha(c) | isblank(c) | iscntrl(c) | isgraph(c) | islower(c) | isprint(c),
               ispunct(c) | isspace(c) | isupper(c) | isxdigit(c), tolower(c), toupper(c));
    }
}

static void numbers(void) {
    const char *const texts[] = {" -12x", "0x1F", "0x", "017", "+", "z9", "-2147483649", "9223372036854775808", "-1",
                                 "-9223372036854775808", "99999999999999999999"};
    for (int i = 0; i < 11; i++) {
        const char *text = texts[i];
        char *end;
        errno = 0;
        SHOW(strtol(text, &end, 0)); FOUND(end); SHOW(errno); SHOW(strtoul(text, &end, 16)); FOUND(end);
        SHOW(strtoll(text, NULL, 36)); SHOW(strtoull(text, NULL, 10)); SHOW(errno);
    }
    const char *text = " -12.5e-1e";
    char *end;
    REAL(strtod(text, &end)); FOUND(end); REAL(atof(".1")); REAL(atof("-.")); REAL(atof("3e")); SHOW(atoi("42 "));
    SHOW(div(-7, 2).rem); SHOW(labs(-7));
}

static int by_tens(const void *a, const void *b) { return *(const int *)a / 10 - *(const int *)b / 10; }

int main(void) {
    searches("hello, world");
    copies("hello, world");
    characters();
    numbers();
    int values[] = {31, 12, 30, 5, 11}, key = 3;
    qsort(values, 5, sizeof *values, by_tens);
    BYTES(values); SHOW((int *)bsearch(&key, values, 5, sizeof *values, by_tens) - values);
}
