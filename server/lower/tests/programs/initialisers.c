#include <stddef.h>
#include "show.h"

struct point { int x, y; };
struct shape { char name[4]; struct point corners[2]; union { int whole; char bytes[4]; }; unsigned low : 4, high : 28; };
struct message { int length; char text[]; };
struct __attribute__((packed)) header { char kind; int size; short counts[2]; };

#define CASES(storage)                                                                       \
    storage struct shape elided = {"abcd", 1, 2, 3, 4, 5, 6, 7};                             \
    storage struct shape named = {.corners[1].y = 9, 8, .name = {"a"}, .high = -1};          \
    storage struct shape replaced = {.corners = {1, 2, 3, 4}, .corners[0] = {.y = 5}};       \
    storage struct shape switched = {.whole = -1, .bytes[1] = 2, .name = "xyz", .name = ""}; \
    storage int sparse[] = {[5] = 1, 2, [1] = 3, 4};                                         \
    storage short ranges[][20] = {[0 ... 1][1 ... 18] = 7, [1] = {1}, [2][3 ... 4] = 2};     \
    storage struct point line[] = {1, 2, {3}, 4};                                            \
    storage char rows[][3] = {"ab", {'c'}, "def"}, braced[] = {"text"};                      \
    storage int scalar = {{3}}, excess[1] = {1, 2};                                          \
    storage struct point copied = (struct point){1, 2}, empty = {};                          \
    BYTES(elided); BYTES(named); BYTES(replaced); BYTES(switched); BYTES(sparse); BYTES(ranges); BYTES(line); \
    BYTES(rows); BYTES(braced); BYTES(scalar); BYTES(excess); BYTES(copied); BYTES(empty)

static void automatic(void) { CASES(); }
static void lasting(void) { CASES(static); }

extern int later[];
static const int three = 3;
static int derived = three * 2, *inside = &later[2] - 1, *literal = (int[]){4, 5} + 1;
static struct message greeting = {5, "hello"};
static const char *const words[] = {"one", "two" + 1, greeting.text};
static void (*const runs[])(void) = {automatic, &lasting};
static size_t offset = (size_t)&((struct shape *)0)->corners[1].y;
static struct ring { struct ring *next; } ring = {&ring};
int later[] = {10, 20, 30};
int tentative __attribute__((aligned(64))), tentative;

static struct point moved(struct point p) { p.x++; return p; }
static struct shape blank(void) { return (struct shape){"new"}; }

static void aggregates(int i) {
    struct point p = {1, 2}, q = moved(p), both[] = {p, q};
    p = (struct point){p.y, p.x};
    SHOW(p.x); SHOW(p.y); SHOW(both[1].x); SHOW(moved(moved(q)).x); SHOW((i ? p : q).x); SHOW((q = p).y);
    SHOW(blank().name[1]); SHOW(i[later]); SHOW(offsetof(struct shape, corners[i].y));
    union number { int whole; float real; } cast = (union number)1.0f;
    SHOW(cast.whole);
    struct header header = {1, 2, {3, 4}}, *h = &header;
    h->size += h->counts[i]++;
    BYTES(header);
}

int main(void) {
    runs[0]();
    (***runs[1])();
    SHOW(derived); SHOW(*inside); SHOW(*literal); TEXT(words[1]); TEXT(words[2]); SHOW(offset); SHOW(tentative);
    SHOW(ring.next->next == &ring); SHOW(sizeof greeting); SHOW(__alignof__(tentative));
    aggregates(1);
}
