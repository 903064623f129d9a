#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Loading and unloading, and who owns levels 4, 5 and 6.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# expect_levels NAME...: these are registered, and "-NAME" is not.
expect_levels()
{
	local levels name

	read -r levels </proc/mdstat
	for name; do
		case $name in
		-*) [[ $levels != *"[${name#-}]"* ]] ;;
		*) [[ $levels == *"[$name]"* ]] ;;
		esac || fail "'$levels' does not fit '$*'"
	done
}

unloads()
{
	unload raid456
	load_raidlane replace=0
	expect_levels raid5x raid6x -raid4 -raid5 -raid6
	create 6 5 --bitmap=internal
	churn
	refuse rmmod raidlane
	stop
	rmmod raidlane
	expect_levels -raid5x -raid6x

	# The level's alias brings it back.
	assemble active "${MEMBERS[@]}"
	verify
}

replaces()
{
	load_raidlane replace=1
	expect_levels raid4 raid5 raid6 raid5x raid6x
	rmmod raidlane
	expect_levels -raid4 -raid5 -raid6 -raid5x -raid6x
}

yields_to_raid456()
{
	unload raidlane
	load_raid456
	refuse modprobe raidlane replace=1
	expect_log 'raidlane.*raid456'
	refuse is_loaded raidlane
	expect_levels raid5 -raid5x -raid6x
}

skip_on_oracle "is not the module under test"
run_case "it unloads when idle, and loads on demand" unloads
run_case "replace=1 takes raid456's levels" replaces
run_case "replace=1 is refused beside raid456" yields_to_raid456
finish
