#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Power cuts in a reshape, which lose and tear unflushed writes.  mdadm has to
# assemble what is left without force, and the reshape goes on.

# shellcheck source=../lib/reshape-lib.sh
. "$(dirname "$0")/reshape-lib.sh"

cuttable_array()
{
	cuttable_disks none volatile $(($2 + $3)) 2 0
	fill_array "$1" "$2"
}

# cut_after SECTORS FROM COMMAND...: it starts the writes in which the power fails.
cut_after()
{
	local fates=rrrrrr seed=$RANDOM

	echo "reshape-cuts: after $1 sectors, seed $seed" >/dev/kmsg
	power cut "$1" "$2" "${fates:0:${#MEMBERS[@]}}" $seed
	"${@:3}"
	power_says cut
}

restore_power()
{
	power go
	stop
	power rewind
	power keep
}

# Writes to both layouts leave the array dirty, while it lacks Q for the old one.
to_raid6()
{
	skip_on_oracle "does not flush what it has moved"
	cuttable_array 5 3 1
	halfway --level="${RAID[6]}"
	put safe_mode_delay 0
	churn flush=1
	cut_after $((RANDOM % 4096 + 1)) 0 put sync_max max
	restore_power

	reassemble
	expect_log "not clean"
	finish_reshape
	wait_for attr_is resync_start none
	wait_recovered
	expect_shape 6 4 16 2
	verify
}

# With little room, each step overwrites what the one before has moved.
by_offset()
{
	skip_on_oracle "does not flush what it has moved"
	cuttable_array "${@:1:3}"
	[[ $4 != --array-size=* ]] || { grow "$4"; shift; }
	hold_sync_at 0
	grow "${@:4}"
	cut_after $((RANDOM % 6000 + 200)) 0 put sync_max max
	restore_power

	reassemble
	finish_reshape
	verify
}

# by_backup [LEVEL [MDADM]]
# In place: mdadm restores from its backup what the cut has left half moved.
by_backup()
{
	skip_on_oracle "is not held to the backup by mdadm"
	cuttable_array "${1:-5}" 4 0
	MDADM=${2-} cut_after $((RANDOM % 6000 + 200)) $HEAD_SECTORS \
		grow --layout=right-asymmetric --backup-file="$TMP/backup"
	# The cut would have ended mdadm too, and what it does afterwards must not count.
	cp "$TMP/backup" "$TMP/left"
	power go
	wait_for test ! -e "$TMP/backup"
	restore_power

	reassemble --backup-file="$TMP/left"
	wait_for is_reshaped
	wait_for test ! -e "$TMP/left"
	expect_shape "${1:-5}" 4 16 1
	verify
}

# held_at SECTOR ATTRIBUTE VALUE: begin as Debian's mdadm does, with no limit.  Its monitor
# lifts the limit once more if systemd starts it, and then sets one for each backup.
held_at()
{
	skip_on_oracle "runs ahead of the backup"
	create_full 5 4 0
	[[ $2 != raid_disks ]] || put array_size $POSITIONS
	put_patiently "$2" "$3"
	put_patiently sync_action reshape
	wait_for attr_is sync_max "$1"
	put sync_max max
	wait_for attr_is sync_max "$1"
	move_on_to $(($1 + 32))
	finish_reshape
	check_data length=$((POSITIONS * KiB))
}

load_driver
for ((round = 0; round < (LONG ? 10 : 1); round++)); do
	run_case "RAID5 to RAID6" to_raid6
	run_case "a member is being added" by_offset 5 3 1 --raid-devices=4
	run_case "one is being removed" by_offset 6 5 0 --array-size=$POSITIONS --raid-devices=4
	run_case "with a backup file" by_backup
done
[[ $ORACLE ]] || load_raidlane replace=1
run_case "with a backup file, at level 5" by_backup raid5
run_case "and with Debian's mdadm" by_backup raid5 "$STOCK_MDADM"
run_case "a reshape in place waits for its backup" held_at 0 layout 1
run_case "so does the end of one that removes a member" held_at $((POSITIONS - 96)) raid_disks 3
finish
