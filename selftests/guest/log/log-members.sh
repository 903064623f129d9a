#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# An array with a log is rebuilt, and has a member replaced, under load.  The new
# member holds P, and the log must close a hole on it too.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

# renew rebuild|replace KIND LEVEL FATES
renew()
{
	local slot=$((9 - $3)) cuttable old new

	small_cuttable_disks "$2"
	cuttable=("${DISKS[@]}")
	new=${cuttable[slot]}
	make_disks 1 $((HEAD_MIB + 1))
	old=${DISKS[0]}
	DISKS=("${cuttable[@]/#$new/$old}")
	create_small "$2" "$3"

	hold_sync_at 256
	start_load max_size=32K
	if [[ $1 == rebuild ]]; then
		fail_members "$old"
	else
		put "dev-${old##*/}/state" want_replacement
	fi
	add_members "$new"
	wait_held
	load_progress 20
	put sync_max max
	wait_for has_state "$new" in_sync
	wait_for attr_is "dev-${old##*/}/slot" none
	stop_load
	check_data
	scrub check 0

	MEMBERS[slot]=$new
	# No restart comes between the new member's arrival and the cut.
	[[ $2 != back ]] || put journal_mode write-through
	power keep
	cut_running "$4"
	replays_whole
	replays_degraded
}

# The cut comes after a write has reached the member and parity, but not the replacement.
half_replaced()
{
	local new

	skip_on_oracle "does not replay to a replacement"
	cuttable_disks ppl durable 6 1 4
	new=${DISKS[5]}
	unset 'DISKS[5]'
	create_small ppl 5
	hold_sync_at 256
	put "dev-${MEMBERS[0]##*/}/state" want_replacement
	add_members "$new"
	wait_held
	# The superblocks get the replacement's checkpoint along with this.
	put_patiently array_state clean
	write_data length=4K offset=64K flush=1
	expect_attr "dev-${new##*/}/recovery_start" 256
	cut_one_write kkkkkl

	assemble active "${MEMBERS[@]}" "$new"
	expect_replay
	wait_for has_state "$new" in_sync
	wait_idle
	verify offset=4K
}

# The member with the torn parity is missing at first, and joins the read-only array, whose
# superblocks still have it in sync.  Its log has not been replayed, so a resync has to follow.
late_member()
{
	small_cuttable_disks ppl
	create_small ppl 5 --layout=left-symmetric
	start_afresh
	write_data offset="$STRIPE" length=4K flush=1
	cut_one_write kllll
	assemble readonly "${MEMBERS[@]:0:4}"
	mdadm "$MD" --quiet --re-add "${MEMBERS[4]}"
	wait_for attr_is "dev-${MEMBERS[4]##*/}/slot" 4
	stop
	start_held
	release_sync
	scrub check 0
	fail_members "${MEMBERS[2]}"
	check_data offset="$CHUNK" size=$((STRIPE - CHUNK)) length=$((STRIPE - CHUNK))
}

load_driver
run_case "RAID5, PPL: a member joins a read-only array after a cut" late_member
run_case "RAID5, PPL: a cut in the middle of a replacement" half_replaced
run_case "RAID5, PPL: replace" renew replace ppl 5 kkkkl
run_case "RAID6, PPL: rebuild" renew rebuild ppl 6 kkklk
run_case "RAID5, write-back: rebuild" renew rebuild back 5 kkkkl
if [[ $LONG ]]; then
	run_case "RAID5, PPL: rebuild" renew rebuild ppl 5 kkkkl
	run_case "RAID6, PPL: replace" renew replace ppl 6 kkklk
	run_case "RAID6, write-back: replace" renew replace back 6 kkklk
	run_case "RAID6, write-through: rebuild" renew rebuild through 6 kkklk
	run_case "RAID5, write-through: replace" renew replace through 5 kkkkl
fi
finish
