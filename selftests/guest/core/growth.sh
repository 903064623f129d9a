#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Lanes, buffers and threads come with the load, and go when it has gone.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

has_thread() { grep -qs "^raidlane${MD#/dev/md}/" /proc/[0-9]*/comm; }
has_no_thread() { ! has_thread; }
at_most() { get "raidlane/$1" && ((VALUE <= $2)); }

# Set IDLE_LANES and IDLE_BUFFERS.  Then hold back 400 writes that need nine buffers each, and let them go.
burst()
{
	MEMBER_MIB=25
	gated_disks 6 $((MEMBER_MIB + 1)) -1
	create_plain 5 --chunk=64
	# Writes would avoid reading a stalled member, and so need more buffers than it lets them have.
	put raidlane/stall_ms 0
	get raidlane/lanes
	IDLE_LANES=$VALUE
	get raidlane/buffers
	IDLE_BUFFERS=$VALUE
	expect_counter buffers -le 1280

	close_gate
	background write_data size=16K stride=320K depth=400
	wait_for attr_reaches raidlane/buffers 3600
	expect_counter lanes -ge 400
	open_gate
	wait "$JOB"
	expect_counter lane_waits -eq 0
	expect_counter buffer_waits -eq 0
}

idle()
{
	burst
	wait_for has_thread
	wait_for at_most buffers "$IDLE_BUFFERS"
	wait_for at_most lanes "$IDLE_LANES"
	wait_for has_no_thread
	churn length=1M
	check_data length=1M
}

# drop_caches calls the same shrinkers as reclaim does.  Ageing would need a second or more.
pressure()
{
	burst
	echo 2 >/proc/sys/vm/drop_caches
	# Reclaim leaves alone what is not worth a batch.
	expect_counter buffers -le $((IDLE_BUFFERS + 128))
	expect_counter buffers -ge "$IDLE_BUFFERS"
	churn length=1M
	check_data length=1M
}

skip_on_oracle "has no lanes"
load_driver
run_case "they grow rather than make a write wait, and go back when idle" idle
run_case "reclaim takes back all but the reserve" pressure
finish
