#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A member that is out of tags, or a CPU that a real-time task holds, holds up only
# what cannot do without it.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

readonly TAGS=4 STUCK=16

# The first of five members is a loop device with few tags, which its gate keeps taken.
# All I/O comes from one CPU, so that it would share a worker.
prepare()
{
	skip_on_oracle "has one thread, which waits for the tags"
	need_commands taskset
	need_module loop
	make_disks 5 3 cache_size=1
	make_gated "${DISKS[0]}"
	LOOP=$(losetup --find --show --direct-io=on --sector-size=512 "$DM")
	DISKS[0]=$LOOP
	create_plain 5
	losetup --detach "$LOOP"
	echo none >"/sys/block/${LOOP##*/}/queue/scheduler"
	TAGS_FILE=/sys/block/${LOOP##*/}/queue/nr_requests
	at_end "open_gate; echo $(<"$TAGS_FILE") >$TAGS_FILE"
	echo $TAGS >"$TAGS_FILE"
	taskset --pid 1 $BASHPID >/dev/null
	put raidlane/stall_ms 0
	write_data length=2M
	close_gate
}

# Each write needs the first member, and a stripe of its own.
jam()
{
	background write_data size=4K stride=64K length=$((STUCK * 64))K depth=$STUCK
	IN_FLIGHT+=("$JOB")
	wait_for attr_is stripe_cache_active $STUCK
	wait_for stat_reaches "$LOOP" in_flight $TAGS
}

# completes MEMBER FIELD COUNT COMMAND...: the member gets on, although the command cannot end.
completes()
{
	local before

	get_stat "$1" "$2"
	before=$VALUE
	background "${@:4}"
	IN_FLIGHT+=("$JOB")
	wait_for stat_reaches "$1" "$2" $((before + $3))
}

out_of_tags()
{
	prepare
	jam
	write_data offset=1040K size=4K stride=64K length=512K
	completes "${MEMBERS[3]}" read_sectors $((8 * 32)) \
		check_data offset=1536K size=16K length=512K depth=32
	completes "${MEMBERS[4]}" flushes 1 sync "$MD"
	open_gate
	end_io
	check_data length=2M
	scrub check 0
}

at_most_active() { get stripe_cache_active && ((VALUE <= $1)); }

# One bio is with the backlog's work, which sleeps until the member has a tag for it.
failed_meanwhile()
{
	local written

	prepare
	jam
	get_stat "$LOOP" write_sectors
	written=$VALUE
	fail_members "$LOOP"
	wait_for at_most_active $((TAGS + 1))
	open_gate
	end_io
	get_stat "$LOOP" write_sectors
	expect "what the failed member has been written" "$VALUE" "$written"
	check_data length=2M
}

readonly FAIR_SERVER=/sys/kernel/debug/sched/fair_server/cpu1/runtime

can_hold_cpu()
{
	need_commands chrt taskset
	(($(nproc) > 1)) || skip "needs two CPUs"
	[[ -e $FAIR_SERVER ]] || skip "needs the scheduler's files in debugfs"
}

# Without the share that the kernel keeps for ordinary tasks, nothing bound to CPU 1 runs.
hold_cpu()
{
	local share restore=true

	share=$(<$FAIR_SERVER)
	((!share)) || restore="echo $share >$FAIR_SERVER"
	at_end "rm -f $TMP/held; $restore"
	((!share)) || echo 0 >$FAIR_SERVER
	background taskset 2 chrt --fifo 50 sh -c ": >$TMP/held; while [ -e $TMP/held ]; do :; done"
	wait_for test -e "$TMP/held"
}

is_over() { ! kill -0 "$1" 2>/dev/null; }

# on_held_cpu write|verify OPTION...: the task outranks the one that holds the CPU.
on_held_cpu()
{
	background chrt --fifo 60 taskset 2 pattern "$1" "$MD" "$MODEL" "${@:2}"
	wait_for is_over "$JOB"
	wait "$JOB"
}

# The members complete in an interrupt, on the CPU that submitted.
real_time()
{
	can_hold_cpu
	make_disks 5 2 irqmode=2 completion_nsec=100000 submit_queues=2
	create_plain 5
	write_data length=256K
	break_range "${MEMBERS[1]}" 0 512
	taskset --pid 1 $BASHPID >/dev/null
	hold_cpu

	on_held_cpu write seed=1 offset=64K size=4K stride=16K length=192K depth=1
	# The read fails, and is tried again through a lane.
	on_held_cpu verify offset=16K length=4K
	rm "$TMP/held"
	check_data length=256K
}

thread_is_bound()
{
	local comm

	comm=$(grep -lsx "raidlane${MD#/dev/md}/1" /proc/[0-9]*/comm) || [[ $comm ]] || return
	grep -qsx $'Cpus_allowed_list:\t1' "${comm%/*}/status"
}

# With a writer on each CPU, CPU 1's thread is bound to it, and stays wanted there.
bound_thread()
{
	local loads=()

	skip_on_oracle "binds no thread"
	can_hold_cpu
	(($(nproc) == 2)) || skip "needs exactly two CPUs"
	make_disks 5 2 irqmode=2 completion_nsec=2000000 submit_queues=2
	create_plain 5
	taskset --pid 1 $BASHPID >/dev/null
	background taskset 1 pattern write "$MD" "$MODEL" seed=1 count=forever size=4K depth=8 \
		length=1M
	loads+=("$JOB")
	background chrt --fifo 60 taskset 2 pattern write "$MD" "$MODEL" seed=2 count=forever \
		size=4K depth=8 offset=1M length=1M
	loads+=("$JOB")
	wait_for thread_is_bound
	hold_cpu

	on_held_cpu write seed=3 offset=2M size=4K stride=16K length=192K depth=1
	rm "$TMP/held"
	kill -USR1 "${loads[@]}"
	wait "${loads[@]}"
	check_data offset=2M size=4K stride=16K length=192K
}

lanes_have_settled() { ! lanes_match " (cpu|bitmap)"; }

# The submitter is first in line for a lane when its CPU is taken.
waiting_submitter()
{
	skip_on_oracle "has no lanes"
	can_hold_cpu
	gated_disks 3 6 0
	create_plain 5 --chunk=4
	write_data length=8K
	taskset --pid 1 $BASHPID >/dev/null
	close_gate
	background taskset 2 pattern write "$MD" "$MODEL" seed=1 size=4K stride=8K depth=1100 \
		length=$((1100 * 8))K
	IN_FLIGHT+=("$JOB")
	wait_for lanes_match "submitters waiting: 1"
	# A closed gate queues work on the CPU that submits to it, and could not open without it.
	wait_for lanes_have_settled
	taskset 2 chrt --idle 0 true
	hold_cpu
	open_gate
	background write_data offset=9M length=4K
	wait_for is_over "$JOB"
	wait "$JOB"
	rm "$TMP/held"
	end_io
	check_data offset=8M length=1028K
}

load_driver
run_case "a member that is out of tags holds up no other's reads, writes or flushes" out_of_tags
run_case "one that has failed is sent nothing more" failed_meanwhile
run_case "a real-time task strands no lane and no retried read" real_time
run_case "nor a thread that was bound to its CPU" bound_thread
run_case "nor other submitters behind one that it keeps from running" waiting_submitter
finish
