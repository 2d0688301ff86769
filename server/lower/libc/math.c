/* <math.h>. Runs compute the transcendental functions with the host's library, and proofs know at most a range. */
#include "model.h"

#if __SIZEOF_DOUBLE__ == 8
typedef unsigned long long double_bits;
#else
typedef __UINT32_TYPE__ double_bits;
#endif
typedef union { double value; double_bits bits; } double_view;
typedef union { float value; __UINT32_TYPE__ bits; } float_view;
#define SIGN(type) ((type)1 << (sizeof(type) * 8 - 1))

EXACT double copysign(double x, double sign) {
    double_view view = {x}, source = {sign};
    view.bits = (view.bits & ~SIGN(double_bits)) | (source.bits & SIGN(double_bits));
    return view.value;
}

EXACT float copysignf(float x, float sign) {
    float_view view = {x}, source = {sign};
    view.bits = (view.bits & ~SIGN(__UINT32_TYPE__)) | (source.bits & SIGN(__UINT32_TYPE__));
    return view.value;
}

EXACT double fabs(double x) { return copysign(x, 1); }
EXACT float fabsf(float x) { return copysignf(x, 1); }
EXACT long double fabsl(long double x) { return copysign(1, x) < 0 ? -x : x; }

/* Of two zeros, either may be chosen. Libraries differ on whether a signalling NaN gives way to a number. */
static double extreme(double x, double y, int prefers_x, int signals) {
    if (x != x || y != y) {
        __tightcov_prefer(!signals);
        return (x != x) != (signals && __tightcov_approximate(0)) ? y : x;
    }
    return (x == 0 && y == 0 ? __tightcov_approximate(0) : prefers_x) ? x : y;
}
#define SIGNALS(x, view, P) (((x) != (x)) & !((view){x}.bits >> (P##_MANT_DIG__ - 2) & 1))
#define EXTREME(view, P, prefers_x) extreme(x, y, prefers_x, SIGNALS(x, view, P) | SIGNALS(y, view, P))
EXACT double fmin(double x, double y) { return EXTREME(double_view, __DBL, x < y); }
EXACT double fmax(double x, double y) { return EXTREME(double_view, __DBL, x > y); }
EXACT float fminf(float x, float y) { return EXTREME(float_view, __FLT, x < y); }
EXACT float fmaxf(float x, float y) { return EXTREME(float_view, __FLT, x > y); }

/* The type-generic tests of <math.h> come here with `_f`, `_d` or `_l` for their argument's type. */
#define IS_FINITE(x, P) (((x) >= -P##_MAX__) & ((x) <= P##_MAX__))
#define IS_NORMAL(x, P) (IS_FINITE(x, P) & (((x) >= P##_MIN__) | ((x) <= -P##_MIN__)))
#define INFINITE_SIGN(x, P) (((x) > P##_MAX__) - ((x) < -P##_MAX__))
#define CLASS(x, P) (x != x ? nan : !IS_FINITE(x, P) ? infinite : IS_NORMAL(x, P) ? normal : x ? subnormal : zero)
#define CLASSES int nan, int infinite, int normal, int subnormal, int zero

/* A true result that compilers give as different numbers. */
static int nonzero(int usual) {
    if (!usual) return 0;
    int open = __tightcov_approximate(usual);
    return open | !open;
}

EXACT int __builtin_isnan_f(float x) { return x != x; }
EXACT int __builtin_isinf_f(float x) { return nonzero(INFINITE_SIGN(x, __FLT)); }
EXACT int __builtin_isinf_sign_f(float x) { return INFINITE_SIGN(x, __FLT); }
EXACT int __builtin_isfinite_f(float x) { return IS_FINITE(x, __FLT); }
EXACT int __builtin_isnormal_f(float x) { return IS_NORMAL(x, __FLT); }
EXACT int __builtin_signbit_f(float x) { return nonzero(copysignf(1, x) < 0); }
EXACT int __builtin_fpclassify_f(CLASSES, float x) { return CLASS(x, __FLT); }

