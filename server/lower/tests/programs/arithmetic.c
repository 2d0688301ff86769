#include <limits.h>
#include <stdint.h>
#include "show.h"

enum colour { RED, GREEN = 200 };
enum offset { BACK = -1, FAR = 40000 };
enum huge { HUGE = 0x100000000 };
struct fields { unsigned small : 3, whole : 32; int negative : 5; _Bool flag : 1; unsigned long long wide : 40; };

static void literals(void) {
    TYPE(2147483647); TYPE(2147483648); TYPE(0x80000000); TYPE(0xffffffffffffffff); TYPE(1ul); TYPE(1.0f); TYPE('a');
    SHOW('\377'); SHOW('ab'); SHOW(L'\xffff'); SHOW(sizeof u"ab"); SHOW(sizeof L"ab"); SHOW(U"\U0001F600"[0]);
    SHOW(0b101); REAL(0x1.8p1); REAL(1e-320); REAL(0.1f);
}

static void promotions(unsigned char byte, short half, unsigned word, long number, enum colour colour) {
    TYPE(+byte); TYPE(half + word); TYPE(word + number); TYPE(byte << number); TYPE(word + 1.0f); TYPE(+colour);
    TYPE(RED); TYPE(byte ? half : word); TYPE(byte ? (void *)0 : &"a"[0]); TYPE(byte ? "a" : (const void *)&half);
    SHOW(~byte); SHOW(half < word); SHOW(number < word); SHOW(-word); SHOW(half >> 1); SHOW(half / 2); SHOW(half % 2);
    SHOW(sizeof colour); SHOW(sizeof(enum offset)); SHOW(sizeof(enum huge)); SHOW(HUGE); SHOW((enum colour)-1 < 0);
    SHOW((char)byte); SHOW((_Bool)(byte << 8)); SHOW((uint16_t)half);
}

static void updates(void) {
    unsigned char byte = 255;
    signed char tiny = 127;
    _Bool flag = 1;
    int whole = 7;
    SHOW(byte++); SHOW(byte); SHOW(--byte); SHOW(++tiny); SHOW(byte += 300); SHOW(byte >>= 1); SHOW(tiny /= -2u);
    SHOW(++flag); SHOW(--flag); SHOW(--flag); SHOW(flag -= 2); SHOW(whole *= 1.5); SHOW(whole %= 4);
}

static void bit_fields(void) {
    struct fields f = {7, UINT_MAX, -16, 1, 0xffffffffff};
    typedef signed int explicit;
    struct { int plain : 3; explicit named : 3; enum offset sign : 20; } signs = {-1, -1, BACK};
    SHOW(signs.plain); SHOW(signs.named); SHOW(signs.sign);
    TYPE(+f.small); TYPE(+f.whole); TYPE(+(f.small = 1)); TYPE(+(0, f.small));
    SHOW(f.small - 8 < 0); SHOW(f.small++); SHOW(f.small); SHOW(f.small = 13); SHOW(--f.negative); SHOW(f.flag = 2);
    SHOW(f.negative /= -1); SHOW(f.small /= -1); SHOW(f.wide >> 4); SHOW(f.wide += 2); SHOW(f.whole);
}

static void reals(double half, float third, double zero) {
    double nan = zero / zero, infinity = 1 / zero;
    REAL(half + third); REAL(third * third); REAL(-zero); REAL((float)16777217); REAL(ULLONG_MAX); REAL(half++);
    SHOW(nan == nan); SHOW(nan != nan); SHOW(!nan); SHOW(nan < 1 || nan >= 1); SHOW(infinity > 1e308); SHOW(!-zero);
    SHOW((int)-half); SHOW((unsigned)-third); SHOW((_Bool)third); SHOW((int)(-2147483648.9 + zero));
    SHOW((unsigned long long)(1.8e19 + zero)); REAL((long double)half / 3);
}

static void builtins(unsigned word, long long number) {
    int small;
    unsigned char byte;
    long long big;
    SHOW(__builtin_popcount(word)); SHOW(__builtin_clz(word)); SHOW(__builtin_ctzll(number)); SHOW(__builtin_ffs(word));
    SHOW(__builtin_parity(word)); SHOW(__builtin_clrsb(-word)); SHOW(__builtin_bswap16(word));
    SHOW(__builtin_bswap32(word)); SHOW(__builtin_bswap64(number)); SHOW(__builtin_expect(word, 0));
    SHOW(sizeof(char[__builtin_clz(1) + __builtin_bswap16(0x100) + __builtin_strlen("abc")]));
    SHOW(__builtin_add_overflow(word, -1, &byte)); SHOW(byte); SHOW(__builtin_sub_overflow(0u, word, &small)); SHOW(small);
    SHOW(__builtin_mul_overflow(ULLONG_MAX, ULLONG_MAX, &big)); SHOW(__builtin_mul_overflow(UINT_MAX, UINT_MAX, &small));
    SHOW(__builtin_smulll_overflow(number, 2, &big)); SHOW(big); SHOW(__builtin_constant_p(1 + 2));
    SHOW(__builtin_choose_expr(1, 2, word)); SHOW(__builtin_types_compatible_p(const int, int));
#ifdef __SIZEOF_INT128__
    unsigned __int128 wide = (unsigned __int128)number * number;
    SHOW(wide >> 64); SHOW(wide % 1000003); SHOW((__int128)-wide / 3 >> 64); SHOW(wide > (__uint128_t)1 << 127);
#endif
}

int main(void) {
    literals();
    promotions(200, -3, 5, -1, GREEN);
    updates();
    bit_fields();
    reals(1.5, 1.0f / 3, 0);
    builtins(0x12340, -0x123456789a00);
}
