/* <stdlib.h> and <errno.h>, but for the conversions from text. */
#include "model.h"

static int error_number;

EXACT int *__errno_location(void) { return &error_number; }
EXACT int *__errno(void) { return &error_number; }

EXACT void *malloc(size_t size) {
    void *block = __tightcov_allocate(size);
    if (!block) error_number = ENOMEM;
    return block;
}

EXACT void free(void *block) { __tightcov_free(block); }

EXACT void *calloc(size_t count, size_t each) {
    size_t size;
    if (__builtin_mul_overflow(count, each, &size)) {
        error_number = ENOMEM;
        return NULL;
    }
    void *block = malloc(size);
    if (block) __tightcov_fill(block, 0, size);
    return block;
}

EXACT void *realloc(void *old, size_t size) {
    if (!old) return malloc(size);
    /* Libraries differ on a size of zero; runs do as glibc does. */
    if (size == 0 && __tightcov_approximate(1)) {
        free(old);
        return NULL;
    }
    void *block = malloc(size);
    if (!block) return NULL;
    size_t kept = __tightcov_bytes_left(old);
    __tightcov_copy(block, old, kept < size ? kept : size);
    free(old);
    return block;
}

EXACT void exit(int status) { __tightcov_exit(status); }
EXACT void _exit(int status) { __tightcov_exit(status); }
EXACT void _Exit(int status) { __tightcov_exit(status); }
EXACT void abort(void) { __tightcov_abort(); }

EXACT int abs(int x) { return x < 0 ? -x : x; }
EXACT long labs(long x) { return x < 0 ? -x : x; }
EXACT long long llabs(long long x) { return x < 0 ? -x : x; }
EXACT __INTMAX_TYPE__ imaxabs(__INTMAX_TYPE__ x) { return x < 0 ? -x : x; }

typedef struct { int quot, rem; } div_t;
typedef struct { long quot, rem; } ldiv_t;
typedef struct { long long quot, rem; } lldiv_t;
EXACT div_t div(int a, int b) { return (div_t){a / b, a % b}; }
EXACT ldiv_t ldiv(long a, long b) { return (ldiv_t){a / b, a % b}; }
EXACT lldiv_t lldiv(long long a, long long b) { return (lldiv_t){a / b, a % b}; }

typedef int comparison(const void *, const void *);

/* Stable, as glibc's merge sort is. */
WRITER void qsort(void *items, size_t count, size_t size, comparison *compare) {
    __tightcov_prefer((items != NULL) & (compare != NULL));
    for (size_t sorted = 1; sorted < count; sorted++) {
        for (size_t i = sorted; i > 0; i--) {
            char *item = (char *)items + i * size, *before = item - size;
            if (compare(before, item) <= 0) break;
            char spare[size];
            __tightcov_copy(spare, item, size);
            __tightcov_copy(item, before, size);
            __tightcov_copy(before, spare, size);
        }
    }
}

WRITER void *bsearch(const void *key, const void *items, size_t count, size_t size, comparison *compare) {
    __tightcov_prefer((key != NULL) & (items != NULL) & (compare != NULL));
    for (size_t low = 0, high = count; low < high;) {
        size_t middle = (low + high) / 2;
        char *item = (char *)items + middle * size;
        int order = compare(key, item);
        if (order == 0) return item;
        if (order < 0) high = middle;
        else low = middle + 1;
    }
    return NULL;
}
