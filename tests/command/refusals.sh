#!/bin/sh
# A refusal shows numbers that differ as different, names its cause, and offers what works.
. tests/command/common.inc

# refused PROGRAM OPTION…
refused() {
    printf '%s\n' "$1" >refused.zone
    shift
    zone_exits 1 run refused.zone "$@"
}
START='electron(200 keV, 800 nm)'

refused "$START; apparatus(max_length: 1 mm); zone(1.0000001 mm) { tone(g: 1) }"
contains err '0.0010000001 m, breaks the declared limit of 0.001 m'
refused "$START; cavity a(fock: 100000001)"
contains err 'not 100000001'
refused 'emit x: (1 m)^2.0000001'
contains err 'power 2.0000001 has'

# 1001 amplitudes of 32 bytes.
refused "electron(200 keV, 800 nm, amplitudes: [1 for n in 1..1001]); emit spectrum()" --max-states 1000
contains err 'about 1001 amplitudes (32 kB) or more; the limit is 1000'

# A limit close below the estimate.
costly="$START; zone(1 um) { tone(g: 300) }; emit spectrum()"
refused "$costly" --max-work 1000
work=$(sed -n 's/.*about \([^ ]*\) operations.*/\1/p' err)
refused "$costly" --max-work "$(LC_ALL=C awk -v work="$work" 'BEGIN { printf "%.0f", 0.95 * work }')"
sed -n 's/.*about \([^ ]*\) operations, and the limit is \(.*\)/\1 \2/p' err >numbers
LC_ALL=C awk '$1 + 0 > $2 + 0 { found = 1 } END { exit !found }' numbers || fail "no reason shows: $(cat err)"

for light in 'thermal: 1e7' 'coherent: 5000'; do
    refused "$START; cavity a($light); emit mean_photons(a)" --max-states 100
    contains err "${light%:*} light with a mean of"
    lacks err coupling
done
refused "$START; cavity a(thermal: 1000); zone(1 um) { couple(a, g: 1) }; emit spectrum()" --max-work 1000
contains err 'thermal light with a mean of 1000 photons'

# Level -8 is the last above rest, and a weak tone puts J₈(2)² = 5e-10 there.
slow='electron(20 eV, 532 nm); zone(0.1 nm) { tone(g: G) }; emit spectrum()'
refused "let G = 1; $slow"
contains err 'slowed to rest'
offer=$(grep -o 'solver(tolerance: [^)]*)' err) || fail "no tolerance is offered: $(cat err)"
echo "$offer; let G = 1; $slow" >looser.zone
zone_exits 0 run looser.zone
refused "let G = 6; $slow"
contains err 'slowed to rest'
lacks err tolerance

# A gate's lowest level comes to rest, while the state, far above it, is sound.
gate='electron(20 eV, 532 nm, amplitudes: [0, 0, 0, 0, 0, 0, 0, 0, 1]); zone(0.1 nm) { tone(g: 1) }'
gate="$gate; emit stay_probability(2, base: 0)"
refused "$gate"
offer=$(grep -o 'solver(tolerance: [^)]*)' err) || fail "no tolerance is offered: $(cat err)"
echo "$offer; $gate" >looser.zone
zone_exits 0 run looser.zone

# A state holds whole amplitudes.
refused "$START; zone(1 um) { tone(g: 1e7) }; emit spectrum()" --max-states 1000
lacks err '.5 amplitudes'
