#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# /proc/mdstat, which mdadm and many scripts parse, shows an array just as it
# does under raid456.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# Print the array's entry, without its name, the level's spelling and the speed.
show()
{
	sed -En "/^${MD##*/} :/,/^\s*$/ {
		s/^md[0-9]+//; s/(raid[56])x/\1/; s/level 10([56])/level \1/
		s/finish=.*//; s/bitmap: [0-9]+(.*)\[[0-9]+KB\]/bitmap: \1/; p
	}" /proc/mdstat
}

show_states()
{
	show
	fail_members "${MEMBERS[1]}"
	write_data
	wait_for attr_is "dev-${MEMBERS[1]##*/}/slot" none
	show
	hold_sync_at 1024
	re_add_members "${MEMBERS[1]}"
	wait_held
	show
	put sync_max max
	wait_recovered
}

same_shape()
{
	create "$@"
	hand_over raid456
	show_states >"$TMP/raid456"
	hand_over driver
	show_states >"$TMP/driver"
	grep -q 'U_U.*]$' "$TMP/driver"
	diff "$TMP/raid456" "$TMP/driver" | sed 's/^/# /'
}

load_raid456
load_driver
run_case "RAID5" same_shape 5 3
run_case "RAID6 with a bitmap" same_shape 6 5 --chunk=64 --layout=right-asymmetric \
	--bitmap=internal
finish
