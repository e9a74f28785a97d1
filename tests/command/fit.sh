#!/bin/sh
# zone fit on the sample spectrum, which was made from Bessel functions with known parameters.
. tests/command/common.inc
cp "$ROOT/examples/lab/fit.zone" "$ROOT/examples/lab/data/pinem.msa" .

# recovers NAME TRUTH LARGEST_UNCERTAINTY: the truth is within three standard deviations.
recovers() {
    row=$(grep "^$1," result/parameters.csv) || fail "'$1' was not fitted"
    near "${row##*,}" 0 "$3"
    near "$(echo "$row" | awk -F, -v truth="$2" '{ print ($3 - truth) / $4 }')" 0 3
}

zone_exits 0 fit fit.zone --data pinem.msa --free g,fwhm --set g=5 --output result/
contains err 'energy lost in eV'
lacks err warning
recovers g 1.8 0.003
recovers fwhm 0.7 0.002
recovers energy_offset -0.15 0.001
recovers amplitude 200000 600
recovers background 4 0.4
near "$(awk -F, 'NR == 2 { print $1 }' result/quality.csv)" 1 0.25
[ "$(wc -l <result/residuals.csv)" = 281 ] || fail "a channel is missing from the residuals"

# Sharp sidebands are given a width by the fit, and a param of any dimension is reported in its unit.
cat >lines.zone <<'END'
param field = 20 MV/m
param limit = 1 GV/m
param unused = 1
electron(energy: 200 keV, photon: 800 nm)
zone(200 nm) { tone(field: field) }
emit spectrum()
assert field < limit
END
zone_exits 0 fit lines.zone --data pinem.msa --free field,unused --range -9eV..9eV --output result/
recovers field 27.8964e6 0.1e6
recovers fwhm 0.7 0.002
contains result/parameters.csv 'field,V/m,'
contains err "do not determine 'unused'"
contains result/undetermined.csv unused

zone_exits 0 fit lines.zone --data pinem.msa --free field --set limit=27MV/m
contains err "'field' ends at the edge"
contains err 'times the noise'
contains out 'MV/m ±'
contains out 'reduced_chi_squared ='

# The fitted curve as EMSA/MAS counts energy lost, as the data did: fitting it again finds the same offset.
zone_exits 0 fit lines.zone --data pinem.msa --free field --output curve.msa
zone_exits 0 fit lines.zone --data - --free field <curve.msa
contains out "$(awk -F, '$1 == "energy_offset" { printf "energy_offset = %d.", 1000 * $3 }' result/parameters.csv)"

# Text that does not say which way it counts.
awk -F, 'NR > 1 { print -$1 ";" $3 }' result/residuals.csv | tr . , >bare.txt
zone_exits 0 fit lines.zone --data bare.txt --free field --format json
contains err 'which is assumed'
contains out "\"data_sha256\": \"$(sha256sum bare.txt | cut -c1-64)\""
contains out '["energy_offset", "eV", 0.1'
zone_exits 0 fit lines.zone --data bare.txt --free field --axis loss --format json
lacks err warning
contains out '["energy_offset", "eV", -0.1'

# A cosmic ray is named, whether it only pulls at the fit or takes it over.
for height in 400 90000; do
    awk -F, -v height=$height 'NR > 1 { print $1, $3 + (NR == 12) * height }' result/residuals.csv >ray.txt
    zone_exits 0 fit lines.zone --data ray.txt --free field --axis gain
    contains err "channel at $(awk 'NR == 11 { print $1 + 0 }' ray.txt) eV gained stands out"
done

zone_exits 0 fit lines.zone --data ray.txt --free field --axis gain --mask -8.05eV..-7.95eV --mask 5eV..6eV
lacks err warning

# A measured peak has its channels' width in it already: it fits itself, also inside an average.
awk 'BEGIN { for (i = -8; i <= 8; i++) print i * 0.4, 1e6 * exp(-i * i / 2) + 0.5 }' >peak.txt
cat >measured.zone <<'END'
param unused = 1
electron(energy: 200 keV, photon: 800 nm)
average 2 { emit broadened_spectrum(zero_loss: "peak.txt", axis: "gain") }
END
zone_exits 0 fit measured.zone --data peak.txt --axis gain --free unused --output result/
near "$(awk -F, '$1 == 0 { print $2 / $3 }' result/residuals.csv)" 1 0.002

