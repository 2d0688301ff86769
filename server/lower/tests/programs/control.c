#include <alloca.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include "show.h"

static int counter;
static int next(void) { return ++counter; }
static int digits(int a, int b, int c) { return a * 100 + b * 10 + c; }

static void order(void) {
    int cells[20] = {0};
    SHOW(digits(next(), next(), next())); SHOW(next() - next()); SHOW(counter + next()); SHOW(counter - next());
    SHOW(counter < next());
    cells[counter] = next();
    cells[next()] = next() + 1;
    cells[counter] += next();
    counter += next();
    BYTES(cells); SHOW(counter); SHOW(0 && next()); SHOW(next() ?: next()); SHOW(counter);
}

static int cases(long long key) {
    int total = 0;
    switch (key) {
        int skipped[1];
    case -5 ... -1: total += 1;
    default: skipped[0] = 10; total += skipped[0]; break;
    case 1LL << 40: if (total) case 2: total += 100;
        while (total < 3) { case 3: total++; continue; }
    }
    return total;
}

static void release(int *resource) { printf("release %d\n", *resource); }
#define HELD __attribute__((cleanup(release)))

static int cleanups(void) {
    HELD int outer = 1;
    for (HELD int i = 10; i < 14; i++) {
        HELD int inner = i * 2;
        if (i == 10) continue;
        if (i == 12) goto out;
    }
out:
    do { HELD int last = 3; break; } while (1);
again:;
    HELD int repeated = ++outer;
    if (outer < 3) goto again;
    return outer + ({ HELD int value = 4; value; });
}

static int jumps(void) {
    static void *const steps[] = {&&add, &&twice, &&add, &&stop};
    int value = 0, step = 0;
    for (int round = 0; round < 2; round++) {
        if (round) goto inside;
        { int box[1]; inside: box[0] = round; value += box[0]; }
    }
    goto *steps[0];
add: value += ({ __label__ done; int n = 3; if (step) goto done; n = 5; done: n; });
    goto *steps[++step];
twice: value *= 2;
    goto *steps[++step];
stop: return value;
}

static int corner(int rows, int columns, int grid[rows][columns]) { return grid[rows - 1][columns - 1] + sizeof *grid; }

static int counted(int n, char text[n++]) { return n + *text; }

static void variable_lengths(int n) {
    typedef int row[n + 1];
    n = 2;
    row grid[n], *last = grid + 1;
    for (int i = 0; i < 8; i++) grid[i / 4][i % 4] = i;
    SHOW(sizeof grid); SHOW(sizeof(char[n++][3])); SHOW(n); SHOW(last - grid); SHOW((*last)[1]); SHOW(corner(2, 4, grid));
    SHOW(((int (*)[n])grid)[1][0]); SHOW(counted(1, "a"));
    char *scratch = alloca(n);
    SHOW(scratch[n - 1] = 7);
}

struct pair { long first, second, third; };

static double rest(va_list arguments) {
    double real = va_arg(arguments, double);
    return real + va_arg(arguments, struct pair).third;
}

static double sum(int count, ...) {
    va_list arguments, copy;
    va_start(arguments, count);
    va_copy(copy, arguments);
    double total = va_arg(copy, int) * 1000;
    while (count--) total += va_arg(arguments, int);
    total += rest(arguments);
    va_end(arguments);
    va_end(copy);
    return total;
}

static old_style(small, real, text) char small; float real; char *text; { return small + real + *text; }
static int no_result(int wanted) { if (wanted) return 1; }
int original(void) { return 42; }
int renamed(void) __attribute__((alias("original")));

static void atomics(void) {
    atomic_int shared = 5;
    atomic_flag flag = ATOMIC_FLAG_INIT;
    int expected = 0, plain = 6, *pointer = &plain;
    SHOW(atomic_fetch_add(&shared, 2)); SHOW(atomic_exchange(&shared, 9)); SHOW(shared *= 2);
    SHOW(atomic_compare_exchange_strong(&shared, &expected, 1)); SHOW(expected);
    SHOW(atomic_compare_exchange_strong(&shared, &expected, 1)); SHOW(atomic_load(&shared));
    SHOW(atomic_flag_test_and_set(&flag)); SHOW(atomic_flag_test_and_set(&flag));
    SHOW(__sync_val_compare_and_swap(&plain, 6, 3)); SHOW(__atomic_nand_fetch(&plain, 1, __ATOMIC_SEQ_CST));
    SHOW((char *)__atomic_add_fetch(&pointer, 4, __ATOMIC_RELAXED) - (char *)&plain);
}

__attribute__((constructor)) static void start(void) { counter = 1; }

int main(void) {
    order();
    SHOW(cases(-2)); SHOW(cases(0)); SHOW(cases(1LL << 40)); SHOW(cases(2)); SHOW(cases(3));
    SHOW(cleanups()); SHOW(jumps());
    variable_lengths(3);
    REAL(sum(2, (char)1, 2, 0.5f, (struct pair){.third = 30})); SHOW(old_style(257, 1.5, "a")); SHOW(renamed());
    no_result(0);
    ({ no_result(0); });
    atomics();
    __auto_type inferred = counter + 1L;
    __typeof__(inferred) *alike = &inferred;
    TYPE(*alike); TEXT(__func__);
    exit(3);
}
