/* The parts of <string.h> and <strings.h> that work on counted bytes. */
#include "model.h"

EXACT void *memmove(void *to, const void *from, size_t size) {
    __tightcov_prefer((to != NULL) & (from != NULL));
    __tightcov_copy(to, from, size);
    return to;
}

EXACT void *memcpy(void *to, const void *from, size_t size) {
    __tightcov_prefer((to != NULL) & (from != NULL));
    __tightcov_prefer(!__tightcov_overlap(to, from, size));
    __tightcov_copy(to, from, size);
    return to;
}

EXACT void *mempcpy(void *to, const void *from, size_t size) { return (char *)memcpy(to, from, size) + size; }

EXACT void *memset(void *to, int byte, size_t size) {
    __tightcov_prefer(to != NULL);
    __tightcov_fill(to, byte, size);
    return to;
}

EXACT void bcopy(const void *from, void *to, size_t size) { memmove(to, from, size); }
EXACT void bzero(void *to, size_t size) { memset(to, 0, size); }
EXACT void explicit_bzero(void *to, size_t size) { memset(to, 0, size); }

EXACT int memcmp(const void *left, const void *right, size_t size) {
    const unsigned char *a = left, *b = right;
    __tightcov_prefer((a != NULL) & (b != NULL));
    if (size == 0) return 0;
    /* Both objects must hold all the bytes, even if the first ones differ. */
    unsigned char last;
    __tightcov_copy(&last, a + size - 1, 1);
    __tightcov_copy(&last, b + size - 1, 1);
    for (size_t i = 0; i < size; i++)
        if (a[i] != b[i]) return with_sign_of(a[i] - b[i]);
    return 0;
}

READER int bcmp(const void *left, const void *right, size_t size) { return memcmp(left, right, size); }

EXACT void *memchr(const void *bytes, int wanted, size_t size) {
    const unsigned char *at = bytes;
    __tightcov_prefer(at != NULL);
    for (size_t i = 0; i < size; i++)
        if (at[i] == (unsigned char)wanted) return (void *)(at + i);
    return NULL;
}

EXACT void *memrchr(const void *bytes, int wanted, size_t size) {
    const unsigned char *at = bytes;
    while (size--)
        if (at[size] == (unsigned char)wanted) return (void *)(at + size);
    return NULL;
}

/* The checked forms abort only where the plain ones are undefined. */
EXACT void *__memcpy_chk(void *to, const void *from, size_t size, size_t room) { return memcpy(to, from, size); }
EXACT void *__mempcpy_chk(void *to, const void *from, size_t size, size_t room) { return mempcpy(to, from, size); }
EXACT void *__memmove_chk(void *to, const void *from, size_t size, size_t room) { return memmove(to, from, size); }
EXACT void *__memset_chk(void *to, int byte, size_t size, size_t room) { return memset(to, byte, size); }
