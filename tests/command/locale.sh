#!/bin/sh
# A locale with a decimal comma changes no result, in the command or in a host that has adopted it.
. tests/command/common.inc

localedef -i de_DE -f ISO-8859-1 ./de_DE >/dev/null 2>&1 || { echo "needs the package locales" && exit 77; }
in_german() { LOCPATH=$WORK LC_ALL=de_DE "$@"; }
[ "$(in_german locale decimal_point)" = , ] || fail "the locale is not in force"

for program in "$ROOT"/tests/scripts/every-kind/*.zone; do
    exits 0 env LC_ALL=C "$ZONE" run "$program" --format json
    mv out plain
    exits 0 in_german "$(dirname "$ZONE")/examples/to_json" "$program"
    same out plain
done

echo 'param length = 1 m; emit half: length / 2' >half.zone
exits 0 in_german "$ZONE" run half.zone --set length=2.5m
contains out 'half = 1.25 m'
