#define TIGHTCOV_LABEL(n, p) __extension__({ if (p) TIGHTCOV_HIT(n); (void)0; })
