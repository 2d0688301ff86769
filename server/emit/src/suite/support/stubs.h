/* A stub returns zero and writes nothing, except where a test says otherwise. Calls and arguments count from 1. */
#define STUB_RETURNS(stub, call, ...) STUB_WRITES(stub, call, 0, 0, __VA_ARGS__)
#define STUB_WRITES(stub, call, argument, offset, ...) TIGHTCOV_STEP(stub, call, argument, 0, offset, __VA_ARGS__)
#define STUB_SETS(stub, call, global, offset, ...) TIGHTCOV_STEP(stub, call, 0, (void *)&global, offset, __VA_ARGS__)
#define TIGHTCOV_STEP(stub, call, argument, global, offset, ...)     \
    (tightcov_steps[tightcov_step_count++] = (struct tightcov_step){ \
         (void (*)(void))stub, call, argument, global, offset, &(__VA_ARGS__), sizeof(__VA_ARGS__)})
#define TIGHTCOV_PLAY(stub, ...) tightcov_play((void (*)(void))stub, (const volatile void *[]){__VA_ARGS__})

static struct tightcov_step {
    void (*stub_)(void);
    int calls_left_, argument_;
    char *global_;
    __SIZE_TYPE__ offset_;
    const void *bytes_;
    __SIZE_TYPE__ size_;
} tightcov_steps[TIGHTCOV_STEPS];
static int tightcov_step_count;

/* `places_` holds the address of the result, then the arguments. */
__attribute__((unused)) static void tightcov_play(void (*stub_)(void), const volatile void **places_) {
    struct tightcov_step *step_;
    for (step_ = tightcov_steps; step_ < tightcov_steps + tightcov_step_count; step_++)
        if (step_->stub_ == stub_ && --step_->calls_left_ == 0) {
            char *place_ = step_->global_ ? step_->global_ : (char *)places_[step_->argument_];
            __builtin_memcpy(place_ + step_->offset_, step_->bytes_, step_->size_);
        }
}
