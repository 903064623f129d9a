#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# raid456's sysfs files take what they take there, bad values are refused, and
# no setting changes the data.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# takes ATTRIBUTE VALUE...
takes()
{
	local value

	for value in "${@:2}"; do
		put "$1" "$value"
		expect_attr "$1" "$value"
	done
}

# refuses ATTRIBUTE VALUE...
refuses()
{
	local value before

	get "$1"
	before=$VALUE
	for value in "${@:2}" -1 1x '' 99999999999999999999; do
		refuse put "$1" "$value"
		expect_attr "$1" "$before"
	done
}

raid456_knobs()
{
	create 6 5
	expect_attr stripe_cache_size 256
	takes stripe_cache_size 17 512
	refuses stripe_cache_size 16 32769
	expect_attr preread_bypass_threshold 1
	takes preread_bypass_threshold 0 512
	refuses preread_bypass_threshold 32769
	expect_attr group_thread_cnt 0
	takes group_thread_cnt 4 0
	refuses group_thread_cnt 8193
	takes rmw_level 0 2 1
	refuses rmw_level 3

	expect_attr skip_copy 0
	expect_attr ../queue/stable_writes 0
	takes skip_copy 1
	expect_attr ../queue/stable_writes 1
	refuses skip_copy

	expect_attr stripe_cache_active 0
	expect_attr stripe_size 4096
	expect_attr ppl_write_hint 0
	expect journal_mode "$(<"$SYS/journal_mode")" ""
	refuse put journal_mode write-back
}

own_knobs()
{
	local name

	skip_on_oracle "does not have them"
	create 5 3
	takes raidlane/cache_size 0 1024
	refuses raidlane/cache_size 1025
	expect_log "cache_size takes a number from 0 to 1024"
	for name in batching intent_counters repair_data; do
		[[ $name == repair_data ]] || expect_attr raidlane/$name 1
		takes raidlane/$name 0 1
		refuses raidlane/$name 2
	done
	# It goes by the parity, which nothing has proven.
	put raidlane/repair_data 1
	put raidlane/repair_data auto
	expect_attr raidlane/repair_data 0
}

# with ATTRIBUTE VALUE [COUNTER TEST NUMBER]: the counter shows that it acts.
with()
{
	[[ $1 != raidlane/* ]] || skip_on_oracle "does not have it"
	create 6 7 --size=256K --bitmap=internal --bitmap-chunk=64K
	put "$1" "$2"
	churn count=100
	write_data overlap=1 count=100 size=512 max_size=8K length=160K depth=16
	(($# == 2)) || expect_counter "${@:3}"
	scrub check 0
	drop_redundancy
	churn count=100
	check_data
}

# With three data members, both ways to write a block read two.
tie()
{
	skip_on_oracle "has no counters"
	create 5 4
	write_data length=4K
	expect_counter rmw_writes -eq 0
	put rmw_level 2
	write_data offset=48K length=4K
	expect_counter rmw_writes -eq 1
}

# thread_has NICE: CPU 0's thread has that nice value, or with "none", does not exist.
thread_has()
{
	local fields

	read -ra fields <<<"$(grep -hs "^[0-9]* (raidlane${MD#/dev/md}/0) " /proc/[0-9]*/stat || true)"
	[[ ${fields[18]-none} == "$1" ]]
}

load_cpu_0()
{
	background taskset 1 pattern write "$MD" "$MODEL" seed="$1" count=forever size=4K depth=8
	LOAD=$JOB
}

# The members complete in an interrupt, so the thread of the load's CPU has work.
priority()
{
	skip_on_oracle "does not have it"
	need_commands taskset
	make_disks 5 2 irqmode=2 completion_nsec=100000
	create_plain 5
	expect_attr raidlane/high_priority 0
	refuses raidlane/high_priority 2
	load_cpu_0 1
	wait_for thread_has 0
	put raidlane/high_priority 1
	wait_for thread_has -20

	# An idle thread ends, and its successor has to take the setting up again.
	stop_load
	wait_for thread_has none
	load_cpu_0 2
	wait_for thread_has -20

	put raidlane/high_priority 0
	wait_for thread_has 0
	stop_load
	verify
}

changed_under_load()
{
	local value name names=(skip_copy rmw_level group_thread_cnt)

	[[ $ORACLE ]] || names+=(raidlane/{batching,intent_counters})
	create 5 6 --size=256K --bitmap=internal --bitmap-chunk=64K
	start_load max_size=16K
	for value in 1 0 1; do
		for name in "${names[@]}"; do
			put "$name" $value
			load_progress 10
		done
	done
	stop_load
	verify
}

load_driver
run_case "raid456's files" raid456_knobs
run_case "our own files" own_knobs
run_case "skip_copy=1" with skip_copy 1
run_case "rmw_level=0" with rmw_level 0 rmw_writes -eq 0
run_case "rmw_level=2" with rmw_level 2
run_case "rmw_level=2 breaks a tie" tie
run_case "batching=0" with raidlane/batching 0 joins -eq 0
run_case "intent_counters=0" with raidlane/intent_counters 0
run_case "high_priority changes the threads' priority, and is off at first" priority
run_case "settings change under load" changed_under_load
finish
