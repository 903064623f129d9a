#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A write that missed a member is not acknowledged until the metadata says so.
# Otherwise a crash would bring the member back as good, with its old data.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# expect_held [COMMAND]...: the write JOB stays unacknowledged, though COMMAND
# is run again and again.
expect_held()
{
	wait_for is_held "$@"
	expect_unfinished "$JOB" "the write was acknowledged too soon"
}

# raid456 may wait before it writes, instead of after.
is_held()
{
	"$@"
	[[ $ORACLE ]] || lanes_match "waiting for the superblock: 1" || ! kill -0 "$JOB"
}

# superblock STATE [COMMAND]: the state that the error leaves member 0 in.
superblock()
{
	gated_disks 5 2 3 make_head_gated
	create_plain 5 --size=256K
	"${2:-true}"
	put safe_mode_delay 0
	write_data
	break_range "${MEMBERS[0]}" 0 512
	close_gate
	background write_data length=64K
	expect_held
	open_gate
	wait "$JOB"
	expect_state "${MEMBERS[0]}" "$1"
	check_data
}

event_count() { mdadm --examine --export "$1" | grep MD_EVENTS=; }
has_moved_on() { [[ $(event_count "$1") != "$2" ]]; }

# The member dies with the bad block still on its way to its superblock.  It
# comes back without the entry, so only the bitmap can say what it missed.
never_recorded()
{
	local disk count update

	skip_on_oracle "has no intent counters to switch off"
	gated_disks 5 2 1 make_superblock_gated
	disk=${DISKS[0]}
	create_plain 5 --size=256K --bitmap=internal --bitmap-chunk=64K
	put raidlane/intent_counters 0
	put safe_mode_delay 0
	put bitmap/time_base 1000
	write_data

	# md refuses the re-add if the write ends after the update that the member
	# misses has begun.  An earlier update, held at the gate, keeps that one back.
	count=$(event_count "$disk")
	close_gate
	background put "dev-${disk##*/}/state" -failfast
	update=$JOB
	wait_for has_moved_on "$disk" "$count"

	break_range "$disk" 0 512
	background write_data length=64K
	expect_held
	break_range "$disk" "-$DATA_OFFSET" "$DATA_OFFSET"
	open_gate
	wait "$update"
	wait "$JOB"
	expect_state "${MEMBERS[0]}" faulty

	heal_range "$disk" "-$DATA_OFFSET" $((DATA_OFFSET + 512))
	remove_members "${MEMBERS[0]}"
	mdadm "$MD" --quiet --re-add "${MEMBERS[0]}"
	wait_recovered
	check_data
}

# This script takes mdmon's place.
create_external()
{
	local slot number

	make_disks 5 2
	MEMBERS=("${DISKS[@]}")
	new_array
	echo "${MD##*/}" >/sys/module/md_mod/parameters/new_array
	put metadata_version external:test
	put level "${RAID[5]}"
	put raid_disks 5
	put chunk_size 16384
	put layout 5
	put component_size 256
	put resync_start none
	for slot in "${!MEMBERS[@]}"; do
		read -r number <"/sys/block/${MEMBERS[slot]##*/}/dev"
		put new_dev "$number"
		put "dev-${MEMBERS[slot]##*/}/offset" $HEAD_SECTORS
		put "dev-${MEMBERS[slot]##*/}/size" 256
		put "dev-${MEMBERS[slot]##*/}/slot" "$slot"
	done
	put array_state active
	at_end unblock
	background write_data
	let_through
}

has_ended() { put array_state active && ! kill -0 "$JOB" 2>/dev/null; }
let_through() { wait_for has_ended; wait "$JOB"; }

unblock() { put "dev-${MEMBERS[0]##*/}/state" -blocked && put array_state active; }

# external_failure COMMAND...
external_failure()
{
	create_external
	"$@"
	background write_data length=64K
	wait_for has_state "${MEMBERS[0]}" blocked
	# raid456 holds back reads as well, but only until it is told "active".
	if [[ $ORACLE ]]; then
		expect_held
	else
		check_data offset=80K length=16K
		expect_held put array_state active
	fi
	unblock
	let_through
	check_data
}
by_command() { fail_members "${MEMBERS[0]}"; }
by_error() { break_range "${MEMBERS[0]}" 0 512; }
only_blocked() { put "dev-${MEMBERS[0]##*/}/state" blocked; }

external_bad_block()
{
	local dev

	create_external
	dev=dev-${MEMBERS[0]##*/}
	put "$dev/state" external_bbl
	break_range "${MEMBERS[0]}" 0 $((16 * KiB))
	background write_data length=64K
	wait_for attr_is "$dev/unacknowledged_bad_blocks" $HEAD_SECTORS
	expect_held put array_state active
	put "$dev/bad_blocks" "$HEAD_SECTORS 32"
	unblock
	let_through
	expect_attr degraded 0
	check_data
}

load_driver
run_case "a failed member" superblock faulty drop_bad_block_lists
run_case "a bad block" superblock write_error
run_case "a bad block that its member dies without" never_recorded
run_case "external metadata, a member is failed" external_failure by_command
run_case "external metadata, a write error" external_failure by_error
run_case "external metadata, a working member is blocked" external_failure only_blocked
run_case "external metadata, a bad block" external_bad_block
finish
