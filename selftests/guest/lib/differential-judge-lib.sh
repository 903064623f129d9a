# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Compare the two records of a seed.  A record has a line for each step that was
# played, with these fields: outcome|facts|step|what it printed.

# raid456's record is evidence only if it gets this far, as a percentage of the steps
# after the array was first read.
readonly LEAST_EVIDENCE=50

# is_no_worse RAIDLANE'S RAID456'S
is_no_worse()
{
	case $1:$2 in
	ok:* | not-offered:* | failed:* | noted:noted | noted:silent) ;;
	*) [[ $1 == "$2" ]] ;;
	esac
}

# After one of these the array is not in the state that the script goes on from.
is_final() { [[ $1 == @(error|wrong|hang|crash) ]]; }

# judge RAID456'S RAIDLANE'S: set VERDICT, and fail unless the seed passes.
judge()
{
	local theirs ours n their_outcome their_facts step outcome facts said
	local first='' transfers=0 differences=''

	mapfile -t theirs <"$1"
	mapfile -t ours <"$2"
	for ((n = 0; n < ${#SCRIPT[@]}; n++)); do
		IFS='|' read -r their_outcome their_facts step _ <<<"${theirs[n]-crash}"
		IFS='|' read -r outcome facts _ said <<<"${ours[n]-crash}"
		# Where raid456 loses data or hangs, anything goes.
		[[ $their_outcome != @(wrong|hang|crash) ]] || break
		if ! is_no_worse "$outcome" "$their_outcome" ||
		   { [[ $facts != "$their_facts" ]] && ! is_final "$their_outcome"; }; then
			differences+=$'\n'"step $((n + 1)), '$step': raid456 $their_outcome"
			differences+="${their_facts:+ $their_facts}, raidlane $outcome"
			differences+="${facts:+ $facts}${said:+ ($said)}"
		fi
		if is_final "$outcome" || is_final "$their_outcome"; then
			break
		fi
		[[ $step != verify ]] || : "${first:=$n}"
		[[ $step != *writes=[1-9]* || $their_outcome != ok ]] || ((++transfers))
	done
	# A last line says whether the array could be stopped, and the kernel was content.
	if [[ ${ours[-1]} != 'ok||end '* && ${theirs[-1]} == 'ok||end '* && -z $differences ]]; then
		differences=$'\n'"at the end: raid456 ok, raidlane ${ours[-1]}"
	fi

	VERDICT=${differences#$'\n'}
	[[ -z $differences ]] || return
	((n < ${#SCRIPT[@]})) || return 0
	VERDICT="raid456 got no further than step $((n + 1)): ${theirs[n]-crash}"
	[[ $first ]] && ((transfers && (n - first) * 100 >= (${#SCRIPT[@]} - first) * LEAST_EVIDENCE)) &&
		return
	VERDICT="no evidence, since $VERDICT"
	return 1
}