EXACT int __builtin_isnan_d(double x) { return x != x; }
EXACT int __builtin_isinf_d(double x) { return nonzero(INFINITE_SIGN(x, __DBL)); }
EXACT int __builtin_isinf_sign_d(double x) { return INFINITE_SIGN(x, __DBL); }
EXACT int __builtin_isfinite_d(double x) { return IS_FINITE(x, __DBL); }
EXACT int __builtin_isnormal_d(double x) { return IS_NORMAL(x, __DBL); }
EXACT int __builtin_signbit_d(double x) { return nonzero(copysign(1, x) < 0); }
EXACT int __builtin_fpclassify_d(CLASSES, double x) { return CLASS(x, __DBL); }
EXACT int __builtin_isgreater_d(double x, double y) { return x > y; }
EXACT int __builtin_isgreaterequal_d(double x, double y) { return x >= y; }
EXACT int __builtin_isless_d(double x, double y) { return x < y; }
EXACT int __builtin_islessequal_d(double x, double y) { return x <= y; }
EXACT int __builtin_islessgreater_d(double x, double y) { return (x < y) | (x > y); }
EXACT int __builtin_isunordered_d(double x, double y) { return (x != x) | (y != y); }

EXACT int __builtin_isnan_l(long double x) { return x != x; }
EXACT int __builtin_isinf_l(long double x) { return nonzero(INFINITE_SIGN(x, __LDBL)); }
EXACT int __builtin_isinf_sign_l(long double x) { return INFINITE_SIGN(x, __LDBL); }
EXACT int __builtin_isfinite_l(long double x) { return IS_FINITE(x, __LDBL); }
EXACT int __builtin_isnormal_l(long double x) { return IS_NORMAL(x, __LDBL); }
EXACT int __builtin_signbit_l(long double x) { return nonzero(copysign(1, x) < 0); }
EXACT int __builtin_fpclassify_l(CLASSES, long double x) { return CLASS(x, __LDBL); }
EXACT int __builtin_isgreater_l(long double x, long double y) { return x > y; }
EXACT int __builtin_isgreaterequal_l(long double x, long double y) { return x >= y; }
EXACT int __builtin_isless_l(long double x, long double y) { return x < y; }
EXACT int __builtin_islessequal_l(long double x, long double y) { return x <= y; }
EXACT int __builtin_islessgreater_l(long double x, long double y) { return (x < y) | (x > y); }
EXACT int __builtin_isunordered_l(long double x, long double y) { return (x != x) | (y != y); }

double __tightcov_floor(double), __tightcov_ceil(double), __tightcov_trunc(double), __tightcov_round(double);
double __tightcov_sqrt(double), __tightcov_exp(double), __tightcov_fmod(double, double), __tightcov_pow(double, double);
double __tightcov_log(double), __tightcov_log2(double), __tightcov_log10(double);
double __tightcov_sin(double), __tightcov_cos(double), __tightcov_tan(double), __tightcov_atan2(double, double);
double __tightcov_asin(double), __tightcov_acos(double), __tightcov_atan(double);
double __tightcov_sinh(double), __tightcov_cosh(double), __tightcov_tanh(double);

/* Sets errno as glibc does for a result from `x` and `y`. */
static double reported(double result, double x, double y) {
    if (result != result) {
        if (x == x && y == y) errno = EDOM;
    } else if (!IS_FINITE(result, __DBL) && IS_FINITE(x, __DBL) && IS_FINITE(y, __DBL)) {
        errno = ERANGE;
    }
    return result;
}

/* The same for a power or a scaling, which is zero only by underflow. */
static double scaled(double result, double x, double y) {
    if (result == 0 && x != 0 && IS_FINITE(x, __DBL) && IS_FINITE(y, __DBL)) errno = ERANGE;
    return reported(result, x, y);
}

static float narrowed(double result) {
    float narrow = result;
    if ((result != 0) & IS_FINITE(result, __DBL) & ((narrow == 0) | !IS_FINITE(narrow, __FLT))) errno = ERANGE;
    return narrow;
}

/* Clamping changes no result, but tells proofs its range. Whether errno is set depends on the build. */
static double within(double result, double least, double greatest, int is_error, int error) {
    if (__tightcov_approximate(is_error)) errno = error;
    return result < least ? least : result > greatest ? greatest : result;
}

EXACT double sqrt(double x) { return within(__tightcov_sqrt(x), 0, __builtin_inf(), x < 0, EDOM); }
EXACT double sin(double x) { return within(__tightcov_sin(x), -1, 1, INFINITE_SIGN(x, __DBL), EDOM); }
EXACT double cos(double x) { return within(__tightcov_cos(x), -1, 1, INFINITE_SIGN(x, __DBL), EDOM); }

