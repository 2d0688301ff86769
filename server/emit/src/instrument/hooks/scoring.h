/* Hits are stores into files that every test process maps, so parallel runs add up and a crash loses nothing. */
static volatile _Bool tightcov_hits[TIGHTCOV_LABELS] __attribute__((aligned(TIGHTCOV_PAGE)));

#define TIGHTCOV_LABEL(n, p) __extension__({ if (!tightcov_hits[n] && (p)) tightcov_hits[n] = 1; (void)0; })
#define TIGHTCOV_ASSUME(p) ((void)0)
#define TIGHTCOV_DETACH() tightcov_map(TIGHTCOV_PRIVATE)

enum { TIGHTCOV_READ_WRITE = 2, TIGHTCOV_WRITABLE = 3, TIGHTCOV_SHARED = 1, TIGHTCOV_PRIVATE = 2, TIGHTCOV_FIXED = 16 };
enum { TIGHTCOV_FROM_END = 2 };
static void tightcov_map(int sharing);
