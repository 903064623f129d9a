#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2119
#
# A fusion area keeps its blocks while members fail, stall, are rebuilt, or cannot read or write.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"
# shellcheck source=../lib/fusion-lib.sh
. "$(dirname "$0")/fusion-lib.sh"

# With four data members, the area is the last 4 MiB of each, and its scratch space the last 432 KiB.
readonly RING=$((8 * MiB)) SCRATCH=$((12 * MiB - 432 * KiB))

hot_load() { start_load length=1M size=4K max_size=40K; }

used_drive()
{
	make_disks 1 $((HEAD_MIB + MEMBER_MIB))
	SPARE=${DISKS[0]}
	damage "$SPARE" $((MEMBER_MIB * MiB / 2)) $((MEMBER_MIB * MiB / 2))
}

# The other members go, so that the data has to come from the ones that were rebuilt.
verify_without()
{
	restart
	check_data length=1M
	scrub check 0
	put sync_action frozen
	fail_members "$@"
	check_data length=1M
}

rebuild()
{
	local lost=$(($1 - 4)) role

	create_fused "$1" $((4 + lost))
	hurry
	hot_load
	remove_members "${MEMBERS[@]:0:lost}"
	load_progress
	for ((role = 0; role < lost; role++)); do
		used_drive
		add_members "$SPARE"
		MEMBERS[role]=$SPARE
	done
	wait_recovered
	stop_load
	expect_counter fusion_redirected -gt 0
	verify_without "${MEMBERS[@]:lost:lost}"
}

replace()
{
	create_fused 5 5
	hurry
	hot_load
	used_drive
	add_members "$SPARE"
	put "dev-${MEMBERS[1]##*/}/state" want_replacement
	wait_for is_faulty "${MEMBERS[1]}"
	wait_idle
	stop_load
	MEMBERS[1]=$SPARE
	verify_without "${MEMBERS[0]}"
}

# So few writes fill no segment, and so set no bit of their own.
re_add()
{
	create_fused 5 5 --bitmap=internal --bitmap-chunk=64K
	hurry
	remove_members "${MEMBERS[2]}"
	small_writes "$1"
	mdadm "$MD" --quiet --re-add "${MEMBERS[2]}"
	wait_recovered
	verify_without "${MEMBERS[3]}"
}

# The blocks that went straight to their places were only in the member's cache.
re_add_without_cache()
{
	make_disks 5 $((HEAD_MIB + MEMBER_MIB)) cache_size=8
	create_fused_on 5 "${DISKS[*]}" --assume-clean --bitmap=internal
	hurry
	# Marking the array clean would flush the members.
	put safe_mode_delay 0
	small_writes 20
	remove_members "${MEMBERS[2]}"
	echo 0 >"$NULLB/${MEMBERS[2]##*/}/power"
	echo 1 >"$NULLB/${MEMBERS[2]##*/}/power"
	mdadm "$MD" --quiet --re-add "${MEMBERS[2]}"
	wait_recovered
	verify length=1M
}

# A repair that saw one new block in a column of old ones would put the old block back.
scrubs()
{
	create_fused 6 6
	[[ $ORACLE ]] || put raidlane/repair_data 1
	hot_load
	scrub check 0
	scrub repair 0
	stop_load
	verify length=1M
}

pool()
{
	skip_on_oracle "has no pools"
	create_fused 5 7 --layout=pool:4,spares=1
	hurry
	hot_load
	remove_members "${MEMBERS[0]}"
	wait_recovered
	load_progress
	used_drive
	add_members "$SPARE"
	MEMBERS[0]=$SPARE
	wait_for attr_is raidlane/pool_absorbed none
	wait_idle
	stop_load
	verify_without "${MEMBERS[1]}"
}

bad_scratch()
{
	skip_on_oracle "has no fusion area"
	create_fused 5 5
	break_range "${MEMBERS[1]}" "$SCRATCH" $((200 * KiB))
	small_writes 400
	expect_state "${MEMBERS[1]}" write_error
	expect_attr degraded 0
	verify_without "${MEMBERS[0]}"
}