EXACT double exp(double x) {
    double result = __tightcov_exp(x);
    return within(result, 0, __builtin_inf(), IS_FINITE(x, __DBL) & ((result == 0) | (result > __DBL_MAX__)), ERANGE);
}

EXACT double floor(double x) { return __tightcov_floor(x); }
EXACT double ceil(double x) { return __tightcov_ceil(x); }
EXACT double trunc(double x) { return __tightcov_trunc(x); }
EXACT double round(double x) { return __tightcov_round(x); }
EXACT double atan(double x) { return __tightcov_atan(x); }
EXACT double tanh(double x) { return __tightcov_tanh(x); }
READER double log(double x) { return reported(__tightcov_log(x), x, x); }
READER double log2(double x) { return reported(__tightcov_log2(x), x, x); }
READER double log10(double x) { return reported(__tightcov_log10(x), x, x); }
READER double tan(double x) { return reported(__tightcov_tan(x), x, x); }
READER double asin(double x) { return reported(__tightcov_asin(x), x, x); }
READER double acos(double x) { return reported(__tightcov_acos(x), x, x); }
READER double sinh(double x) { return reported(__tightcov_sinh(x), x, x); }
READER double cosh(double x) { return reported(__tightcov_cosh(x), x, x); }
READER double fmod(double x, double y) { return reported(__tightcov_fmod(x, y), x, y); }
READER double pow(double x, double y) { return scaled(__tightcov_pow(x, y), x, y); }
READER double atan2(double x, double y) { return reported(__tightcov_atan2(x, y), x, y); }

EXACT float floorf(float x) { return floor(x); }
EXACT float ceilf(float x) { return ceil(x); }
EXACT float truncf(float x) { return trunc(x); }
EXACT float roundf(float x) { return round(x); }
EXACT float sqrtf(float x) { return sqrt(x); }
EXACT float expf(float x) { return narrowed(exp(x)); }
READER float logf(float x) { return log(x); }
READER float log2f(float x) { return log2(x); }
READER float log10f(float x) { return log10(x); }
EXACT float sinf(float x) { return sin(x); }
EXACT float cosf(float x) { return cos(x); }
READER float tanf(float x) { return tan(x); }
READER float asinf(float x) { return asin(x); }
READER float acosf(float x) { return acos(x); }
READER float atanf(float x) { return atan(x); }
READER float tanhf(float x) { return tanh(x); }
READER float fmodf(float x, float y) { return fmod(x, y); }
READER float powf(float x, float y) { return narrowed(pow(x, y)); }
READER float atan2f(float x, float y) { return atan2(x, y); }

READER long lround(double x) { return round(x); }
READER long lroundf(float x) { return round(x); }
READER long long llround(double x) { return round(x); }

/* Halves go to the even neighbour. */
READER double rint(double x) { return fabs(x - trunc(x)) == 0.5 ? 2 * round(x / 2) : round(x); }
READER double nearbyint(double x) { return rint(x); }
READER long lrint(double x) { return rint(x); }
READER long lrintf(float x) { return rint(x); }

EXACT double modf(double x, double *whole) {
    *whole = trunc(x);
    return copysign(INFINITE_SIGN(x, __DBL) ? 0 : x - *whole, x);
}

READER double ldexp(double x, int exponent) {
    if (exponent < __DBL_MIN_EXP__ || exponent >= __DBL_MAX_EXP__) __tightcov_unsupported("`ldexp` this far");
    double_view power = {.bits = (double_bits)(exponent + __DBL_MAX_EXP__ - 1) << (__DBL_MANT_DIG__ - 1)};
    return scaled(x * power.value, x, x);
}

EXACT double frexp(double x, int *exponent) {
    *exponent = 0;
    if (x == 0 || !IS_FINITE(x, __DBL)) return x;
    if (!IS_NORMAL(x, __DBL)) {
        x *= 0x1p64;
        *exponent = -64;
    }
    double_view view = {fabs(x)};
    int excess = (int)(view.bits >> (__DBL_MANT_DIG__ - 1)) - (__DBL_MAX_EXP__ - 2);
    view.bits -= (double_bits)excess << (__DBL_MANT_DIG__ - 1);
    *exponent += excess;
    return copysign(view.value, x);
}
