#!/bin/bash
# Runs fuzz targets under libFuzzer, on stable Rust. Inputs and findings stay in target/fuzz/TARGET.
#
# usage: scripts/fuzz.sh SECONDS [preprocessor|front_end|message_reader]...
set -euo pipefail

cd "$(dirname "$0")/.."
seconds=$1
shift
[ $# -gt 0 ] || set -- preprocessor front_end message_reader

# With --target, these flags spare the build scripts, which are not linked with libFuzzer.
host=$(rustc --print host-tuple)
export RUSTFLAGS="-C passes=sancov-module -C llvm-args=-sanitizer-coverage-level=3
    -C llvm-args=-sanitizer-coverage-inline-8bit-counters -C llvm-args=-sanitizer-coverage-pc-table"
RUSTFLAGS=${RUSTFLAGS//$'\n'/}

seed() {
    case $1 in
    preprocessor) split --lines=12 server/syntax/tests/front/awkward-macros.txt "$2/seed-" ;;
    front_end) cat fixtures/cases/*.c | grep -v '^#include' | csplit --quiet --prefix="$2/seed-" - '/^$/' '{*}' ;;
    message_reader) printf 'Content-Length: 40\r\n\r\n{"jsonrpc":"2.0","id":1,"method":"ping"}' >"$2/seed" ;;
    esac
}

for target; do
    work=$(realpath -m "${CARGO_TARGET_DIR:-target}/fuzz/$target")
    mkdir -p "$work/corpus"
    seed "$target" "$work/corpus"
    features=libfuzzer
    [ "$target" != message_reader ] || features+=,lsp
    cargo test --locked --profile fuzzing --target "$host" -p tightcov-fuzz --no-default-features \
        --features "$features" --test "$target" -- "$work/corpus" -dict=words.dict -artifact_prefix="$work/" \
        -max_total_time="$seconds" -max_len=2048 -timeout=60 -rss_limit_mb=2048 -print_final_stats=1
done
