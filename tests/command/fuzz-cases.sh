#!/bin/sh
# Inputs that once broke a reader, given again to the fuzz target that found them.
. tests/command/common.inc

cd "$ROOT"
for folder in tests/fuzz/cases/*; do
    "$(dirname "$ZONE")/tests/replay" "$(basename "$folder")" "$WORK" "$folder"/*
done
