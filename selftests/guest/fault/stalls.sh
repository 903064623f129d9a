#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Reads and writes go round a stalled member, where that is safe.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

vouch() { put raidlane/parity_state vouched; }

# prepare LEVEL [MDADM OPTION]...: four data members, of which the first has a gate.
prepare()
{
	skip_on_oracle "waits for a stalled member"
	gated_disks $(($1 == 6 ? 6 : 5)) 2 0
	create_plain "$@" --size=256K
	vouch
	write_data
}

# The window is so long that no other member can miss it, even on a slow machine.
stall()
{
	local i

	put raidlane/stall_ms 2000
	close_gate
	for i in 1 2 3; do
		start_io check_data offset=$((i * 64))K length=4K
	done
	wait_for attr_is raidlane/stalled 0
}

is_back() { check_data length=256K && attr_is raidlane/stalled none; }

release()
{
	open_gate
	end_io
	put raidlane/stall_ms 400
	wait_for is_back
}

# A read of the stalled member has to wait for it, and is right.
must_wait()
{
	start_io check_data offset=512K length=4K
	expect_unfinished "$JOB" "a read went round the member"
	release
}

reads()
{
	prepare "$1"
	expect_attr raidlane/stalled none
	stall
	check_data size=4K length=256K
	check_data size=48K depth=8
	expect_counter detours -ge 16
	[[ $(raidlane status "$MD") == *"in_sync, stalled"* ]] || fail "status does not show it"
	[[ $(raidlane top --count=1 --interval=0.1 "$MD") == *stalled* ]] || fail "nor does top"

	release
	get raidlane/detours
	local detours=$VALUE
	check_data
	expect_counter detours -eq "$detours"
	verify
}

degraded_raid6()
{
	prepare 6
	remove_members "${MEMBERS[1]}"
	stall
	check_data
	release

	remove_members "${MEMBERS[2]}"
	stall
	must_wait
}

# Three chunks of four would otherwise be written by reading the fourth.
writes()
{
	prepare 5
	stall
	write_data offset=16K length=48K size=48K
	expect_counter rmw_writes -eq 1
	open_gate
	end_io
	verify
}

unsynced()
{
	prepare 5
	stop
	damage "${MEMBERS[4]}" $((128 * KiB)) 16K
	assemble readonly "${MEMBERS[@]}"
	put sync_action frozen
	put resync_start 128
	vouch
	check_data length=4K
	stall
	check_data length=256K
	must_wait
}

mismatched()
{
	prepare 5
	damage "${MEMBERS[4]}" $((128 * KiB)) 16K
	scrub check 32
	stall
	must_wait

	scrub repair 32
	stall
	check_data
}

read_error()
{
	prepare 5
	break_range "${MEMBERS[1]}" $((128 * KiB)) 512
	stall
	must_wait
}

# The member is tried while it still does not answer, and no read is the worse for that.
is_probed() { check_data length=256K && stat_reaches "${MEMBERS[0]}" in_flight 1; }

probes()
{
	prepare 5
	stall
	open_gate
	end_io
	close_gate
	wait_for is_probed
	release
}

# Whole stripes of five blocks use up the buffers, and then the lanes.
deep_writer()
{
	skip_on_oracle "waits for a stalled member"
	gated_disks 5 6 0
	create_plain 5 --chunk=4
	vouch
	write_data length=1M
	stall
	background write_data offset=1M size=16K length=$((1040 * 16))K depth=1040
	IN_FLIGHT+=("$JOB")
	wait_for attr_reaches raidlane/lane_waits 1
	wait_for lanes_match " buffers"
	check_data size=4K length=1M depth=32
	open_gate
	end_io
}

# limit MEMBER READS_PER_SECOND: for those that run in_group.
limit()
{
	GROUP=/sys/fs/cgroup/$TAG
	[[ -e ${GROUP%/*}/cgroup.procs ]] || mount -t cgroup2 none "${GROUP%/*}"
	echo +io >"${GROUP%/*}/cgroup.subtree_control" || skip "needs cgroup2's io"
	mkdir "$GROUP"
	at_end "open_gate; wait; rmdir $GROUP"
	echo "$(<"/sys/block/${1##*/}/dev") riops=$2" >"$GROUP/io.max"
}

limited()
{
	prepare 5
	limit "${MEMBERS[1]}" 10
	put raidlane/stall_ms 16
	in_group pattern verify "$MD" "$MODEL" offset=16K size=4K stride=64K length=512K depth=8
	expect_attr raidlane/stalled none

	stall
	check_data offset=512K length=4K
	start_io in_group pattern verify "$MD" "$MODEL" offset=512K length=4K
	expect_unfinished "$JOB" "a read went round the member, and so round the limit"
	open_gate
	end_io
}

knobs()
{
	prepare 5
	refuse put raidlane/stall_ms 60001
	expect_log "stall_ms takes a number from 0 to 60000"
	refuse put raidlane/stall_stragglers 0
	refuse eval "echo 60001 >$STALL_PARAMETER"

	stall
	put raidlane/stall_ms 0
	expect_attr raidlane/stalled none
	must_wait

	echo 123 >$STALL_PARAMETER
	restart
	echo 0 >$STALL_PARAMETER
	expect_attr raidlane/stall_ms 123
}

load_driver
run_case "RAID5 reads go round a stalled member, until it is back" reads 5
run_case "RAID6 likewise" reads 6
run_case "a degraded RAID6 does while it has redundancy" degraded_raid6
run_case "a write does not read it" writes
run_case "not beyond the resync's checkpoint" unsynced
run_case "not between a check that found mismatches and a repair" mismatched
run_case "not if another member's block will not read" read_error
run_case "no read waits to see whether the member is back" probes
run_case "reads get past a writer that has all lanes and buffers" deep_writer
run_case "a cgroup's limit is no stall, and no read goes round it" limited
run_case "the knobs" knobs
finish
