#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# While a stream's last stripe is on its way to the members, the next gathers
# writes until it is full.  No other write waits.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

readonly TRACE=/sys/kernel/tracing/instances/$TAG

# Stripes are 48 KiB, and the first is stuck on member 2.
start_stream()
{
	gated_disks 4 2 2
	create_plain 5
	write_data offset=2M length=4K
	# Streams are recognised for each CPU.
	taskset --pid 1 $BASHPID >/dev/null
	get raidlane/parity_read_bytes
	READ_BEFORE=$VALUE
	close_gate
	start_io write_data length=48K
}

stream()
{
	local kib

	start_stream
	for kib in 48 64 80 96 112 128; do
		start_io write_data offset=${kib}K length=16K
	done
	open_gate
	end_io
	expect_counter full_writes -eq 3
	expect_counter parity_read_bytes -eq "$READ_BEFORE"
	verify
}

unfinished_stripe()
{
	start_stream
	start_io write_data offset=48K length=4K
	wait_for attr_is raidlane/gather_waits 1
	open_gate
	end_io
	verify
}

lone_write()
{
	start_stream
	# The next stripe, but not the next sector.  Member 2 is not needed.
	put rmw_level 2
	write_data offset=64K length=4K
	open_gate
	end_io
	write_data size=4K depth=1 length=192K
	expect_counter gather_waits -eq 0
	verify
}

one_submission()
{
	create 6 5
	write_data offset=48K size=4K depth=24 length=96K
	expect_counter full_writes -eq 2
	expect_counter parity_read_bytes -eq 0
	verify
}

phases()
{
	local line seen=

	create 5 4
	mkdir "$TRACE" || skip "tracefs is not mounted"
	at_end "rmdir $TRACE"
	echo 1 >"$TRACE/events/raidlane/raidlane_phase/enable"
	write_data offset=100K length=4K
	while read -r line; do
		[[ $line =~ row=2\ job=write\ phase=([a-z]+)\ columns=0x0002 ]] ||
			continue
		[[ $seen == *" ${BASH_REMATCH[1]}" ]] || seen+=" ${BASH_REMATCH[1]}"
	done <"$TRACE/trace"
	expect "the trace" "$seen" " begin preread freeze read write finish"
}

skip_on_oracle "has no counters"
load_driver
run_case "a stream on a slow member becomes whole stripes" stream
run_case "its unfinished end follows the stripe before" unfinished_stripe
run_case "a lone write does not wait" lone_write
run_case "writes submitted together become whole stripes" one_submission
run_case "the tracepoint shows the phases" phases
finish
