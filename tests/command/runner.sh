#!/bin/sh
# The test runner itself must fail whatever is not as expected.
. tests/command/common.inc

BUILD=$(dirname "$ZONE")
export BUILD
runner="$ROOT/tests/runner/run.sh"

count=0
# program KIND EXPECTATION [STATEMENT]
program() {
    count=$((count + 1))
    printf '# expect %s\nemit x: 2, list: [5, 6]\n%s\n' "$2" "${3:-}" >"$1-$count.zone"
}
program good 'x = 2.1 +- 0.2'
program good 'list[index=1] > 5.5'
program good 'rows list = 2'
program good 'error line 3: NEVER' 'assert false, "never"'
program bad 'x = 2.1 +- 0.01'
program bad 'x < 2'
program bad 'y = 2'
program bad 'x.re = 2'
program bad 'list = 5'
program bad 'rows list = 3'
program bad 'x is 2'
program bad 'error line 3: never'
program bad 'error line 2: never' 'assert false, "never"'
program bad 'no warnings' 'let angle = 1/2 deg'
program bad 'x = 2' 'assert false'
echo 'emit x: 1' >bad-checks-nothing.zone
printf '```zone\nemit x: 1\n```\n\n  ```zone\n  # expect x = 2\n  emit x: 1\n  ```\n' >page.md

exits 0 "$runner" good-*.zone page.md:1
contains out '5 passed, 0 failed'
exits 1 "$runner" bad-*.zone page.md:5
contains out '0 passed, 13 failed'
