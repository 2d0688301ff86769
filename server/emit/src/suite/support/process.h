/* A test that exits, or that needs static variables as the program starts with them, runs in a process of its own. */
enum { RETURNS_AS_EXPECTED = 213, RETURNS_OTHERWISE = 214 };
#define EXPECT_APART(condition) \
    do { if (!(condition)) { __builtin_printf("expected %s\n", #condition); tightcov_libc_exit(RETURNS_OTHERWISE); } } while (0)
extern int tightcov_libc_fork(void) TIGHTCOV_LIBC(fork);
extern int tightcov_libc_waitpid(int, int *, int) TIGHTCOV_LIBC(waitpid);
extern int tightcov_libc_fflush(void *) TIGHTCOV_LIBC(fflush);

/* The status with which the process ends; minus the signal's number if one ends it. */
__attribute__((unused)) static int tightcov_status_of(void (*body_)(void)) {
    int status_ = 0, child_;
    tightcov_libc_fflush(0);
    child_ = tightcov_libc_fork();
    if (child_ == 0) {
        body_();
        tightcov_libc_exit(RETURNS_AS_EXPECTED);
    }
    if (child_ < 0 || tightcov_libc_waitpid(child_, &status_, 0) != child_) return -1;
    return status_ & 0x7f ? -(status_ & 0x7f) : status_ >> 8 & 0xff;
}
