#!/bin/sh
# zone fmt: files, folders, standard input, --check, and what it refuses.
. tests/command/common.inc

printf 'zone(1 mm) {\n  tone(g: 1) # why\n}\n' >wanted
mkdir -p programs/inner
printf 'zone(1mm){\ntone(g:1)  # why\n}' >programs/inner/a.zone
printf '\357\273\277zone(1 mm) {\r\n  tone(g: 1) # why\r\n}\r\n' >programs/windows.zone
printf 'let   notes' >programs/notes.txt
cp programs/inner/a.zone untidy
chmod 600 programs/inner/a.zone

zone_exits 1 fmt --check programs
contains err 'programs/inner/a.zone:1:7: error: '
contains err 'programs/windows.zone:1:1: error: '
same programs/inner/a.zone untidy

zone_exits 0 fmt - <untidy
same out wanted

zone_exits 0 fmt programs
same programs/inner/a.zone wanted
same programs/windows.zone wanted
contains programs/notes.txt 'let   notes'
[ "$(stat -c %a programs/inner/a.zone)" = 600 ] || fail "the file lost its permissions"
zone_exits 0 fmt --check programs

# A file in an old code page keeps its bytes, whichever page that is.
printf 'let a=1\265m # \307\345\347\345\n' >legacy.zone
printf 'let a = 1 \265m # \307\345\347\345\n' >legacy
zone_exits 0 fmt legacy.zone
same legacy.zone legacy
zone_exits 0 fmt --check legacy.zone

# A file with a syntax error stays as it is, and the others are still done.
printf 'let   a = (1\n' >broken.zone
cp broken.zone before
zone_exits 1 fmt broken.zone untidy
contains err 'broken.zone:1:11: error: '
same broken.zone before
same untidy wanted

zone_exits 1 fmt missing.zone
zone_exits 2 fmt
