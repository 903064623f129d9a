#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Discard and write-zeroes keep parity right, and a discard never takes up space.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

readonly STRIPE=$((64 * KiB))

allocated_kib() { VALUE=$(($(stat --format=%b "$IMAGE") / 2)); }

# One member can discard but not write zeroes, one can do neither.
create_mixed()
{
	local thin

	make_thin $(($1 - 2)) 2
	thin=("${DISKS[@]}")
	make_disks 1 2 discard=1
	thin+=("${DISKS[0]}")
	make_disks 1 2
	create_on "$1" "${thin[*]} ${DISKS[0]}" --assume-clean --size=256K
	write_data
}

discarded()
{
	make_thin "$1" 2
	create_on "$1" "${DISKS[*]}" --assume-clean --size=256K
	write_data
	zero_data 0 $((2 * STRIPE)) discard
	# Parts of stripes are left as they were.
	discard --offset $((3 * STRIPE + 512)) --length $((4 * STRIPE)) "$MD"
	model_zeroes $((4 * STRIPE)) $((3 * STRIPE))
	discard --offset $((9 * STRIPE + 4096)) --length 8K "$MD"
	write_data offset=4K size=512 stride=36K length=512K
	verify
}

# zeroes LEVEL COMMAND...
zeroes()
{
	create_mixed "$1"
	shift
	zero_data 1536 512 "$@"
	zero_data $((STRIPE - 512)) 5120 "$@"
	zero_data $((2 * STRIPE + 512)) $((3 * STRIPE + 20 * KiB)) "$@"
	zero_data $((7 * STRIPE)) $((2 * STRIPE)) "$@"
	check_data
	drop_redundancy
	zero_data $((13 * STRIPE - 512)) $((3 * STRIPE + 512)) "$@"
	check_data
}

# Nobody knows who wins each block, but the parity must agree with the winner.
racing()
{
	local round

	make_thin 4 2
	create_on 5 "${DISKS[*]}" --assume-clean --size=256K
	start_load reads=0 max_size=8K
	for ((round = 0; round < (LONG ? 100 : 5); round++)); do
		discard --step 192K "$MD"
	done
	stop_load
	scrub check 0
}

# The write has read its old parity, and is stuck, when the discard arrives.
behind_a_write()
{
	make_thin 5 2
	make_gated "${DISKS[0]}"
	DISKS[0]=$DM
	create_plain 5 --size=256K
	write_data
	get_stat "${MEMBERS[4]}" reads
	close_gate
	background write_data length=4K
	IN_FLIGHT+=("$JOB")
	wait_for stat_reaches "${MEMBERS[4]}" reads $((VALUE + 1))
	start_io zero_data 0 $STRIPE discard
	wait_for lanes_match "zeroing: 1"
	open_gate
	end_io
	verify
}

# Writing the zeroes would take days.
huge()
{
	local before

	make_thin 5 $((256 * 1024))
	create_on 5 "${DISKS[*]}" --assume-clean --bitmap=internal --bitmap-chunk=1G
	allocated_kib
	before=$VALUE
	write_data size=64K stride=64G
	discard "$MD"
	allocated_kib
	expect "the space in use, in KiB" "$VALUE" "$before"
	rm "$MODEL"
	drop_redundancy
	check_data size=64K stride=64G
}

# These loop devices are on tmpfs, which can zero a range only by freeing it.
still_unmaps()
{
	local before i loops=()

	need_module loop
	IMAGE=$TMP/image$cases
	truncate --size=6M "$IMAGE"
	for i in 0 2 4; do
		loops+=("$(losetup --find --show --offset ${i}M --sizelimit 2M "$IMAGE")")
	done
	create_on 5 "${loops[*]}" --assume-clean
	at_end stop
	losetup --detach "${loops[@]}"
	allocated_kib
	before=$VALUE
	write_data
	zero_data 0 $STRIPE discard --zeroout
	check_data
	discard "$MD"
	allocated_kib
	expect "the space in use, in KiB" "$VALUE" "$before"
}

unwritable()
{
	local thin

	make_thin 4 2
	thin=("${DISKS[@]}")
	make_disks 1 2 discard=1
	DISKS=("${thin[0]}" "${DISKS[0]}" "${thin[@]:1}")
	create_plain 5 --size=256K
	write_data
	break_range "${MEMBERS[1]}" $((20 * KiB)) 512
	zero_data 0 $((8 * STRIPE)) discard
	refuse is_faulty "${MEMBERS[1]}"
	expect_listed "${MEMBERS[1]}" $((16 * KiB)) $((16 * KiB))
	expect_log "${MEMBERS[1]##*/} has failed a discard"
	check_data
}