# Two members each fail a write of the record, at different times, and then the third is lost.
bad_record()
{
	local member

	skip_on_oracle "has no fusion area"
	MEMBER_MIB=24
	create_fused 5 3
	for member in "${MEMBERS[@]:0:2}"; do
		break_range "$member" $((24 * MiB - 8 * KiB)) $((8 * KiB))
		small_writes 300
		expect_state "$member" write_error
		heal_range "$member" $((24 * MiB - 8 * KiB)) $((8 * KiB))
		small_writes 300
	done
	restart active "${MEMBERS[@]:0:2}"
	check_data length=1M
}

# The array cannot do without the member that cannot write the record, and does not have to.
bad_record_degraded()
{
	MEMBER_MIB=24
	create_fused 5 3
	small_writes 100 flush=1
	remove_members "${MEMBERS[0]}"
	break_range "${MEMBERS[1]}" $((24 * MiB - 4 * KiB)) $((4 * KiB))
	small_writes 300 offset=2M
	expect_attr degraded 1
	restart active "${MEMBERS[@]:1}"
	small_writes 300 offset=4M
	check_data length=5M size=64K
}

# The older copy would lead a start to places that have been used again.
hidden_record()
{
	local member

	skip_on_oracle "has no fusion area"
	create_fused 5 5
	small_writes 300
	stop
	for member in "${MEMBERS[@]}"; do
		break_range "$member" $((12 * MiB - 4 * KiB)) $((4 * KiB))
	done
	refuse assemble active "${MEMBERS[@]}"
	expect_log "no member can read both copies of the area's record"
	stop
	heal_range "${MEMBERS[3]}" $((12 * MiB - 4 * KiB)) $((4 * KiB))
	assemble active "${MEMBERS[@]}"
	small_writes 300
	expect_attr degraded 0
	check_data length=1M
}

# After a crash, one member is missing and another cannot read its headers for a while.
hidden_headers()
{
	local role

	skip_on_oracle "has no fusion area"
	create_fused 5 5
	write_data size=64K length=1M
	write_data size=4K stride=16K length=448K depth=1 fua=1
	wait_clean
	make_disks 5 $((HEAD_MIB + MEMBER_MIB))
	for role in "${!DISKS[@]}"; do
		dd if="${MEMBERS[role]}" of="${DISKS[role]}" bs=1M iflag=direct oflag=direct \
			conv=sparse status=none
	done
	stop
	break_range "${DISKS[1]}" "$SCRATCH" $((424 * KiB))
	refuse assemble active "${DISKS[@]:1}"
	expect_log 'so the last writes may be lost'
	stop
	assemble active "${DISKS[@]}"
	check_data length=1M
}

# Nothing shows that the area has chosen to do nothing, so wait well beyond its idle time.
idle_degraded()
{
	skip_on_oracle "has no fusion area"
	create_fused 5 5 --bitmap=internal
	hurry
	remove_members "${MEMBERS[0]}"
	small_writes 2000 length=16M
	nap 1
	expect_counter fusion_sent_home -eq 0
	mdadm "$MD" --quiet --re-add "${MEMBERS[0]}"
	wait_recovered
	small_writes 50
	wait_for attr_reaches raidlane/fusion_sent_home 1
	check_data length=16M size=64K
}

bad_ring()
{
	skip_on_oracle "has no fusion area"
	create_fused 5 5
	break_range "${MEMBERS[1]}" $((RING + 256 * KiB)) $((32 * KiB))
	break_range "${MEMBERS[2]}" $((RING + 256 * KiB)) $((32 * KiB))
	churn count=600 length=1M size=4K max_size=8K
	expect_log 'cannot write part of the fusion area, so all of it goes home'
	wait_for attr_is raidlane/fusion_state active
	expect_attr degraded 0
	check_data length=1M
	restart
	check_data length=1M
}

bad_home()
{
	local member

	skip_on_oracle "has no fusion area"
	create_fused 5 5
	write_data size=4K length=64K
	for member in "${MEMBERS[@]:0:2}"; do
		break_range "$member" 0 $((16 * KiB))
	done
	lap
	expect_log 'cannot go home: too many members cannot write there'
	refuse put raidlane/fusion_size none
	expect_attr raidlane/fusion_state active
	restart
	check_data length=64K

	for member in "${MEMBERS[@]:0:2}"; do
		heal_range "$member" 0 $((16 * KiB))
	done
	write_data size=64K length=64K
	put raidlane/fusion_size none
	check_data length=2M
}

reads_fail() { ! dd if="$MD" of=/dev/null iflag=direct bs=64K count=1 status=none 2>/dev/null; }

