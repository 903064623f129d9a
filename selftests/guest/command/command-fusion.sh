#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The raidlane command shows a fusion area, and neither convert nor mend loses one.

# shellcheck source=../lib/command-lib.sh
. "$(dirname "$0")/command-lib.sh"

skip_on_oracle "has no fusion area"
load_driver

MEMBER_MIB=14
readonly PLAIN=2 FUSED=$((0x800002))

scatter() { write_data count=40 size=4K length=256K; }

reports()
{
	create 5 5 --layout=pool:3 --fusion=16M
	scatter
	get raidlane/fusion_replicated
	ask 0 status "$MD"
	says 'pool +width 3' 'fusion +16 MiB, active, [0-9]+% full' "blocks: $VALUE replicated, "
	ask 0 status --json "$MD"
	holds ".arrays[0].fusion | .bytes == $((16 * MiB)) and .replicated == $VALUE and .live > 0"

	start_load size=4K max_size=4K length=256K reads=0
	ask 0 top --json --count=1 --interval=0.5 "$MD"
	stop_load
	holds '.arrays[0].fusion | .replicated_per_s > 0 and .size_mib == 16'
	ask 0 top --count=1 --interval=0.05 "$MD"
	says 'replicated +redirected +absorbed +sent home +bypassed +% full +of MiB.fusion'

	stop
	assemble inactive "${MEMBERS[0]}" 2>/dev/null || true
	ask 0 status --json "$MD"
	holds '.arrays[0] | .health == "inactive" and .fusion != null and .fusion.bytes == null'
}

# doctor_with FILE TEXT: set OUT to the findings if one of the area's files said that.
doctor_with()
{
	echo "$2" >"$TMP/file"
	OUT=$(with_mount "$TMP/file" "$SYS/raidlane/$1" raidlane doctor) || true
}

doctor()
{
	create 5 5 --fusion=16M
	scatter
	doctor_with fusion_bypassed 100
	says "ok +${MD##*/}: its fusion area of 16 MiB is active" 'a journal only after'
	never_says add-journal
	doctor_with fusion_state failed
	says "problem +${MD##*/}: its fusion area has failed"
	doctor_with fusion_bypassed 1000000
	says "warning +${MD##*/}: its fusion area was too full for 100% of the small writes"
	follow 'too full'
	ask 0 status --json "$MD"
	holds '.arrays[0].fusion == null'
}

convert()
{
	create 5 4 --fusion=16M
	scatter
	stop
	ask 1 convert --to=raid456 "${MEMBERS[@]}"
	says 'mdadm --grow .* --fusion=none'

	assemble active "${MEMBERS[@]}"
	remove_members "${MEMBERS[0]}"
	mdadm --grow "$MD" --quiet --fusion=none
	stop
	ask 1 convert --to=raid456 "${MEMBERS[@]}"
	says "${MEMBERS[0]} left the array before its fusion area was removed"
	ask 0 convert --to=raid456 "${MEMBERS[@]:1}"
	load_raid456
	assemble active "${MEMBERS[@]:1}"
	check_data length=256K
}

# The newer superblocks are those without the area.
mend()
{
	create 5 4 --fusion=16M
	scatter
	stop
	super layout $PLAIN "${MEMBERS[@]:1}"
	super events 1000 "${MEMBERS[@]:1}"
	super events 999 "${MEMBERS[0]}"
	ask 0 mend "${MEMBERS[@]}"
	assemble active "${MEMBERS[@]}"
	expect_attr layout $FUSED
	check_data length=256K
}

run_case "status and top show the area of a pool" reports
run_case "doctor warns of an area that has failed or is too small" doctor
run_case "convert waits until the area is gone" convert
run_case "mend keeps an area whose removal was cut short" mend
finish