not_offered()
{
	create 5 3
	expect_attr ../queue/discard_max_bytes 0
	write_data
	zero_data 512 $MiB discard --zeroout
	verify
}

# The granules that the first SCSI disk has allocated.
mapped() { VALUE=$(<"$SCSI/map"); }

# scsi VOUCHED MEMBER_DISCARDS PARAMETER...: a discard frees all that was written.
scsi()
{
	local before

	set_parameter devices_handle_discard_safely "$1"
	make_scsi 3 8 lbpu=1 lbprz=1 "${@:3}"
	create_on 5 "${DISKS[*]}" --assume-clean --size=256K
	mapped
	before=$VALUE
	write_data
	zero_data 0 $((512 * KiB)) discard
	mapped
	expect "the allocated blocks" "$VALUE" "$before"
	get_stat "${MEMBERS[0]}" discards
	expect "whether the member was sent a discard" $((VALUE > 0)) "$2"
	verify
}

# These disks have a write-zeroes, but it allocates.
scsi_unknown()
{
	make_scsi 3 8 lbpu=1 lbprz=1
	create_on 5 "${DISKS[*]}" --assume-clean
	expect_attr ../queue/discard_max_bytes 0
}

# The members keep their data in any granule that is not discarded whole.
large_granules()
{
	set_parameter devices_handle_discard_safely Y
	make_scsi 3 8 lbpu=1 lbprz=1 unmap_granularity=128
	create_on 5 "${DISKS[*]}" --assume-clean --size=256K
	write_data
	discard --offset 32K --length 320K "$MD"
	model_zeroes $((128 * KiB)) $((128 * KiB))
	verify
}

withdrawn()
{
	make_thin 3 2
	create_on 5 "${DISKS[*]}" --assume-clean --size=256K
	write_data
	remove_members "${MEMBERS[0]}"
	make_spare
	add_members "$SPARE"
	wait_recovered
	expect_attr ../queue/discard_max_bytes 0
	verify
}

is_held_back() { [[ $(<"/proc/$1/stack") == *rl_zero* ]]; }

# backlog COUNTER [OPTION]: the submitter of a long range is held, and a kill leaves most undone.
backlog()
{
	set_parameter devices_handle_discard_safely Y
	make_scsi 3 8 lbpu=1 virtual_gb=256 unmap_max_blocks=$((1 << 21))
	create_on 5 "${DISKS[*]}" --assume-clean --bitmap=none
	# The disks have no room for so much, so they only take their time over it.
	echo 1 >"$SCSI/fake_rw"
	wait_for eval "echo 50000000 2>/dev/null >$SCSI/ndelay"
	blkdiscard --force "${@:2}" "$MD" 2>/dev/null &
	wait_for is_held_back $!
	kill -KILL $!
	wait $! 2>/dev/null || true
	get_stat "${MEMBERS[0]}" "$1"
	((VALUE && VALUE < 255 << 21)) || fail "a member was sent $VALUE sectors"
}

skip_on_oracle "does not discard by default"
load_driver
run_case "RAID5 discard" discarded 5
run_case "RAID6 discard" discarded 6
run_case "RAID5 write-zeroes that may unmap" zeroes 5 fallocate --punch-hole
run_case "RAID6 write-zeroes that may not" zeroes 6 discard --zeroout
run_case "a discard waits for a write in flight" behind_a_write
run_case "discards race with writes" racing
run_case "a discard of 1 TiB unmaps it all" huge
run_case "a write-zeroes does not stop loop devices from unmapping" still_unmaps
run_case "a range that cannot be zeroed is listed" unwritable
run_case "no member can write zeroes" not_offered
run_case "no discard where zeroes would allocate" scsi_unknown
run_case "where they unmap, they serve as one" scsi N 0 lbpws=1
run_case "with devices_handle_discard_safely, members get real discards" scsi Y 1
run_case "a discard keeps to the members' granules" large_granules
run_case "a new member that cannot unmap ends the offer" withdrawn
run_case "a long write-zeroes can be killed" backlog write_sectors --zeroout
run_case "so can a long discard" backlog discard_sectors
finish
