#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A pool's record, and what the kernel refuses a pool.
#
# Every release must open the sample.  Never make it again: a new version gets a new
# one.  It has six members of a raid6x pool:4,spares=3 on nine, with chunks of 4 KiB,
# which holds the output of "contents".  Role 2 is in the spare space.  Roles 4 and 8
# failed later, and the pool was stopped with their pairs and some of the rest rebuilt.

# shellcheck source=../lib/pool-lib.sh
. "$(dirname "$0")/pool-lib.sh"

forge() { pool-forge $DATA_OFFSET "$@"; }

contents() { yes "$(seq 997)" | head -c "$1"; }

sample()
{
	local i

	make_disks 6 3
	tar -xf "$HERE/pool-sample-v1.tar.xz" -C "$TMP"
	for i in 0 1 2 3 4 5; do
		dd if="$TMP/member$i" of="${DISKS[i]}" bs=1M oflag=direct status=none
	done
	assemble readonly "${DISKS[@]}"
	expect_attr degraded 1
	get_sectors "$MD"
	expect "the size" "$SECTORS" 4752
	contents $((SECTORS * 512)) >"$TMP/expected" || true
	cmp "$MD" "$TMP/expected"

	put array_state active
	wait_absorbed 2 4 8
	scrub check 0
	fail_members "${DISKS[@]:0:2}"
	blockdev --flushbufs "$MD"
	cmp "$MD" "$TMP/expected"
}

# One copy on one member is enough, and the next start mends the others.
damaged()
{
	local member

	create_pool 5 5 3
	absorb 4
	write_data size=64K
	stop
	MEMBERS=("${MEMBERS[@]:0:4}")
	damage "${MEMBERS[0]}" 0 4K
	for member in "${MEMBERS[@]:1}"; do
		damage "$member" 0 128K
	done
	assemble active "${MEMBERS[@]}"
	expect_log "${MEMBERS[1]##*/} has no whole copy of the pool's record"
	churn
	stop

	damage "${MEMBERS[0]}" 0 128K
	assemble active "${MEMBERS[@]}"
	wait_absorbed 4
	check_data size=64K
	stop

	for member in "${MEMBERS[@]}"; do
		damage "$member" 0 128K
	done
	start_is_refused "@MD@: no member has the pool's record"
}

forged()
{
	create_pool 5 5 3
	absorb 4
	stop
	MEMBERS=("${MEMBERS[@]:0:4}")
	forge 4 2 "${MEMBERS[2]}"
	start_is_refused "@MD@: the pool's record on ${MEMBERS[2]##*/} needs a newer raidlane"
	forge 4 1 "${MEMBERS[2]}"
	# The first square's member.
	forge 88 5 "${MEMBERS[@]}"
	start_is_refused "@MD@: no member has the pool's record"
}

unwritable()
{
	create_pool 6 7 4
	break_range "${MEMBERS[3]}" $((64 * KiB)) 512
	remove_members "${MEMBERS[0]}"
	wait_absorbed 0 3
	expect_log "cannot write the pool's record to ${MEMBERS[3]##*/}"
	verify_pool
}

read_only()
{
	local before

	create_pool 5 5 3
	stop
	before=$(fingerprint "${MEMBERS[@]}")
	assemble read-auto "${MEMBERS[@]:1}"
	check_data size=64K
	expect "the members' checksum" "$(fingerprint "${MEMBERS[@]}")" "$before"
	churn
	wait_absorbed 0
	verify_pool
}

# Its superblock is made to look current, as --force would.
stale_member()
{
	create_pool 5 5 3
	stop
	dd if="${MEMBERS[0]}" of="$TMP/stale" bs=1M iflag=direct status=none
	assemble active "${MEMBERS[@]:1}"
	wait_absorbed 0
	write_data size=64K
	stop
	dd if="$TMP/stale" of="${MEMBERS[0]}" bs=1M oflag=direct status=none
	super events 1000 "${MEMBERS[0]}"
	super events 999 "${MEMBERS[@]:1}"

	assemble readonly "${MEMBERS[@]}"
	expect_log "${MEMBERS[0]##*/} becomes a spare"
	check_data size=64K
	put array_state active
	wait_whole 1
	verify_pool
}

impossible()
{
	create_pool 5 5 3
	stop
	super layout 0x1000203 "${MEMBERS[@]}"
	start_is_refused "@MD@: width 3, 2 spares, 5 members.*needs more members"
	super layout 0x2000103 "${MEMBERS[@]}"
	start_is_refused "@MD@: .*this layout is not supported"
	super layout 0x1000103 "${MEMBERS[@]}"
	super raid_disks 6 "${MEMBERS[@]}"
	start_is_refused "@MD@: .*a power of a prime"
}

unchangeable()
{
	create_pool 5 5 3
	put sync_action frozen
	refuse put chunk_size 32768
	refuse put layout 2
	refuse put raid_disks 7
	expect_log "cannot reshape: a pool keeps the shape"
	refuse put level raid6x
	expect_log "cannot change the level: a pool keeps the level"
	refuse put component_size 128
	expect_log "the members are too small for this pool"
	restart
	verify_pool
	stop
	refuse raidlane convert --to=raid456 --degraded "${MEMBERS[@]}"
	expect_refusal "belongs to a pool"

	create 5 5
	refuse put layout $((0x1000103))
	expect_log "an array cannot become a pool"
}

run_case "the sample of version 1" sample
run_case "damaged copies" damaged
run_case "a newer version, and nonsense" forged
run_case "a member that cannot take the record fails" unwritable
run_case "nothing is written until the array is" read_only
run_case "a stale member gives way to the spare space" stale_member
run_case "impossible shapes" impossible
run_case "no reshape or level change" unchangeable
finish
