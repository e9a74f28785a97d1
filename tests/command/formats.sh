#!/bin/sh
# Text, CSV and JSON, and where they go.
. tests/command/common.inc

cat >scan.zone <<'END'
sweep length in [1 mm, 2 mm] {
  emit half: length / 2
}
END
printf 'length,value\n0.001,0.0005\n0.002,0.001\n' >wanted.csv
zone_exits 0 run scan.zone --format csv
same out wanted.csv
[ ! -s err ] || fail "a clean run said: $(cat err)"
zone_exits 0 run scan.zone --output scan.CSV
same scan.CSV wanted.csv
zone_exits 0 run scan.zone --output alone/
same alone/half.csv wanted.csv
zone_exits 0 run scan.zone
grep -q '1 mm  500 µm' out || fail "no engineering units: $(cat out)"

# The first sidebands of g = 1 hold J₁(2)² = 0.332612 each, and have the longest bars.
cat >pinem.zone <<'END'
param energy = 200 keV
solver(model: "recoilless", tolerance: 1e-10)
electron(energy: energy, photon: 2 eV)
zone(1 um) { tone(g: 1) }
emit spectrum(), angle: 1/2 deg
END
zone_exits 0 run pinem.zone
grep -q '^ *-1  *-2 eV  *0.332612  ████████████████████████████████$' out || fail "no bars: $(cat out)"

zone_exits 2 run pinem.zone --format csv
contains err '--output FOLDER'
zone_exits 0 run pinem.zone --format csv --output several
[ "$(echo several/*)" = 'several/angle.csv several/spectrum.csv' ] || fail "$(echo several/*)"
near "$(sed -n 's/^1,2,//p' several/spectrum.csv)" 0.3326115038822 1e-9
zone_exits 1 run pinem.zone --format csv --output wanted.csv
contains err 'need a folder'

zone_exits 0 run "$WORK/pinem.zone" --set energy=0.1MeV --seed 18446744073709551615 --output first.json
contains first.json "\"program_sha256\": \"$(sha256sum <pinem.zone | cut -d' ' -f1)\""
contains first.json '"seed": 18446744073709551615'
contains first.json '"params": {"energy": {"value": 100000, "unit": "eV"}}'
contains first.json '"solvers": [{"model": "recoilless", "tolerance": 1e-10}]'
contains first.json '"warnings": ["pinem.zone:5:'
contains first.json '"columns": ["level", "energy", "probability"], "units": ["", "eV", ""]'
lacks first.json "$WORK"
zone_exits 0 run pinem.zone --set energy=0.1MeV --seed 18446744073709551615 --threads 3 --output second.json
same first.json second.json

zone_exits 0 run pinem.zone --output pinem.msa
contains pinem.msa 'EMSA/MAS'

echo 'param label = ""; emit label: label' >label.zone
escape=$(printf '\033')
for format in text csv json; do
    zone_exits 0 run label.zone --set "label==1+1${escape}[2J" --format "$format" --output "label.$format"
    contains "label.$format" '=1+1'
    lacks "label.$format" "$escape"
done
contains label.csv "'=1+1"
