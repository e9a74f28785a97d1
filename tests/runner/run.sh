#!/bin/sh
# Runs tests on all cores, shows the output of those that fail, and ends with the totals.
# Usage: BUILD=build tests/runner/run.sh TEST…
# A TEST is a program with expectations (.zone), a test of the command (.sh; status 77 skips it), a fenced
# program in the manual (PAGE.md:LINE) or a unit-test executable.
set -u
BUILD=${BUILD:-build}
export BUILD ZONE="$BUILD/zone"
# A sanitizer's report must not pass for the status 1 that many tests expect.
export ASAN_OPTIONS="exitcode=99:${ASAN_OPTIONS:-}" UBSAN_OPTIONS="exitcode=99:print_stacktrace=1"

start() {
    limit="timeout 600" # only to end a hang
    case $1 in
    *.zone) $limit "$BUILD/tests/expect" "$ZONE" "$1" ;;
    *.md:*) awk -v fence="${1##*:}" 'NR > fence && /^ *```/ { exit } NR > fence' "${1%:*}" | $limit "$ZONE" run - ;;
    *) $limit "$1" ;;
    esac
}

# Prints "PASSED FAILED SKIPPED".
run_one() {
    output=$(start "$1" 2>&1 </dev/null)
    status=$?
    cases=$(printf '%s\n' "$output" |
        sed -n 's/^[0-9]*%: Checks: \([0-9]*\), Failures: \([0-9]*\), Errors: \([0-9]*\)$/\1 \2+\3/p' | tail -n 1)
    cases=${cases:-1 0}
    failed=$((${cases#* }))
    if [ $status = 77 ]; then
        printf 'SKIP %s: %s\n' "$1" "$output" >&2
        echo 0 0 1
        return
    elif [ $status != 0 ]; then
        printf 'FAIL %s\n%s\n' "$1" "$(printf '%s\n' "$output" | tail -n 40 | sed 's/^/    /')" >&2
        failed=$((failed > 0 ? failed : 1))
    fi
    echo $((${cases% *} - failed)) $failed 0
}

if [ "${1:-}" = --one ]; then
    run_one "$2"
    exit
fi

printf '%s\n' "$@" | xargs -n 1 -P "${JOBS:-$(getconf _NPROCESSORS_ONLN)}" "$0" --one | awk -v started=$# '
    { passed += $1; failed += $2; skipped += $3 }
    END {
        failed += started - NR
        if (skipped) print skipped " skipped"
        print passed + 0 " passed, " failed + 0 " failed"
        exit failed > 0 || passed == 0
    }'
