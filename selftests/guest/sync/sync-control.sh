#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A sync keeps to its limits, can be interrupted at any time, and after a stop
# goes on from its checkpoint.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

readonly HOLD=1536	# sectors, of a member's 2048

# expect_read MEMBER SECTORS_BEFORE AT_MOST
expect_read()
{
	get_stat "$1" read_sectors
	((VALUE - $2 <= $3)) || fail "$((VALUE - $2)) sectors were read, over $3"
}

range()
{
	local block

	create 5 4 --layout=parity-last
	# Just outside and just inside each end.
	for block in 63 64 83 84; do
		damage "${MEMBERS[3]}" $((block * 4 * KiB)) 4K
	done
	put_patiently sync_min $((64 * 8))
	hold_sync_at $((84 * 8))
	put sync_action check
	wait_held
	expect_attr mismatch_cnt 16
	put sync_max max
	wait_idle
	expect_attr mismatch_cnt 24
}

# A slow machine only makes the sync slower, and the allowance larger.
speed_limit()
{
	local kib_per_s=100 burst=$((4 * KiB)) start=$SECONDS before

	MEMBER_MIB=16
	create 5 3
	put sync_speed_min 1
	put sync_speed_max $kib_per_s
	get_stat "${MEMBERS[0]}" read_sectors
	before=$VALUE
	put sync_action check
	wait_for stat_reaches "${MEMBERS[0]}" read_sectors $((before + 1))
	nap 1
	get_stat "${MEMBERS[0]}" read_sectors
	(((VALUE - before) / 2 <= (SECONDS - start + 2) * kib_per_s + burst)) ||
		fail "$(((VALUE - before) / 2)) KiB in $((SECONDS - start)) s"
	hurry
	wait_idle
	expect_log "${MD##*/}: (data-)?check done"
}

# resumes CHECKPOINT_ATTRIBUTE: stop the held sync, and restart the array.
resumes()
{
	local before

	wait_held
	stop
	assemble read-auto "${MEMBERS[@]}"
	expect_attr "$1" $HOLD
	get_stat "${MEMBERS[1]}" read_sectors
	before=$VALUE
	hurry
	put sync_action idle
	wait_for attr_is "$1" none
	wait_recovered
	expect_read "${MEMBERS[1]}" "$before" $((HOLD - 1))
	verify
}

resync_checkpoint()
{
	create 6 5 --layout=parity-last
	write_data
	stop
	damage "${MEMBERS[4]}" 0 1M
	super resync_offset 0 "${MEMBERS[@]}"
	assemble read-auto "${MEMBERS[@]}"
	hold_sync_at $HOLD
	put sync_action idle
	resumes resync_start
}

recovery_checkpoint()
{
	create 5 4
	remove_members "${MEMBERS[0]}"
	write_data
	make_disks 1 2
	MEMBERS[0]=${DISKS[0]}
	hold_sync_at $HOLD
	add_members "${MEMBERS[0]}"
	resumes "dev-${MEMBERS[0]##*/}/recovery_start"
}

stop_with_sync_in_flight()
{
	make_disks 4 2
	make_gated "${DISKS[0]}"
	create_on 6 "$DM ${DISKS[*]:1}" --assume-clean
	write_data
	restart
	get_stat "${MEMBERS[1]}" reads
	close_gate
	put sync_action repair
	wait_for stat_reaches "${MEMBERS[1]}" reads $((VALUE + 1))
	background stop
	nap 0.2
	open_gate
	wait "$JOB"
	assemble active "${MEMBERS[@]}"
	verify
}

# Write the third MiB through the page cache, with pauses, until told to stop.
write_buffered()
{
	until [[ -e $TMP/enough ]]; do
		head -c $MiB /dev/urandom | tee "$TMP/buffered" |
			dd of="$MD" bs=64K seek=32 iflag=fullblock conv=fsync status=none
		nap 0.1
	done
}

check_and_idle()
{
	local round writer

	create 6 5
	background write_buffered
	writer=$JOB
	start_load length=2M
	for ((round = 0; round < (LONG ? 200 : 10); round++)); do
		wait_idle
		put sync_action check
		load_progress 5
		put sync_action idle
	done
	stop_load
	wait_for test -e "$TMP/buffered"
	: >"$TMP/enough"
	wait "$writer"
	put_patiently sync_min 0
	verify length=2M
	dd if="$MD" bs=1M skip=2 iflag=direct status=none | cmp - "$TMP/buffered"
}

load_driver
run_case "sync_min and sync_max" range
run_case "sync_speed_max" speed_limit
run_case "a resync's checkpoint survives a stop" resync_checkpoint
run_case "a recovery's checkpoint survives a stop" recovery_checkpoint
run_case "stop while sync requests are in flight" stop_with_sync_in_flight
run_case "check and idle alternate under direct and buffered writes" check_and_idle
finish
