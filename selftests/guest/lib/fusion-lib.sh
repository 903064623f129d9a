# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Arrays with a fusion area.  Source this after lib.sh, or after a library that has it.
# raid456 gets a plain array, and serves as the control for all that does not look at the area.

AREA_MIB=16
MEMBER_MIB=12

# create_fused_on LEVEL "MEMBER..." [MDADM OPTION]...
create_fused_on()
{
	if [[ $ORACLE ]]; then
		create_on "$@"
	else
		create_on "$@" --fusion="${AREA_MIB}M"
	fi
}

# create_fused LEVEL COUNT [MDADM OPTION]...: as create.
create_fused()
{
	make_disks "$2" $((HEAD_MIB + MEMBER_MIB))
	create_fused_on "$1" "${DISKS[*]}" --assume-clean "${@:3}"
}

# small_writes COUNT [OPTION]...: random writes of one block, by default to a set that fits the area.
small_writes() { write_data count="$1" size=4K depth=16 length=1M "${@:2}"; }

# Overwrite a few blocks from 1 MiB on until the ring has gone round.
lap() { small_writes 4500 offset=1M length=256K; }

# restart [STATE [MEMBER]...]: stop the array and start it again, with the same model.
restart()
{
	local state=${1:-active}

	stop
	(($# < 2)) || MEMBERS=("${@:2}")
	assemble "$state" "${MEMBERS[@]}"
}

# member_requests reads|writes: set VALUE to the number of them that the members have served.
member_requests()
{
	local member sum=0

	for member in "${MEMBERS[@]}"; do
		get_stat "$member" "$1"
		((sum += VALUE)) || true
	done
	VALUE=$sum
}
