extern int *tightcov_libc_errno(void) TIGHTCOV_LIBC(__errno_location);
#define TIGHTCOV_ERRNO (*tightcov_libc_errno())
