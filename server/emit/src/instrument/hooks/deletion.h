/* Whether label n is marked as covered, and marking it. The marks outlast the run: a number a line, in a file. */
#ifndef TIGHTCOV_COVERED
#ifndef TIGHTCOV_MARKS
#define TIGHTCOV_MARKS "tightcov.marks"
#endif
extern void *tightcov_fopen(const char *, const char *) TIGHTCOV_LIBC(fopen);
extern int tightcov_fscanf(void *, const char *, ...) TIGHTCOV_LIBC(fscanf);
extern int tightcov_fprintf(void *, const char *, ...) TIGHTCOV_LIBC(fprintf);
extern int tightcov_fclose(void *) TIGHTCOV_LIBC(fclose);

__attribute__((unused)) static int tightcov_covered(int label) {
    int saved = *tightcov_errno(), marked = -1;
    void *marks = tightcov_fopen(TIGHTCOV_MARKS, "r");
    while (marks && marked != label && tightcov_fscanf(marks, "%d", &marked) == 1) {}
    if (marks) tightcov_fclose(marks);
    *tightcov_errno() = saved;
    return marked == label;
}

__attribute__((unused)) static void tightcov_mark(int label) {
    void *marks = tightcov_fopen(TIGHTCOV_MARKS, "a");
    if (marks) tightcov_fprintf(marks, "%d\n", label);
    if (marks) tightcov_fclose(marks);
}
#define TIGHTCOV_COVERED(n) tightcov_covered(n)
#define TIGHTCOV_MARK(n) tightcov_mark(n)
#endif

#define TIGHTCOV_LABEL(n, p)                                                      \
    __extension__({ if (TIGHTCOV_NONDET(n) && !TIGHTCOV_COVERED(n)) {             \
        TIGHTCOV_REQUIRE(p); TIGHTCOV_HIT(n); TIGHTCOV_MARK(n); TIGHTCOV_EXIT();  \
    } })
