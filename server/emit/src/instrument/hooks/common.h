/* Define any TIGHTCOV_ hook before this point, with -D or -include, to replace it. */

/* Records that label n is hit. */
#ifndef TIGHTCOV_HIT
static unsigned char tightcov_hits[TIGHTCOV_LABELS + 1] __attribute__((unused));
#define TIGHTCOV_HIT(n) (tightcov_hits[n] = 1)
#endif

/* An `assume` directive: a run in which p is false is no test. */
#ifndef TIGHTCOV_ASSUME
#define TIGHTCOV_ASSUME(p) ((void)0)
#endif
