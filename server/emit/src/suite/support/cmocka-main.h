
__attribute__((unused)) static int tightcov_set_up(void **fixture __attribute__((unused))) {
    tightcov_reset();
    return 0;
}

int main(void) {
    const struct CMUnitTest tightcov_tests[] = {
TESTS
    };
    return cmocka_run_group_tests(tightcov_tests, NULL, NULL);
}
