#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Members that hang, die without a write to show it, or lose their cache.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# hang_and_fail COMMAND...: the first member holds that request, and is then failed.
hang_and_fail()
{
	close_gate
	start_io "$@"
	wait_for stat_reaches "${MEMBERS[0]}" in_flight 1
	fail_members "${MEMBERS[0]}"
	wait_for has_left_blocked "${MEMBERS[0]}"
	# md needs a moment to begin the suspend that would never end.
	nap 0.5
}

has_left_blocked() { ! has_state "$1" blocked; }

# hung [MDADM OPTION]...
hung()
{
	gated_disks 5 2 0
	create_on 5 "${DISKS[*]}" --assume-clean "$@"
	[[ -z ${SPARE:-} ]] || add_members "$SPARE"
	write_data length=512K
	hang_and_fail check_data length=256K size=256K
	churn offset=256K length=256K count=40
	open_gate
	end_io
	wait_for attr_is "dev-${MEMBERS[0]##*/}/slot" none
	check_data
}

hung_with_spare()
{
	skip_on_oracle "freezes to put the spare in"
	make_spare
	hung
	wait_recovered
	verify
}

hung_in_pool()
{
	skip_on_oracle "has no pools"
	hung --layout=pool:3
	wait_recovered
}

# A RAID6 with a bitmap, whose first member has a gate and whose second is gone.
create_for_rebuild()
{
	skip_on_oracle "freezes to start the rebuild"
	gated_disks 5 2 0
	create_plain 6 --bitmap=internal
	write_data length=384K
	remove_members "${MEMBERS[1]}"
}

# md resumes the rebuild while the hung member still has a write, and must then choose again.
# hung_in_rebuild [SYNC_ACTION]...: those are written while the rebuild waits for the write.
hung_in_rebuild()
{
	local first action

	create_for_rebuild
	hold_sync_at 256
	make_spare
	first=$SPARE
	add_members "$first"
	wait_held
	make_spare
	add_members "$SPARE"
	# mdadm has restarted the rebuild, and md suspends the array for that.
	wait_held

	hang_and_fail write_data length=4K
	# A rebuild that is held learns of the failure only when it is woken.
	hold_sync_at 256
	wait_for attr_is sync_completed delayed
	for action; do
		put sync_action "$action"
	done
	write_data offset=192K length=192K
	open_gate
	end_io
	wait_for attr_is "dev-${SPARE##*/}/slot" 0
	refuse has_state "$first" in_sync
	put sync_max max
	wait_recovered
	verify length=384K
}

# A rebuild begins with a quiesce.  Here that comes after the member has hung and before it is
# failed, because the rebuild has had to wait for another array's check of the same disk.
hung_before_rebuild()
{
	local shared

	make_disks 2 7
	shared=${DISKS[0]}
	partition "$shared"
	create_on 5 "${shared}p1 ${DISKS[1]}" --assume-clean --size=1M
	hold_sync_at 256
	put_patiently sync_action check
	wait_held

	create_for_rebuild
	add_members "${shared}p2"
	wait_for attr_is sync_completed delayed
	close_gate
	start_io write_data length=4K
	wait_for stat_reaches "${MEMBERS[0]}" in_flight 1
	put sync_force_parallel 1
	wait_for lanes_match "quiesced: 1"

	fail_members "${MEMBERS[0]}"
	write_data offset=192K length=192K
	open_gate
	end_io
	make_spare
	add_members "$SPARE"
	wait_recovered
	verify length=384K
}

# The write finds the second member out of date, and waits for the first.  The rebuild
# passes over its clean chunk and ends.  Then COMMAND takes the first away.
outlasts_rebuild()
{
	make_disks 3 2
	BEHIND_GATE=${DISKS[0]}
	make_gated "$BEHIND_GATE"
	DISKS[0]=$DM
	create_plain 5 --bitmap=internal --bitmap-chunk=64K
	write_data
	wait_bitmap_clean
	fail_members "${MEMBERS[1]}"
	write_data length=4K
	hold_sync_at 256
	re_add_members "${MEMBERS[1]}"
	wait_held

	close_gate
	start_io write_data offset=1536K length=512
	wait_for stat_reaches "${MEMBERS[0]}" in_flight 1
	put sync_max max
	wait_for attr_is degraded 0
	"$@"
	open_gate
	end_io
	check_data
}

