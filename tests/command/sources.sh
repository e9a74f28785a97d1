#!/bin/sh
# A program gives the same result however it was saved, and the same bytecode wherever it lies.
. tests/command/common.inc

cat >clean.zone <<'END'
param width = 2 µm # “full” width
for k in 1..2 {
  emit x: -k * width, name: "a"
}
END
zone_exits 0 run clean.zone --format json
grep -v sha256 out >wanted
contains wanted '[2, -4e-06]'

# The program on standard input gives the clean one's results.
gives_the_same() {
    cat >saved.zone
    zone_exits 0 run saved.zone --format json
    sed -n '/"results"/,$p' out >results
    sed -n '/"results"/,$p' wanted | same - results
}

{ printf '\357\273\277' && cat clean.zone; } | gives_the_same
for encoding in UTF-16 UTF-16LE UTF-16BE WINDOWS-1252; do
    iconv -f UTF-8 -t $encoding clean.zone | gives_the_same
done
sed 's/$/\r/' clean.zone | gives_the_same
tr '\n' '\r' <clean.zone | gives_the_same
tr ' ' '\t' <clean.zone | gives_the_same
sed "s/ /$(printf '\302\240')/g" clean.zone | gives_the_same
sed 's/-/−/; s/\*/×/; s/"a"/“a”/' clean.zone | gives_the_same

for value in '−3 µm' '-3um' "$(printf '\2263\240\265m')" '-3e-6 m' ' -6 um / 2 '; do
    zone_exits 0 run clean.zone --format json --set "width=$value"
    contains out '[2, 6e-06]'
done

# refused VALUE WORDS
refused() {
    zone_exits 2 run clean.zone --set "width=$1"
    contains err "$2"
}
refused '1,5 mm' 'decimal comma'
refused '1 MM' "did you mean 'mm'?"
refused 2 'give it a unit'
refused 2eV 'expected a length'
refused '2i mm' 'make that complex'
refused '[2 mm]' 'like its default, 2 µm'
refused '1 mm / 0' 'division by zero'
refused '1 mm; 2 mm' 'expected one value'
refused '' 'expected one value'
refused 'position()' 'must be a constant'

mkdir -p here/parts far/away
printf 'use gates\nuse "parts/part.zone"\nemit x: part, y: X\n' >here/main.zone
echo 'let part = 1' >here/parts/part.zone
cp -R here far/away/there
(cd here && "$ZONE" compile main.zone -o ../first.zbc)
zone_exits 0 compile "$WORK/far/away/there/main.zone" -o second.zbc
same first.zbc second.zbc

printf '\211PNG\r\n\032\n\0\0\0\rIHDR' >picture.zone
zone_exits 1 check picture.zone
contains err 'not text'

echo 'use "here"' >folder.zone
zone_exits 1 check folder.zone
contains err "folder.zone:1:5: error: cannot read 'here': it is a folder"

echo 'use "second.zone"' >first.zone
echo 'use "first.zone"' >second.zone
zone_exits 1 check first.zone
contains err 'second.zone:1:5: error: import cycle'

for number in 1 2 3 4; do
    echo "use \"chain$((number + 1)).zone\"" >chain$number.zone
done
echo 'emit x: 1' >chain5.zone
zone_exits 0 check chain1.zone --max-nesting 4
zone_exits 1 check chain1.zone --max-nesting 3
contains err 'modules are nested more than 3 deep (--max-nesting)'
