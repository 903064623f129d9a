# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2153
#
# What the mdadm scenarios share.
#
# A scenario checks for what levels 5 and 6 do.  With COMPARE set it runs twice:
# with Debian's mdadm on raid456, then with the patched mdadm on the driver under
# test, and mdadm must also say the same in both, word for word.

# shellcheck source=../lib/lib.sh
. "${BASH_SOURCE[0]%/*}/lib.sh"

[[ $(mdadm --create --help 2>&1) == *raid5x* ]] || skip "mdadm is not patched"
need_commands "$STOCK_MDADM"
load_driver

COMPARE=$LONG

# md STATUS ARGUMENT...: run mdadm, which must exit with STATUS, and record
# what it printed, in OUT and for comparison.  It reads the file ANSWERS, if set.
md()
{
	local status=0

	"${MDADM:-mdadm}" "${@:2}" >"$TMP/out" 2>&1 <"${ANSWERS:-/dev/null}" || status=$?
	OUT=$(<"$TMP/out")
	record "\$ mdadm ${*:2}" "$OUT"
	((status == $1)) ||
		fail "'mdadm ${*:2}' exited with $status, not $1: ${OUT//$'\n'/ }"
}

# mdadm_is VERSION: about the one that md runs.
mdadm_is() { [[ $("${MDADM:-mdadm}" --version 2>&1) == *" v$1 "* ]]; }

record() { printf '%s\n' "$@" >>"${TRANSCRIPT:-/dev/null}"; }

# says|never_says REGEX: about the last md.
says() { [[ $OUT =~ $1 ]] || fail "mdadm did not say '$1': ${OUT//$'\n'/ }"; }
never_says() { [[ ! $OUT =~ $1 ]] || fail "mdadm said '${BASH_REMATCH[0]}'"; }

# Reduce the transcripts to what should be equal.
mask()
{
	sed -Ei -e 's/(raid[56])x/\1/g' -e 's/(level )10([56])/\1\2/' \
		-e 's/[0-9a-f]{8}(:[0-9a-f]{8}){3}/UUID/' \
		-e 's/\w{3} \w{3} +[0-9]+ [0-9:]{8} [0-9]{4}/TIME/' \
		-e 's/(Checksum : )[0-9a-f]+/\1N/' \
		-e 's/(Events : |_EVENTS=|_TIME=|Minor : )[0-9.]+/\1N/' \
		-e 's/from [0-9]+ up to [0-9]+/from N up to N/' \
		-e 's/\bmd[0-9]+/mdN/g' "$@"
}

# run_scenario SCENARIO 5|6 [ARGUMENT]...
# SCENARIO finds the level's name in LEVEL, and its parity count in PARITY.
run_scenario()
{
	local scenario=$1 number=$2 PARITY=$(($2 - 4))

	shift 2
	if [[ -z $COMPARE ]]; then
		LEVEL=${RAID[number]} "$scenario" "$@"
		return
	fi

	load_raid456
	: >"$TMP/raid456"
	: >"$TMP/driver"
	(LEVEL=raid$number MDADM=$STOCK_MDADM TRANSCRIPT=$TMP/raid456 \
		MODEL=$TMP/model.$cases.raid456 "$scenario" "$@")
	clean_up
	(LEVEL=${RAID[number]} TRANSCRIPT=$TMP/driver "$scenario" "$@")

	mask "$TMP"/{raid456,driver}
	[[ $(<"$TMP/raid456") != "$(<"$TMP/driver")" ]] || return 0
	diff -u "$TMP"/{raid456,driver} | sed 's/^/# /' || true
	fail "mdadm treats ${RAID[number]} and raid$number differently"
}

# run_at 5|6|both NAME SCENARIO [ARGUMENT]...: a long run always does both.
run_at()
{
	local number

	for number in 5 6; do
		[[ $1 == both || $1 == "$number" || $LONG ]] || continue
		run_case "${RAID[number]}: $2" run_scenario "$3" "$number" "${@:4}"
	done
}

# md_create STATUS "MEMBER..." [OPTION]...: unlike create_on, with mdadm's
# defaults and messages.
md_create()
{
	read -ra MEMBERS <<<"$2"
	new_array
	md "$1" --create "$MD" --run --config=none --level="$LEVEL" \
		--raid-devices=${#MEMBERS[@]} "${@:3}" "${MEMBERS[@]}"
}

# clean_array COUNT [OPTION]...: with 1 MiB of data a member, and room to grow.
clean_array()
{
	local name=(--name=test)

	# The default name is the minor number, which differs between runs.
	[[ $* != *=0.90* ]] || name=()
	make_disks "$1" 4
	md_create 0 "${DISKS[*]}" --assume-clean --chunk=16 --size=1M \
		"${name[@]}" "${@:2}"
}

# Set UUID to that of MEMBERS, for mdadm.conf: mdadm 4.4 ignores name= there.
get_uuid()
{
	md 0 --examine --export "${MEMBERS[0]}"
	says 'MD_UUID=([0-9a-f:]+)'
	UUID=${BASH_REMATCH[1]}
}

# Write $TMP/conf, by which --incremental gives the array of MEMBERS the name MD.
name_in_conf()
{
	get_uuid
	echo "ARRAY $MD UUID=$UUID" >"$TMP/conf"
}

# md_assemble STATUS ARGUMENT...
md_assemble() { md "$1" --assemble "$MD" --config=none "${@:2}"; }

# md frees the name of a stopped array a little later.
wait_gone() { wait_for test ! -e "$SYS"; }
stop_fully() { stop; wait_gone; }

fill() { write_data size=64K length=256K; }
check_fill() { check_data length=256K; }

# lose_member SLOT: fail one member more than the array can bear.  md answers
# EBUSY, but fails it all the same.
lose_member()
{
	fail_members "${MEMBERS[$1]}" 2>/dev/null || true
	is_faulty "${MEMBERS[$1]}" || fail "member $1 has not failed"
}
