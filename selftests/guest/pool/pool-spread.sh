#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Failed members are rebuilt into a pool's spare space, and copied back from it.

# shellcheck source=../lib/pool-lib.sh
. "$(dirname "$0")/pool-lib.sh"

one_after_another()
{
	local role

	create_pool 5 8 3,spares=3 --bitmap=internal
	start_load
	for role in 5 0 3; do
		absorb $role
		load_progress
	done
	stop_load
	wait_absorbed 0 3 5
	wait_bitmap_clean
	put bitmap/time_base 5
	scrub check 0

	restart_without 0 3 5
	hurry
	expect_attr degraded 0
	start_load
	remove_members "${MEMBERS[6]}"
	load_progress
	expect_attr degraded 1
	expect_attr raidlane/pool_spares_free 0

	# The role that has no spare space comes first.
	put sync_action frozen
	add_new 6
	put sync_action idle
	wait_recovered
	wait_absorbed 0 3 5
	add_new 0 3 5
	wait_whole 3
	stop_load

	# The squares are used again, for other members.
	absorb 1 7
	verify_pool
}

# Each survivor takes its share: 3 chunks, and reads 6, for each template.
all_survivors()
{
	local member sectors=() i=0

	create_pool 5 7 3 --size=$((128 + 2 * 21 * 16))K
	put sync_action frozen
	remove_members "${MEMBERS[0]}"
	for member in "${MEMBERS[@]:1}"; do
		get_stat "$member" read_sectors
		sectors+=("$VALUE")
	done
	put sync_action idle
	wait_absorbed 0
	for member in "${MEMBERS[@]:1}"; do
		get_stat "$member" read_sectors
		expect "what $member has read" $((VALUE - sectors[i++])) $((2 * 6 * 32))
	done
}

pairs_first()
{
	MEMBER_MIB=2
	create_pool 6 11 4,spares=3
	hold_sync_at 3072
	put sync_action frozen
	remove_members "${MEMBERS[2]}" "${MEMBERS[7]}"
	put sync_action idle
	wait_held
	expect_attr degraded 2
	crawl
	put sync_max max
	wait_for attr_is degraded 1
	absorbed_is none || fail "more than the pairs was rebuilt"

	# Three are missing now, but no stripe lacks more than two.
	put sync_action frozen
	remove_members "${MEMBERS[9]}"
	expect_attr degraded 2
	check_data size=64K
	churn
	restart_without 2 7 9
	hurry
	wait_absorbed 2 7 9
	verify_pool
}

resumes()
{
	MEMBER_MIB=2
	create_pool 5 7 3
	hold_sync_at 2048
	remove_members "${MEMBERS[3]}"
	wait_held
	expect_attr sync_action recover
	[[ $(</proc/mdstat) =~ can\ lose\ 0\ \[7/6\][^:]*recovery[^:]*\(1024/2048 ]] ||
		fail "mdstat is wrong"
	churn
	stop
	assemble readonly "${MEMBERS[@]:0:3}" "${MEMBERS[@]:4}"
	check_data size=64K
	get_stat "${MEMBERS[0]}" read_sectors
	local before=$VALUE
	put array_state active
	wait_absorbed 3
	get_stat "${MEMBERS[0]}" read_sectors
	((VALUE - before < 700)) || fail "it began again, and read $((VALUE - before)) sectors"

	hold_sync_at 2048
	add_new 3
	wait_held
	churn
	restart
	wait_whole 1
	verify_pool
}

# half_copied_back LAYOUT: role 1 is in the spare space, and half of it on a new device.
half_copied_back()
{
	MEMBER_MIB=2
	create_pool 5 7 "$1"
	absorb 1
	hold_sync_at 2048
	add_new 1
	wait_held
}

# The new device is not yet to be relied on, so redundancy comes first.
fails_in_copy_back()
{
	half_copied_back 3,spares=2
	start_load
	fail_members "${MEMBERS[4]}"
	put sync_max max
	wait_for is_logged "role 1 is copied back"
	[[ $LOG == *"role 4 goes into the spare space"*"role 1 is copied back"* ]] ||
		fail "the copy-back did not give way"
	wait_absorbed 4
	stop_load
	verify_pool
}

copy_back_fails()
{
	half_copied_back 3
	churn
	fail_members "${MEMBERS[1]}"
	put sync_max max
	expect_attr degraded 0
	wait_absorbed 1
	verify_pool
}

# With no role lacking, md's event count is the same after the writes as before.
misses_a_session()
{
	half_copied_back 3
	restart_without 1
	write_data size=64K
	wait_clean
	restart
	check_data size=64K
}

hot_spare()
{
	create_pool 5 5 3
	make_disks 1 $((HEAD_MIB + MEMBER_MIB))
	add_members "${DISKS[0]}"
	hold_sync_at 1024
	fail_members "${MEMBERS[2]}"
	wait_held
	expect_attr "dev-${DISKS[0]##*/}/slot" none
	put sync_max max
	wait_for is_logged "role 2 is copied back"
	wait_whole 1
	verify_pool
}

# The third stripe has its data on members 0 and 1, and is the second on either.
readonly SHARED=$(((128 + 4 * 16) * KiB))

lose_a_block()
{
	put sync_action frozen
	remove_members "${MEMBERS[0]}"
	break_range "${MEMBERS[1]}" $SHARED 512
	put sync_action idle
}

unreadable()
{
	create_pool 5 5 3
	lose_a_block
	wait_absorbed 0
	expect_log "cannot rebuild 8 sectors"
	refuse check_data offset=64K length=4K
	check_data length=64K
	check_data offset=96K size=32K
}

unreadable_without_list()
{
	create_pool 5 5 3
	drop_bad_block_lists
	lose_a_block
	wait_for is_logged "cannot rebuild into the spare space"
	wait_idle
	expect_attr degraded 1
	heal_range "${MEMBERS[1]}" $SHARED 512
	check_data size=64K
	restart_without 0
	wait_absorbed 0
	verify_pool
}

run_case "RAID5 outlives four members, and gets them back" one_after_another
run_case "all survivors take an equal share" all_survivors
run_case "RAID6 first rebuilds the stripes that lack two chunks" pairs_first
run_case "both passes go on after a stop" resumes
run_case "a member fails in a copy-back" fails_in_copy_back
run_case "the new device does" copy_back_fails
run_case "or is absent for a while" misses_a_session
run_case "a hot spare waits for the redundancy" hot_spare
run_case "a block that is lost is listed as bad" unreadable
run_case "with no list for it, no member is failed" unreadable_without_list
finish
