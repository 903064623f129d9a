#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: run.sh [--long]
#
# The host's half of the tests in which a guest is killed, hibernates or runs out of
# memory, builds that must fail, and some of the benchmark's logic.

set -uo pipefail
cd "$(dirname "$0")/../.." || exit

mkdir -p build/selftests
work=$(mktemp -d build/selftests/host-XXXXXX) || exit
trap 'rm -rf "$work"' EXIT
cases=0 failures=0

# run_case NAME COMMAND...
run_case()
{
	((++cases))
	if "${@:2}" 2>&1 | sed -u 's/^/# /'; then
		echo "ok $cases $1"
	else
		((++failures))
		echo "not ok $cases $1"
	fi
}

# Print the process id of the QEMU that descends from PID.
find_qemu()
{
	local child

	[[ $(<"/proc/$1/comm") != qemu* ]] || echo "$1"
	for child in $(pgrep --parent "$1"); do
		find_qemu "$child"
	done
}

# run_until_killed IMAGE COMMAND...
run_until_killed()
{
	local line qemu='' guest

	exec {guest}< <(exec tools/vm/run.sh --lean --disk "$@" 2>"$work/errors")
	while [[ -z $qemu ]] && read -r line <&"$guest"; do
		[[ $line != "# kill me" ]] || qemu=$(find_qemu $!)
		echo "$line"
	done
	if [[ -z $qemu ]]; then
		cat "$work/errors"
		return 1
	fi
	kill -KILL "$qemu"
	wait $! || true
}

# killed LEVEL
killed()
{
	local image=$work/raid$1

	truncate --size=$(($1 * 5))M "$image"
	run_until_killed "$image" selftests/host/before-kill.sh "$1" "$image.model" &&
		tools/vm/run.sh --lean --disk "$image" selftests/host/after-kill.sh "$1" "$image.model"
}

killed_with_area()
{
	local image=$work/fused

	truncate --size=70M "$image"
	run_until_killed "$image" selftests/host/kill-fusion.sh before "$image.model" &&
		tools/vm/run.sh --lean --disk "$image" selftests/host/kill-fusion.sh after "$image.model"
}

# hibernated SCRIPT: run.sh prints the end of the kernel's log, since the guest resets itself.
hibernated()
{
	local disk disks=() log

	for disk in "$work/$1"-{a,b,c,d}; do
		truncate --size=80M "$disk"
		disks+=(--disk "$disk")
	done
	log=$(tools/vm/run.sh --lean --memory 512 "${disks[@]}" "selftests/host/$1" 2>&1)
	[[ $log == *"after hibernation: 0 mismatches"* ]] && return
	echo "$log"
	return 1
}

out_of_memory()
{
	truncate --size=600M "$work/swap"
	tools/vm/run.sh --lean --timeout 1800 --memory 320 --disk "$work/swap" selftests/host/swap.sh
}

# swaps_while CASE MIB: see swap-changes.sh.  The guest has that much memory.
swaps_while()
{
	truncate --size=400M "$work/$1"
	tools/vm/run.sh --lean --timeout 600 --memory "$2" --disk "$work/$1" \
		selftests/host/swap-changes.sh "$1"
}

# build_stops MESSAGE COMMAND...
build_stops()
{
	local output

	! output=$(RAIDLANE_OUT=$work/out "${@:2}" 2>&1) && [[ $output == *"$1"* ]] && return
	echo "not '$1': $output"
	return 1
}

old_kernel()
{
	mkdir -p "$work/old/include/generated"
	touch "$work/old/Module.symvers"
	echo '#define UTS_RELEASE "6.9.0-1"' >"$work/old/include/generated/utsrelease.h"
	build_stops "6.9.0-1 is too old" env KDIR="$work/old" tools/module.sh
}

# The guest's kernel, but for one name in md.
unknown_kernel()
{
	mkdir -p "$work/out/generated"
	sed 's/md_done_sync/md_sync_ended/' "build/$(tools/vm/kernel.sh release)/generated/md-btf.h" \
		>"$work/out/generated/md-btf.h"
	build_stops "this kernel is not supported: md has neither /md_done_sync" tools/module.sh --guest
}

echo "TAP version 13"
run_case "a kernel that is too old stops the build" old_kernel
run_case "so does one that the probes do not know" unknown_kernel
run_case "the scale suite chooses, counts and tries again as it should" selftests/host/scale.py
run_case "the ratios of time slices do not depend on the host's speed" selftests/host/slices.py
run_case "RAID6 after a killed guest" killed 6
run_case "no cached parity survives hibernation" hibernated hibernate.sh
if [[ ${1-} == --long ]]; then
	run_case "RAID5 after a killed guest" killed 5
	run_case "a fusion area after a killed guest" killed_with_area
	run_case "a fusion area is emptied for hibernation" hibernated hibernate-fusion.sh
	run_case "swap with no memory left" out_of_memory
	run_case "swap while a reshape begins" swaps_while reshape_begins 320
	run_case "swap while a reshape ends" swaps_while reshape_ends 512
	run_case "swap while a PPL is turned on" swaps_while ppl_begins 512
	run_case "also if another command suspends the array" swaps_while ppl_meets_suspend 512
fi
echo "1..$cases"
((failures == 0))
