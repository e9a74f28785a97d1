#!/bin/sh
# `zone tones` propagates only what the schedule depends on, and lists every experiment.
. tests/command/common.inc

cat >costly.zone <<'END'
electron(energy: 30 keV, photon: 800 nm)
zone(1 mm) { tone(g: 500) }
let p = probability(0)
let both = [p, mean_level()]
emit p: both, spectrum()
assert p > 2
END
zone_exits 1 run costly.zone --max-states 100
contains err --max-states
zone_exits 0 tones costly.zone --max-states 100 --format csv
contains out ,500,

# Without recoil the mean level does not change, so the second tone has g = 2 + 5.
cat >feedback.zone <<'END'
electron(energy: 30 keV, photon: 800 nm, level: 2)
solver(model: "recoilless")
zone(1 um) { tone(g: 1) }
let g = round(mean_level()) + 5
zone(1 um) { tone(g: g) }
END
zone_exits 0 tones feedback.zone --format csv
contains out ,7,

cat >several.zone <<'END'
electron(energy: 1 keV, photon: 532 nm)
sweep strength in [11, 12] { zone(1 mm) { tone(g: strength) } }
electron(energy: 2 keV, photon: 532 nm)
zone(1 mm) { tone(g: 13) }
END
zone_exits 0 tones several.zone --format csv --output tables
[ "$(grep -c '^1[12],' tables/tones.csv)" -ge 2 ] || fail "the points are not listed: $(cat tables/tones.csv)"
contains tables/tones_2.csv ,13,
[ ! -e tables/tones_3.csv ] || fail "the common start is listed by itself"

# A table that is played brings its own electron.
zone_exits 0 tones feedback.zone --format csv --output table.csv
echo 'play("table.csv")' >played.zone
zone_exits 0 tones played.zone --format csv
contains out ,7,
