#!/bin/sh
# A circuit with an energy spread becomes one robust pulse, which plays and freezes like any table.
# Version 0.1.0 made data/circuit/hadamard.json: never make it again.
. tests/command/common.inc

cp "$ROOT"/tests/command/data/circuit/hadamard.* .
zone_exits 0 verify hadamard.qasm hadamard.json
contains err "calibrated 'unitary' only to 1e-6"
# A result of this version is held to the usual tolerance, which those tones miss.
sed 's/"0.1.0"/"0.2.0"/' hadamard.json >later.json
zone_exits 1 verify hadamard.qasm later.json
contains out 'the tolerance is 1e-08'

robustly() { zone_exits 0 tones hadamard.qasm --set fwhm=0.2eV --set max_field=3MV/m --set goal=0.02 "$@"; }
robustly --output pulse.csv
contains err 'this pulse has a mean gate error of'
lacks err warning
[ "$(wc -l <pulse.csv)" = 2 ] || fail 'not one tone'
robustly --format zone --output frozen.zone

readings='emit error: gate_error(H, base: 0, offset: 0.07 eV)
assert gate_error(H, base: 0, offset: 0.07 eV) < 0.03'
printf 'use gates\nplay("pulse.csv")\n%s\n' "$readings" >played.zone
zone_exits 0 run played.zone --output wanted
printf 'use gates\n%s\n%s\n' "$(grep -v ^emit frozen.zone)" "$readings" >thawed.zone
zone_exits 0 run thawed.zone
same out wanted

zone_exits 1 tones hadamard.qasm --set fwhm=-0.2eV
contains err "'fwhm' cannot be negative"
zone_exits 1 tones hadamard.qasm --set field_error=1
contains err 'write 0.01 for 1 %'
