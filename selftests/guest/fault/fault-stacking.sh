#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The array on members with awkward limits, on other arrays, and under swap.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# Requests of up to a chunk must be split for one member, and may have no gaps
# for another.
limits()
{
	local members=() attributes

	for attributes in max_sectors=8 virt_boundary=1 hw_queue_depth=1 blocksize="$1" irqmode=1; do
		make_disks 1 2 "$attributes"
		members+=("${DISKS[0]}")
	done
	create_on 6 "${members[*]}" --assume-clean --chunk=128
	expect_attr ../queue/logical_block_size "$1"
	expect_attr ../queue/minimum_io_size $((128 * KiB))
	expect_attr ../queue/optimal_io_size $((384 * KiB))
	churn size="$1" max_size=512K count=50

	# A smaller sector may join, and the array's stays as it is.
	remove_members "${members[3]}"
	make_disks 1 2 max_sectors=16
	add_members "${DISKS[0]}"
	wait_recovered
	expect_attr ../queue/logical_block_size "$1"
	verify
}

# RAID5 of two RAID5 arrays, LOWER, and a disk.
create_stacked()
{
	local members=() i

	LOWER=()
	for i in 0 1; do
		make_disks 3 $((MEMBER_MIB / 2 + 2))
		create_on 5 "${DISKS[*]}" --assume-clean --bitmap=internal
		members+=("$MD")
		LOWER+=("${DISKS[i]}")
	done
	make_disks 1 $((MEMBER_MIB + 2))
	create_on 5 "${members[*]} ${DISKS[0]}" --assume-clean --bitmap=internal \
		--size=${MEMBER_MIB}M
	at_end stop
}

lower_members_fail()
{
	local i

	for i in 0 1; do
		SYS=/sys/block/${MEMBERS[i]##*/}/md fail_members "${LOWER[i]}"
	done
}

stacked()
{
	MEMBER_MIB=2
	create_stacked
	start_load depth=64
	lower_members_fail
	stop_load
	verify
}

swap()
{
	MEMBER_MIB=12
	create_stacked
	swap_out
	lower_members_fail
	drop_redundancy
	swap_in
}

# The array's own statistics leave out the writes that wait for the superblock.
writeback_reaches()
{
	[[ $(</proc/meminfo) =~ Writeback:\ +([0-9]+) ]] && ((BASH_REMATCH[1] / 4 >= $1))
}

block_member() { put "dev-${DM##*/}/state" blocked; }
unblock_member() { put "dev-${DM##*/}/state" -blocked; }

# swap_held_up PAUSE RESUME CHUNK PAGES: the array must make reclaim wait before that many pages
# are in flight.  256 columns hold 512 neighbouring pages, but only 256 if the chunks are large.
swap_held_up()
{
	local limited=''

	make_disks 3 $((HEAD_MIB + 12))
	make_gated "${DISKS[0]}"
	create_on 5 "$DM ${DISKS[*]:1}" --assume-clean --chunk="$3"
	# Marking the array clean or active would unblock the member.
	put safe_mode_delay 0
	start_swap
	# swapoff would wait for the member.
	at_end "$2; end_swap"
	"$1"
	background fill_swap
	wait_for writeback_reaches $(($4 * 2 / 5))
	nap 1
	writeback_reaches "$4" || limited=1
	"$2"
	wait "$JOB"
	[[ $limited ]] || fail "the array took $4 pages or more"
	swap_in
}

load_driver
run_case "members with different limits" limits 512
run_case "and with different sectors" limits 4096
run_case "arrays on arrays" stacked
run_case "swap on arrays on arrays" swap
run_case "swap waits for a member that pauses" swap_held_up close_gate open_gate 16 640
run_case "sooner with large chunks" swap_held_up close_gate open_gate 4096 400
run_case "swap waits for a member that is blocked" swap_held_up block_member unblock_member 16 640
finish
