#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A spare takes a failed member's place.  While it is half rebuilt it gets every
# write, and is not read beyond its checkpoint.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# to_spares LEVEL COUNT [MDADM OPTION]...
to_spares()
{
	local spare

	create "$1" 6 "${@:3}"
	write_data
	make_disks "$2" 2
	for spare in "${DISKS[@]}"; do
		damage "$spare" 0 1M
	done
	put sync_action frozen
	add_members "${DISKS[@]}"
	fail_members "${MEMBERS[@]:1:$2}"
	hold_sync_at 1024
	put sync_action idle
	wait_held
	expect_attr sync_action recover
	churn
	check_data

	start_load
	put sync_max max
	wait_recovered
	stop_load
	verify
}

hot_spare()
{
	create 5 4
	write_data
	make_disks 1 2
	add_members "${DISKS[0]}"
	hurry
	start_load
	fail_members "${MEMBERS[2]}"
	wait_for attr_is "dev-${DISKS[0]##*/}/state" in_sync
	stop_load
	verify
}

second_failure()
{
	create 6 6
	write_data
	fail_members "${MEMBERS[0]}"
	churn
	hold_sync_at 1024
	re_add_members "${MEMBERS[0]}"
	wait_held
	start_load
	fail_members "${MEMBERS[3]}"
	put sync_max max
	wait_recovered 1
	stop_load
	drop_redundancy
	check_data
}

load_driver
run_case "RAID5" to_spares 5 1
run_case "RAID6, two at once, with a clean bitmap" to_spares 6 2 \
	--bitmap=internal --bitmap-chunk=64K
run_case "a hot spare steps in" hot_spare
run_case "RAID6 loses another member halfway" second_failure
finish
