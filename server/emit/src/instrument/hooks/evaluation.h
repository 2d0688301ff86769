typedef const volatile void *tightcov_pointer;

/* A label only observes: inside TIGHTCOV_DEFINED, what would be undefined makes the predicate false instead. */
#define TIGHTCOV_DEFINED(p) __extension__({ int tightcov_ok = 0; do tightcov_ok = !!(p); while (0); tightcov_ok; })
#define TIGHTCOV_NEED(safe) if (!(safe)) break
#define TIGHTCOV_CHECKED(op, T, a, b) \
    ({ T tightcov_r; TIGHTCOV_NEED(!__builtin_##op##_overflow((T)(a), (T)(b), &tightcov_r)); tightcov_r; })
#define TIGHTCOV_OVERFLOWS(op, T, a, b) ({ T tightcov_r; __builtin_##op##_overflow((T)(a), (T)(b), &tightcov_r); })

/* The C library, under names that clash with no declaration of the program's. */
#define TIGHTCOV_QUOTE(text) #text
#define TIGHTCOV_PREFIXED(prefix, name) TIGHTCOV_QUOTE(prefix) name
#define TIGHTCOV_LIBC(name) __asm__(TIGHTCOV_PREFIXED(__USER_LABEL_PREFIX__, #name))
#if defined __APPLE__ || defined __FreeBSD__
extern int *tightcov_errno(void) TIGHTCOV_LIBC(__error);
#else
extern int *tightcov_errno(void) TIGHTCOV_LIBC(__errno_location);
#endif
extern int tightcov_close(int) TIGHTCOV_LIBC(close);

/* What C cannot tell of a pointer, AddressSanitizer can. Without it these labels are never hit natively. */
#ifndef TIGHTCOV_OUT_OF_BOUNDS
extern void *tightcov_poisoned(const volatile void *, __SIZE_TYPE__) TIGHTCOV_LIBC(__asan_region_is_poisoned)
    __attribute__((weak));
extern __SIZE_TYPE__ tightcov_freed(const volatile void *, void **, __SIZE_TYPE__, int *)
    TIGHTCOV_LIBC(__asan_get_free_stack) __attribute__((weak));

__attribute__((unused)) static int tightcov_dangles(const volatile void *pointer) {
    void *frame;
    int thread;
    return tightcov_poisoned && pointer && tightcov_poisoned(pointer, 1) && tightcov_freed(pointer, &frame, 1, &thread);
}
#define TIGHTCOV_DANGLES(pointer) tightcov_dangles(pointer)
#define TIGHTCOV_OUT_OF_BOUNDS(address, size) (tightcov_poisoned && tightcov_poisoned((const void *)(address), size))
#endif

/* Whether a label may read these bytes, which the program itself does not. The kernel refuses without a fault. */
#ifndef TIGHTCOV_READABLE
extern int tightcov_pipe(int *) TIGHTCOV_LIBC(pipe);
extern __PTRDIFF_TYPE__ tightcov_write(int, const void *, __SIZE_TYPE__) TIGHTCOV_LIBC(write);

__attribute__((unused)) static int tightcov_readable(__UINTPTR_TYPE__ address, __SIZE_TYPE__ size) {
    int ends[2], is_readable, saved = *tightcov_errno();
    if (TIGHTCOV_OUT_OF_BOUNDS(address, size) || tightcov_pipe(ends)) return 0;
    is_readable = tightcov_write(ends[1], (const void *)address, 1) == 1 &&
                  tightcov_write(ends[1], (const void *)(address + size - 1), 1) == 1;
    tightcov_close(ends[0]);
    tightcov_close(ends[1]);
    *tightcov_errno() = saved;
    return is_readable;
}
#define TIGHTCOV_READABLE(address, size) tightcov_readable(address, size)
#endif

/* Evaluates p, which calls functions or has side effects, on a copy of the state: in a silent child process. */
#ifndef TIGHTCOV_APART
extern int tightcov_fork(void) TIGHTCOV_LIBC(fork);
extern int tightcov_waitpid(int, int *, int) TIGHTCOV_LIBC(waitpid);
extern unsigned tightcov_alarm(unsigned) TIGHTCOV_LIBC(alarm);
extern void tightcov_leave(int) TIGHTCOV_LIBC(_exit) __attribute__((noreturn));
#ifndef TIGHTCOV_DETACH
#define TIGHTCOV_DETACH() ((void)0)
#endif

/* Gives -1 in the child, and in the parent whether the child found its predicate true. */
__attribute__((unused)) static int tightcov_apart(void) {
    int saved = *tightcov_errno(), status = 0, child = tightcov_fork(), stream;
    if (child > 0) tightcov_waitpid(child, &status, 0);
    if (child == 0) {
        TIGHTCOV_DETACH();
        for (stream = 0; stream < 3; stream++) tightcov_close(stream);
        tightcov_alarm(10);
    }
    *tightcov_errno() = saved;
    return child == 0 ? -1 : status == 77 << 8;
}
#define TIGHTCOV_APART(p) \
    __extension__({ int tightcov_is = tightcov_apart(); if (tightcov_is < 0) tightcov_leave((p) ? 77 : 0); tightcov_is; })
#endif
