# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2119,SC2120
#
# log-lib.sh, and pools.

# shellcheck source=../lib/log-lib.sh
. "${BASH_SOURCE[0]%/*}/log-lib.sh"

skip_on_oracle "has no pools"
load_driver

# create_pool LEVEL COUNT LAYOUT [MDADM OPTION]...: as create, with data in it.
create_pool()
{
	create "$1" "$2" --layout="pool:$3" "${@:4}"
	hurry
	write_data size=64K
}

absorbed_is() { [[ $(<"$SYS/raidlane/pool_absorbed") == "$*" ]]; }

# wait_absorbed ROLE...: those are all in the spare space, and no others.
wait_absorbed()
{
	wait_for absorbed_is "$@"
	wait_idle
}

# absorb ROLE...: take those members out for good, and wait for redundancy.
absorb()
{
	local role

	for role; do
		remove_members "${MEMBERS[role]}"
		wait_for attr_is degraded 0
	done
	wait_idle
}

# add_new ROLE...: add a device full of rubbish for each, which MEMBERS then names.
add_new()
{
	local role

	for role; do
		make_disks 1 $((HEAD_MIB + MEMBER_MIB))
		damage "${DISKS[0]}" 0 ${MEMBER_MIB}M
		add_members "${DISKS[0]}"
		MEMBERS[role]=${DISKS[0]}
	done
}

# wait_whole SPARES: every role has its device again.
wait_whole()
{
	wait_for attr_is raidlane/pool_spares_free "$1"
	wait_recovered
	[[ $(</proc/mdstat) =~ ${MD##*/}\ :[^:]*\[U+\] ]] || fail "a member is missing"
}

# restart_without ROLE...
restart_without()
{
	local members=("${MEMBERS[@]}") role

	for role; do
		unset 'members[role]'
	done
	stop
	assemble active "${members[@]}"
}

# As verify, which would start a rebuild into the spare space.
verify_pool()
{
	check_data size=64K
	scrub check 0
	put sync_action frozen
	drop_redundancy
	check_data size=64K
}

# A pass that begins now takes its first step, and then all but stands still.
crawl() { put sync_speed_min 1; put sync_speed_max 1; }
