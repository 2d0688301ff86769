/* FAIL_ALLOCATION(n): the nth allocation from now gives a null pointer. */
#define FAIL_ALLOCATION(n) (tightcov_allocations = 0, tightcov_refused[tightcov_refused_count++] = (n))
static int tightcov_allocations, tightcov_refused[TIGHTCOV_STEPS], tightcov_refused_count;

static int tightcov_refuses(void) {
    int index_, is_refused_ = 0;
    tightcov_allocations++;
    for (index_ = 0; index_ < tightcov_refused_count; index_++)
        is_refused_ |= tightcov_refused[index_] == tightcov_allocations;
#ifdef TIGHTCOV_ERRNO
    if (is_refused_) TIGHTCOV_ERRNO = 12; /* ENOMEM */
#endif
    return is_refused_;
}
