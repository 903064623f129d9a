#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A command that turns on a PPL is killed after it has made a new engine.

# shellcheck source=../lib/reshape-lib.sh
. "$(dirname "$0")/reshape-lib.sh"

engines() { cat /proc/[0-9]*/comm 2>/dev/null | grep -c "raidlane${MD##*/md}-zero" || true; }
has_engines() { [[ $(engines) == "$1" ]]; }
is_suspending() { [[ $(<"/proc/$1/stack") == *mddev_suspend* ]]; }

# A small area needs a new engine.  A write holds up the suspend.
abandon_ppl()
{
	gated_disks 4 $((HEAD_MIB + 2)) 0
	create_on 5 "${DISKS[*]}" --assume-clean --consistency-policy=ppl --size=1M
	shrink_ppl_areas
	write_data size=64K
	wait_idle
	close_gate
	start_io write_data length=4K
	background put consistency_policy ppl
	wait_for is_suspending "$JOB"
	kill -KILL "$JOB"
	wait "$JOB" 2>/dev/null || true
	open_gate
	end_io
	expect_attr consistency_policy resync
}

then_nothing() { abandon_ppl; [[ $ORACLE ]] || wait_for has_engines 1; }
then_stop() { abandon_ppl; stop; expect engines "$(engines)" 0; }

then_resize()
{
	abandon_ppl
	hurry
	grow --size=2M
	wait_idle
	put_patiently consistency_policy ppl
	write_data size=64K
	churn
	verify
}

then_reshape()
{
	abandon_ppl
	hurry
	put_patiently layout 0
	put_patiently sync_action reshape
	wait_for is_reshaped
	put_patiently consistency_policy ppl
	churn
	verify
}

then_level()
{
	abandon_ppl
	put_patiently level "${RAID[6]}"
	churn
	check_data
	[[ $ORACLE ]] || expect engines "$(engines)" 1
}

load_driver
run_case "the array stops" then_stop
run_case "it grows, and gets a PPL" then_resize
run_case "it is reshaped, and gets a PPL" then_reshape
run_case "it changes level" then_level
run_case "the engine is freed" then_nothing
finish
