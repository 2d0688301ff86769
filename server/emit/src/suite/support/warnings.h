/* Inputs are as small as the code allows, which may be less than its declarations suggest. */
#pragma GCC diagnostic ignored "-Wnonnull"
#pragma GCC diagnostic ignored "-Warray-bounds"
#pragma GCC diagnostic ignored "-Wformat"
#pragma GCC diagnostic ignored "-Wformat-security"
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#if __GNUC__ >= 11
#pragma GCC diagnostic ignored "-Wstringop-overflow"
#pragma GCC diagnostic ignored "-Wstringop-overread"
/* A stub takes an array of variable length as a pointer. */
#pragma GCC diagnostic ignored "-Wvla-parameter"
#endif
