/* GCC's builtins on bits, and byte order. They do not branch, so they add no paths. */
#include "model.h"

typedef __UINT16_TYPE__ u16;
typedef __UINT32_TYPE__ u32;
typedef unsigned long long u64;

EXACT void __builtin_unreachable(void) { __tightcov_unreachable(); }
EXACT void __builtin_trap(void) { __tightcov_abort(); }

static int ones(u64 x) {
    x -= x >> 1 & 0x5555555555555555;
    x = (x & 0x3333333333333333) + (x >> 2 & 0x3333333333333333);
    x = (x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f;
    x += x >> 8;
    x += x >> 16;
    return (x + (x >> 32)) & 127;
}

/* The position of the highest one, from 1. */
static int length(u64 x) {
    x |= x >> 1;
    x |= x >> 2;
    x |= x >> 4;
    x |= x >> 8;
    x |= x >> 16;
    return ones(x | x >> 32);
}

static int leading_zeros(u64 x, int size) {
    __tightcov_require(x != 0);
    return size * 8 - length(x);
}

static int trailing_zeros(u64 x) {
    __tightcov_require(x != 0);
    return ones(~x & (x - 1));
}

EXACT int __builtin_popcount(unsigned x) { return ones(x); }
EXACT int __builtin_popcountl(unsigned long x) { return ones(x); }
EXACT int __builtin_popcountll(u64 x) { return ones(x); }
EXACT int __builtin_parity(unsigned x) { return ones(x) & 1; }
EXACT int __builtin_parityl(unsigned long x) { return ones(x) & 1; }
EXACT int __builtin_parityll(u64 x) { return ones(x) & 1; }
EXACT int __builtin_clz(unsigned x) { return leading_zeros(x, sizeof x); }
EXACT int __builtin_clzl(unsigned long x) { return leading_zeros(x, sizeof x); }
EXACT int __builtin_clzll(u64 x) { return leading_zeros(x, sizeof x); }
EXACT int __builtin_ctz(unsigned x) { return trailing_zeros(x); }
EXACT int __builtin_ctzl(unsigned long x) { return trailing_zeros(x); }
EXACT int __builtin_ctzll(u64 x) { return trailing_zeros(x); }
EXACT int __builtin_clrsb(int x) { return sizeof x * 8 - 1 - length(x ^ -(x < 0)); }

EXACT int ffsll(long long x) { return length(x & -(u64)x); }
EXACT int ffsl(long x) { return ffsll(x); }
EXACT int ffs(int x) { return ffsll(x); }

EXACT u16 __builtin_bswap16(u16 x) { return (unsigned)x << 8 | x >> 8; }
EXACT u32 __builtin_bswap32(u32 x) { return x << 24 | (x & 0xff00) << 8 | (x >> 8 & 0xff00) | x >> 24; }
EXACT u64 __builtin_bswap64(u64 x) { return (u64)__builtin_bswap32(x) << 32 | __builtin_bswap32(x >> 32); }

#define IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
EXACT u16 htons(u16 x) { return IS_BIG_ENDIAN ? x : __builtin_bswap16(x); }
EXACT u32 htonl(u32 x) { return IS_BIG_ENDIAN ? x : __builtin_bswap32(x); }
EXACT u16 ntohs(u16 x) { return htons(x); }
EXACT u32 ntohl(u32 x) { return htonl(x); }
