
__attribute__((unused)) static void tightcov_run(const char *tightcov_name, void (*tightcov_body)(void)) {
    tightcov_test = tightcov_name;
    tightcov_run_count++;
    tightcov_reset();
    tightcov_body();
}

int main(void) {
TESTS
    __builtin_printf("%d tests: %d failed, %d skipped\n", tightcov_run_count, tightcov_failed_count, tightcov_skipped_count);
    return tightcov_failed_count > 0;
}
