#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The events that mdadm --monitor reports.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

reported() { [[ $(<"$TMP/events") == *"$1"* ]]; }

is_waiting() { [[ $(<"/proc/$1/wchan") == *@(poll|select)* ]]; }

expect_event()
{
	wait_for reported "$*"
	record "$*"
}

events()
{
	local monitor

	clean_array 4
	make_disks 1 4
	: >"$TMP/events"
	# The monitor's output is buffered, but that of its program is not.
	"${MDADM:-mdadm}" --monitor --config=none --test --no-sharing --delay=1 \
		--program=/bin/echo "$MD" >"$TMP/events" &
	monitor=$!
	expect_event TestMessage "$MD"
	# It has read the members' states once it sleeps.
	wait_for is_waiting "$monitor"

	md 0 "$MD" --fail "${MEMBERS[1]}"
	expect_event Fail "$MD" "${MEMBERS[1]}"
	md 0 --monitor --config=none --oneshot --no-sharing --program=/bin/echo "$MD"
	says "DegradedArray $MD"
	md 0 "$MD" --add "${DISKS[0]}"
	expect_event SpareActive "$MD" "${DISKS[0]}"
	kill "$monitor"
}

run_at 5 "Fail, DegradedArray and SpareActive" events
finish
