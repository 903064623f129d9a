#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Requests may start and end at any sector, and may overlap while in flight.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# An odd number of sectors, repeated, meets every boundary at every phase.  The
# gaps show whether a write disturbs its neighbours.
sweep()
{
	local sectors

	for sectors in 1 9 33 161; do
		write_data size=$((sectors * 512)) stride=$((sectors * 512 + 1024)) \
			depth=8 length=$((sectors * 32 + 64 > 1024 ? 1024 : sectors * 32 + 64))K
	done
	check_data size=$((15 * 512)) depth=16
}

any_alignment()
{
	create "$1" 7 --size=256K
	write_data
	sweep
	verify
	sweep
}

overlapping()
{
	local crowd=(overlap=1 reads=0 depth=64 length=192K max_size=32K count=300)

	create "$1" 7 --size=256K
	write_data
	churn "${crowd[@]}"
	verify
	churn "${crowd[@]}"
	check_data
}

load_driver
for level in 5 6; do
	run_case "RAID$level, every alignment" any_alignment $level
	run_case "RAID$level, overlapping writes" overlapping $level
done
finish
