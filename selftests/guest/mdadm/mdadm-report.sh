#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What --detail, --examine and --query say about an array and its members.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

# reports METADATA
reports()
{
	clean_array 4 --metadata="$1" --layout=right-symmetric

	md 0 --examine "${MEMBERS[0]}"
	says "Raid Level : $LEVEL"$'\n'
	says "Array Size : $(((4 - PARITY) * 1024))\\s"
	says 'Layout : right-symmetric'
	says 'Chunk Size : 16K'
	md 0 --examine --export "${MEMBERS[0]}"
	says "MD_LEVEL=$LEVEL"$'\n'
	md 0 --examine --brief --verbose "${MEMBERS[0]}"
	says "level=$LEVEL "
	md 0 --query "$MD" "${MEMBERS[0]}"
	says " $LEVEL 4 devices.* active $LEVEL "

	md 0 --detail --test "$MD"
	says "Raid Level : $LEVEL"$'\n'
	md 0 --detail --export "$MD"
	says "MD_LEVEL=$LEVEL"$'\n'
	md 0 --detail --brief --verbose "$MD"
	says "level=$LEVEL "
}

# The status of --detail --test is 1 while degraded, and 2 once failed.
states()
{
	local slot

	clean_array 4
	for ((slot = 0; slot < PARITY; slot++)); do
		fail_members "${MEMBERS[slot]}"
		wait_for test ! -e "$SYS/rd$slot"
		md 1 --detail --test "$MD"
		says 'State : clean, degraded'
	done
	lose_member "$slot"
	md 2 --detail --test "$MD"
	says 'FAILED'
}

run_at 5 "degraded and failed" states
# The wording is the point here.
COMPARE=yes
run_at 5 "reports, metadata 0.90" reports 0.90
run_at 6 "reports, metadata 1.2" reports 1.2
finish
