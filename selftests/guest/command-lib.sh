# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# lib.sh, and checks of what the raidlane command prints.

# shellcheck source=lib.sh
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
