#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Reads and writes are right with any one member missing, and with any two on
# RAID6.  The recovery between rounds rebuilds from the parity that they left.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

without()
{
	note "without ${*##*/}"
	fail_members "$@"
	churn count=60 reads=40
	check_data
	re_add_members "$@"
	wait_recovered
}

# every_loss LEVEL WIDTH
every_loss()
{
	local i j

	create "$1" "$2" --size=256K
	hurry
	write_data
	for ((i = 0; i < $2; i++)); do
		without "${MEMBERS[i]}"
		for ((j = i + 1; $1 == 6 && j < $2; j++)); do
			without "${MEMBERS[i]}" "${MEMBERS[j]}"
		done
	done
	expect_counter degraded_reads -gt 0
	verify
}

starts_degraded()
{
	create "$1" 8 --size=256K
	write_data
	stop
	assemble active "${MEMBERS[@]:$1 - 4}"
	expect_attr degraded $(($1 - 4))
	churn
	check_data
}

load_driver
run_case "RAID5 of 4" every_loss 5 4
run_case "RAID6 of 5" every_loss 6 5
if [[ $LONG ]]; then
	run_case "RAID5 of 9" every_loss 5 9
	run_case "RAID6 of 9" every_loss 6 9
fi
run_case "RAID5 starts without a member" starts_degraded 5
run_case "RAID6 starts without two" starts_degraded 6
finish
