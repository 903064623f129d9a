#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Where md's own book-keeping would let a sync skip work that is still needed.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

readonly BITMAP=(--bitmap=internal --bitmap-chunk=64K)


create_clean()
{
	create_plain 5 "${BITMAP[@]}" "$@"
	write_data
	put bitmap/time_base 0.05
	wait_for bitmap_is_clean
	put bitmap/time_base 5	# the superblock has only whole seconds
}

grown()
{
	skip_on_oracle "resyncs only some of the new space"
	make_disks 3 2
	damage "${DISKS[2]}" $((272 * KiB)) 752K
	create_clean --size=272K
	hurry
	mdadm --grow "$MD" --quiet --size=1M
	wait_for attr_is resync_start none
	verify
}

check_while_dirty()
{
	skip_on_oracle "takes the check for the resync"
	make_disks 3 2
	create_plain 5
	write_data
	stop
	damage "${MEMBERS[2]}" 0 1M
	super resync_offset 0 "${MEMBERS[@]}"
	assemble read-auto "${MEMBERS[@]}"
	hurry
	put sync_action check
	wait_for attr_is resync_start none
	verify
}

# The bitmap is clean, but that says nothing about a spare.
spare_re_added()
{
	skip_on_oracle "forgets that the member was new"
	make_disks 3 2
	create_clean
	remove_members "${MEMBERS[0]}"
	make_spare
	MEMBERS[0]=$SPARE
	hold_sync_at 512
	add_members "$SPARE"
	wait_held
	fail_members "$SPARE"
	# md does not notice the failure while it waits for sync_max.
	put sync_action idle
	hold_sync_at 1024
	re_add_members "$SPARE"
	wait_held
	restart
	wait_recovered
	verify
}

# Version 0.90 has no bad-block list in which to note what cannot be rebuilt.
spares_are_kept()
{
	local spare failed=0

	make_disks 5 2
	create_on 5 "${DISKS[*]:0:3}" --assume-clean --metadata=0.90
	add_members "${DISKS[@]:3}"
	break_range "${MEMBERS[1]}" 0 512
	fail_members "${MEMBERS[0]}"
	wait_for is_logged "md: ${MD##*/}: .*(interrupted|done)"
	nap 0.5
	wait_idle
	for spare in "${DISKS[@]:3}"; do
		! is_faulty "$spare" || ((++failed))
	done
	((failed <= 1)) || fail "both spares were used up"
	refuse attr_is degraded 0
}

load_driver
run_case "all new space is resynced" grown
run_case "a check does not cancel a resync that is due" check_while_dirty
run_case "a re-added spare is rebuilt in full after a restart" spare_re_added
run_case "a rebuild that cannot finish costs one spare at most" spares_are_kept
finish
