#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# CPUs come and go under a load, and arrays stop while their threads start and their stocks shrink.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

readonly ONLINE=/sys/devices/system/cpu/cpu1/online

# Seven members make small writes narrow.  They complete in an interrupt, so the threads have work.
prepare()
{
	make_disks 7 2 irqmode=2 completion_nsec=2000000 submit_queues=2
	create_plain 5
}

# Set ALLOWED to the CPUs that CPU 1's thread may use.  Fails if there is no such thread.
get_allowed()
{
	local comm

	comm=$(grep -lsx "raidlane${MD#/dev/md}/1" /proc/[0-9]*/comm) || [[ $comm ]] || return
	ALLOWED=$(sed -n 's/^Cpus_allowed_list:\t//p' "${comm%/*}/status")
}

is_bound() { [[ $ORACLE ]] || { get_allowed && [[ $ALLOWED == 1 ]]; }; }

unplugged()
{
	local round first second

	need_commands taskset
	[[ -w $ONLINE && $(nproc) == 2 ]] || skip "needs exactly two CPUs, and hotplug"
	prepare
	at_end "echo 1 >$ONLINE"
	background taskset 1 pattern write "$MD" "$MODEL" seed=1 count=forever size=4K depth=8 \
		length=3M
	first=$JOB
	background pattern write "$MD" "$MODEL" seed=2 count=forever size=4K depth=8 offset=3M \
		length=3M
	second=$JOB LOAD=$JOB
	for round in 1 2 3; do
		note "round $round"
		taskset --pid 2 "$second" >/dev/null
		wait_for is_bound
		echo 0 >$ONLINE
		load_progress
		echo 1 >$ONLINE
		load_progress
	done
	kill -USR1 "$first" "$second"
	wait "$first"
	wait "$second"
	verify
}

reclaim_for_ever() { while :; do echo 2 >/proc/sys/vm/drop_caches; done; }

stopped()
{
	local round

	prepare
	background reclaim_for_ever
	for round in 1 2 3 4 5 6; do
		churn count=$((round * round * 4))
		restart
	done
	kill "$JOB"
	verify
}

load_driver
run_case "a CPU goes offline while its thread is bound to it" unplugged
run_case "an array stops straight after a burst, during reclaim" stopped
finish
