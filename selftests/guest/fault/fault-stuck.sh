#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A member that does not answer holds up only the requests that need it, and
# debugfs says which member that is.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

names_the_member()
{
	skip_on_oracle "has nothing in debugfs"
	gated_disks 5 2 2
	create_on 5 "${DISKS[*]}" --assume-clean
	write_data
	close_gate
	# In the second stripe member 2 has the fourth chunk.
	start_io write_data offset=112K length=4K
	wait_for lanes_match $'\n[0-9]+ 32 write freeze [0-9]+ member:2$'
	expect_attr stripe_cache_active 1
	open_gate
	end_io
	wait_for lanes_match 'waits_for$'
}

sleeps_in() { [[ $(<"/proc/$1/wchan") == "$2" ]]; }

# The loop device runs out of tags, and the array out of lanes.  A submitter that
# is not put to sleep by either gets as far as waiting for completions.
nowait()
{
	local others

	skip_on_oracle "sleeps"
	gated_disks 3 6 0
	others=("${DISKS[@]:1}")
	slice_loop "$DM" 1 6
	DISKS+=("${others[@]}")
	create_plain 5 --chunk=4
	write_data length=8K
	close_gate
	background write_data nowait=1 size=4K stride=8K depth=1100 length=$((1100 * 8))K "$@"
	wait_for sleeps_in "$JOB" read_events
	open_gate
	wait "$JOB"
	verify length=$((1100 * 8))K
}

member_requests()
{
	local member field

	REQUESTS=0
	for member in "${MEMBERS[@]}"; do
		for field in reads writes; do
			get_stat "$member" $field
			REQUESTS=$((REQUESTS + VALUE))
		done
	done
}

# synchronous_writes [COMMAND]: each reads and writes its block and the parity.
synchronous_writes()
{
	local count=$((LONG ? 1000 : 100)) before

	MEMBER_MIB=$((LONG ? 17 : 3))
	gated_disks 5 $((MEMBER_MIB + 1)) 3
	create_plain 5
	write_data length=64K
	"${1:-true}"
	member_requests
	before=$REQUESTS
	write_data offset=1M size=4K stride=64K length=$((count * 64))K depth=1 fua=1
	member_requests
	# The stream may still have been adding its own.
	((REQUESTS - before <= 4 * count + ${#IN_FLIGHT[@]} * 5 * 64)) ||
		fail "$count writes took $((REQUESTS - before)) member requests"
	open_gate
	end_io
	verify length=2M
}

stuck_stream()
{
	close_gate
	start_io write_data size=256K length=256K
}

# A flush cannot count on one that began before it, but those that wait can share.
merged_flushes()
{
	local before i

	skip_on_oracle "sends each flush on"
	make_disks 3 2 cache_size=1
	make_gated "${DISKS[0]}"
	DISKS[0]=$DM
	create_plain 5
	write_data length=32K
	get_stat "${MEMBERS[1]}" flushes
	before=$VALUE
	close_gate
	for i in 1 2 3 4 5; do
		start_io sync "$MD"
	done
	open_gate
	end_io
	get_stat "${MEMBERS[1]}" flushes
	expect "the number of member flushes for $i" $((VALUE - before)) 2
}

load_driver
run_case "debugfs names the member" names_the_member
run_case "REQ_NOWAIT never sleeps" nowait reads=25
run_case "synchronous writes" synchronous_writes
run_case "synchronous writes pass a stuck stream" synchronous_writes stuck_stream
run_case "flushes are merged" merged_flushes
finish
