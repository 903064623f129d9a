#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Levels 4, 5 and 6 with md's lockless bitmap, which builds parity only for
# chunks that have been written.  The members begin with parity that is wrong.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

readonly FIRST_USE=8 LOCKLESS=6
# Enough data members for a small write to prefer the old parity, if it may.
readonly DATA=6
# md marks neighbouring chunks together, up to this much of each member.
readonly NEIGHBOURS=$((32 * MiB))
readonly SECOND=$((DATA * NEIGHBOURS))
# Small writes far apart, at the start of the second such stretch.
readonly SPARSE=("offset=$SECOND" length=1M size=4K stride=20K)

load_lockless_md()
{
	local user

	[[ -e $HERE/md-lockless.ko ]] || skip "needs an md that has the lockless bitmap"
	unload dm-raid
	for user in /sys/module/md_mod/holders/*; do
		unload "${user##*/}"
	done
	unload md-mod
	insmod "$HERE/md-lockless.ko" || fail "cannot load md"
}

# stopped_array LEVEL: made from DISKS.  mdadm 4.4 does not know this bitmap.
stopped_array()
{
	local member

	create_on "$1" "${DISKS[*]}" --assume-clean --bitmap=internal --layout=parity-last
	stop
	for member in "${MEMBERS[@]}"; do
		damage "$member" $NEIGHBOURS 512K
	done
	super bitmap_version $LOCKLESS "${MEMBERS[@]}"
	super bitmap_state $FIRST_USE "${MEMBERS[@]}"
}

