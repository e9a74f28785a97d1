#!/bin/sh
# A g² whose finer run would not fit keeps its value, with a warning. Weak modes are coherent, so it is 1.
. tests/command/common.inc

cat >comb.zone <<'END'
solver(tolerance: 1e-6)
electron(energy: 120 keV, photon: 0.8 eV)
for k in 1..16 { cavity mode(photon: 0.8 eV + k * 0.8 meV) }
zone(40 um) { for mode in cavities() { couple(mode, g: 0.02) } }
assert abs(cross_g2(cavities()[0], cavities()[1]) - 1) < 1e-3
END
zone_exits 0 run comb.zone --max-states 150000
contains err "'cross_g2' may be off by up to"

# It lacks one digit. One more fits into this limit, and three more would not.
zone_exits 0 run comb.zone --max-states 600000
lacks err warning
