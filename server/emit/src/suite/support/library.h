/* The C library, under names that clash with no declaration of the source's. */
#define TIGHTCOV_QUOTE(text) #text
#define TIGHTCOV_PREFIXED(prefix, name) TIGHTCOV_QUOTE(prefix) name
#define TIGHTCOV_LIBC(name) __asm__(TIGHTCOV_PREFIXED(__USER_LABEL_PREFIX__, #name))
extern void tightcov_libc_exit(int) TIGHTCOV_LIBC(exit) __attribute__((noreturn));
