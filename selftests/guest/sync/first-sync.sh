#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The first sync makes parity right, and until it has passed a stripe, writes
# there must not build on the old parity.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

readonly HOLD=512	# sectors

# A new array whose data is zeroes and whose parity is not, with its sync held.
create_unsynced()
{
	local member

	make_disks 8 2
	for member in "${DISKS[@]: 4 - $1}"; do
		damage "$member" 0 1M
	done
	create_on "$1" "${DISKS[*]}" --layout=parity-last --readonly "${@:2}"
	hold_sync_at $HOLD
	put array_state active
	wait_held
}

# completes ACTION LEVEL [MDADM OPTION]...
completes()
{
	create_unsynced "${@:2}"
	expect_attr sync_action "$1"
	start_load
	put sync_max max
	wait_recovered
	stop_load
	verify
}

beyond_checkpoint()
{
	local stripe=$(((12 - $1) * 16 * KiB)) block

	create_unsynced "$1" --force
	# A lone block in every row: the case for read-modify-write.
	for block in 0 1 2 3; do
		write_data offset=$((block * 20))K size=4K stride=$stripe
	done
	stop
	# Call the sync off, so that only those writes can have mended parity.
	super resync_offset -1 "${MEMBERS[@]}"
	assemble active "${MEMBERS[@]}"
	verify
}

load_driver
run_case "RAID5 by recovery, under load" completes recover 5
run_case "RAID5 by resync, under load" completes resync 5 --force
run_case "RAID6 with a bitmap, under load" completes resync 6 --bitmap=internal
run_case "RAID5, writes beyond the checkpoint" beyond_checkpoint 5
run_case "RAID6, writes beyond the checkpoint" beyond_checkpoint 6
finish
