#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# With replace=1 and an unmodified mdadm, raidlane and raid456 can take over
# each other's arrays in all 21 pairs of level and layout.  Only another
# implementation can tell that a layout, or a Q exponent, is consistently wrong.
#
# The two cannot both own the levels, so all arrays change hands together.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

readonly WIDTH=5
MDADM=$STOCK_MDADM

pairs=(raid4/parity-last)
for layout in {left,right}-{a,}symmetric parity-{first,last}; do
	pairs+=("raid5/$layout" "raid6/$layout")
done
for layout in ddf-{zero-restart,N-restart,N-continue} \
	      {left,right}-{a,}symmetric-6 parity-first-6; do
	pairs+=("raid6/$layout")
done

# Leave the array degraded by drop_redundancy whole again, with data from
# degraded writes, from a recovery and from healthy writes of all kinds.
write_and_recover()
{
	churn count=30 max_size=32K
	hurry
	re_add_members "${DROPPED[@]}"
	wait_recovered
	churn count=30 reads=0 max_size=128K
}

select_array()
{
	MEMBERS=("${DISKS[@]:$1 * WIDTH:WIDTH}")
	MODEL=$TMP/model.$1
}

first_turn()
{
	local level=${pairs[$1]%/*} options=(--assume-clean --size=256K)

	select_array "$1"
	[[ $level == raid4 ]] || options+=(--layout="${pairs[$1]#*/}")
	create_on "$level" "${MEMBERS[*]}" "${options[@]}"
	write_data
	drop_redundancy
	write_and_recover
}

last_turn()
{
	select_array "$1"
	assemble active "${MEMBERS[@]}"
	expect_attr level "${pairs[$1]%/*}"
	verify
}

middle_turn()
{
	last_turn "$1"
	[[ $ORACLE || -d $SYS/raidlane ]] || fail "raidlane is not running $MD"
	write_and_recover
}

each_pair()
{
	local i

	for i in "${!pairs[@]}"; do
		run_case "${pairs[i]}: $1" "$2" "$i"
	done
}

unload raid456
load_raid456
make_disks $((${#pairs[@]} * WIDTH)) 2
each_pair "raid456 writes" first_turn
[[ $ORACLE ]] || load_raidlane replace=1
each_pair "raidlane verifies, and writes" middle_turn
load_raid456
each_pair "raid456 verifies" last_turn
finish
