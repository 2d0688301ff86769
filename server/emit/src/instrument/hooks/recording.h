/* Tests often replace these functions with mocks, so go to the kernel itself where its numbers are known. */
#if defined __linux__ && defined __x86_64__ && defined __LP64__
extern long tightcov_system_call(long, ...) TIGHTCOV_LIBC(syscall);
#define TIGHTCOV_CALL(name, number, ...) tightcov_system_call(number, __VA_ARGS__)
#else
extern int tightcov_open(const char *, int, ...) TIGHTCOV_LIBC(open);
extern long tightcov_lseek(int, long, int) TIGHTCOV_LIBC(lseek);
extern void *tightcov_mmap(volatile void *, __SIZE_TYPE__, int, int, int, long) TIGHTCOV_LIBC(mmap);
#define TIGHTCOV_CALL(name, number, ...) tightcov_##name(__VA_ARGS__)
#endif
extern int tightcov_utimes(const char *, const void *) TIGHTCOV_LIBC(utimes);

static const struct { const char *path; long start, size; } tightcov_recordings[] = {TIGHTCOV_RECORDINGS};

/* A file that is gone or cut short belongs to a build that has been replaced, so its hits go nowhere. */
static void tightcov_map(int sharing) {
    int saved = *tightcov_errno();
    unsigned i;
    for (i = 0; i < sizeof tightcov_recordings / sizeof *tightcov_recordings; i++) {
        long size = tightcov_recordings[i].size, flags = sharing | TIGHTCOV_FIXED;
        long file = TIGHTCOV_CALL(open, 2, tightcov_recordings[i].path, (long)TIGHTCOV_READ_WRITE);
        if (file < 0) continue;
        if (TIGHTCOV_CALL(lseek, 8, file, 0L, (long)TIGHTCOV_FROM_END) == size)
            TIGHTCOV_CALL(mmap, 9, tightcov_hits + tightcov_recordings[i].start, size, (long)TIGHTCOV_WRITABLE, flags, file, 0L);
        TIGHTCOV_CALL(close, 3, file);
    }
    *tightcov_errno() = saved;
}

__attribute__((constructor(101))) static void tightcov_start(void) { tightcov_map(TIGHTCOV_SHARED); }

/* Stores into a mapping need not change a file's time, by which an editor notices a new score. */
__attribute__((destructor(101))) static void tightcov_stop(void) {
    unsigned i;
    for (i = 0; i < sizeof tightcov_recordings / sizeof *tightcov_recordings; i++)
        tightcov_utimes(tightcov_recordings[i].path, 0);
}
