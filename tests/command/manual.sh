#!/bin/sh
# Every link between the pages of the manual, and from them into the source tree, leads to a file.
. tests/command/common.inc

for page in "$ROOT/README.md" "$ROOT"/docs/*.md; do
    sed '/^ *```/,/^ *```/d; s/`[^`]*`//g' "$page" | grep -o '](\([^):#]*\)[)#]' | sed 's/^](//; s/.$//' |
        while read -r target; do
            [ -e "$(dirname "$page")/$target" ] || echo "$page: $target"
        done
done >broken
[ ! -s broken ] || fail "links that lead nowhere: $(cat broken)"
