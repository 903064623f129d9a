#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# fio verifies mixed sizes and depths, crowded on a few stripes and spread wide,
# while members fail and are rebuilt over and over.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

readonly LOOPS=$((LONG ? 20 : 1))

run_fio()
{
	exec fio --output="$TMP/fio.out" --thread --filename="$MD" --direct=1 \
		--rw=randwrite --randseed="$cases" --verify=crc32c \
		--verify_fatal=1 --verify_backlog=64 --verify_state_save=0 \
		--serialize_overlap=1 --loops="$LOOPS" \
		--name=crowded --ioengine=io_uring --iodepth=32 \
			--bsrange=512-8k --size=256k --loops=$((10 * LOOPS)) \
		--name=lone --ioengine=psync \
			--bsrange=512-64k --offset=256k --size=3840k \
		--name=wide --ioengine=libaio --iodepth=16 \
			--bsrange=4k-256k --offset=4m --size=12m
}

fio_has_ended() { ! kill -0 "$JOB" 2>/dev/null; }
fio_reaches() { stat_reaches "$MD" writes "$1" || fio_has_ended; }

fio_progress()
{
	get_stat "$MD" writes
	wait_for fio_reaches $((VALUE + 40))
}

# under_failures LEVEL [MDADM OPTION]...
under_failures()
{
	local level=$1 round=0 before lost

	MEMBER_MIB=4
	create "$level" "$level" "${@:2}"
	hurry
	background run_fio
	fio_progress
	while ((round++ == 0)) || ! fio_has_ended; do
		lost=("${MEMBERS[round % level]}")
		fail_members "${lost[0]}"
		fio_progress
		if ((level == 6)); then
			lost+=("${MEMBERS[(round + 1 + round % 4) % level]}")
			fail_members "${lost[1]}"
			fio_progress
		fi
		re_add_members "${lost[@]}"
		wait_recovered
	done
	wait "$JOB" || fail "fio failed: $(grep -i err "$TMP/fio.out")"

	before=$(fingerprint "$MD")
	scrub check 0
	drop_redundancy
	expect "the degraded array's checksum" "$(fingerprint "$MD")" "$before"
}

need_commands fio
load_driver
run_case "RAID5" under_failures 5
run_case "RAID6 with a bitmap" under_failures 6 --bitmap=internal --bitmap-chunk=64K
if [[ $LONG ]]; then
	run_case "RAID5 with a bitmap" under_failures 5 --bitmap=internal --bitmap-chunk=64K
	run_case "RAID6" under_failures 6
fi
finish
