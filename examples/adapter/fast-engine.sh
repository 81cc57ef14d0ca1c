#!/bin/sh
# An adapter for `p4step diff --against`. The implementation that it drives is p4step's own fast
# evaluator: to drive yours, replace the last line.
#
#   p4step diff router.p4 --against examples/adapter/fast-engine.sh
#   p4step diff router.p4 --against 'examples/adapter/fast-engine.sh changed-router.p4'
#
# docs/differential-testing.md has the contract.
set -eu

if [ "${P4STEP_CONTRACT:-}" != 1 ]; then
    echo "this adapter is for version 1 of the contract of p4step diff" >&2
    exit 126
fi

# The folder is the last argument. A program before it is run in place of the one under test.
program=$P4STEP_PROGRAM
if [ $# -gt 1 ]; then
    program=$1
    shift
fi
folder=$1

set --
for capture in "$folder"/*_in.pcap; do
    port=$(basename "$capture" _in.pcap)
    set -- "$@" --pcap "$port:$capture"
done

exec "${P4STEP:-p4step}" run "$program" --entries "$folder/entries.txt" "$@" --out "$folder"
