#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Power cuts, which lose and tear unflushed writes, while a pool is rebuilt into
# its spare space and copied back.  mdadm assembles what is left without force.

# shellcheck source=../lib/pool-lib.sh
. "$(dirname "$0")/pool-lib.sh"

# cuttable_pool LEVEL [MDADM OPTION]...: frozen, and with an eighth disk to spare.
cuttable_pool()
{
	cuttable_disks none volatile 8 1 0
	create_on "$1" "${DISKS[*]:0:7}" --assume-clean --layout=pool:4,spares=2 "${@:2}"
	hurry
	write_data size=64K flush=1
	wait_clean
	put sync_action frozen
}

# cut_in_pass SECTORS: thaw the array, and cut the power within so many.
cut_in_pass()
{
	local sectors=$((RANDOM % $1 + 1)) seed=$RANDOM

	echo "pool-cuts: after $sectors sectors, seed $seed" >/dev/kmsg
	power cut "$sectors" $HEAD_SECTORS rrrrrrrr $seed
	put sync_action idle
	power_says cut
	power go
	stop
	power rewind
	power keep
}

start()
{
	new_array
	mdadm --assemble "$MD" --quiet --config=none "$@"
	put array_state active
	hurry
}

# A member's share is 1,152 sectors, and the records of a pass some 500.
spreading()
{
	cuttable_pool "$1"
	remove_members "${MEMBERS[@]:0:$1 - 4}"
	cut_in_pass $((1300 * ($1 - 4)))
	start "${MEMBERS[@]:$1 - 4}"
	wait_recovered
	verify_pool
}

copying_back()
{
	cuttable_pool 5
	put sync_action idle
	absorb 0
	write_data size=64K flush=1
	wait_clean
	put sync_action frozen
	add_members "${DISKS[7]}"
	cut_in_pass 1300
	start "${DISKS[@]:1}"
	wait_whole 2
	verify_pool
}

# The bitmap leads the resync to the stripes that were being written.
writing()
{
	cuttable_pool 5 --bitmap=internal --bitmap-chunk=64K
	put sync_action idle
	absorb 6
	wait_bitmap_clean
	put safe_mode_delay 0
	put bitmap/time_base 100
	power cut 500 $HEAD_SECTORS rrrrrrrr $RANDOM
	background write_data size=4K count=64 depth=8 offset=2M
	power_says cut
	power go
	wait "$JOB"
	stop
	power rewind
	power keep

	start "${MEMBERS[@]:0:6}"
	wait_for attr_is resync_start none
	expect_log "not clean"
	scrub check 0
	check_data size=64K length=2M
}

for ((round = 0; round < (LONG ? 20 : 1); round++)); do
	run_case "RAID5 is rebuilt into the spare space" spreading 5
	run_case "RAID6 is, after two failures" spreading 6
	run_case "a member is copied back" copying_back
	run_case "writes, with a member in the spare space" writing
done
finish
