#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A running array needs no allocation to succeed, and one that cannot get its
# memory refuses to start.  This needs a kernel with fault injection.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

readonly SLAB=/sys/kernel/debug/failslab PAGES=/sys/kernel/debug/fail_page_alloc
readonly MANY=1000000000

# inject ATTRIBUTE=VALUE...
inject()
{
	local dir setting

	for dir in "$SLAB" "$PAGES"; do
		for setting; do
			echo "${setting#*=}" >"$dir/${setting%%=*}"
		done
	done
}

# Fail allocations that cannot sleep, such as a mempool's first attempt, so that
# the test's own programs carry on.  Of the slabs, spare kmemleak's.
starve()
{
	local cache

	for cache in /sys/kernel/slab/{kmalloc-[0-9],bio}*; do
		echo 1 >"$cache/failslab"
	done
	echo Y >"$SLAB/cache-filter"
	inject ignore-gfp-wait=Y times=$MANY probability="$1"
}

relent()
{
	inject probability=0 ignore-gfp-wait=N verbose=0
	echo N >"$SLAB/cache-filter"
	echo 0 >"$PAGES/min-order"
}

# running KIND LEVEL PERCENT
running()
{
	local options=()

	[[ $1 != none ]] || options=(--bitmap=internal --bitmap-chunk=64K)
	ram_disks "$1"
	create_logged "$1" "$2" "${options[@]}"
	hurry
	starve "$3"
	write_data
	start_load
	load_progress 200
	scrub check 0
	drop_redundancy
	load_progress 200
	re_add_members "${DROPPED[@]}"
	wait_recovered
	stop_load
	churn fua=1 count=50
	verify
	(($(<"$SLAB/times") < MANY)) || fail "no slab allocation failed"
	(($(<"$PAGES/times") < MANY)) || fail "no page allocation failed"
}

# start_failing N: try to start the array with the Nth allocation failing, and
# set LEFT to how many more it would have taken to get there.
start_failing()
{
	local nth=/proc/$BASHPID/fail-nth

	stop
	assemble inactive "${MEMBERS[@]}" "${JOURNAL[@]}"
	if { echo "$1" >"$nth" && put array_state active; } 2>/dev/null; then
		# If the start got by with fewer, the one failure may fall on these.
		{ read -r LEFT <"$nth" && echo 0 >"$nth"; } 2>/dev/null || LEFT=0
		check_data length=64K
	else
		((++REFUSED))
	fi
}

# Most of the thousands of allocations are in loops, so try more near each end.
fail_near_ends()
{
	local n

	for ((n = 1; n < $1 / 2; n += n / 4 + 1)); do
		start_failing $n
		start_failing $(($1 - n))
	done
}

# A log's come last of ours.  After them come md's, which a start can do without.
fail_in_log()
{
	local n

	for ((n = 1; n < $1 / 2 && REFUSED < 8; n += REFUSED ? 4 : 20)); do
		start_failing $(($1 - n))
	done
}

# starting KIND STRATEGY
starting()
{
	local total REFUSED=0

	ram_disks "$1"
	create_small "$1" 6
	start_failing $MANY
	total=$((MANY - LEFT))
	"$2" $total
	note "a start takes $total allocations"
	expect_log "md/raid.*(not enough memory|error -12)"
	start_failing $MANY
	verify
}

[[ -d $SLAB && -d $PAGES ]] || skip "the kernel has no fault injection"
load_driver
relent
for level in 5 6; do
	for percent in 30 100; do
		run_case "RAID$level, $percent% of allocations fail" running none $level $percent
		relent
	done
done
for kind in ppl back; do
	run_case "RAID6, ${KIND_NAME[$kind]}, 50% of allocations fail" running $kind 6 50
	relent
done
run_case "no log: one allocation fails as the array starts" starting none fail_near_ends
for kind in ppl through; do
	run_case "${KIND_NAME[$kind]}: likewise" starting $kind fail_in_log
done
finish
