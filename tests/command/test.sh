#!/bin/sh
# zone test runs every program in a folder, and goes on after a failure.
. tests/command/common.inc

mkdir -p suite/deeper empty
printf 'param n = 2\nassert n < 3\nassert n > 1\n' >suite/a.zone
echo 'assert true' >suite/deeper/c.zone
echo 'no program' >suite/notes.txt
ln -s .. suite/deeper/circle
zone_exits 0 test suite
printf 'ok    suite/a.zone (2 assertions)\nok    suite/deeper/c.zone (1 assertion)\n2 passed, 0 failed\n' >wanted
same out wanted

echo 'assert 1 mm > 2 mm, "too short"' >suite/b.zone
echo 'let = ' >suite/broken.zone
zone_exits 1 test suite/
contains out 'FAIL  suite/b.zone'
contains out '2 passed, 2 failed'
contains err 'too short'

zone_exits 1 test suite/a.zone --set n=5
zone_exits 1 test empty
contains err 'no .zone file'
zone_exits 1 check empty
contains err 'no .zone file'
