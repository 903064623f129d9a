#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2119
#
# Small writes enter a fusion area, are found there after a restart, and leave it again.

HEAD_MIB=2
# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"
# shellcheck source=../lib/fusion-lib.sh
. "$(dirname "$0")/fusion-lib.sh"

# Every kind of write over a set that does not fit, so that the ring wraps.
mixed()
{
	create_fused "$@"
	small_writes 600
	churn length=2M
	small_writes 500 length=16M max_size=16K reads=20
	lap
	churn length=2M size=4K overlap=1 reads=0
	expect_counter fusion_absorbed -gt 0
	expect_counter fusion_superseded -gt 0
	expect_counter fusion_sent_home -gt 0
	restart
	expect_counter fusion_live -gt 0
	[[ $* != *pool* ]] || put sync_action frozen
	check_data length=16M size=64K
	put sync_action idle
	scrub check 0
	put sync_action frozen
	drop_redundancy
	check_data length=16M size=64K
}

no_reads()
{
	local reads

	skip_on_oracle "reads for each small write"
	create_fused 5 6
	# On a busy host, any member can seem to stall.
	put raidlane/stall_ms 0
	small_writes 1
	member_requests reads
	reads=$VALUE
	small_writes 500 length=256K
	member_requests reads
	expect "the members' reads" "$VALUE" "$reads"
	expect_counter fusion_replicated -eq 501
	expect_counter fusion_redirected -eq 0
	expect_counter fusion_sent_home -eq 0
	expect_counter rmw_writes -eq 0
}

large_writes_stay_out()
{
	local moves=0

	skip_on_oracle "has no fusion area"
	create_fused 5 5
	write_data count=50 size=32K length=8M
	write_data count=50 size=512 length=8M
	expect_counter fusion_used -eq 0
	# A sequence has to outlast its writer's moves to other CPUs.
	background write_data size=4K length=8M depth=1
	while taskset -p $((1 + moves++ % 2)) "$JOB" &>/dev/null; do :; done
	wait "$JOB"
	expect_counter fusion_replicated -eq 16
	check_data length=8M size=64K
}

crowded()
{
	skip_on_oracle "has no fusion area"
	MEMBER_MIB=64
	create_fused 5 5
	write_data count=6000 size=4K depth=32 length=200M
	expect_counter fusion_bypassed -gt 1500
	check_data length=4M size=64K
}

zeroing()
{
	make_thin 5 $((HEAD_MIB + MEMBER_MIB))
	create_fused_on 5 "${DISKS[*]}" --assume-clean
	write_data size=64K length=1M
	small_writes 300
	zero_data $((20 * KiB + 512)) $((200 * KiB)) fallocate --zero-range
	if [[ -z $ORACLE ]]; then
		zero_data $((512 * KiB)) $((256 * KiB)) discard
		# A discard zeroes only whole stripes, and must not uncover what home had in the rest.
		discard --offset $((772 * KiB)) --length $((56 * KiB)) "$MD"
	fi
	check_data length=1M
	restart
	verify length=1M
}

read_only()
{
	local before

	create_fused 5 5
	small_writes 300
	# Unlike a stop through sysfs, this suspends the array first.
	mdadm --stop --quiet "$MD"
	before=$(fingerprint "${MEMBERS[@]}")
	assemble readonly "${MEMBERS[@]}"
	check_data length=1M
	restart read-auto
	check_data length=1M
	expect_attr array_state read-auto
	expect "the members' checksum" "$(fingerprint "${MEMBERS[@]}")" "$before"
	small_writes 100
	put_patiently array_state readonly
	check_data length=1M
	put array_state active
	small_writes 100
	verify length=1M
}

off_and_on_under_load()
{
	local capacity

	skip_on_oracle "has no fusion area"
	create_fused "$@"
	get_sectors "$MD"
	capacity=$((SECTORS / 2))
	start_load length=1M size=4K max_size=40K
	for _ in 1 2; do
		put raidlane/fusion_size none
		expect_attr raidlane/fusion_state none
		load_progress
		put array_size $capacity
		put raidlane/fusion_size $((AREA_MIB * KiB))
		load_progress
		expect_counter fusion_replicated -gt 0
	done
	put raidlane/fusion_size 0
	stop_load
	restart
	verify length=1M
}

