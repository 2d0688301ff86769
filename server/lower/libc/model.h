/* What the library's models are built on. They are compiled for the user's target, in the "C" locale.
 *
 * A public definition starts its line with how far proofs may rely on it:
 *   EXACT   it allows every behaviour of the real function;
 *   READER  it shows one behaviour of a function that writes nothing but the library's own state;
 *   WRITER  it shows one behaviour of a function that may write whatever it can reach.
 * `__quiet_NAME`, if there is one, stands for NAME when nobody looks at its result or its output. */
#define EXACT
#define READER
#define WRITER

typedef __SIZE_TYPE__ size_t;
typedef __PTRDIFF_TYPE__ ptrdiff_t;
typedef __builtin_va_list va_list;

#define NULL ((void *)0)
#define SIZE_MAX __SIZE_MAX__
#define va_start __builtin_va_start
#define va_arg __builtin_va_arg
#define va_copy __builtin_va_copy

#define ENOMEM 12
#define EINVAL 22
#define EDOM 33
#define ERANGE 34
int *__errno_location(void);
#define errno (*__errno_location())

/* Copies as memmove does, and fills as memset does. */
void __tightcov_copy(void *to, const void *from, size_t size);
void __tightcov_fill(void *to, unsigned char byte, size_t size);

/* Whether two blocks share a byte, yet start at different ones. */
int __tightcov_overlap(const void *a, const void *b, size_t size);

/* Uninitialised heap memory, or null; its release; and the bytes from a pointer to the end of its object. */
void *__tightcov_allocate(size_t size);
void __tightcov_free(void *block);
size_t __tightcov_bytes_left(const void *pointer);

/* Tests meet both kinds of precondition, but proofs assume only those that are required. */
void __tightcov_require(int holds);
void __tightcov_prefer(int holds);

/* Runs see the value, and proofs any value. */
int __tightcov_approximate(int value);

/* Writes to standard output. */
void __tightcov_output(unsigned char byte);

/* The ways to end a run. After `unsupported`, which takes a literal, proofs go on with all memory changed. */
void __tightcov_exit(int status);
void __tightcov_abort(void);
void __tightcov_unreachable(void);
void __tightcov_unsupported(const char *what);

/* A result of which only the sign is specified. */
static inline int with_sign_of(int difference) {
    if (difference == 0) return 0;
    int open = __tightcov_approximate(difference);
    return difference < 0 ? (open < 0 ? open : -1) : (open > 0 ? open : 1);
}

void *malloc(size_t size);
void *memcpy(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
size_t strlen(const char *text);
size_t strnlen(const char *text, size_t most);
