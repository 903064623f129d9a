#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# PPL from creation, and turned on and off while the array is busy.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

set_policy()
{
	mdadm --grow "$MD" --consistency-policy="$1"
	expect_attr consistency_policy "$1"
}

# The members hold rubbish, and the empty log says nothing about their parity.
first_sync()
{
	local member

	[[ $1 == 5 ]] || skip_on_oracle "has no PPL for RAID6"
	ram_disks ppl
	for member in "${DISKS[@]:0:2}"; do
		damage "$member" 0 256K
	done
	create_on "$1" "${DISKS[*]}" --consistency-policy=ppl --size=256K --force
	expect_attr consistency_policy ppl
	release_sync
	scrub check 0
	write_data
	churn count=100
	expect_counter log_writes -gt 0
	drop_redundancy
	churn count=100
	check_data
}

# Restart with a resync due and held, and with wrong parity for it to find.  A log with
# entries would be replayed in its place, so a clean start has to empty the log first.
start_unsynced()
{
	restart
	stop
	super resync_offset 0 "${MEMBERS[@]}"
	damage "${MEMBERS[4]}" $((192 * KiB)) 4K
	power keep
	start_held
	expect_attr resync_start 0
	put safe_mode_delay 0
}

# A replay mends the stripes in the log, and not the others.
cut_in_first_sync()
{
	skip_on_oracle "forgets the unfinished sync"
	small_cuttable_disks ppl
	create_small ppl "$1"
	start_unsynced
	write_data length=4K flush=1
	cut_now
	start_held
	release_sync
	verify
}

# gate_range SLOT SECTOR COUNT: as make_gated, for that part of one of DISKS.  The view
# claims to have no cache, because a flush would wait at the gate too.
gate_range()
{
	local disk=${DISKS[$1]} end=$(($2 + $3))

	get_sectors "$disk"
	make_dm "0 $3 linear $disk $2"
	GATE=$DM_NAME
	make_dm "0 $2 linear $disk 0
		 $2 $3 linear $DM 0
		 $end $((SECTORS - end)) linear $disk $end"
	echo "write through" >"/sys/block/${DM##*/}/queue/write_cache"
	DISKS[$1]=$DM
}

has_no_io() { ! stat_reaches "$1" in_flight 1; }

# A unit that is written after a resync vouches for all parity, so the resync's writes must
# have left the caches.  The next superblock write would flush them too, so hold md up.
cut_after_sync()
{
	local superblock_gate read_gate updater writer

	skip_on_oracle "has no lanes to watch"
	small_cuttable_disks ppl
	gate_range 0 8 8
	superblock_gate=$GATE
	gate_range 1 $HEAD_SECTORS 8
	read_gate=$GATE
	create_small ppl 5
	start_unsynced
	hold_sync_at 256
	wait_held

	# Once the resync has ended, md lets no new write begin before the superblocks' update.
	GATE=$read_gate close_gate
	background write_data offset="$CHUNK" length=4K
	writer=$JOB
	wait_for lanes_match "member:1"

	GATE=$superblock_gate close_gate
	background put "dev-${MEMBERS[0]##*/}/state" -failfast
	updater=$JOB
	wait_for stat_reaches "${MEMBERS[0]}" in_flight 1
	wait_for has_no_io "${MEMBERS[4]}"
	put sync_max max
	wait_for attr_is resync_start none

	power cut 16 $HEAD_SECTORS kkkkl 0
	GATE=$read_gate open_gate
	power_says cut
	power go
	GATE=$superblock_gate open_gate
	wait "$updater"
	wait "$writer"
	stop
	power rewind

	start_held
	expect_attr resync_start none
	expect_replay
	release_sync
	verify
}

# switched LEVEL FATES
switched()
{
	local policy logged

	small_cuttable_disks ppl
	create_small ppl "$1"
	start_load max_size=32K
	for policy in resync ppl ${LONG:+resync ppl resync ppl} resync; do
		set_policy "$policy"
		load_progress 20
	done
	[[ $ORACLE ]] || get raidlane/log_writes
	logged=$VALUE
	load_progress 20
	expect_counter log_writes -eq "$logged"
	set_policy ppl
	stop_load
	check_data
	scrub check 0

	# No restart comes between the switch and the cut.
	power keep
	cut_running "$2"
	replays_whole
}

# A new layout moves no data in a mirror, but the log has to name the member with parity.
relabelled_mirror()
{
	cuttable_disks ppl volatile 2 1 4
	create_small ppl 5
	set_policy resync
	put layout 4
	set_policy ppl
	cut_one_write lk
	start_held
	expect_attr resync_start none
	release_sync
	scrub check 0
}

# mdadm leaves so little to a large array that was made with a bitmap.  A chunk does not fit.
small_area()
{
	small_cuttable_disks ppl
	create_small ppl 5
	shrink_ppl_areas
	put consistency_policy ppl
	churn count=30
	cut_writes kkkkl
	replays_degraded
	start_held
	expect_attr "dev-${MEMBERS[0]##*/}/ppl_size" 16
	release_sync
	churn count=30
	verify
}

load_driver
run_case "RAID5: in an area of 8 KiB" small_area
run_case "RAID5: turned on after a mirror's layout has changed" relabelled_mirror
run_case "RAID6: from creation" first_sync 6
run_case "RAID5: a cut during the first sync" cut_in_first_sync 5
run_case "RAID5: a cut between a resync's end and the superblocks' update" cut_after_sync
run_case "RAID5: switched under load" switched 5 kkkkl
run_case "RAID6: switched under load" switched 6 kkklk
if [[ $LONG ]]; then
	run_case "RAID5: from creation" first_sync 5
	run_case "RAID6: a cut during the first sync" cut_in_first_sync 6
fi
finish
