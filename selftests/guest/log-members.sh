#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# An array with a log is rebuilt, and has a member replaced, under load.  The new
# member holds P, and the log must close a hole on it too.

# shellcheck source=log-lib.sh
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

load_driver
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
