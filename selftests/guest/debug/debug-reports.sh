#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The debug kernel has found nothing wrong since it booted.  This runs last.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

readonly KMEMLEAK=/sys/kernel/debug/kmemleak

# Linux 6.12 itself leaks the throttling data of any disk that has had a cgroup's limit.
leaks()
{
	awk '/^unreferenced object/ { if (report !~ known) printf "%s", report; report = "" }
	     { report = report "# " $0 "\n" }
	     END { if (report !~ known) printf "%s", report }' known=' blk_throtl_init[+]' "$1"
}

# kmemleak reports an object once it is five seconds old, and is unchanged since
# the scan before.  The write fails if kmemleak has given up.
no_leaks()
{
	local found

	nap 5
	echo scan >$KMEMLEAK
	echo scan >$KMEMLEAK
	found=$(leaks $KMEMLEAK)
	[[ -z $found ]] || fail "kmemleak reports:"$'\n'"$found"
}

# Only now does what the module's own variables point to count as lost.
no_leaks_after_unloading()
{
	unload raidlane
	no_leaks
}

# lockdep turns itself off after one report, or when its tables are full.
lockdep_is_on() { grep -Eq '^ *debug_locks: +1$' /proc/lockdep_stats; }

# Each case watches the log too, but not at boot or between scripts.
no_warnings()
{
	local bad_page=$((1 << 5)) warning=$((1 << 9))

	dmesg >"$TMP/dmesg"
	if grep -E -A40 'WARNING:|BUG:|UBSAN:|Call Trace:|ODEBUG.*disabled' "$TMP/dmesg" |
	   sed 's/^/# /'; then
		fail "the kernel has logged a warning"
	fi
	expect "the taint" $(($(</proc/sys/kernel/tainted) & (bad_page | warning))) 0
}

[[ -e $KMEMLEAK && -e /proc/lockdep_stats ]] || skip "this is not a debug kernel"
load_raidlane
run_case "no leaks" no_leaks
run_case "no leaks after unloading" no_leaks_after_unloading
run_case "lockdep is still on" lockdep_is_on
run_case "no warnings" no_warnings
finish
