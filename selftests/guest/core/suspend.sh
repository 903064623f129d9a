#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Suspending waits for the writes in flight, holds back new ones, and loses none.
# Each write to suspend_lo or suspend_hi suspends the whole array for a moment.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

is_running() { kill -0 "$1" 2>/dev/null || fail "$2"; }

drains()
{
	local writer

	make_disks 4 2
	make_gated "${DISKS[3]}"
	create_on 5 "${DISKS[*]:0:3} $DM" --assume-clean --layout=parity-last
	close_gate
	background write_data length=256K size=8K depth=16
	writer=$JOB
	wait_for stat_reaches "$MD" in_flight 1
	background put suspend_lo 0
	nap 0.3
	is_running "$JOB" "the array was suspended with writes in flight"
	open_gate
	wait "$JOB"
	wait "$writer"
	verify
}

stop_under_reads()
{
	make_disks 4 2
	make_gated "${DISKS[0]}"
	create_on 5 "$DM ${DISKS[*]:1}" --assume-clean --layout=parity-last
	write_data
	close_gate
	background stop-reading "$MD"
	wait_for stat_reaches "$DM" in_flight 1
	nap 0.5
	is_running "$JOB" "the array stopped with reads in flight"
	open_gate
	wait "$JOB"
	assemble active "${MEMBERS[@]}"
	verify
}

range()
{
	create 6 5
	write_data
	put suspend_hi 1024
	background write_data length=256K
	churn offset=1M
	churn offset=256K length=256K reads=100
	is_running "$JOB" "a write got into the suspended range"
	put suspend_hi 0
	wait "$JOB"
	verify
}

under_load()
{
	local round

	create 6 6 --bitmap=internal --bitmap-chunk=64K
	start_load
	for ((round = 0; round < (LONG ? 200 : 10); round++)); do
		put suspend_lo 0
		load_progress 10
	done
	stop_load
	verify
}

load_driver
run_case "writes in flight are drained" drains
run_case "a stop waits for readahead" stop_under_reads
run_case "a suspended range holds writes, and only those" range
run_case "over and over under load" under_load
finish
