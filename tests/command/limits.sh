#!/bin/sh
# Each limit refuses what is past it by naming its flag, and the flag moves it.
. tests/command/common.inc

refused() {
    flag=$1
    shift
    zone_exits 1 run program.zone "$@"
    contains err "$flag"
}

# limit FLAG TOO_LOW ENOUGH, with the program on standard input
limit() {
    cat >program.zone
    refused "$1" "$1" "$2"
    zone_exits 0 run program.zone "$1" "$3"
    echo "$1" >>tested
}

# past FLAG: the program on standard input is past the default.
past() {
    cat >program.zone
    refused "$1"
}

repeat() { awk -v count="$1" -v text="$2" 'BEGIN { while (count--) printf "%s", text }'; }
electron='electron(energy: 200 keV, photon: 800 nm)'

echo 'emit x: 1' | limit --max-file-size 9 10
echo "emit x: $(repeat 20 '(')1$(repeat 20 ')')" | limit --max-nesting 15 25
echo 'emit x: len(linspace(0, 1, 1000))' | limit --max-list-length 999 1000
echo 'fn f(x) = x; emit a: f(1), b: f(1 m), c: f(1 s)' | limit --max-instantiations 2 3
echo "$electron; zone(1 um) { tone(g: 50) }; emit spectrum()" | limit --max-states 100 10000
echo 'sweep a in 1..10 { sweep b in 1..10 { emit x: a * b } }' | limit --max-sweep-points 99 100
echo 'for a in 1..1000 { assert a > 0 }' | limit --max-steps 1000 100000
echo "$electron; zone(1 um) { tone(g: 50) }; emit spectrum()" | limit --max-work 1000 1e9
echo 'sweep a in 1..300 { emit x: 1..300 }' | limit --max-memory 1e6 1e8

truncate -s 40M program.zone
refused --max-file-size
echo "emit x: $(repeat 100000 '(')1$(repeat 100000 ')')" | past --max-nesting
echo 'emit x: len(1..1e9)' | past --max-list-length
echo 'sweep a in 1..1e5 { sweep b in 1..1e5 { emit x: a * b } }' | past --max-sweep-points
echo "$electron; zone(1 um) { tone(g: 1e9) }; emit spectrum()" | past --max-

# The manual states every limit with the default that the command has.
zone_exits 0 help run
tr -s ' \n' ' ' <out | grep -o -e '--max-[a-z-]* N [^(]*(default [0-9]*' | sed 's/ N .* / /' >defaults
sed -n 's/^| `\(--max-[a-z-]*\)` | \([0-9 ]*\) |.*/\1:\2/p' "$ROOT/docs/limits.md" | tr -d ' ' | tr : ' ' >stated
same defaults stated
cut -d' ' -f1 defaults >flags
same flags tested
