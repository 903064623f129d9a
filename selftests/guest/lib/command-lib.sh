# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# lib.sh, and checks of what the raidlane command prints.

# shellcheck source=../lib/lib.sh
. "${BASH_SOURCE[0]%/*}/lib.sh"

need_commands jq

# ask STATUS ARGUMENT...: set OUT to all that the command prints.
ask()
{
	local status=0

	OUT=$(raidlane "${@:2}" 2>&1) || status=$?
	((status == $1)) || fail "raidlane ${*:2}: status $status, expected $1: $OUT"
}

# says REGEX...: OUT matches each.
says()
{
	local regex

	for regex; do
		[[ $OUT =~ $regex ]] || fail "'$regex' is not in: $OUT"
	done
}

# holds FILTER: it is true of OUT, as JSON.
holds() { jq --exit-status "$1" <<<"$OUT" >/dev/null || fail "'$1' does not hold for: $OUT"; }

never_says() { [[ ! $OUT =~ $1 ]] || fail "'$1' is in: $OUT"; }

# follow REGEX: run the commands of the first finding in OUT that matches, as a user would
# paste them.  Each /dev/NEW becomes a new device of NEW_MIB.
follow()
{
	local line inside='' commands=()

	while IFS= read -r line; do
		if [[ $line != " "* ]]; then
			[[ -z $inside ]] || break
			[[ ! $line =~ $1 ]] || inside=yes
		elif [[ $inside && $line != "         -> "* ]]; then
			commands+=("$line")
		fi
	done <<<"$OUT"
	((${#commands[@]})) || fail "there are no commands for '$1' in: $OUT"
	for line in "${commands[@]}"; do
		if [[ $line == */dev/NEW* ]]; then
			make_disks 1 "${NEW_MIB:-$((HEAD_MIB + MEMBER_MIB))}"
			line=${line//\/dev\/NEW/${DISKS[0]}}
		fi
		eval "$line" >"$TMP/output" 2>&1 || fail "'$line' failed: $(<"$TMP/output")"
	done
}

# with_mount SOURCE TARGET COMMAND...: nobody else sees the mount.
with_mount()
{
	# shellcheck disable=SC2016
	unshare --mount sh -c 'mount --bind "$0" "$1" && shift && exec "$@"' "$@"
}
