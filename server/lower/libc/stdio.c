/* Output of <stdio.h>. Writes always succeed, and only those to stdout are kept. Input is left to stubs. */
#include "model.h"

typedef struct { char unused; } FILE;

static FILE streams[3];
EXACT FILE *stdin = &streams[0];
EXACT FILE *stdout = &streams[1];
EXACT FILE *stderr = &streams[2];

READER int fputc(int c, FILE *stream) {
    __tightcov_require(stream != NULL);
    if (stream == stdout) __tightcov_output(c);
    return (unsigned char)c;
}

READER int putc(int c, FILE *stream) { return fputc(c, stream); }
READER int putchar(int c) { return fputc(c, stdout); }
READER int fflush(FILE *stream) { return 0; }

READER size_t fwrite(const void *items, size_t size, size_t count, FILE *stream) {
    const char *bytes = items;
    for (size_t i = 0; i < size * count; i++) fputc(bytes[i], stream);
    return size ? count : 0;
}

READER int fputs(const char *text, FILE *stream) {
    fwrite(text, 1, strlen(text), stream);
    return 1;
}

READER int puts(const char *text) {
    size_t length = fwrite(text, 1, strlen(text), stdout);
    putchar('\n');
    return length + 1;
}

READER void perror(const char *text) {
    if (text) strlen(text);
}

/* Formats into `buffer`, or else to `stream`. Gives the length of the whole text. */
int __format(char *buffer, size_t room, FILE *stream, const char *format, va_list arguments);
/* Reads only what formatting could fail on. */
void __read_strings(const char *format, va_list arguments);

#define WITH_ARGUMENTS(last) \
    va_list arguments;       \
    va_start(arguments, last)

READER int vfprintf(FILE *stream, const char *format, va_list arguments) {
    __tightcov_require(stream != NULL);
    return __format(NULL, 0, stream, format, arguments);
}

READER int vprintf(const char *format, va_list arguments) { return vfprintf(stdout, format, arguments); }

READER int fprintf(FILE *stream, const char *format, ...) {
    WITH_ARGUMENTS(format);
    return vfprintf(stream, format, arguments);
}

READER int printf(const char *format, ...) {
    WITH_ARGUMENTS(format);
    return vfprintf(stdout, format, arguments);
}

READER int __quiet_fprintf(FILE *stream, const char *format, ...) {
    WITH_ARGUMENTS(format);
    __tightcov_require(stream != NULL);
    __read_strings(format, arguments);
    return 0;
}

READER int __quiet_printf(const char *format, ...) {
    WITH_ARGUMENTS(format);
    __read_strings(format, arguments);
    return 0;
}

WRITER int vsnprintf(char *buffer, size_t room, const char *format, va_list arguments) {
    return __format(buffer, room, NULL, format, arguments);
}

WRITER int vsprintf(char *buffer, const char *format, va_list arguments) {
    return vsnprintf(buffer, SIZE_MAX, format, arguments);
}

WRITER int snprintf(char *buffer, size_t room, const char *format, ...) {
    WITH_ARGUMENTS(format);
    return vsnprintf(buffer, room, format, arguments);
}

WRITER int sprintf(char *buffer, const char *format, ...) {
    WITH_ARGUMENTS(format);
    return vsprintf(buffer, format, arguments);
}

/* The checked forms abort only where the plain ones are undefined. */
READER int __printf_chk(int level, const char *format, ...) {
    WITH_ARGUMENTS(format);
    return vprintf(format, arguments);
}

READER int __fprintf_chk(FILE *stream, int level, const char *format, ...) {
    WITH_ARGUMENTS(format);
    return vfprintf(stream, format, arguments);
}

WRITER int __sprintf_chk(char *buffer, int level, size_t size, const char *format, ...) {
    WITH_ARGUMENTS(format);
    return vsprintf(buffer, format, arguments);
}

WRITER int __snprintf_chk(char *buffer, size_t room, int level, size_t size, const char *format, ...) {
    WITH_ARGUMENTS(format);
    return vsnprintf(buffer, room, format, arguments);
}

WRITER int __vsprintf_chk(char *buffer, int level, size_t size, const char *format, va_list arguments) {
    return vsprintf(buffer, format, arguments);
}

WRITER int __vsnprintf_chk(char *buffer, size_t room, int level, size_t size, const char *format, va_list arguments) {
    return vsnprintf(buffer, room, format, arguments);
}
