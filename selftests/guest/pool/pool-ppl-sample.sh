#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Every release must replay the PPL that an earlier one left in a pool.  Never make
# a sample again: a new version gets a new one.
#
# The sample has a raid5x pool of width 4 and a raid6x pool of width 5.  Each has seven
# members and seven stripes of 4 KiB chunks, which held the output of "contents".
# Member 4 had the first stripe's P, and is absorbed.  The power failed during a write
# to the first chunk, which member 1 has kept and the parity has not.

# shellcheck source=../lib/pool-lib.sh
. "$(dirname "$0")/pool-lib.sh"

contents() { seq 100000 | head -c $((84 * KiB)); }

# load_sample LEVEL
load_sample()
{
	local role

	make_disks 7 3
	MEMBERS=("${DISKS[@]}") JOURNAL=()
	unset 'MEMBERS[4]'
	tar -xf "$HERE/pool-ppl-sample-v1.tar.xz" -C "$TMP" "raid$1"
	for role in "${!MEMBERS[@]}"; do
		dd if="$TMP/raid$1/member$role" of="${MEMBERS[role]}" bs=1M oflag=direct status=none
	done
}

# replays LEVEL ROLE...
replays()
{
	local role

	load_sample "$1"
	contents >"$TMP/expected" || true
	for role in "${@:2}"; do
		unset 'MEMBERS[role]'
	done
	start_held
	expect_attr degraded $(($# - 1))
	cmp -i 4096 "$MD" "$TMP/expected" || fail "data is lost"
}

unknown_version()
{
	load_sample 5
	log-forge ppl version 2 "${MEMBERS[5]}"
	start_is_refused "@MD@: the PPL has a format version that is not supported"
}

run_case "version 1, RAID5" replays 5 2
run_case "version 1, RAID6" replays 6 2 3
run_case "an unknown version is refused" unknown_version
finish
