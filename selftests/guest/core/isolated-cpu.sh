#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The scheduler moves nothing off an isolated CPU, so a thread that has gone there would wait
# for ever behind a real-time task.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

readonly FAIR_SERVER=/sys/kernel/debug/sched/fair_server/cpu1/runtime

# One task does it all, since joining a cgroup would wait for the CPU that is held.
write_and_hold()
{
	local write=(pattern write "$MD" "$MODEL" size=4K depth=1 length=1M)

	echo $BASHPID >"$GROUP/cgroup.procs"
	chrt --fifo --pid 60 $BASHPID
	# These end while CPU 1 is idle, which invites its thread there.
	command "${write[@]}" seed=1 count=100
	chrt --fifo 50 sh -c ": >$TMP/held; while [ -e $TMP/held ]; do :; done" &
	wait_for test -e "$TMP/held"
	command "${write[@]}" seed=2 count=20
	: >"$TMP/written"
	rm -f "$TMP/held"
	wait
}

# release SHARE: give CPU 1 back, with that share for ordinary tasks.
release()
{
	rm -f "$TMP/held"
	echo member >"$GROUP/cpuset.cpus.partition"
	((!$1)) || echo "$1" >$FAIR_SERVER
	wait_for rmdir "$GROUP" 2>/dev/null
}

held()
{
	local share

	need_commands chrt
	(($(nproc) > 1)) || skip "needs two CPUs"
	[[ -e $FAIR_SERVER ]] || skip "needs the scheduler's files in debugfs"
	share=$(<$FAIR_SERVER)
	make_group cpuset
	at_end "release $share"
	((!share)) || echo 0 >$FAIR_SERVER
	echo 1 >"$GROUP/cpuset.cpus"
	echo isolated >"$GROUP/cpuset.cpus.partition"
	expect "the partition" "$(<"$GROUP/cpuset.cpus.partition")" isolated
	make_disks 5 2 irqmode=2 completion_nsec=2000000 submit_queues=2
	create_plain 5

	background write_and_hold
	wait_for test -e "$TMP/written"
	wait "$JOB"
	check_data length=1M
}

load_driver
run_case "a real-time task on an isolated CPU strands no write" held
finish
