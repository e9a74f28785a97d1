#!/bin/sh
# zone reconstruct finds a known state again, behind probes of every kind.
. tests/command/common.inc

# Its ρ has 0.24i in row 1 and column 0, -0.12 in row 1 and column -1.
STATE='level: -1, density: [[0.2, 0.1, -0.12], [0.1, 0.5, -0.24i], [-0.12, 0.24i, 0.3]]'
PURITY=0.544

# probe ENERGY STATEMENTS: writes probe.zone, and its spectra of that state at 7 phases into data.csv.
probe() {
    printf 'param phase = 0\nparam g = 1\nelectron(energy: %s, photon: 1.5 eV)\n%s\n' "$1" "$2" >probe.zone
    printf 'let g = 1\nsweep phase in linspace(0, 5.4, 7) {\nelectron(energy: %s, photon: 1.5 eV, %s)\n%s\n}\n' \
        "$1" "$STATE" "$2" >truth.zone
    zone_exits 0 run truth.zone --format csv
    awk -F, 'NR == 1 { print "phase," ($2 == "level" ? $2 : "energy gain (eV)") ",counts"; next }
        { printf "%s,%s,%.0f\n", $1, $2, 1e6 * $NF }' out >data.csv
}

reconstruct() {
    status=$1
    shift
    zone_exits "$status" reconstruct probe.zone --data data.csv --scan phase "$@"
}

cell() { awk -F, -v key="$2" -v column="$3" 'index($0, key ",") == 1 { print $column }' "result/$1.csv"; }

finds_state() {
    reconstruct 0 --levels -2..2 --resamples 4 --output result/ "$@"
    lacks err warning
    near "$(cell electron_density_matrix 1,0 4)" 0.24 0.001
    near "$(cell electron_density_matrix 1,-1 3)" -0.12 0.001
    near "$(cell parameters purity 3)" "$PURITY" 0.002
}

TONE='zone(100 nm) { tone(g: g, phase: phase) }'

probe '5 keV' 'zone(120 um) { tone(g: 1.5 * g, phase: phase) }; emit spectrum()'
finds_state
probe '200 keV' "average x in uniform(0.8, 1) { zone(100 nm) { tone(g: x * g, phase: phase) }; emit spectrum() }"
finds_state
probe '200 keV' "$TONE; cavity a(); zone(100 nm) { couple(a, g: 0.4) }; emit spectrum()"
finds_state
probe '200 keV' "$TONE; herald([-3, -2, 0, 1, 2, 3]); emit spectrum()"
finds_state

# Whole spectra, with the program's own peak, and with sharp lines whose width is fitted.
probe '200 keV' "$TONE; emit broadened_spectrum(fwhm: 0.6 eV, lorentzian: 0.1 eV)"
finds_state --free g --set g=1.2
near "$(cell parameters g 3)" 1 0.001
probe '200 keV' "$TONE; emit broadened_spectrum(fwhm: 0.6 eV, energies: linspace(-12 eV, 12 eV, 961))"
sed 's/broadened_spectrum.*/spectrum()/' probe.zone >lines.zone
mv lines.zone probe.zone
finds_state
near "$(cell parameters fwhm 3)" 0.6 0.001

# Blur hardly changes a sideband's sum, so it must not shrink the errors. The noise is Gaussian, of Poisson's size.
probe '200 keV' "$TONE; emit broadened_spectrum(fwhm: 0.6 eV, energies: linspace(-9 eV, 9 eV, 181))"
mv data.csv exact.csv
error_with_blur() {
    awk -F, -v side="$1" 'function uniform() { seed = seed * 16807 % 2147483647; return seed / 2147483647 }
        NR == 1 { seed = 1234567; print; next }
        { first = second; second = third; third = sqrt(-2 * log(uniform())) * cos(6.2831853 * uniform())
          mean = $3 / 100 + 30
          print $1 "," $2 "," mean + sqrt(mean) * (side * (first + third) + (1 - 2 * side) * second) }' \
        exact.csv >data.csv
    reconstruct 0 --levels -1..1 --output result/
    cell parameters purity 4
}
sharp=$(error_with_blur 0)
blurred=$(error_with_blur 0.25)
near "$(awk "BEGIN { print $blurred / $sharp }")" 1 0.2
contains err "as by a detector's blur"
lacks err warning

