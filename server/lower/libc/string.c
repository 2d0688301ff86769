/* The parts of <string.h> and <strings.h> that work on terminated strings. */
#include "model.h"

EXACT size_t strlen(const char *text) {
    size_t length = 0;
    while (text[length]) length++;
    return length;
}

EXACT size_t strnlen(const char *text, size_t most) {
    size_t length = 0;
    while (length < most && text[length]) length++;
    return length;
}

EXACT int strcmp(const char *left, const char *right) {
    const unsigned char *a = (const void *)left, *b = (const void *)right;
    size_t i = 0;
    while (a[i] == b[i])
        if (!b[i++]) return 0;
    return with_sign_of(a[i] - b[i]);
}

EXACT int strncmp(const char *left, const char *right, size_t most) {
    const unsigned char *a = (const void *)left, *b = (const void *)right;
    __tightcov_prefer((a != NULL) & (b != NULL));
    for (size_t i = 0; i < most; i++) {
        if (a[i] != b[i]) return with_sign_of(a[i] - b[i]);
        if (!b[i]) break;
    }
    return 0;
}

static unsigned char folded(unsigned char c) { return c | ((c - (unsigned)'A' < 26) << 5); }

EXACT int strncasecmp(const char *left, const char *right, size_t most) {
    for (size_t i = 0; i < most; i++) {
        int difference = folded(left[i]) - folded(right[i]);
        if (difference) return with_sign_of(difference);
        if (!right[i]) break;
    }
    return 0;
}

EXACT int strcasecmp(const char *left, const char *right) { return strncasecmp(left, right, SIZE_MAX); }
READER int strcoll(const char *left, const char *right) { return strcmp(left, right); }

EXACT char *stpcpy(char *to, const char *from) {
    size_t length = strlen(from);
    memcpy(to, from, length + 1);
    return to + length;
}

EXACT char *strcpy(char *to, const char *from) {
    stpcpy(to, from);
    return to;
}

EXACT char *strncpy(char *to, const char *from, size_t size) {
    size_t length = strnlen(from, size);
    memcpy(to, from, length);
    memset(to + length, 0, size - length);
    return to;
}

EXACT char *strcat(char *to, const char *from) {
    stpcpy(to + strlen(to), from);
    return to;
}

EXACT char *strncat(char *to, const char *from, size_t most) {
    char *end = to + strlen(to);
    size_t length = strnlen(from, most);
    memcpy(end, from, length);
    end[length] = 0;
    return to;
}

EXACT char *strndup(const char *text, size_t most) {
    size_t length = strnlen(text, most);
    char *copy = malloc(length + 1);
    if (!copy) return NULL;
    copy[length] = 0;
    return memcpy(copy, text, length);
}

EXACT char *strdup(const char *text) { return strndup(text, SIZE_MAX); }

EXACT char *strchr(const char *text, int wanted) {
    for (size_t i = 0;; i++) {
        if (text[i] == (char)wanted) return (char *)text + i;
        if (!text[i]) return NULL;
    }
}

EXACT char *strrchr(const char *text, int wanted) {
    const char *found = NULL;
    for (size_t i = 0;; i++) {
        if (text[i] == (char)wanted) found = text + i;
        if (!text[i]) return (char *)found;
    }
}

/* Without a branch on `c`, so that a set of n characters does not give n paths. */
static int is_among(char c, const char *set) {
    int found = 0;
    for (size_t i = 0; set[i]; i++) found |= set[i] == c;
    return found;
}

EXACT size_t strspn(const char *text, const char *set) {
    size_t length = 0;
    while (is_among(text[length], set)) length++;
    return length;
}

EXACT size_t strcspn(const char *text, const char *set) {
    size_t length = 0;
    while (!is_among(text[length], set) && text[length]) length++;
    return length;
}

EXACT char *strpbrk(const char *text, const char *set) {
    text += strcspn(text, set);
    return *text ? (char *)text : NULL;
}

EXACT char *strstr(const char *text, const char *wanted) {
    __tightcov_prefer(text != NULL);
    for (size_t start = 0;; start++) {
        size_t i = 0;
        while (wanted[i] && text[start + i] == wanted[i]) i++;
        if (!wanted[i]) return (char *)text + start;
        if (!text[start + i]) return NULL;
    }
}

EXACT char *strtok_r(char *text, const char *separators, char **rest) {
    if (!text) text = *rest;
    __tightcov_prefer(text != NULL);
    if (!text) return NULL;
    text += strspn(text, separators);
    char *end = text + strcspn(text, separators);
    /* After the last token glibc leaves the end of the text, and newlib and musl a null pointer. */
    *rest = *end ? end + 1 : __tightcov_approximate(1) ? end : NULL;
    if (end == text) return NULL;
    if (*end) *end = 0;
    return text;
}

WRITER char *strtok(char *text, const char *separators) {
    static char *rest;
    /* An earlier call, which the run does not include, may have left any string. */
    if (!text && !rest) __tightcov_unsupported("`strtok` after an earlier call");
    return strtok_r(text, separators, &rest);
}

EXACT char *strsep(char **rest, const char *separators) {
    char *text = *rest;
    if (!text) return NULL;
    char *end = strpbrk(text, separators);
    *rest = end ? end + 1 : NULL;
    if (end) *end = 0;
    return text;
}

/* The checked forms abort only where the plain ones are undefined. */
EXACT char *__strcpy_chk(char *to, const char *from, size_t room) { return strcpy(to, from); }
EXACT char *__stpcpy_chk(char *to, const char *from, size_t room) { return stpcpy(to, from); }
EXACT char *__strcat_chk(char *to, const char *from, size_t room) { return strcat(to, from); }
EXACT char *__strncpy_chk(char *to, const char *from, size_t size, size_t room) { return strncpy(to, from, size); }
EXACT char *__strncat_chk(char *to, const char *from, size_t most, size_t room) { return strncat(to, from, most); }
