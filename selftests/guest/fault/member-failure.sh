#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A member that fails a write is dropped, and the write succeeds.  One failure
# too many gives errors, never wrong data or a hang, and the array still stops.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# break_sectors MEMBER FIRST LAST
break_sectors() { echo "+$2-$3" >"$NULLB/${1##*/}/badblocks"; }

expect_io_error()
{
	[[ $(<"$1") == *"Input/output error" ]] || fail "expected EIO: $(<"$1")"
}

# Version 0.90 has no bad-block list, with which the member would be kept.
write_error()
{
	create "$1" 5 --metadata=0.90
	write_data
	break_sectors "${MEMBERS[2]}" 1024 1031
	write_data size=$(((9 - $1) * 64))K
	is_faulty "${MEMBERS[2]}" || fail "the member is still trusted"
	expect_attr degraded 1
	drop_redundancy
	check_data
}

too_many()
{
	local member

	# More than raid456 can serve from its cache.
	MEMBER_MIB=2
	create "$1" 5
	drop_redundancy
	start_load 2>"$TMP/load.err"
	for member in "${MEMBERS[@]}"; do
		is_faulty "$member" || break
	done
	# md reports EBUSY for the failure that breaks the array.
	refuse fail_members "$member"
	refuse wait "$LOAD"
	expect_io_error "$TMP/load.err"

	refuse pattern write "$MD" "$TMP/refused" length=4K
	expect_io_error "$TMP/refusal"
	refuse dd if="$MD" of=/dev/null bs=1M iflag=direct status=none
	expect_io_error "$TMP/refusal"
	stop
}

all_at_once()
{
	local member

	create 6 5 --bitmap=internal
	start_load 2>"$TMP/load.err"
	for member in "${MEMBERS[@]}"; do
		break_sectors "$member" 0 4095
	done
	refuse wait "$LOAD"
	expect_io_error "$TMP/load.err"
	stop
}

too_few_to_start()
{
	create 6 5
	stop
	refuse assemble active "${MEMBERS[@]:3}"
	expect_log "md/raid(lane)?:${MD##*/}: "
	stop
}

load_driver
for level in 5 6; do
	run_case "RAID$level, a write error" write_error $level
	run_case "RAID$level, one failure too many under load" too_many $level
done
run_case "every member dies under load" all_at_once
run_case "too few members to start" too_few_to_start
finish
