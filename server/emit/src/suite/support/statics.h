/* Puts a function's static variable, found by its line, in a section of its own, so that tests can set it. */
#define TIGHTCOV_AT(word, line) TIGHTCOV_JOINED(word, line)
#define TIGHTCOV_JOINED(word, line) TIGHTCOV_ATTRIBUTE(word##line)
#define TIGHTCOV_ATTRIBUTE(...) TIGHTCOV_SECOND(__VA_ARGS__, , )
#define TIGHTCOV_SECOND(first, second, ...) second
