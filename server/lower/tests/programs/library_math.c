#include <errno.h>
#include <float.h>
#include <math.h>
#include "show.h"

static void classify(double x) {
    float narrow = x;
    SHOW(!!isnan(x)); SHOW(isinf(x)); SHOW(!!isfinite(x)); SHOW(!!isnormal(narrow)); SHOW(!!signbit(x));
    SHOW(fpclassify(x)); SHOW(fpclassify(narrow)); SHOW(isless(narrow, 1.0f)); SHOW(isunordered(x, 1.0));
    REAL(fabs(x)); REAL(copysignf(2, narrow)); REAL(fmax(x, 1)); REAL(fmin(-1, x));
}

static void round_off(double x) {
    double whole;
    int exponent;
    REAL(floor(x)); REAL(ceil(x)); REAL(trunc(x)); REAL(round(x)); REAL(rint(x)); SHOW(lround(x)); REAL(floorf(x));
    REAL(modf(x, &whole)); REAL(whole); REAL(frexp(x, &exponent)); SHOW(exponent); REAL(ldexp(x, 10)); REAL(fmod(x, 2));
}

int main(void) {
    static volatile double values[] = {-0.0, 2.5, -3.5, 0.4, 1e-40, 1e-310, -INFINITY, NAN};
    for (int i = 0; i < 8; i++) classify(values[i]);
    for (int i = 0; i < 6; i++) round_off(values[i]);
    double x = values[1];
    printf("%.9f %.9f %.9f %.9f %.9f %.5f\n", sqrt(x), pow(x, 1.5), log10(x), sin(x), atan2(x, 1), expf(x));
    errno = 0;
    volatile double result = sqrt(values[2]);
    SHOW(*(volatile int *)&errno == EDOM); SHOW(result != result); REAL(DBL_MAX); REAL(FLT_EPSILON); REAL(HUGE_VAL);
}
