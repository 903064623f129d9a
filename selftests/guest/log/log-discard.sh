#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Discard and write-zeroes under a PPL.  A power cut can leave a stripe zeroed on
# some members only, and the log may still describe what the stripe held before.

# shellcheck source=../lib/log-lib.sh
. "$(dirname "$0")/log-lib.sh"

# cuttable LEVEL
cuttable()
{
	set_parameter devices_handle_discard_safely Y
	small_cuttable_disks ppl
	create_small ppl "$1"
	start_afresh
}

# cut_discard FATES: cut the power as a discard of the first four stripes reaches the last member.
cut_discard()
{
	power cut $((5 * 4 * CHUNK / 512)) $HEAD_SECTORS "$1" 0
	background discard --length $((4 * STRIPE)) "$MD"
	power_says cut
	power go
	wait "$JOB"
	stop
	power rewind
}

# recovers [SLOT]: with no resync, the rest of the data and all the parity are right.
recovers()
{
	start_held "$@"
	expect_attr resync_start none
	check_data offset=$((4 * STRIPE))
	put sync_max max
	scrub check 0
	stop
	power rewind
}

raid5()
{
	cuttable 5
	cut_discard klkkl
	recovers
	recovers 2
	super level 5 "${MEMBERS[@]}"
	recovers
}

# With one member missing, P and Q still have to agree.
raid6()
{
	cuttable 6
	cut_discard klklk
	recovers 2
	recovers 3
}

# The write's partial parity would bring back the old contents of the lost member.
old_unit()
{
	cuttable 5
	write_data length=4K
	zero_data 0 "$STRIPE" discard
	cut_now
	start_held 2
	check_data
}

# The members have more stripes than the logs can name at once.
rounds()
{
	make_thin 4 $((HEAD_MIB + 3))
	create_logged ppl 5 --chunk=4
	write_data size=1M
	start_load offset=8M
	zero_data 0 $((7 * MiB + 8 * KiB)) discard
	zero_data $((7 * MiB + 512)) $((512 * KiB)) fallocate --punch-hole
	stop_load
	(($(stat --format=%b "$IMAGE") < 7 * 2048)) || fail "the discard has not freed the space"
	verify size=1M
}

skip_on_oracle "does not log discards"
load_raid456
load_driver
run_case "RAID5: a cut in a discard, replayed by either module" raid5
[[ -z $LONG ]] || run_case "RAID6: a cut in a discard, and a member missing" raid6
run_case "an older unit is not replayed over discarded stripes" old_unit
run_case "a long discard beside other writes" rounds
finish
