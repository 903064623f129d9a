#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# How mdadm selects and reports PPL and a journal.  log-hole.sh has the starts
# after a crash.

# shellcheck source=../lib/mdadm-lib.sh
. "$(dirname "$0")/mdadm-lib.sh"

# policy_is POLICY: for the kernel, and in the superblock.
policy_is()
{
	expect_attr consistency_policy "$1"
	md 0 --examine "${MEMBERS[0]}"
	if [[ $1 == ppl ]]; then
		says 'PPL : 2048 sectors'
	else
		never_says PPL
	fi
}

# ppl METADATA
ppl()
{
	[[ $PARITY == 1 ]] || skip_on_oracle "has no PPL for RAID6"
	clean_array 4 --metadata="$1" --consistency-policy=ppl
	policy_is ppl
	md 0 --detail "$MD"
	says 'Consistency Policy : ppl'
	fill
	# Or md's timer would decide which state --examine shows.
	wait_clean
	md 0 --grow "$MD" --consistency-policy=resync
	policy_is resync
	md 0 --grow "$MD" --consistency-policy=ppl
	policy_is ppl
	stop_fully
	md_assemble 0 --update=no-ppl "${MEMBERS[@]}"
	policy_is resync
	stop_fully
	# An unpatched 4.4 refuses this, whatever the array.
	! mdadm_is 4.4 || local MDADM=mdadm
	md_assemble 0 --update=ppl "${MEMBERS[@]}"
	policy_is ppl
	verify length=256K
}

journal()
{
	local old new

	make_disks 2 8
	old=${DISKS[0]} new=${DISKS[1]}
	clean_array 4 --write-journal="$old"
	md 0 --detail "$MD"
	says "Consistency Policy : journal.* journal +$old"
	md 0 --examine "$old"
	says 'Device Role : Journal'
	fill
	stop_fully
	md_assemble 0 --force "${MEMBERS[@]}"
	says 'starting array read only'
	md 0 "$MD" --add-journal "$new"
	stop_fully
	md_assemble 0 "${MEMBERS[@]}" "$new"
	says 'with 4 drives and 1 journal'
	verify length=256K
}

level_6()
{
	load_raid456
	LEVEL=raid6
	make_disks 4 4
	md_create 2 "${DISKS[*]}" --consistency-policy=ppl
	says 'PPL consistency policy is only supported for'
	clean_array 4
	md 1 --grow "$MD" --consistency-policy=ppl
	says 'not supported for array level 6'
	stop_fully
	md_assemble 1 --update=ppl "${MEMBERS[@]}"
	says 'Cannot add PPL to array of this level'
	md_assemble 0 "${MEMBERS[@]}"
	policy_is resync
}

run_at 5 "a journal" journal
run_case "${RAID[5]}: PPL, metadata 1.0" run_scenario ppl 5 1.0
# Debian's mdadm has nothing to compare these with.
COMPARE=
run_case "${RAID[6]}: PPL, metadata 1.2" run_scenario ppl 6 1.2
run_case "level 6 has no PPL" level_6
finish