# Home has older data for the blocks that are lost, which must never be returned.
lost_blocks()
{
	local member

	skip_on_oracle "has no fusion area"
	create_fused 5 5
	write_data size=64K length=64K
	write_data size=4K length=64K depth=1
	small_writes 100 offset=1M
	restart
	for member in "${MEMBERS[@]:1:2}"; do
		break_range "$member" "$RING" $((32 * KiB))
	done
	reads_fail || fail "blocks that cannot be read were read"
	lap
	expect_log 'cannot go home: too many members cannot read it'
	expect_attr raidlane/fusion_state active
	for member in "${MEMBERS[@]:1:2}"; do
		heal_range "$member" "$RING" $((32 * KiB))
	done
	restart
	reads_fail || fail "the lost blocks were read"
	write_data size=64K length=2M
	put raidlane/fusion_size none
	check_data length=2M
}

broken()
{
	create_fused 5 5
	small_writes 100
	background small_writes forever 2>/dev/null
	fail_members "${MEMBERS[0]}"
	try_put "dev-${MEMBERS[1]##*/}/state" faulty || true
	refuse wait "$JOB"
	stop
}

# One write has to be late before the member counts as stalled.  No other write waits for it.
stalled()
{
	local late

	skip_on_oracle "waits for a stalled member"
	AREA_MIB=128 MEMBER_MIB=64
	gated_disks 5 $((HEAD_MIB + MEMBER_MIB)) 0
	create_fused_on 5 "${DISKS[*]}" --assume-clean
	small_writes 1
	close_gate
	at_end open_gate
	background small_writes 10 offset=2M depth=1
	late=$JOB
	wait_for attr_is raidlane/fusion_stalled 0
	small_writes 200 depth=1
	expect_counter fusion_redirected -gt 0
	expect_unfinished $late "a write has passed the closed gate"
	open_gate
	wait $late
	wait_for has_recovered
	verify length=3M
}

# The ring stands still, and writes that need not enter it go on.
hung()
{
	local held

	skip_on_oracle "has no fusion area"
	gated_disks 5 $((HEAD_MIB + MEMBER_MIB)) 0
	create_fused_on 5 "${DISKS[*]}" --assume-clean
	small_writes 1 offset=4M
	close_gate
	at_end open_gate
	background small_writes 10 offset=2M depth=1
	held=$JOB
	wait_for attr_is raidlane/fusion_stalled 0
	fail_members "${MEMBERS[0]}"
	small_writes 400
	check_data length=1M
	expect_unfinished $held "a write has passed the closed gate"
	open_gate
	wait $held
	check_data length=5M size=64K
}

has_recovered() { small_writes 4 && attr_is raidlane/fusion_stalled none; }

scsi()
{
	make_scsi 5 $((HEAD_MIB + MEMBER_MIB)) max_queue=4 sector_size=4096
	create_fused_on 5 "${DISKS[*]}" --assume-clean
	churn count=1000 length=1M size=4K max_size=40K depth=64
	small_writes 100 fua=1 nowait=1
	check_data length=1M size=64K
	scrub check 0
	drop_redundancy
	check_data length=1M size=64K
}

load_driver
run_case "a RAID5 is rebuilt under load" rebuild 5
run_case "a RAID6 is rebuilt under load" rebuild 6
run_case "a member is replaced under load" replace
run_case "a member is re-added after 5 writes" re_add 5
run_case "a member is re-added after 500 writes" re_add 500
run_case "a member is re-added without its cache" re_add_without_cache
run_case "scrubs under load" scrubs
run_case "a pool spreads and copies back under load" pool
run_case "a member cannot write its scratch space" bad_scratch
run_case "members fail to write the record for a while" bad_record
run_case "a degraded array's member cannot write the record" bad_record_degraded
run_case "a start does not settle for an older record" hidden_record
run_case "a start does not go on without a write's headers" hidden_headers
run_case "an idle area sends nothing home while the array is degraded" idle_degraded
run_case "two members cannot write part of the ring" bad_ring
run_case "two members cannot write a block's home" bad_home
run_case "two members cannot read part of the ring" lost_blocks
run_case "the array fails under load" broken
run_case "writes pass a stalled member" stalled
run_case "writes pass a hung member that has been failed" hung
run_case "SCSI members with short queues" scsi
finish
