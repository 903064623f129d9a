#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# raidlane status and raidlane top, and the command line.

# shellcheck source=../lib/command-lib.sh
. "$(dirname "$0")/command-lib.sh"

health()
{
	local driver=raidlane

	[[ -z $ORACLE ]] || driver=raid456
	create 6 4 --bitmap=internal
	ask 0 status --json "$MD"
	holds ".arrays | length == 1 and (.[0] | .name == \"${MD##*/}\" and .driver == \"$driver\" and
	       .level == \"${RAID[6]}\" and .health == \"healthy\" and .redundancy == 2 and
	       .bytes == $((2 * MiB)) and .protection == \"bitmap\" and .sync == null and
	       [.devices[].role] == [0, 1, 2, 3])"

	fail_members "${MEMBERS[1]}"
	wait_for attr_is "dev-${MEMBERS[1]##*/}/slot" none
	ask 0 status
	says "degraded, 1 of 4 members missing, can lose 1 more" "bitmap, write hole open" \
		"${MEMBERS[1]##*/} +faulty"

	remove_members "${MEMBERS[1]}"
	mdadm --zero-superblock "${MEMBERS[1]}"
	hold_sync_at 512
	add_members "${MEMBERS[1]}"
	wait_held
	ask 0 status "${MD##*/}"
	says 'recover +\[#{7}\.{23}\] 25\.0%' "1 +${MEMBERS[1]##*/} +rebuilding"
	ask 0 status --json "$MD"
	holds ".arrays[0].sync | .done_bytes == $((256 * KiB)) and .total_bytes == $MiB and
	       .seconds_left == ($((768 * KiB)) / .bytes_per_s | ceil)"

	put sync_action frozen
	fail_members "${MEMBERS[0]}"
	try_put "dev-${MEMBERS[2]##*/}/state" faulty || true
	ask 0 status --json "$MD"
	holds '.arrays[0] | .health == "failed" and .redundancy == 0'
}

rates()
{
	skip_on_oracle "has no counters"
	make_disks 3 2 irqmode=2 completion_nsec=20000000
	create_on 5 "${DISKS[*]}" --assume-clean
	background write_data count=forever size=32K depth=4
	LOAD=$JOB
	load_progress 4
	ask 0 top --json --count=2 --interval=0.5 "$MD"
	expect "the number of reports" "$(wc -l <<<"$OUT")" 2
	holds '.arrays[0] | .full_write_percent == 100 and .read_per_100_written == 0 and
	       .reads_per_s == 0 and .read_latency_ms == null and
	       (.write_mib_per_s * 32 / .writes_per_s | . > 0.9 and . < 1.1) and
	       (.devices | length == 3 and all(.write_latency_ms >= 15))'
	ask 0 top --count=1 --interval=0.5 "$MD"
	says "write batches +100 +0 +0 "
	stop_load
}

command_line()
{
	create 5 3
	ask 2 frobnicate
	says "no command 'frobnicate'" "doctor +check"
	ask 0 help
	says "status +show"
	ask 0 help trust
	says "^usage: raidlane trust"
	ask 2 status --force
	says "status has no option --force" "usage: raidlane status"
	ask 2 top --interval=0
	says "interval takes a number"
	ask 1 status "${MEMBERS[0]}"
	says "is not an assembled RAID.*expected a path.*${MD##*/}"
	refuse raidlane status >/dev/full
	[[ $(raidlane --version) == "raidlane "[0-9]*.[0-9]* ]] || fail "it has no version"

	stop
	ask 0 convert --json --to=raidlane "${MEMBERS[@]}"
	holds "[.devices[].changed] == [range(3) | \"$ORACLE\" != \"\"]"
}

# jq would mend what is not UTF-8, so look at the bytes.
names()
{
	local name=$TAG link

	create 5 3
	mkdir -p /dev/md
	ln -s "$MD" "/dev/md/$name"
	for link in "$name" "md/$name" "/dev/md/$name"; do
		ask 0 status "$link"
		says "^${MD##*/}: "
	done
	rm "/dev/md/$name"

	stop
	# Two that are whole; then Latin-1, too long, a surrogate, too large, and cut short.
	link=$TMP/$'"\\\t\xc3\xa9\xf0\x9f\x92\xbe|\xe9|\xc0\xaf|\xed\xa0\x80|\xf4\x90\x80\x80|\xe2\x82'
	ln -s "${MEMBERS[0]}" "$link"
	ask 0 convert --json --to=raid456 "$link" "${MEMBERS[@]:1}"
	[[ ${OUT//\\ufffd/?} == *'/\"\\\u0009'$'\xc3\xa9\xf0\x9f\x92\xbe''|?|??|???|????|??"'* ]] ||
		fail "the name is wrong in: $OUT"
}

# completes EXPECTED WORD...
completes()
{
	local COMP_WORDS=(raidlane "${@:2}") COMP_CWORD=$(($# - 1)) COMPREPLY

	_raidlane raidlane
	expect "the completion of '${*:2}'" "${COMPREPLY[*]}" "$1"
}

completion()
{
	# shellcheck source=../../../tools/raidlane/raidlane.bash
	. "$HERE/raidlane.bash"
	completes "doctor disable" d
	completes --interval top --i
	completes "raid456 raidlane" convert --to =
}

load_driver
run_case "health and progress" health
run_case "rates and latency" rates
run_case "the command line" command_line
run_case "names" names
run_case "completion" completion
finish
