/* A fresh choice for label n. Natively it is true only of the label that tightcov_target names. */
#ifndef TIGHTCOV_NONDET
static volatile int tightcov_target __attribute__((unused)) = -1;
#define TIGHTCOV_NONDET(n) (tightcov_target == (n))
#endif

/* Ends the path. */
#ifndef TIGHTCOV_EXIT
extern void tightcov_exit(int) TIGHTCOV_LIBC(exit) __attribute__((noreturn));
#define TIGHTCOV_EXIT() tightcov_exit(0)
#endif

/* Drops the path unless p holds. */
#ifndef TIGHTCOV_REQUIRE
#define TIGHTCOV_REQUIRE(p) ((p) ? (void)0 : (void)TIGHTCOV_EXIT())
#endif