# A cosmic ray is named, and left out.
awk -F, -v OFS=, 'NR == 302 { $3 += 1e5 } 1' data.csv >hit.csv
zone_exits 0 reconstruct probe.zone --data hit.csv --scan phase --levels -1..1 --resamples 0 --output result/
contains err 'are left out: 1, the first at 2.9 eV gained and phase = 0.9'
near "$(cell parameters purity 3)" "$PURITY" 0.02

# The errors follow from the seed alone.
probe '200 keV' "$TONE; emit spectrum()"
reconstruct 0 --levels -1..1 --free g --threads 1 --output one.json
reconstruct 0 --levels -1..1 --free g --threads 3 --output three.json
same one.json three.json
zone_exits 0 verify probe.zone one.json --data data.csv
reconstruct 0 --levels -1..1 --output result/
cp result/parameters.csv first.csv
reconstruct 0 --levels -1..1 --output result/ --seed 1
exits 1 cmp -s first.csv result/parameters.csv

# The state starts another program's electron, which has the same pulses.
reconstruct 0 --levels -1..1 --output state.zone
cat >next.zone <<END
use "state.zone"
electron(energy: 200 keV, photon: 1.5 eV, level: state_level, density: state_density)
assert near(probability(1), 0.3, 0.001)
assert near(pulse_duration() / 1 s * 1e15, $(cell parameters pulse_duration 3) * 1e15, 1e-6)
emit electron_density(samples: 257)
END
zone_exits 0 run next.zone --format csv
near "$(sed -n 100p out | cut -d, -f2)" "$(sed -n 100p result/electron_density.csv | cut -d, -f2)" 1e-6

# Doubts.
reconstruct 0 --levels 0..1 --resamples 0
contains err '--levels 0..1 is too narrow'
reconstruct 0 --levels -1..1 --resamples 0 --set g=1.1
contains err 'times the noise'
sed 's/phase: phase/phase: phase + turn/; s/^param g.*/&; param turn = 0/' probe.zone >turned.zone
zone_exits 0 reconstruct turned.zone --data data.csv --scan phase --levels -1..1 --free turn --resamples 0
contains err "the data do not determine 'turn'"
probe '200 keV' 'zone(100 nm) { tone(g: g, phase: phase, harmonic: 2) }; emit spectrum()'
reconstruct 0 --levels -1..1 --output result/
contains err 'leave 4 of the 9 elements open'
contains result/open_elements.csv '1,0'
lacks result/open_elements.csv '1,-1'

# Refusals.
reconstruct 2
contains err '--levels -5..5'
for levels in 3 2..1 0.5..2 -40..40; do
    reconstruct 2 --levels "$levels"
done
reconstruct 2 --levels -1..1 --resamples -1
reconstruct 1 --levels -1..1 --free phase
contains err "the scan sets 'phase'"
reconstruct 1 --levels 100..102
contains err "no state on these levels reaches"
probe '200 keV' 'zone(100 nm) { tone(g: 1) }; let p = probability(0); zone(100 nm) { tone(g: p, phase: phase) }; emit spectrum()'
reconstruct 1 --levels -1..1
contains err 'not linear'
probe '200 keV' "$TONE; emit broadened_spectrum(fwhm: 0.6 eV)"
sed 's/1.5 eV/&, width: 0.1 eV/' probe.zone >packet.zone
zone_exits 1 reconstruct packet.zone --data data.csv --scan phase --levels -1..1
contains err "leave 'width' out"
