#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mdadm --assemble --force gives up no more than it must.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

# Members leave one by one, and all but the last miss some writes.  Promoting
# any but the last would bring old data back.  The arguments are slots, in the
# order in which mdadm is given their members.
stale()
{
	local slot writes i listed=()

	clean_array 5
	for ((slot = 0; slot < PARITY; slot++)); do
		fail_members "${MEMBERS[slot]}"
		fill
	done
	wait_clean
	lose_member "$slot"
	# mdadm overlooks one missed event, so make two.
	get_stat "${MEMBERS[4]}" writes
	writes=$VALUE
	remove_members "${MEMBERS[0]}"
	wait_for stat_reaches "${MEMBERS[4]}" writes $((writes + 1))
	remove_members "${MEMBERS[slot]}"
	stop_fully

	for i; do
		listed+=("${MEMBERS[i]}")
	done
	md_assemble 0 --force "${listed[@]}"
	says "forcing event count in ${MEMBERS[slot]}\\("
	never_says 'forcing event count.*forcing event count'
	expect_attr degraded "$PARITY"
	check_fill
}

# dirty METADATA
dirty()
{
	clean_array 4 --metadata="$1"
	fill
	stop_fully

	md_assemble 1 --update=resync "${MEMBERS[@]:1}"
	says 'while not clean - consider --force'
	wait_gone
	md_assemble 0 --force "${MEMBERS[@]:1}"
	says "Marking array $MD as 'clean'"
	check_fill
	# RAID6 has a parity left, which may not match the data.  Debian's mdadm
	# can ask for the repair too early.
	[[ $LEVEL != raid6x ]] || wait_for attr_is last_sync_action repair
}

run_at 6 "only the newest stale member is promoted" stale 0 1 2 3 4
run_at 5 "the dirty mark is cleared, metadata 0.90" dirty 0.90
run_at 6 "the dirty mark is cleared, metadata 1.2" dirty 1.2
# Debian's mdadm gets this wrong.
COMPARE=
run_at 5 "the order of the members does not matter" stale 4 3 2 1 0
finish
