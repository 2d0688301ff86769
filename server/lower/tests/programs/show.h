/* Each program prints expressions with their values, so that a difference names its cause. */
#include <stdio.h>

#define SHOW(e) printf("%s = %lld\n", #e, (long long)(e))
#define REAL(e) printf("%s = %.17g\n", #e, (double)(e))
#define TEXT(e) printf("%s = \"%s\"\n", #e, (const char *)(e))
#define BYTES(object) show_bytes(#object, &(object), sizeof(object))
#define TYPE(e) printf("%s is %s\n", #e, _Generic((e), _Bool: "bool", char: "char", signed char: "schar", \
    unsigned char: "uchar", short: "short", unsigned short: "ushort", int: "int", unsigned: "uint", long: "long", \
    unsigned long: "ulong", long long: "llong", unsigned long long: "ullong", float: "float", double: "double", \
    long double: "ldouble", char *: "char *", const char *: "const char *", void *: "void *", \
    const void *: "const void *", int *: "int *", default: "other"))

static inline void show_bytes(const char *name, const void *object, size_t size) {
    printf("%s =", name);
    for (size_t i = 0; i < size; i++) printf(" %02x", ((const unsigned char *)object)[i]);
    putchar('\n');
}
