#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A PPL closes a pool's write hole, wherever the parity is at the time.
#
# These pools have seven members.  Their first stripe has its data on members 1 to 3,
# P on member 4 and any Q on member 5.  The next member has its spare space.

# shellcheck source=../lib/pool-lib.sh
. "$(dirname "$0")/pool-lib.sh"

# cuttable_pool LEVEL: with an eighth disk to spare.  No timer marks it clean.
cuttable_pool()
{
	set_parameter devices_handle_discard_safely Y
	cuttable_disks ppl volatile 8 1 0
	create_on "$1" "${DISKS[*]:0:7}" --assume-clean --layout=pool:$(($1 - 1)),spares=1 \
		--size=512K --consistency-policy=ppl
	JOURNAL=() STRIPE=$((3 * CHUNK))
	hurry
	put safe_mode_delay 0
	write_data size=64K flush=1
}

# Write the first block, and cut the power so that member 1 has it and no parity does.
open_hole()
{
	write_data length=4K
	power cut 0 0 lk 0
	power_says cut
	power go
	stop
	power rewind
}

# survives ROLE...: without those, no resync is due, and all but the first chunk is intact.
survives()
{
	start_held "$@"
	expect_attr resync_start none
	check_data offset="$CHUNK" size=64K
	stop
	power rewind
}

# To recover two chunks takes partial P and partial Q, which are in different logs.
healthy()
{
	cuttable_pool 6
	open_hole
	survives 2 3
	survives 2 4
}

# mdadm needs no force, although the pool is dirty and lacks more members than it has parities.
absorbed()
{
	cuttable_pool 5
	absorb 4
	open_hole
	new_array
	mdadm --assemble "$MD" --quiet --config=none --run "${MEMBERS[@]:0:2}" "${MEMBERS[3]}" \
		"${MEMBERS[@]:5}"
	expect_attr degraded 1
	check_data offset="$CHUNK" size=64K
}

# Stop the pass that is held, once it is past the first stripe.
freeze_held() { wait_held; put sync_action frozen; }

# Without Q, the replay has only the log beside the P that has just been rebuilt.
spreading()
{
	cuttable_pool 6
	hold_sync_at 256
	remove_members "${MEMBERS[4]}"
	freeze_held
	open_hole
	survives 4 2
	survives 4 5
}

# P is in two places, and either may be lost together with Q.
copying_back()
{
	cuttable_pool 6
	absorb 4
	hold_sync_at 256
	add_members "${DISKS[7]}"
	MEMBERS[4]=${DISKS[7]}
	freeze_held
	open_hole
	survives 4 2 5
	survives 6 5
}

# outdated_entry [ROLE]: member 5 keeps its entry for the first stripe, whose P goes on to
# a new member 4.  If that ROLE is absorbed too, P comes back.
outdated_entry()
{
	cuttable_pool 5
	absorb 4
	write_data length=4K
	add_members "${DISKS[7]}"
	MEMBERS[4]=${DISKS[7]}
	wait_whole 1
	write_data offset="$CHUNK" length=4K flush=1
	absorb "$@"
	cut_now
	start_held 2 "$@"
	check_data offset="$CHUNK" length=4K
}

# The discard reaches the members but for the one that has the absorbed member's P.
cut_discard()
{
	cuttable_pool 5
	absorb 4
	power cut $((4 * CHUNK / 512)) $HEAD_SECTORS kkkkklk 0
	background discard --length "$STRIPE" "$MD"
	power_says cut
	power go
	wait "$JOB"
	stop
	power rewind
	start_held 4
	expect_attr resync_start none
	put sync_max max
	scrub check 0
	check_data offset="$STRIPE" size=64K
}

# With small areas the PPL needs a new engine, which has to know of the claims.
turned_on()
{
	local member

	create_pool 6 7 4,spares=2 --consistency-policy=ppl
	put consistency_policy resync
	absorb 2
	mdadm --grow "$MD" --consistency-policy=ppl
	expect_attr consistency_policy ppl
	put consistency_policy resync
	for member in "${MEMBERS[@]:3}"; do
		put "dev-${member##*/}/ppl_size" 32
	done
	put consistency_policy ppl
	churn count=50
	restart_without 2
	hurry
	start_load
	add_new 2
	wait_whole 2
	stop_load
	expect_counter log_writes -gt 0
	verify_pool
}

wide()
{
	create_pool 6 67 6 --chunk=4 --consistency-policy=ppl
	absorb 66
	churn
	expect_counter log_writes -gt 0
	verify_pool
}

run_case "RAID6: P is being copied back" copying_back
run_case "RAID5: an entry from an earlier claim" outdated_entry 4
run_case "turned on with a member absorbed, and copied back under load" turned_on
if [[ $LONG ]]; then
	run_case "RAID6: a cut, and then two members are lost" healthy
	run_case "RAID5: P is in the spare space" absorbed
	run_case "RAID6: P is being spread" spreading
	run_case "RAID5: an entry from before a copy-back" outdated_entry
	run_case "a cut in a discard" cut_discard
	run_case "more than 64 members" wide
fi
finish