fail_first() { fail_members "${MEMBERS[0]}"; }
spoil_first() { break_range "$BEHIND_GATE" $((768 * KiB)) $((4 * KiB)); }

hung_flush()
{
	skip_on_oracle "waits for the flush"
	make_disks 3 2 cache_size=1
	make_gated "${DISKS[0]}"
	DISKS[0]=$DM
	create_plain 5 --bitmap=internal
	write_data length=32K
	hang_and_fail sync "$MD"
	end_io
	write_data length=64K flush=1
	open_gate
	remove_members "${MEMBERS[0]}"
	check_data
}

go_offline() { echo offline >"/sys/block/${1##*/}/device/state"; }

dead_while_read()
{
	make_scsi 3 8
	create_on 5 "${DISKS[*]}" --assume-clean --size=2M
	write_data
	stop
	assemble read-auto "${MEMBERS[@]}"
	go_offline "${MEMBERS[1]}"
	check_data
	wait_for is_faulty "${MEMBERS[1]}"
	expect_attr degraded 1
	expect_attr array_state read-auto
}

# dead_without_parity STATE broken|STATE
dead_without_parity()
{
	make_scsi 3 8
	create_on 5 "${DISKS[*]:1} missing" --assume-clean --size=2M
	stop
	assemble "$1" "${DISKS[@]:1}"
	go_offline "${DISKS[1]}"
	dd if="$MD" of=/dev/null bs=64K iflag=direct conv=noerror,sync status=none 2>/dev/null
	[[ $ORACLE ]] || wait_for is_logged "too many read errors on ${DISKS[1]##*/}"
	wait_for attr_is array_state "$2"
}

# A large bad area is no reason to give up the rest of the member.
partly_dead()
{
	skip_on_oracle "fails the member"
	make_disks 3 3
	create_plain 5
	write_data
	stop
	assemble readonly "${MEMBERS[@]}"
	break_range "${MEMBERS[0]}" 0 $MiB
	check_data
	attr_reaches "dev-${MEMBERS[0]##*/}/errors" 2048 || fail "only $VALUE sectors were counted"
	# This waits for the verdict.
	stop
	refuse is_logged "disk failure"
}

# The write is in the member's cache and nowhere else on it, when the member fails.
lost_cache()
{
	local lost=$TMP/lost

	skip_on_oracle "leaves the old data on the member"
	make_thin 4 2
	create_plain 5 --bitmap=internal --bitmap-chunk=64K --delay=60 --size=256K
	write_data
	wait_bitmap_clean
	put bitmap/time_base 60
	dd if="${MEMBERS[0]}" of="$lost" bs=16K skip=64 count=1 iflag=direct status=none
	"$@"
	nap 2.5
	fail_members "${MEMBERS[0]}"
	dd if="$lost" of="${MEMBERS[0]}" bs=16K seek=64 oflag=direct status=none
	re_add_members "${MEMBERS[0]}"
	wait_recovered
	verify
}

load_driver
run_case "failing a hung member lets the array go on" hung --bitmap=internal
run_case "also with a spare" hung_with_spare
run_case "also in a pool" hung_in_pool
run_case "also in a rebuild, which the next spare then joins" hung_in_rebuild
run_case "also if that rebuild is frozen meanwhile" hung_in_rebuild frozen idle
run_case "also if a rebuild began after the member hung" hung_before_rebuild
run_case "a write that outlasts a rebuild survives the next failure" outlasts_rebuild fail_first
run_case "and an unreadable block" outlasts_rebuild spoil_first
run_case "flushes go on without it" hung_flush
run_case "a dead member fails on an array that is only read" dead_while_read
run_case "and on one that has no parity left" dead_without_parity active broken
run_case "unless that is read-only" dead_without_parity readonly readonly
run_case "a member that still reads in places stays" partly_dead
run_case "a re-add covers a write that died in the member's cache" lost_cache write_data length=4K
run_case "and a discard" lost_cache zero_data 0 $((48 * KiB)) discard
finish
