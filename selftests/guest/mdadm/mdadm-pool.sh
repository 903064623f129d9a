#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mdadm and raidlane status tell the truth about a pool.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

skip_on_oracle "has no pools"
COMPARE=

status_holds()
{
	OUT=$(raidlane status --json "$MD")
	jq --exit-status ".arrays[0] | $1" <<<"$OUT" >/dev/null || fail "'$1' does not hold for: $OUT"
}

absorb()
{
	remove_members "$1"
	wait_recovered
}

# refused REGEX COUNT OPTION...
refused()
{
	md_create 1 "${DISKS[*]:0:$2}" --chunk=16 "${@:3}"
	says "$1"
}

shapes()
{
	local before text

	make_disks 7 4
	before=$(fingerprint "${DISKS[@]}")
	refused 'power of a prime.*devices=5 --layout=pool:3,spares=1.*devices=7 --layout=pool:3,' \
		6 --layout=pool:3
	refused 'more members.*=5 --layout=pool:3,spares=1.*=5 --layout=pool:4,spares=0.*=7 --layout=pool:4,spares=1' \
		5 --layout=pool:4
	refused 'at least 2.*=5 --layout=pool:2,' 5 --layout=pool:1
	refused 'needs metadata 1' 5 --layout=pool:3 --metadata=0.90
	refused 'cannot have a journal' 5 --layout=pool:3 --write-journal="${DISKS[5]}"
	refused 'needs 224K of each member' 5 --layout=pool:3 --size=208K
	for text in pool pool: pool:3x pool:3,spares= pool:3,order=up; do
		md_create 2 "${DISKS[*]}" --layout=$text
		says 'is not pool:WIDTH'
	done
	LEVEL=raid5 md_create 2 "${DISKS[*]}" --layout=pool:3
	says 'has to be a raid5x or a raid6x'
	expect "the devices' checksum" "$(fingerprint "${DISKS[@]}")" "$before"
}

unchangeable()
{
	local change

	clean_array 5 --layout=pool:3 --consistency-policy=ppl
	md 0 --grow "$MD" --consistency-policy=resync
	for change in --raid-devices=4 --chunk=32 --level=raid6x --layout=left-symmetric; do
		md 1 --grow "$MD" $change
		says 'a pool cannot be reshaped'
	done
	stop_fully
	md_assemble 0 --update=ppl "${MEMBERS[@]}"
	expect_attr consistency_policy ppl
}

reports()
{
	clean_array 7 --layout=pool:3,spares=2,order=write
	md 0 --examine "${MEMBERS[0]}"
	says 'Layout : pool:3,spares=2,order=write'

	hold_sync_at 1024
	md 0 "$MD" --fail "${MEMBERS[1]}"
	wait_held
	md 1 --detail --test "$MD"
	says 'State : [a-z]*, degraded, recovering.*Layout : pool:3,spares=2,order=write.*Status : [0-9]+%'
	md 0 --monitor --config=none --oneshot --no-sharing --program=/bin/echo "$MD"
	says "DegradedArray $MD"
	status_holds '.health == "degraded" and .redundancy == 0 and .sync.action == "recover" and
		      .sync.done_bytes * 2 == .sync.total_bytes and .pool.absorbed == []'

	put sync_max max
	wait_recovered
	absorb "${MEMBERS[4]}"
	md 1 --detail --test "$MD"
	says 'State : [a-z]*, absorbed'
	md 0 --monitor --config=none --oneshot --no-sharing --program=/bin/echo "$MD"
	says "SparesMissing $MD"
	never_says DegradedArray
	status_holds '.health == "healthy" and .redundancy == 1 and .members_missing == 2 and .pool ==
		      {width: 3, order: "write", spares: 2, spares_free: 0, absorbed: [1, 4]}'
	OUT=$(</proc/mdstat)
	says 'pool of width 3, 0 spares free, can lose 1 \[7/5\] \[U_UU_UU\]'
	OUT=$(raidlane doctor) || true
	says "2 of 7 members missing, and rebuilt into the spare space"

	md 0 "$MD" --fail "${MEMBERS[5]}"
	md 1 --detail --test "$MD"
	says 'State : [a-z]*, degraded'
	make_disks 1 4
	md 0 "$MD" --add "${DISKS[0]}"
	wait_recovered
	fail_members "${MEMBERS[0]}"
	lose_member 2
	md 2 --detail --test "$MD"
	says 'FAILED'
}

assembles()
{
	local member

	clean_array 7 --layout=pool:3,spares=2
	fill
	absorb "${MEMBERS[0]}"
	absorb "${MEMBERS[1]}"
	fill
	stop_fully

	md_assemble 0 "${MEMBERS[@]}"
	expect_attr degraded 0
	stop_fully
	md_assemble 1 "${MEMBERS[@]:4}"
	says 'not enough to start the array'
	wait_gone

	for member in "${MEMBERS[@]:2:4}"; do
		md 0 --incremental --config=none "$member"
		says 'not enough to start'
	done
	md 0 --incremental --config=none "${MEMBERS[6]}"
	says 'which has been started'
	member=(/sys/block/"${MEMBERS[6]##*/}"/holders/md*)
	MD=/dev/${member[0]##*/} SYS=${member[0]}/md
	expect_attr degraded 0
	check_fill
}

# Only the member that failed last is needed, and the one in the spare space stays out.
forced()
{
	clean_array 7 --layout=pool:3
	fill
	absorb "${MEMBERS[0]}"
	fail_members "${MEMBERS[1]}"
	fill
	wait_clean
	lose_member 2
	stop_fully

	md_assemble 1 "${MEMBERS[@]}"
	wait_gone
	md_assemble 0 --force "${MEMBERS[@]}"
	never_says "forcing event count in (${MEMBERS[0]}|${MEMBERS[1]})\\("
	expect_attr degraded 1
	check_fill
}

dirty()
{
	clean_array 7 --layout=pool:3
	fill
	absorb "${MEMBERS[0]}"
	stop_fully
	md_assemble 0 --update=resync "${MEMBERS[@]:1}"
	put array_state active
	wait_for attr_is resync_start none
	stop_fully

	md_assemble 1 --update=resync "${MEMBERS[@]:2}"
	says 'while not clean - consider --force'
	wait_gone
	md_assemble 0 --force "${MEMBERS[@]:2}"
	says 'start although it is not clean'
	put array_state active
	wait_for attr_is resync_start none
	expect_attr last_sync_action resync
	check_fill
}

# mdadm reads the first role's superblock, but that member's record does not count.
dirty_in_rebuild()
{
	clean_array 5 --layout=pool:3,spares=0
	fill
	remove_members "${MEMBERS[0]}"
	hold_sync_at 1024
	md 0 "$MD" --add "${MEMBERS[0]}"
	wait_held
	stop_fully
	md_assemble 0 --force --update=resync "${MEMBERS[@]}"
	check_fill
}

LEVEL=raid5x
run_case "an impossible shape is refused, with the nearest that work" shapes
run_case "so is a reshape" unchangeable
run_case "--detail, --monitor, mdstat and status" reports
run_case "--assemble and --incremental, with members in the spare space" assembles
run_case "--force promotes the fewest" forced
run_case "--force keeps the resync of a dirty pool" dirty
run_case "and starts one whose first member is being rebuilt" dirty_in_rebuild
finish
