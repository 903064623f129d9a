#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: run.sh [OPTION OF measure.py]...
#
# Build, measure and report. Simulated members live in a guest, to which GUEST
# gives more options; with --devices, the benchmark runs on this machine.
# The suite "scale" counts rather than times, and has its own harness.

set -euo pipefail
cd "$(dirname "$0")/.."
export PYTHONDONTWRITEBYTECODE=1

if [[ " $* " == *" scale "* ]]; then
	exec bench/scale/run.sh "$@"
fi

out=build/bench/$(date +%Y%m%d-%H%M%S)
if [[ ${RESUME-} ]]; then
	latest=$(readlink build/bench/latest) ||
		{ echo "run.sh: RESUME is set, but there is no earlier run in build/bench" >&2; exit 1; }
	out=build/bench/$latest
fi
measure=(bench/measure.py "$out/results.json" ${RESUME:+--resume} "$@")

tools/packages.sh install python3 python3-matplotlib dmsetup fio iproute2 kmod util-linux \
	e2fsprogs xfsprogs
"${measure[@]}" --check
tools/mdadm/build.sh
if [[ " $* " == *" --devices "* ]]; then
	[[ " $* " != *" bound "* ]] || export RAIDLANE_BOUND=m
	KDIR=${KDIR:-/lib/modules/$(uname -r)/build} tools/module.sh
else
	tools/module.sh --guest RAIDLANE_BOUND=m
	read -ra guest <<<"${GUEST-}"
	measure=(tools/vm/run.sh --timeout 7200 --memory 9216 "${guest[@]}" -- "${measure[@]}")
fi

mkdir -p "$out"
ln -sfn "${out##*/}" build/bench/latest
"${measure[@]}"
echo
bench/report.py "$out/results.json" | tee "$out/results.md"
bench/plot.py "$out/results.json"
printf '\nThe samples, tables and plots are in %s\n' "$out"
