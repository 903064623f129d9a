#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Every release must replay the RAID6 PPL that an earlier one left.  Never make a
# sample again: a new version gets a new one.
#
# The sample has the five members of a raid6x array, of four stripes of 16 KiB
# chunks, which held the output of "contents".  The power failed during a write to
# the first chunk of each stripe, and members 1 and 3 lost their share of those.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

contents() { seq 100000 | head -c $((12 * CHUNK)); }

load_sample()
{
	local i

	small_cuttable_disks ppl
	MEMBERS=("${DISKS[@]}") JOURNAL=()
	tar -xf "$HERE/log-sample-v1.tar.xz" -C "$TMP"
	for i in 0 1 2 3 4; do
		dd if="$TMP/member$i" of="${MEMBERS[i]}" bs=1M oflag=direct status=none
	done
	power keep
	power cut 0 0 l 0
	power_says cut
	power go
}

replays()
{
	local a b skip

	load_sample
	contents >"$TMP/expected" || true
	for a in 0 1 2 3; do
		for ((b = a + 1; b < 5; b++)); do
			start_held $a $b
			expect_attr degraded 2
			for skip in $CHUNK $((4 * CHUNK)) $((7 * CHUNK)) $((10 * CHUNK)); do
				cmp -i "$skip" -n $((2 * CHUNK)) "$MD" "$TMP/expected" ||
					fail "data is lost without members $a and $b"
			done
			stop
			power rewind
		done
	done
}

unknown_version()
{
	load_sample
	log-forge ppl version 2 "${MEMBERS[4]}"
	start_is_refused "@MD@: the PPL has a format version that is not supported"
}

skip_on_oracle "has no PPL for RAID6"
load_driver
run_case "version 1, without any two members" replays
run_case "an unknown version is refused" unknown_version
finish
