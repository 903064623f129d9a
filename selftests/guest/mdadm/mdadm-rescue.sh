#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# On a rescue system, Debian's mdadm --assemble --force fails at the new levels, but only
# after it has made every stale member look current.  Nothing may believe that.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

skip_on_oracle "is forced rightly by any mdadm"
COMPARE=

# leave SLOT...: each of these members misses some writes.
leave()
{
	local slot

	for slot; do
		remove_members "${MEMBERS[slot]}"
		fill
	done
}

# rescue [MEMBER]...: by default all of them.
rescue()
{
	(($#)) || set -- "${MEMBERS[@]}"
	MDADM=$STOCK_MDADM md_assemble 1 --force "$@"
	says "forcing event count"
	wait_gone
}

# md goes by the last of the freshest devices that it is given, here the one in slot 0.
by_module() { assemble active "${MEMBERS[@]:1}" "${MEMBERS[0]}"; }
# Debian's mdadm goes by the first, and leaves the others out if that one is stale.
by_stock() { MDADM=$STOCK_MDADM md_assemble 0 --run "${MEMBERS[@]:1}" "${MEMBERS[0]}"; }
by_assemble() { md_assemble 0 "${MEMBERS[@]}"; says "as it is stale"; }
by_force() { md_assemble 0 --force "${MEMBERS[@]}"; never_says "forcing event count"; }

by_incremental()
{
	local member

	name_in_conf
	for member in "${MEMBERS[@]}"; do
		md 0 --incremental --config="$TMP/conf" "$member"
		[[ $OUT != *"has been started"* ]] || return 0
	done
	fail "the array has not started"
}

to_raid456()
{
	load_raid456
	raidlane convert --to=raid456 "${MEMBERS[@]}" &>"$TMP/converted"
}

by_convert() { to_raid456; MDADM=$STOCK_MDADM md_assemble 0 "${MEMBERS[@]}"; }
by_converted_force() { to_raid456; MDADM=$STOCK_MDADM md_assemble 0 --force "${MEMBERS[@]}"; }
by_needed_force() { md_assemble 0 --force "${MEMBERS[@]}"; }

# Stop the array, and put the members back as they were while it ran.
crash()
{
	local member

	for member in "${MEMBERS[@]}"; do
		dd if="$member" of="$TMP/${member##*/}" bs=1M iflag=direct status=none
	done
	stop_fully
	for member in "${MEMBERS[@]}"; do
		dd if="$TMP/${member##*/}" of="$member" bs=1M oflag=direct status=none
	done
}

# starts_without COUNT WAY
starts_without()
{
	"by_$2"
	expect_attr degraded "$1"
	check_fill
}

# survives MEMBERS "STALE SLOT..." "WAY..." [OPTION]...
survives()
{
	local way stale

	read -ra stale <<<"$2"
	clean_array "$1" "${@:4}"
	leave "${stale[@]}"
	for way in $3; do
		stop_fully
		rescue
		starts_without ${#stale[@]} "$way"
		# So that there is something to force again.
		fill
		wait_clean
	done
}

# odd_clock MEMBERS STALE_SLOT ITS_TIME: the others were last written at 1000.
odd_clock()
{
	clean_array "$1"
	leave "$2"
	stop_fully
	super utime 1000 "${MEMBERS[@]}"
	super utime "$3" "${MEMBERS[$2]}"
	rescue
	starts_without 1 module
}

# Slot 2 leaves after slot 1, but by a clock that has been set back.
odd_clock_between()
{
	clean_array 5
	leave 1
	wait_clean
	lose_member 2
	stop_fully
	super utime 2000 "${MEMBERS[1]}"
	super utime 1000 "${MEMBERS[2]}"
	rescue
	starts_without 1 needed_force
}

# The stale superblock is the one that md reads, and it says that the array is clean.
dirty()
{
	clean_array 4
	wait_clean
	leave 0
	stop_fully
	super resync_offset 0 "${MEMBERS[@]:1}"
	super resync_offset -1 "${MEMBERS[0]}"
	rescue
	refuse by_module
	expect_log "dirty"
}

# The bitmap is younger than the member's absence, which the forced event count hides.
re_added()
{
	clean_array 4
	leave 0
	md 0 --grow "$MD" --bitmap=internal
	make_disks 1 4
	add_members "${DISKS[0]}"
	wait_recovered
	wait_bitmap_clean
	# md stores whole seconds, and refuses 0 at the next start.
	put bitmap/time_base 5
	remove_members "${DISKS[0]}"
	stop_fully
	rescue

	refuse by_module
	expect_log "${MEMBERS[0]##*/} describes the array as it no longer is"
	stop_fully
	starts_without 1 assemble
	md 0 "$MD" --re-add "${MEMBERS[0]}"
	wait_recovered
	verify length=256K
}

# The array had failed, so it does need the member that left last, and only that.  At worst
# the two left within a second, and the rescue disk puts slot 1 back into slot 0's table.
needed()
{
	clean_array 4 "$@"
	leave 1
	wait_clean
	lose_member 0
	remove_members "${MEMBERS[0]}"
	stop_fully
	[[ $* == *=0.90* ]] || super utime 1000 "${MEMBERS[@]:0:2}"
	rescue

	md_assemble 1 "${MEMBERS[@]}"
	wait_gone
	md_assemble 0 --force "${MEMBERS[@]}"
	never_says "forcing event count in ${MEMBERS[1]}\\("
	expect_attr degraded 1
	check_fill
}

# together WAY: their bitmaps show that neither is staler, so both are taken.
together()
{
	clean_array 4 --bitmap=internal
	fill
	stop_fully
	super events 1000 "${MEMBERS[@]:2}"
	super utime 1000 "${MEMBERS[@]:0:2}"
	rescue
	starts_without 0 "$1"
}

# The array runs again without slot 1, whose count stays raised.
run_again()
{
	clean_array 4
	leave 1
	stop_fully
	rescue
	by_assemble
}

# One write, and the count of slot 1 is within mdadm's margin.
crashed_again()
{
	run_again
	put safe_mode_delay 0
	fill
	crash
	starts_without 1 converted_force
}

# failed_again WAY [SLOT]...: slot 2 leaves at the count that slot 1 was given.  A second
# rescue is tried on the SLOTs.
failed_again()
{
	local slot named=()

	run_again
	put array_state active
	lose_member 2
	stop_fully
	super events 1000 "${MEMBERS[@]:1:2}"
	super events 1002 "${MEMBERS[0]}" "${MEMBERS[3]}"
	super utime 1000 "${MEMBERS[1]}"
	super utime 2000 "${MEMBERS[2]}"
	for slot in "${@:2}"; do
		named+=("${MEMBERS[slot]}")
	done
	((${#named[@]} == 0)) || rescue "${named[@]}"
	starts_without 1 "$1"
}

# A spare takes the role of slot 1 at once, so only the device numbers show the loss.
spare_steps_in()
{
	clean_array 4
	put safe_mode_delay 0
	make_disks 1 4
	add_members "${DISKS[0]}"
	wait_idle
	hold_sync_at 32
	fill
	fail_members "${MEMBERS[1]}"
	wait_held
	fill
	crash
	super utime 1000 "${MEMBERS[@]}"
	rescue
	starts_without 1 needed_force
}

# A member that really left at the count which the stale one was given is the newer.
overtaken()
{
	clean_array 4
	leave 0
	stop_fully
	super events 1000 "${MEMBERS[@]:0:2}"
	super events 1005 "${MEMBERS[@]:2}"
	super utime 1000 "${MEMBERS[0]}"
	md_assemble 0 --force "${MEMBERS[@]}"
	expect_attr degraded 1
	check_fill
}

# Only the last update is missing from it, so mdadm changes no count, only a table.
just_left()
{
	clean_array 4
	leave 2
	stop_fully
	super events 1000 "${MEMBERS[@]}"
	super events 999 "${MEMBERS[2]}"
	MDADM=$STOCK_MDADM md_assemble 1 --force "${MEMBERS[@]}"
	says "clearing FAULTY flag"
	wait_gone
	starts_without 1 "$1"
}

# A crash in the middle of an update leaves an older time as well, with an older count.
torn_update()
{
	clean_array 4
	fill
	stop_fully
	super events 1000 "${MEMBERS[@]}"
	super events 999 "${MEMBERS[@]:2}"
	super utime 1000 "${MEMBERS[@]:2}"
	md_assemble 0 "${MEMBERS[@]}"
	expect_attr degraded 0
}

# The remaining cases have no rescue disk: nothing may take a current member for stale.

# replaced_at_crash WAY: md has failed the original, and the flag is still on its replacement.
replaced_at_crash()
{
	clean_array 4
	fill
	make_disks 1 4
	md 0 "$MD" --add "${DISKS[0]}" --replace "${MEMBERS[0]}"
	wait_for is_faulty "${MEMBERS[0]}"
	wait_idle
	stop_fully
	MEMBERS+=("${DISKS[0]}")
	super events 1000 "${MEMBERS[@]}"
	super events 999 "${MEMBERS[0]}"
	super resync_offset 0 "${MEMBERS[@]}"
	super feature_map 16 "${DISKS[0]}"
	starts_without 0 "$1"
}

# Slot 2 is forced in, and has never heard of the device that is now in slot 0.
forced_without_newcomer()
{
	clean_array 4
	fill
	remove_members "${MEMBERS[2]}" "${MEMBERS[0]}"
	make_disks 1 4
	add_members "${DISKS[0]}"
	wait_recovered 1
	stop_fully
	MEMBERS[0]=${DISKS[0]}
	md_assemble 0 --force --readonly "${MEMBERS[@]:2}"
	stop_fully
	starts_without 1 assemble
}

ways="module stock assemble force incremental convert"
run_at 5 "slot 0 is stale" survives 4 0 "$ways" --bitmap=internal
run_case "two are stale" run_scenario survives 6 5 "3 1" "module assemble"
run_at 5 "metadata 0.90" survives 4 0 "stock assemble convert" --metadata=0.90
run_case "a pool" run_scenario survives 5 5 1 "module" --layout=pool:3,spares=0
run_at 5 "the clock was set back" odd_clock 4 1 2000
run_at 5 "the clock stood still" odd_clock 4 0 1000
run_case "two members, and only the clock tells" run_scenario odd_clock 5 2 1 999
run_case "a dirty array stays dirty" run_scenario dirty 5
run_at 5 "--re-add rebuilds all that was missed" re_added
run_case "a force that is needed" run_scenario needed 5
run_case "two members that left together" run_scenario together 5 needed_force
run_case "and are converted" run_scenario together 5 converted_force
run_at 5 "a spare hides the loss" spare_steps_in
run_at 5 "the array runs again, crashes and is converted" crashed_again
run_case "or fails, and is converted" run_scenario failed_again 5 converted_force
run_case "a force after the array has run again" run_scenario overtaken 5
run_at 5 "one update behind" just_left module
run_at 5 "an update that was cut short" torn_update
run_at 5 "a crash at the end of a replacement" replaced_at_crash incremental
run_case "a force without the newest member" run_scenario forced_without_newcomer 6
if [[ $LONG ]]; then
	run_at 5 "a crash at the end of a replacement, and --force" replaced_at_crash force
	for slot in 1 2 3; do
		run_at both "slot $slot is stale" survives 4 $slot "${ways/stock/}"
	done
	run_case "slots 0 and 1 are stale" run_scenario survives 6 4 "0 1" "${ways/stock/}" --bitmap=internal
	run_case "a force that is needed, with a bitmap" run_scenario needed 5 --bitmap=internal
	run_case "a force that is needed, metadata 0.90" run_scenario needed 5 --metadata=0.90
	run_case "the clock was set back between two losses" run_scenario odd_clock_between 5
	run_case "the array fails again, and is rescued again" run_scenario failed_again 5 needed_force 0 2 3
	run_at 5 "one update behind, and converted" just_left convert
fi
finish
