#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Discard and write-zeroes keep parity right, whatever members make of a discard.

# shellcheck source=fault-lib.sh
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
	create_mixed "$1"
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
	make_disks 1 2
	DISKS=("${thin[0]}" "${DISKS[0]}" "${thin[@]:1}")
	create_plain 5 --size=256K
	write_data
	break_range "${MEMBERS[1]}" $((20 * KiB)) 512
	zero_data 0 $((8 * STRIPE)) discard
	refuse is_faulty "${MEMBERS[1]}"
	expect_listed "${MEMBERS[1]}" $((16 * KiB)) $((16 * KiB))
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
finish
