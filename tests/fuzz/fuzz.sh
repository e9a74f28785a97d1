#!/usr/bin/env bash
# Runs fuzz targets one after another. Seeds come from the tests and dictionaries from the readers' own source,
# so neither can fall behind.
# Usage: tests/fuzz/fuzz.sh ZONE FUZZER FOLDER SECONDS TARGET…
set -eu
export LC_ALL=C
zone=$1 fuzzer=$2 work=$3 seconds=$4
shift 4

programs() {
    find examples stdlib tests/scripts -name '*.zone' | sort
}

# Saves each string of a unit test, with macros expanded and neighbours joined, as a seed.
seed_from_strings() {
    local count=0 text
    sed '/^#include/d' "$@" | cc -E -P - | tr '\n' ' ' | grep -oE '("([^"\\]|\\.)*" *)+' |
        sed -E 's/([^\\])" *"/\1/g; s/^"//; s/" *$//; s/\\"/"/g' | sort -u |
        while IFS= read -r text; do
            printf '%b' "$text" >"$seeds/string-$count"
            count=$((count + 1))
        done
}

# Runs `zone SUBCOMMAND PROGRAM ARGUMENT…` on every program, and keeps the outputs of those that pass quickly.
seed_from_outputs() {
    local subcommand=$1 count=0 program
    shift
    for program in $(programs); do
        timeout 0.5 "$zone" "$subcommand" "$program" --max-work 1000000 "$@" -o "$seeds/$((count += 1))$*" 2>/dev/null || true
    done
}

# The short strings in these files, as entries of a dictionary.
words_of() {
    cat "$@" | grep -v '^#include' | grep -oE '"([^"\\]|\\.)*"' | grep -E '^"[^%\\]{1,20}"$' | grep -v '[^ -~]' | sort -u
}

# Each of these makes its target's seeds, and prints its dictionary.

prepare_source() {
    local program
    for program in $(programs); do
        grep -v '^#' "$program" >"$seeds/${program//\//-}" || true
    done
    words_of lang/syntax/{grammar.y,scanner.l,token.c} lang/units.c vm/builtins/*.c vm/physics/{model/shape,solver}.c
}

prepare_bytecode() {
    seed_from_outputs compile
    words_of vm/builtins/*.c
}

prepare_qasm() {
    seed_from_strings tests/unit/test_qasm.c
    find examples tests/scripts -name '*.qasm' -exec cp {} "$seeds" \;
    words_of compiler/qasm/*.[cly]
}

prepare_spectrum() {
    seed_from_strings tests/unit/test_{spectrum_files,delimited}.c
    "$zone" run examples/ladder/pinem.zone --format msa >"$seeds/pinem.msa"
    words_of vm/io/delimited.c vm/io/spectrum/*.c
}

prepare_tones() {
    seed_from_outputs tones --format csv
    seed_from_outputs tones --format json
    find tests/scripts -name '*.csv' -exec cp {} "$seeds" \;
    words_of vm/io/tones/*.c vm/physics/{model/shape,solver}.c
}

prepare_field() {
    seed_from_strings tests/unit/test_field_files.c
    cp examples/lab/data/near-field.txt "$seeds"
    words_of vm/io/{delimited,complex_text}.c vm/io/field/*.c
}

prepare_result() {
    local program=tests/fuzz/data/verified.zone
    "$zone" run $program --seed 7 --set energy=2keV --set 'weights=[1, 2i, 3]' --set 'mixing=[[1], [2]]' \
        --set g=pi/4 --set shape=hann --set twice=true -o "$seeds/run.json"
    "$zone" tones $program --set g=1 -o "$seeds/tones.json"
    words_of compiler/{command/verify,api/verify,api/compare}.c lang/{syntax/grammar.y,units.c}
}

status=0
for target; do
    folder=$work/$target seeds=$work/$target/seeds
    rm -rf "$seeds"
    mkdir -p "$seeds" "$folder/corpus" "$folder/faults"
    "prepare_$target" >"$folder/dictionary"
    printf '"%s"\n' 1e308 1e-308 5e-324 2147483648 4294967296 9007199254740993 18446744073709551616 1e9 nan inf \
        '\xef\xbb\xbf' '\xff\xfe' '\xc2\xa0' '\xe2\x88\x92' '\x1b' '\x0d\x0a' >>"$folder/dictionary"
    if FUZZ_TARGET=$target FUZZ_FOLDER=$folder UBSAN_OPTIONS=print_stacktrace=1 "$fuzzer" \
        -max_total_time="$seconds" -timeout=25 -max_len=8192 -close_fd_mask=3 -dict="$folder/dictionary" \
        -artifact_prefix="$folder/faults/" "$folder/corpus" "$seeds" >"$folder/log" 2>&1; then
        echo "$target: $(grep -a DONE "$folder/log")"
    else
        echo "$target: FAULT; see $folder/log"
        grep -aE '^SUMMARY|Test unit written' "$folder/log" || true
        status=1
    fi
done
exit $status
