extern int tightcov_open(const char *, int, ...) TIGHTCOV_LIBC(open);
extern long tightcov_lseek(int, long, int) TIGHTCOV_LIBC(lseek);
extern void *tightcov_mmap(volatile void *, __SIZE_TYPE__, int, int, int, long) TIGHTCOV_LIBC(mmap);
extern int tightcov_utimes(const char *, const void *) TIGHTCOV_LIBC(utimes);

static const struct { const char *path; long start, size; } tightcov_recordings[] = {TIGHTCOV_RECORDINGS};

/* A file that is gone or cut short belongs to a build that has been replaced, so its hits go nowhere. */
static void tightcov_map(int sharing) {
    int saved = *tightcov_errno();
    unsigned i;
    for (i = 0; i < sizeof tightcov_recordings / sizeof *tightcov_recordings; i++) {
        int file = tightcov_open(tightcov_recordings[i].path, TIGHTCOV_READ_WRITE);
        if (file < 0) continue;
        if (tightcov_lseek(file, 0, TIGHTCOV_FROM_END) == tightcov_recordings[i].size)
            tightcov_mmap(tightcov_hits + tightcov_recordings[i].start, tightcov_recordings[i].size, TIGHTCOV_WRITABLE,
                          sharing | TIGHTCOV_FIXED, file, 0);
        tightcov_close(file);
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