# Its noise matters when it has few counts. With a third of the data's, it doubles the offset's uncertainty.
scaled_peak() { awk -v factor="$1" '{ print $1, int(factor * $2) }' peak.txt; }
scaled_peak 3 >bright.txt
scaled_peak 0.1 >faint.txt
zone_exits 0 fit measured.zone --data bright.txt --axis gain --free unused
contains err 'up to 2 times as uncertain'
zone_exits 0 fit measured.zone --data faint.txt --axis gain --free unused
lacks err 'zero-loss file'
scaled_peak 0.3 >first.txt
zone_exits 0 fit measured.zone --data first.txt --data first.txt --data first.txt --axis gain --free unused
contains err 'up to 1.4 times as uncertain'
awk '{ print $1, $2 / 1e6 }' peak.txt >unit.txt
sed 's/peak.txt/unit.txt/' measured.zone >scaled.zone
zone_exits 0 fit scaled.zone --data bright.txt --axis gain --free unused
contains err 'not in counts'

# An axis in the wrong unit is refused before the search, whatever the program emits.
sed '/^#XUNITS/s/eV/keV/' pinem.msa >wide.msa
sed '/^#XUNITS/s/eV/meV/' pinem.msa >narrow.msa
for axis in wide narrow; do
    zone_exits 1 fit fit.zone --data $axis.msa --free g,fwhm
    contains err "far too $axis"
    zone_exits 1 fit lines.zone --data $axis.msa --data $axis.msa --each field
    contains err "far too $axis"
done
contains err '#XUNITS'
# It is right for a program of that scale.
printf 'param g = 1\nelectron(energy: 200 keV, photon: 800 um)\nzone(200 nm) { tone(g: g) }\nemit spectrum()\n' >far.zone
zone_exits 0 fit far.zone --data narrow.msa --free g --output result/
recovers g 1.8 0.003

# Few samples of an average leave a larger error in g than the data do.
cat >sampled.zone <<'END'
param g = 1.7
assert g > 1.5 and g < 2.1
electron(energy: 200 keV, photon: 800 nm)
average 4 {
  zone(200 nm) { tone(g: g * normal(1, 0.01)) }
  emit spectrum()
}
END
zone_exits 0 fit sampled.zone --data pinem.msa --free g --output result/
contains err 'random samples'
near "$(awk -F, '$1 == "g" { print $4 }' result/parameters.csv)" 0.009 0.003

# An interrupted fit still says how it read the data. A second of processor time shows that it has got that far.
has_worked() { [ "$(awk '{ print $14 }' "/proc/$1/stat")" -ge "$(getconf CLK_TCK)" ]; }
cat >endless.zone <<'END'
param g = 1
if g != 1 { sweep a in 1..5000 { sweep b in 1..5000 { assert sum([sin(n * a + b) for n in 1..10000]) < 1e9 } } }
electron(energy: 200 keV, photon: 800 nm)
zone(200 nm) { tone(g: g) }
emit spectrum()
END
"$ZONE" fit endless.zone --data bare.txt --free g --threads 1 2>err &
eventually has_worked $!
kill $!
wait $! || true
contains err 'which is assumed'
contains err interrupted
lacks err cancelled

zone_exits 2 fit fit.zone --free g
contains err '--data'
zone_exits 2 fit fit.zone --data pinem.msa --free g,fwmh
contains err "did you mean 'fwhm'"
zone_exits 2 fit fit.zone --data pinem.msa --free g --range 1nm..2nm
zone_exits 2 fit fit.zone --data pinem.msa --free g --axis up
zone_exits 1 fit fit.zone --data pinem.msa --free g --range 50eV..
contains err 'no channel lies within'
zone_exits 1 fit fit.zone --data pinem.msa --free g --output pinem.msa
contains err 'overwrite the input'
echo 'param g = 1; emit g: g' >none.zone
zone_exits 1 fit none.zone --data pinem.msa --free g
contains err 'expected one spectrum'

# Nearly noiseless data leave only the misfit in the residuals, which must not pass for a detector's blur.
printf 'param fwhm = 1 eV\nelectron(200 keV, 800 nm)\nemit broadened_spectrum(fwhm: fwhm)\n' >peak.zone
awk 'BEGIN { print "energy gain (eV),intensity"
             for (i = -100; i <= 100; i++) print i / 50 "," 1000.5 / (1 + (i / 10)^2)^2 }' >wings.csv
zone_exits 0 fit peak.zone --data wings.csv --free fwhm
contains err 'may lack something'
