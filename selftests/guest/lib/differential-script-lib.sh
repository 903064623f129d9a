# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Turn a seed into a script for the differential suite.  Nothing here looks at
# the machine.  The steps are those of differential-steps-lib.sh.
#
# A script is a row of episodes.  Each leaves the array in a state that is known
# here, however its steps were timed, and none takes more redundancy than is left
# without giving it back.  So the right outcome of a step never depends on timing.

readonly EPISODE_COUNT=4
# In seeds above this, raidlane's array has a fusion area.
readonly LAST_PLAIN_SEED=10000
readonly EPISODES=(lose{,,,,,} restore{,,} replace scrub{,} restart grow policy slow{,}
		   decayed{,} discard{,} outage power_cut{,,,})

# roll N: set ROLL to a number below N.  RANDOM differs between versions of bash.
roll()
{
	dice=$(((dice + 0x9e3779b9) & 0xffffffff))
	ROLL=$(((dice ^ dice >> 16) * 0x45d9f3b & 0xffffffff))
	ROLL=$(((ROLL ^ ROLL >> 16) * 0x45d9f3b & 0xffffffff))
	ROLL=$(((ROLL ^ ROLL >> 16) % $1))
}

one_in() { roll "$1"; ((ROLL == 0)); }

# pick CHOICE...: set PICK to one of them, or fail if there is none.
pick()
{
	(($#)) || return
	roll $#
	shift $ROLL
	PICK=$1
}

say() { steps+=("$*"); }

# Disks

# new_disk [SECTOR SIZE]...: set DISK to the name of one that suits the seed's theme.
new_disk()
{
	DISK=d${#kinds[@]}
	PICK=$theme
	[[ $theme != mixed ]] || pick null loop scsi nvme cached array
	# Each inner array takes as long to make as the outer one.
	[[ $PICK != array || ${kinds[*]} != *array* ]] || PICK=scsi
	kinds+=("$PICK")
	[[ $PICK != scsi ]] || set -- 512
	pick "$@"
	sector_sizes+=("$PICK")
}

new_odd_disk() { new_disk "${usual_sectors[@]}" 512 4096; }

# One that is added to a running array.  raid456 would also take one with larger sectors than
# the array's, which raidlane refuses on purpose: the array would have those at its next start.
new_late_disk() { new_disk "${usual_sectors[0]}" 512; }
kind_is() { [[ ${kinds[${1#d}]} == "$2" ]]; }

# Set VICTIM to a member that device-mapper can make misbehave.
pick_victim()
{
	local disk choices=()

	for disk in "${members[@]}"; do
		kind_is "$disk" cached || kind_is "$disk" array || choices+=("$disk")
	done
	pick "${choices[@]}" && VICTIM=$PICK
}

# harm FAULT DISK [KIB]
harm() { wrapped[${2#d}]=" wrapped"; say "$@"; }

# leave DISK: it has failed.  A spare takes its place if there is one.
leave()
{
	local disk others=()

	say remove "$1"
	for disk in "${members[@]}"; do
		[[ $disk == "$1" ]] || others+=("$disk")
	done
	members=("${others[@]}" ${spare:+"$spare"})
	[[ $spare ]] || returning+=("$1")
	spare=
}

is_whole() { ((${#members[@]} == width)); }
can_lose_one() { [[ -z $bad_parity ]] && ((width - ${#members[@]} < parities)); }

# Loads

# Set END to where writes stop.  One stripe keeps its bad parity for a scrub to find,
# however the module writes.
find_end()
{
	END=$(((width - parities) * member_kib))
	[[ $bad_parity != some ]] || END=$((END - (width - parities) * chunk))
}

# plain_load STEP [OPTION]...
plain_load()
{
	local engine

	[[ -z $fused ]] || one_in 2 || set -- "$@" blocks=1
	pick uring uring nowait direct buffered
	engine=$PICK
	pick 16 64 256
	roll 1000000
	find_end
	say "$1" "$engine" seed=$ROLL count=32 depth=16 size="$PICK" writes=70 flushes=10 to=$END "${@:2}"
}

# small_load COUNT: writes that a fusion area takes, and that other loads then meet there.
small_load()
{
	pick uring nowait
	roll 1000000
	find_end
	say load "$PICK" seed=$ROLL count="$1" depth=16 size=8 blocks=1 writes=90 flushes=2 to=$END
}

any_load()
{
	pick plain plain zeroes zeroes capped capped_members raid0 raid1
	case $PICK in
	plain) plain_load load ;;
	zeroes) plain_load load zeroes=30 ;;
	capped*)
		local step=$PICK

		pick uring uring nowait buffered
		roll 1000000
		find_end
		say "$step" "$PICK" seed=$ROLL count=10 depth=4 size=512 writes=70 to=$END
		;;
	*) plain_load "under $PICK" zeroes=10 ;;
	esac
}

# Its last writes stay in the members' caches.
unflushed_load()
{
	roll 1000000
	say keep_dirty
	say load uring seed=$ROLL count=24 depth=8 size=32 writes=100 "$@" ${fused:+blocks=1 to=1024}
}

# during_sync "EVENT..." STEP...: the step starts a sync, which may meet an event halfway.
during_sync()
{
	local events

	read -ra events <<<"$1"
	pick nothing "${events[@]}"
	[[ $PICK == nothing ]] || say hold_sync
	say "${@:2}"
	case $PICK in
	load) plain_load load; say release_sync ;;
	restart) restart_as active ;;
	esac
}

restart_as()
{
	say stop
	say assemble "$1" "${members[@]}" ${spare:+"$spare"} ${journal:+"$journal"}
}

# The episodes.  One that does not suit the array's state fails, and says nothing.

lose_by_hand()
{
	pick "${members[@]}"
	VICTIM=$PICK
	plain_load start
	say fail "$VICTIM"
	say finish
}

# With a spare or a journal md suspends the array, and so waits for the hung read.
lose_hung()
{
	local kib=$((4 * chunk * (width - parities)))

	is_whole && [[ -z $spare && $policy != journal ]] && pick_victim || return
	[[ -z $fused ]] || say await_area
	harm hang "$VICTIM"
	say start uring size="$chunk" depth=32 to=$kib
	say await_stuck "$VICTIM"
	say fail "$VICTIM"
	plain_load load from=$kib
	say heal "$VICTIM"
	say finish
}

lose_offline()
{
	local state

	pick_victim || return
	pick read-auto active
	state=$PICK
	[[ $state == active ]] || restart_as read-auto
	if kind_is "$VICTIM" scsi; then
		say offline "$VICTIM"
	else
		harm offline "$VICTIM"
	fi
	if [[ $state == active ]] && one_in 2; then
		plain_load load
	fi
	say verify
	[[ $state == active ]] || say verify
	say report "$VICTIM" failed
	say activate
	say fail "$VICTIM"
	say heal "$VICTIM"
}

# The member keeps its bad-block list, so it is not to return.
lose_worn_out()
{
	local may_be_unread=''

	pick_victim || return
	if one_in 3; then
		harm unreadable "$VICTIM" $((4 * chunk))
		may_be_unread=$fused
	else
		harm unwritable "$VICTIM"
		plain_load load
		say flush
	fi
	say verify
	[[ $may_be_unread ]] || say report "$VICTIM" noted
	say fail "$VICTIM"
	say heal "$VICTIM"
	scrapped=yes
}

# raid456's bitmap forgets what died in the cache, so a re-add would end the comparison.
lose_cache()
{
	pick "${members[@]}"
	VICTIM=$PICK
	kind_is "$VICTIM" cached || return
	unflushed_load
	say power 0 "$VICTIM"
	say fail "$VICTIM"
	say flush
	leave "$VICTIM"
	say power 1 "$VICTIM"
	VICTIM=
	[[ $policy != bitmap ]] || scrapped=yes
}

episode_lose()
{
	local scrapped=''

	can_lose_one || return
	until pick by_hand hung{,} offline{,,} worn_out{,} cache{,} && "lose_$PICK"; do :; done
	[[ -z $VICTIM ]] || leave "$VICTIM"
	[[ -z $scrapped ]] || returning=()
	say settle
	if ! is_whole && ! one_in 3; then
		one_in 2 || plain_load load zeroes=10
		episode_restore
	fi
}

episode_restore()
{
	local step=add

	! is_whole || return
	if ((${#returning[@]})) && ! one_in 4; then
		DISK=${returning[-1]}
		unset 'returning[-1]'
		[[ $policy != bitmap ]] || step=re_add
	else
		new_late_disk
		# The new disk may take the slot that another would return to.
		returning=()
	fi
	members+=("$DISK")
	during_sync "load restart" $step "$DISK"
	say settle
}

episode_replace()
{
	is_whole || return
	if [[ -z $spare ]]; then
		new_late_disk
		spare=$DISK
		say add "$spare"
	fi
	pick "${members[@]}"
	VICTIM=$PICK
	during_sync load replace "$VICTIM"
	say await_replaced "$VICTIM"
	bad_parity=${bad_parity:+any}
	leave "$VICTIM"
	say settle
}

episode_scrub()
{
	local action

	is_whole || return
	pick check repair
	action=$PICK
	during_sync load scrub "$action"
	say mismatches "${bad_parity:-none}"
	[[ $action == check ]] || bad_parity=
}

episode_restart()
{
	pick active read-auto
	restart_as "$PICK"
	say verify
	say activate
	say settle
}

episode_grow()
{
	[[ -z $fused ]] || return
	is_whole && [[ $policy == none || $policy == bitmap ]] || return
	if ((member_kib == 1024)) && one_in 3; then
		member_kib=1536
		say resize $member_kib
	else
		if [[ -z $spare ]]; then
			new_late_disk
			spare=$DISK
			say add "$spare"
		fi
		# raid456 may return wrong data to a load that races with the start, and a
		# request near the place where the reshape is held waits for it.
		say hold_sync
		say widen $((width + 1))
		say await_held
		if ((member_kib == 2048)); then
			plain_load load from=$((1024 * (width + 1 - parities)))
		else
			plain_load load to=$((256 * (width - parities)))
		fi
		say release_sync
		((++width))
		members+=("$spare")
		spare=
		# What a reshape leaves of bad parity is not defined.
		bad_parity=${bad_parity:+any}
	fi
	say settle
}

episode_policy()
{
	is_whole || return
	case $policy in
	journal)
		return 1
		;;
	none)
		# mdadm finds room for a PPL only where there has been one.
		pick bitmap ${had_ppl:+ppl}
		say policy "$PICK" on
		policy=$PICK
		;;
	*)
		say policy "$policy" off
		policy=none
		;;
	esac
	plain_load load
}

episode_slow()
{
	pick_victim || return
	harm slow "$VICTIM"
	roll 1000000
	find_end
	say load uring seed=$ROLL count=96 depth=32 size=16 writes=$((ROLL % 2 * 15)) to=$END
	say heal "$VICTIM"
}

# In four stripes every member has some data.  After a restart no cache can hide the fault.
episode_decayed()
{
	can_lose_one && pick_victim || return
	one_in 2 || restart_as active
	harm decayed "$VICTIM" $((4 * chunk))
	say verify
	# All of the member's data there may be newer in an area, and is then not read.
	[[ $fused ]] || say report "$VICTIM" noted
	say heal "$VICTIM"
	say settle
}

# Half of the array goes, in whole stripes, so that nothing at its edges needs writing.
episode_discard()
{
	local stripe=$((chunk * (width - parities))) half=$((member_kib / chunk / 2))

	roll $half
	# An area's blocks may go home meanwhile, which allocates.
	say ${fused:+load} discard from=$((ROLL * stripe)) to=$(((ROLL + half) * stripe))
	bad_parity=${bad_parity:+any}
	plain_load load
}

episode_outage()
{
	is_whole && [[ -z $spare$bad_parity ]] || return
	roll $((width - parities))
	say flush
	say fail "${members[@]:ROLL:parities + 1}"
	say verify_remains
	say stop
	say force "${members[@]}" ${journal:+"$journal"}
	say settle
}

episode_power_cut()
{
	local all=("${members[@]}" ${spare:+"$spare"} ${journal:+"$journal"})

	[[ $theme == cached && -z $bad_parity ]] && is_whole || return
	say flush
	unflushed_load unsure=1
	say power 0 "${all[@]}"
	say stop
	say power 1 "${all[@]}"
	say assemble active "${all[@]}"
	say settle
}

# The whole script

begin_script()
{
	local options old used i

	pick null loop scsi scsi nvme nvme cached cached mixed mixed mixed
	theme=$PICK
	pick 512 512 512 4096 "512 4096"
	read -ra usual_sectors <<<"$PICK"
	pick 1 2
	parities=$PICK
	roll 3
	width=$((parities + 2 + ROLL))
	for ((i = 0; i < width; i++)); do
		new_disk "${usual_sectors[@]}"
		members+=("$DISK")
	done
	pick 4 16 16 64
	chunk=$PICK
	pick left-symmetric{,,} left-asymmetric right-{,a}symmetric
	options=(--chunk="$chunk" --layout="$PICK")
	# Only the larger outgrows raid456's cache, which hides a member that is offline.
	pick 1024 2048
	member_kib=$PICK
	if [[ $fused ]]; then
		# The area is as large as the rest, of which the loads use as much as in any seed.
		i=$(((15 / (width - parities) + 1) * 1024))
		options+=(--size="$i" --fusion=$((i * (width - parities)))K)
	else
		options+=(--size="$member_kib")
	fi

	pick none none bitmap bitmap bitmap ppl journal
	policy=$PICK
	[[ $policy$parities != ppl2 ]] || policy=bitmap
	[[ $policy$fused != journalyes ]] || policy=none
	case $policy in
	none) options+=(--bitmap=none) ;;
	bitmap) options+=(--bitmap=internal --bitmap-chunk=128K) ;;
	ppl) options+=(--consistency-policy=ppl); had_ppl=yes ;;
	journal) new_odd_disk; journal=$DISK; options+=(--write-journal "$journal") ;;
	esac
	if one_in 4; then
		new_odd_disk
		spare=$DISK
		options+=(--spare-devices=1)
	fi

	# null_blk caches only pages that it has never held.
	pick blank blank one all
	[[ $theme != cached ]] || PICK=blank
	old=$PICK
	pick "${members[@]}"
	used=$PICK
	[[ $old != all ]] || used=${members[*]}
	[[ $old == blank ]] || say soil "$used"
	if [[ $theme == cached ]] || ! one_in 3; then
		options+=(--assume-clean)
		[[ $old == blank ]] || bad_parity=some
	fi

	pick standard standard new
	[[ -z $fused ]] || PICK=new
	say create $((parities + 4)) "$PICK" "$width" "${options[@]}" "${members[@]}" ${spare:+"$spare"}
	if [[ ${options[*]} == *--assume-clean* ]]; then
		say activate
	else
		during_sync "load restart" activate
	fi
	say settle
	say verify
}

# The parity is checked against the data, and then has to stand in for some of it.
end_script_with_proof()
{
	until is_whole; do
		episode_restore
	done
	if [[ $bad_parity ]]; then
		say scrub repair
		say mismatches "$bad_parity"
		say verify
	fi
	say scrub check
	say mismatches none
	roll $((width - parities + 1))
	say fail "${members[@]:ROLL:parities}"
	say verify
}

# write_script SEED: set SCRIPT to its lines.
write_script()
{
	local dice=$(($1 * 0x632be5ab)) steps=() kinds=() sector_sizes=() wrapped=()
	local members=() returning=() spare='' journal='' bad_parity=''
	local theme usual_sectors parities width chunk policy member_kib had_ppl='' fused='' n

	(($1 <= LAST_PLAIN_SEED)) || fused=yes
	begin_script
	# This fills most of the area, so that it wraps during the episodes.
	[[ -z $fused ]] || one_in 2 || small_load 2400
	for ((n = 0; n < EPISODE_COUNT; n++)); do
		[[ -z $fused ]] || small_load 300
		any_load
		until pick "${EPISODES[@]}" && "episode_$PICK"; do :; done
		say verify
	done
	end_script_with_proof

	SCRIPT=()
	for n in "${!kinds[@]}"; do
		SCRIPT+=("disk d$n ${kinds[n]} ${sector_sizes[n]}${wrapped[n]-}")
	done
	SCRIPT+=("${steps[@]}")
}