# The debug kernel reports it if going home leaves a timer of md's behind.
stop_while_going_home()
{
	skip_on_oracle "has no fusion area"
	make_disks 5 $((HEAD_MIB + MEMBER_MIB)) irqmode=2 completion_nsec=2000000
	create_fused_on 5 "${DISKS[*]}" --assume-clean
	small_writes 2800 length=24M depth=64
	wait_for attr_reaches raidlane/fusion_sent_home 1
	restart
	check_data length=24M size=512K
}

# The engine of two members does not follow a change of their layout.
relabelled()
{
	skip_on_oracle "has no fusion area"
	MEMBER_MIB=32
	create 5 2
	put chunk_size 65536
	put array_size 16384
	refuse put raidlane/fusion_size 16384
	expect_log 'the layout has changed; restart the array first'
	restart
	put array_size 16384
	put raidlane/fusion_size 16384
	small_writes 300
	verify length=1M
}

policy_changes()
{
	create_fused 5 5 --consistency-policy=ppl --chunk=64
	start_load length=1M size=4K max_size=40K
	# Such small areas need an engine with shorter rows.
	shrink_ppl_areas
	put consistency_policy ppl
	load_progress
	mdadm --grow "$MD" --quiet --consistency-policy=resync
	mdadm --grow "$MD" --quiet --bitmap=internal
	load_progress
	mdadm --grow "$MD" --quiet --bitmap=none
	stop_load
	verify length=1M
}

free_kib() { awk '/^(MemFree|KReclaimable):/ { sum += $2 } END { print sum }' /proc/meminfo; }

memory()
{
	local before after

	skip_on_oracle "has no fusion area"
	MEMBER_MIB=8192
	create 5 6
	put array_size $((20 * MiB))
	before=$(free_kib)
	put raidlane/fusion_size $((16 * MiB))
	after=$(free_kib)
	note "an area of 16 GiB takes $((before - after)) KiB"
	((before - after <= 16 * 8 * KiB)) || fail "the area takes $((before - after)) KiB"
}

refusals()
{
	skip_on_oracle "has no fusion area"
	create 5 5
	refuse put raidlane/fusion_size lots
	expect_log 'fusion_size takes a number of KiB, or none'
	refuse put raidlane/fusion_size 1024
	expect_log 'can have from 16384 to 24576 KiB'
	refuse put raidlane/fusion_size 16384
	expect_log 'array_size has to be 32768 KiB or less'
	put array_size 32768
	put raidlane/fusion_size 16384
	refuse put raidlane/fusion_size 16384
	refuse put array_size 32772
	refuse put chunk_size 32768
	refuse put layout 2
	refuse put component_size 11264
	refuse put level raid6x
	expect_log 'cannot change the level: the fusion area has to be removed first'
	small_writes 50
	restart
	verify length=1M
}

load_driver
run_case "RAID5" mixed 5 5
run_case "RAID6 with a bitmap" mixed 6 6 --bitmap=internal
run_case "RAID5 with a PPL and chunks of 4 KiB" mixed 5 5 --consistency-policy=ppl --chunk=4
[[ $ORACLE ]] || run_case "a pool" mixed 5 7 --layout=pool:4,spares=1
run_case "small writes read nothing" no_reads
run_case "large, partial and sequential writes stay out" large_writes_stay_out
run_case "a crowded area is bypassed" crowded
run_case "write-zeroes and discard supersede" zeroing
run_case "read-only starts" read_only
run_case "off and on under load, RAID5 with a PPL" off_and_on_under_load 5 5 --consistency-policy=ppl
run_case "off and on under load, RAID6 with a bitmap" off_and_on_under_load 6 6 --bitmap=internal
run_case "a stop while blocks go home" stop_while_going_home
run_case "two members whose layout has changed" relabelled
run_case "the PPL and the bitmap come and go" policy_changes
run_case "memory" memory
run_case "refusals" refusals
finish
