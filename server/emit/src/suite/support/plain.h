static int tightcov_run_count, tightcov_failed_count, tightcov_skipped_count;
static const char *tightcov_test;

#undef EXPECT
#undef SKIP
#define EXPECT(condition) \
    do { if (!(condition)) { tightcov_fail(__LINE__, #condition); return; } } while (0)
#define SKIP(why) \
    do { __builtin_printf("%s: skipped: %s\n", tightcov_test, why); tightcov_skipped_count++; return; } while (0)

__attribute__((unused)) static void tightcov_fail(int tightcov_line, const char *tightcov_condition) {
    __builtin_printf("%s:%d: %s: expected %s\n", __FILE__, tightcov_line, tightcov_test, tightcov_condition);
    tightcov_failed_count++;
}
