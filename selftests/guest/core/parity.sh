#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Each parity back end can be chosen, shows in sysfs, and agrees with raid456.
# The unit tests cover every instruction set that the CPU has.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# back_end PARAMETER NAME_PATTERN
back_end()
{
	local level

	load_raidlane "parity=$1"
	for level in 5 6; do
		MODEL=$TMP/model.$1.$level
		# Wide enough that small writes update parity, and large ones
		# compute it afresh.
		create $level 8 --size=256K
		get raidlane/parity
		# shellcheck disable=SC2053
		[[ $VALUE == $2 ]] || fail "the back end is '$VALUE', expected $2"
		write_data
		churn count=100
		verify
		churn count=100
		re_add_members "${DROPPED[@]}"
		wait_recovered
		hand_over raid456
		verify
	done
}

unknown_back_end()
{
	unload raidlane
	refuse modprobe raidlane parity=abacus
	expect_log abacus
}

skip_on_oracle "has one back end"
load_raid456
run_case "parity=async_tx" back_end async_tx async_tx
if [[ $HOSTTYPE == x86_64 ]]; then
	run_case "parity=isal" back_end isal 'isal-*'
	run_case "parity=isal-sse" back_end isal-sse isal-sse
fi
run_case "an unknown back end is refused" unknown_back_end
finish
