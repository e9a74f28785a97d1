# shellcheck shell=sh
# Sourced by every test of the command:  . tests/command/common.inc
# The test goes on in an empty folder of its own, which is removed afterwards; $ROOT is the source tree.
# It stops at the first command that fails.
set -eu

ROOT=$PWD
ZONE=$(realpath "${ZONE:-build/zone}")
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
cd "$WORK"

fail() {
    printf '%s: %s\n' "$0" "$*" >&2
    exit 1
}

# exits STATUS COMMAND…: the command must end with that status. What it printed is left in `out` and `err`.
exits() {
    wanted_status=$1
    shift
    actual_status=0
    "$@" >out 2>err || actual_status=$?
    [ "$actual_status" = "$wanted_status" ] || fail "$*: status $actual_status, not $wanted_status: $(cat err)"
}

# zone_exits STATUS ARGUMENT…
zone_exits() {
    wanted_status=$1
    shift
    exits "$wanted_status" "$ZONE" "$@"
}

# contains FILE TEXT, and lacks FILE TEXT: the text is literal.
contains() { grep -qF -e "$2" "$1" || fail "no '$2' in $1: $(head -c 2000 "$1")"; }
lacks() { ! grep -qF -e "$2" "$1" || fail "'$2' is in $1: $(head -c 2000 "$1")"; }

# same FILE FILE
same() { cmp -s "$1" "$2" || fail "$1 and $2 differ: $(diff "$1" "$2" | head -20)"; }

# near NUMBER WANTED TOLERANCE
near() {
    LC_ALL=C awk -v a="$1" -v b="$2" -v t="$3" 'BEGIN { exit !(a ~ /[0-9]/ && a - b <= t && b - a <= t) }' ||
        fail "'$1' is not within $3 of $2"
}

# eventually COMMAND…: waits up to a minute for the command to succeed.
eventually() {
    tries=0
    until "$@"; do
        tries=$((tries + 1))
        [ "$tries" -lt 1200 ] || fail "never true: $*"
        sleep 0.05
    done
}
