#define TIGHTCOV_LABEL(n, p) \
    __extension__({ if (TIGHTCOV_NONDET(n)) { TIGHTCOV_REQUIRE(p); TIGHTCOV_HIT(n); TIGHTCOV_EXIT(); } })
