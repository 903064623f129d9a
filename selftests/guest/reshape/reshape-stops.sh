#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Reshapes that are slowed, frozen, stopped, reverted, handed over, or lose members.

# shellcheck source=../lib/reshape-lib.sh
. "$(dirname "$0")/reshape-lib.sh"

# Requests at the boundary must not wait for a reshape that is going nowhere.
frozen()
{
	create_full 5 3 1
	halfway --raid-devices=4
	expect_attr reshape_position $((768 * 3))
	put sync_action frozen
	put suspend_lo 0
	churn offset=1024K length=256K
	expect_attr reshape_position $((768 * 3))
	put sync_action idle
	finish_under_load
	verify
}

# md counts in whole seconds, and lets the first pass unchecked.  A slow machine can
# only make this pass.
speed_limit()
{
	POSITIONS=8192
	create_full 5 3 1
	put sync_speed_min 100
	put sync_speed_max 100
	grow --raid-devices=4
	SECONDS=0
	nap 1.5
	get sync_completed
	if [[ $VALUE == none ]] || ((VALUE > 3 * 200 * (SECONDS + 2))); then
		fail "the reshape is at $VALUE after $SECONDS seconds"
	fi
	finish_reshape
	check_data
}

# exchange FIRST SECOND: which module begins, and which finishes.
exchange()
{
	local -A level=([raid456]=raid5 [driver]=${RAID[5]}) level6=([raid456]=raid6 [driver]=${RAID[6]})

	create_full "${level[$1]}" 3 2
	halfway --level="${level6[$1]}" --raid-devices=5
	churn
	stop
	[[ $ORACLE ]] || raidlane convert --to="${2/driver/raidlane}" "${MEMBERS[@]}" >/dev/null
	resume_held "${MEMBERS[@]}"
	expect_attr level "${level6[$2]}"
	expect_attr reshape_position $((768 * 3))
	finish_under_load
	# The reshape itself must have filled Q's member.
	expect_attr last_sync_action reshape
	expect_size 3
	verify
}

exchange_backwards()
{
	create_full 5 4 0
	grow --array-size=$POSITIONS
	halfway --raid-devices=3 --chunk=32
	hand_over_held raid456
	# raid456 would hold a write near the boundary for as long as the reshape is held.
	churn length=512K
	churn offset=1536K
	move_on_to 1280
	hand_over_held raidlane
	finish_under_load
	verify_after_restart
}

hand_over_held()
{
	stop
	[[ $ORACLE ]] || raidlane convert --to="$1" "${MEMBERS[@]}" >/dev/null
	resume_held "${MEMBERS[@]}"
	# array_size does not outlast a stop, but the reshape has the same effect.
	expect_size 2
}

revert_growth()
{
	create_full 5 3 1
	halfway --raid-devices=4
	churn
	stop
	reassemble --update=revert-reshape
	finish_reshape
	expect_shape 5 3 16 2
	verify_after_restart
}

# Q's member has only the part that had been reshaped, and must be rebuilt.
revert_level()
{
	skip_on_oracle "takes that member for complete"
	create_full 5 3 1
	halfway --level="${RAID[6]}"
	stop
	reassemble --update=revert-reshape
	finish_reshape
	wait_recovered
	expect_shape 6 4 16 18
	verify
}

# The bitmap knows nothing of what the reshape moved while the member was away.
member_fails()
{
	skip_on_oracle "would trust the bitmap"
	create_full 6 4 1 --bitmap=internal --bitmap-chunk=64K
	halfway --raid-devices=5
	fail_members "${MEMBERS[0]}" "${MEMBERS[4]}"
	check_data
	finish_reshape
	expect_attr degraded 2
	check_data
	remove_members "${MEMBERS[0]}"
	md "$MD" --re-add "${MEMBERS[0]}"
	wait_recovered 1
	re_add_members "${MEMBERS[4]}"
	wait_recovered
	verify_after_restart
}

# Nothing may be made up, so the reshape waits until the stripe has been rewritten.
unreadable()
{
	skip_on_oracle "hangs"
	create_full 5 3 1
	halfway --raid-devices=4
	fail_members "${MEMBERS[1]}"
	break_range "${MEMBERS[0]}" $((768 * KiB)) 4096
	put sync_max max
	wait_for attr_is sync_action frozen
	expect_log "cannot read the stripe at sector 3072 \(64 sectors\)"
	check_data length=1536K
	check_data offset=1568K

	heal_range "${MEMBERS[0]}" $((768 * KiB)) 4096
	put sync_action idle
	finish_reshape
	check_data
}

# The boundary divides this stripe, so no request can reach all of it in the old layout.
given_up()
{
	local member

	skip_on_oracle "hangs"
	make_thin 4 $((HEAD_MIB + 2))
	fill_array 5 3
	hold_sync_at 800
	grow --raid-devices=4
	wait_held
	for member in "${MEMBERS[@]:0:3}"; do
		put "dev-${member##*/}/bad_blocks" "$((HEAD_SECTORS + 1184)) 32"
	done
	put sync_max max
	wait_for attr_is sync_action frozen
	expect_log "cannot read the stripe at sector 2368 \(64 sectors\)"

	zero_data $((2368 * 512)) $((64 * 512)) discard --zeroout
	put sync_action idle
	finish_reshape
	verify
}

load_raid456
load_driver
run_case "frozen" frozen
run_case "sync_speed_max" speed_limit
run_case "raid456 finishes what the driver began" exchange driver raid456
run_case "the driver finishes what raid456 began" exchange raid456 driver
run_case "the two take turns, backwards" exchange_backwards
run_case "growth is reverted" revert_growth
run_case "RAID5 to RAID6 is reverted" revert_level
run_case "members fail, and are added again afterwards" member_fails
run_case "a stripe cannot be read" unreadable
run_case "it is given up" given_up
finish