# start raid5|raid6 [MAKER]
start()
{
	"${2:-make_disks}" $((DATA + ${1#raid} - 4)) 97
	stopped_array "$1"
	assemble active "${MEMBERS[@]}"
	hurry
}

# count_bits STATE: set VALUE.
count_bits()
{
	[[ $'\n'$(<"$SYS/llbitmap/bits") =~ $'\n'"$1 "([0-9]+) ]] || fail "no bits are '$1'"
	VALUE=${BASH_REMATCH[1]}
}
no_bits() { count_bits "$1" && ((VALUE == 0)); }
wait_built() { wait_for no_bits "need sync"; wait_for no_bits syncing; wait_idle; }

wait_clean()
{
	wait_built
	put llbitmap/daemon_sleep 1
	put llbitmap/barrier_idle 1
	# The daemon's timer is running with the old period, unless the array restarts.
	restart
	hurry
	no_bits dirty || fail "$VALUE bits are still dirty"
}

add_spare()
{
	make_disks 1 97
	damage "${DISKS[0]}" $NEIGHBOURS 512K
	add_members "${DISKS[0]}"
	wait_recovered
}

# sectors_written DEVICE COMMAND...: set WRITTEN.
sectors_written()
{
	local before

	get_stat "$1" write_sectors
	before=$VALUE
	"${@:2}"
	get_stat "$1" write_sectors
	WRITTEN=$((VALUE - before))
}

# lose MEMBER...
lose() { fail_members "$@"; check_data "${SPARSE[@]}"; }

before_parity_is_built()
{
	start "$1"
	put sync_action frozen
	write_data "${SPARSE[@]}"
	lose "${MEMBERS[@]:0:${1#raid} - 4}"
}

after_it_is_built()
{
	start "$1"
	write_data offset=$SECOND length=4K
	wait_built
	expect_attr degraded 0
	expect_attr "dev-${MEMBERS[-1]##*/}/state" in_sync
	# One of the same chunk, which may now trust the parity.
	write_data offset=$((SECOND + 4 * KiB)) length=4K
	expect_counter rmw_writes -eq 1
	write_data "${SPARSE[@]}"
	wait_built
	scrub check 0
	count_bits unwritten
	((VALUE >= 1024)) || fail "only $VALUE chunks are unwritten"
	lose "${MEMBERS[@]:0:${1#raid} - 4}"
}

# md would have the last member overwritten, and the array without redundancy meanwhile.
failure_while_building()
{
	skip_on_oracle "takes a member out to build parity"
	start raid5
	hold_sync_at $((NEIGHBOURS / 512 + 256))
	write_data "${SPARSE[@]}"
	wait_held
	lose "${MEMBERS[0]}"
	expect_attr degraded 1
}

due_at_a_stop()
{
	start raid5
	put sync_action frozen
	write_data "${SPARSE[@]}"
	stop
	assemble readonly "${MEMBERS[@]}"
	put array_state active
	wait_built
	scrub check 0
	lose "${MEMBERS[0]}"
}

rebuild()
{
	start raid5
	write_data "${SPARSE[@]}"
	wait_built
	remove_members "${MEMBERS[0]}"
	add_spare
	get_stat "${DISKS[0]}" write_sectors
	((VALUE < 2 * NEIGHBOURS / 512)) || fail "the rebuild wrote $VALUE sectors"
	lose "${MEMBERS[1]}"
}

# A replacement is a copy, which makes no parity right.
replace_before_parity_is_built()
{
	skip_on_oracle "takes what it has copied for built"
	start raid5
	put sync_action frozen
	write_data offset=$SECOND length=4K
	make_disks 1 97
	add_members "${DISKS[0]}"
	put "dev-${MEMBERS[1]##*/}/state" want_replacement
	put sync_action idle
	wait_for is_faulty "${MEMBERS[1]}"
	wait_built
	write_data "${SPARSE[@]}"
	lose "${MEMBERS[0]}"
}

built_in_advance()
{
	skip_on_oracle "goes on trusting that parity"
	start raid5
	put llbitmap/proactive_sync 1
	wait_for no_bits "need sync unwritten"
	wait_for no_bits "syncing unwritten"
	wait_idle
	remove_members "${MEMBERS[0]}"
	add_spare
	put sync_action frozen
	write_data "${SPARSE[@]}"
	lose "${MEMBERS[1]}"
}

re_add() { mdadm "$MD" --quiet --re-add "$1"; wait_recovered; }

only_what_was_missed()
{
	start raid5
	write_data "${SPARSE[@]}"
	wait_clean
	remove_members "${MEMBERS[0]}"
	write_data offset=$SECOND length=96K
	sectors_written "${MEMBERS[0]}" re_add "${MEMBERS[0]}"
	((WRITTEN >= 32 && WRITTEN < 2048)) || fail "the recovery wrote $WRITTEN sectors"
	lose "${MEMBERS[1]}"
}

after_a_stand_in()
{
	local first

	skip_on_oracle "would trust the bitmap"
	start raid5
	first=${MEMBERS[0]}
	remove_members "$first"
	write_data "${SPARSE[@]}"
	add_spare
	MEMBERS[0]=${DISKS[0]}
	wait_clean
	remove_members "${MEMBERS[0]}"
	add_members "$first"
	wait_recovered
	check_data "${SPARSE[@]}"
}

marked_before_written()
{
	make_disks $((DATA + 1)) 97
	make_dm "0 $((97 * 2048)) linear ${DISKS[2]} 0"
	GATE=$DM_NAME
	DISKS[2]=$DM
	stopped_array raid5
	assemble active "${MEMBERS[@]}"
	put safe_mode_delay 0
	write_data offset=$((2 * SECOND)) length=4K
	wait_built
	close_gate
	# A whole stripe, which needs no read from the member that is held back.
	background write_data length=96K
	nap 1
	pattern verify "${MEMBERS[0]}" "$TMP/zeroes" offset=$DATA_OFFSET length=16K
	open_gate
	wait "$JOB"
	check_data length=96K
}

# The daemon holds new writes back while it waits for those in flight.
bits_clear_under_load()
{
	start raid6
	put llbitmap/daemon_sleep 1
	put llbitmap/barrier_idle 0
	start_load length=2M
	nap 4
	stop_load
	wait_built
	wait_for no_bits dirty
	refuse is_logged "waiting for page"
	verify length=2M
}

discard()
{
	start raid5 make_thin
	write_data length=3072K
	wait_built
	count_bits unwritten
	# Of the members' first eight chunks, this covers all but the two at the ends.
	local before=$VALUE
	blkdiscard --force --offset=4K --length=3064K "$MD" 2>/dev/null
	count_bits unwritten
	expect "the number of discarded chunks" $((VALUE - before)) 6
	fail_members "${MEMBERS[0]}"
	check_data length=4K
	check_data offset=3068K length=4K
}

resize()
{
	start raid5
	write_data "${SPARSE[@]}"
	wait_built
	put component_size $((48 * 1024))
	put component_size $((96 * 1024))
	wait_idle
	write_data offset=400M length=1M
	wait_built
	lose "${MEMBERS[0]}"
	check_data offset=400M length=1M
}

grow_within_a_chunk()
{
	skip_on_oracle "trusts the rest of that chunk"
	start raid5
	put component_size $((NEIGHBOURS / KiB + 16))
	write_data offset=$SECOND length=4K
	wait_built
	put component_size $((96 * 1024))
	wait_idle
	write_data "${SPARSE[@]}"
	wait_built
	lose "${MEMBERS[0]}"
}

removal()
{
	skip_on_oracle "then trusts all parity"
	start raid5
	mdadm --grow "$MD" --quiet --bitmap=none
	write_data "${SPARSE[@]}"
	wait_for is_logged "building all parity"
	wait_for attr_is resync_start none
	lose "${MEMBERS[0]}"
}

failure_in_a_resync()
{
	skip_on_oracle "keeps the replacement, with holes"
	start raid5
	write_data "${SPARSE[@]}"
	wait_built
	make_disks 1 97
	hold_sync_at 256
	add_members "${DISKS[0]}"
	put "dev-${MEMBERS[1]##*/}/state" want_replacement
	wait_for attr_is "dev-${DISKS[0]##*/}/slot" 1
	put sync_action frozen
	write_data offset=$((2 * SECOND)) length=4K
	put_patiently resync_start 0
	hold_sync_at $((2 * NEIGHBOURS / 512 + 64))
	put sync_action idle
	wait_held
	fail_members "${MEMBERS[0]}"
	is_faulty "${DISKS[0]}" || fail "the replacement goes on from where the resync was"
	check_data "${SPARSE[@]}"
}

with_raid456()
{
	skip_on_oracle "is the other side"
	start raid6
	write_data "${SPARSE[@]}"
	wait_built
	stop
	load_raid456
	assemble active "${MEMBERS[@]}"
	scrub check 0
	write_data "${SPARSE[@]}"
	wait_built
	stop
	load_raidlane replace=1
	assemble active "${MEMBERS[@]}"
	lose "${MEMBERS[@]:0:2}"
}

refusals()
{
	skip_on_oracle "has no new levels, and reshapes"
	start raid5
	refuse put level raid5x
	expect_log "a lockless bitmap is not supported at the levels raid5x and raid6x"
	refuse put layout 2
	expect_log "cannot reshape: a lockless bitmap is not supported"
	stop
	super level 105 "${MEMBERS[@]}"
	start_is_refused "@MD@: a lockless bitmap is not supported at the levels"
}

load_lockless_md
if [[ $ORACLE ]]; then
	load_raid456
else
	load_raidlane replace=1
fi
for level in raid5 raid6; do
	run_case "$level: a member is lost before parity is built" before_parity_is_built $level
	run_case "$level: and after" after_it_is_built $level
done
run_case "a member is lost while parity is being built" failure_while_building
run_case "parity that is due at a stop is built after it" due_at_a_stop
run_case "a rebuild passes over what is unwritten" rebuild
run_case "a replacement before parity is built" replace_before_parity_is_built
run_case "a rebuild voids parity that was built in advance" built_in_advance
run_case "a re-add recovers only what was missed" only_what_was_missed
run_case "but all of it after a stand-in" after_a_stand_in
run_case "a chunk is marked before it is written" marked_before_written
run_case "bits clear under load" bits_clear_under_load
run_case "discard" discard
run_case "resize" resize
run_case "growing within a chunk" grow_within_a_chunk
run_case "removing the bitmap starts a resync" removal
run_case "a failure in a resync ends a replacement" failure_in_a_resync
run_case "raid456 takes over, and hands back" with_raid456
run_case "the new levels and reshapes are refused" refusals
finish
