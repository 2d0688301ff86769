
void setUp(void) { tightcov_reset(); }

void tearDown(void) {}

int main(void) {
    UNITY_BEGIN();
TESTS
    return UNITY_END();
}
