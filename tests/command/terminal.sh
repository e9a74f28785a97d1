#!/bin/sh
# Colour and the progress bar appear on a terminal, and only there.
. tests/command/common.inc

command -v script >/dev/null || { echo "needs script, from util-linux" && exit 77; }
escape=$(printf '\033')
unset NO_COLOR
export TERM=xterm ZONE SHELL=/bin/sh

echo 'emit sum: 1 m + 1 s' >wrong.zone
zone_exits 1 run wrong.zone
lacks err "$escape"
exits 1 script -qec '"$ZONE" run wrong.zone' /dev/null
contains out "${escape}["
for setting in NO_COLOR=1 TERM=dumb; do
    exits 1 env "$setting" script -qec '"$ZONE" run wrong.zone' /dev/null
    contains out 'error: '
    lacks out "$escape"
done

# Two equal runs: by the time that the later one has drawn its bar, the earlier would have too.
echo 'sweep a in 1..1000000 { assert sum([sin(n * a) for n in 1..100000]) < 1e9 }' >endless.zone
"$ZONE" run endless.zone --threads 1 2>redirected &
quiet=$!
script -qec 'echo $$ >pid; exec "$ZONE" run endless.zone --threads 1' /dev/null >screen &
eventually grep -qs '░.*%' screen
kill $quiet "$(cat pid)"
wait
contains screen interrupted
lacks redirected '%'
