#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What status and doctor say of arrays in trouble.  Each case runs the commands
# that doctor prints, and looks whether they have helped.

# The commands change the system's settings, so this script gets its own.
[[ ${PRIVATE_MOUNTS-} || $EUID != 0 ]] || PRIVATE_MOUNTS=yes exec unshare --mount "$0"

# shellcheck source=../lib/command-lib.sh
. "$(dirname "$0")/command-lib.sh"

PARAMETERS=/sys/module/raidlane/parameters
TRUST_FILE=/etc/modprobe.d/raidlane-trust.conf

# Its exit status depends on the machine too.
consult() { OUT=$(raidlane doctor) || (($? == 1)); }

# cure REGEX: doctor finds that, and after its commands no longer does.
cure()
{
	consult
	follow "$1"
	wait_idle
	consult
	never_says "$1"
}

# plug_in MEMBER...: as udev does, and set MD and SYS to the array that they then are in.
plug_in()
{
	local member holders

	for member; do
		mdadm --incremental --quiet --config=none "$member"
	done
	holders=("/sys/block/${1##*/}"/holders/md*)
	MD=/dev/${holders[0]##*/}
	SYS=/sys/block/${MD##*/}/md
}

# leave_inactive MEMBER...: mdadm --run goes by mdadm's map, as any assembly by mdadm leaves it.
leave_inactive()
{
	assemble inactive "$@"
	mdadm --incremental --rebuild-map --config=none
}

member_missing()
{
	create 6 4 --metadata="$1"
	write_data size=64K
	stop
	plug_in "${MEMBERS[@]:1}"
	ask 0 status
	says "${MD##*/}: ${RAID[6]}, chunks of 16 KiB, inactive" "inactive, 1 of 4 members missing" \
		"3 +${MEMBERS[3]##*/} +in_sync"
	cure "problem +${MD##*/}: it has not started: 1 of 4"
	cure "problem +${MD##*/}: 1 of 4 members missing"
	wait_recovered
	check_data size=64K
}

module_missing()
{
	skip_on_oracle "has no new levels"
	create 5 3
	stop
	unload raidlane
	leave_inactive "${MEMBERS[@]}"
	ask 0 status --json "$MD"
	holds '.arrays[0] | .health == "inactive" and .level == "raid5x" and .members_missing == 0'
	cure "problem +${MD##*/}: it has not started; raidlane is not loaded"
	load_driver
	says "${MD##*/}: healthy"
}

too_many_missing()
{
	create 5 4
	write_data size=64K
	stop
	plug_in "${MEMBERS[@]:2}"
	cure "problem +${MD##*/}: .*2 of 4 members missing, which is too many"

	fail_members "${MEMBERS[0]}"
	write_data size=64K length=256K
	try_put "dev-${MEMBERS[1]##*/}/state" faulty || true
	cure "problem +${MD##*/}: it has failed"
	check_data size=64K

	stop
	super events 1000 "${MEMBERS[@]:2}"
	leave_inactive "${MEMBERS[@]:1}"
	cure "problem +${MD##*/}: .*2 of 4 members missing or stale"
	check_data size=64K
}

dirty_and_degraded()
{
	create 5 3
	put sync_action frozen
	put resync_start 0
	stop
	mdadm --zero-superblock "${MEMBERS[0]}"
	leave_inactive "${MEMBERS[@]:1}"
	cure "problem +${MD##*/}: .*not stopped cleanly"
	expect_attr degraded 1
}

journal_lost()
{
	local NEW_MIB=5 journal

	make_disks 1 $NEW_MIB
	journal=${DISKS[0]}
	create 5 3 --write-journal="$journal"
	fail_members "$journal"
	ask 0 status
	says "degraded, the journal is lost"
	cure "problem +${MD##*/}: its journal is lost"
	expect_attr consistency_policy journal
	write_data size=64K

	stop
	leave_inactive "${MEMBERS[@]}"
	cure "problem +${MD##*/}: it has not started; its journal is missing"
	cure "can go on without a journal"
	write_data size=64K
}

# read_auto [MDADM OPTION]...: it starts without a member, and has somewhere to rebuild.
read_auto()
{
	(($# == 0)) || skip_on_oracle "has no pools"
	create 5 5 "$@"
	if (($# == 0)); then
		make_disks 1 2
		add_members "${DISKS[0]}"
		MEMBERS+=("${DISKS[0]}")
	fi
	stop
	assemble read-auto "${MEMBERS[@]:1}"
	ask 0 status
	says "recover +waiting, because the array is read-auto"
	consult
	never_says "--add"
	follow "its rebuild waits"
	wait_recovered
}

# write_hole POLICY LEVEL [MDADM OPTION]...
write_hole()
{
	create "$2" 4 "${@:3}"
	cure "a power cut and then"
	expect_attr consistency_policy "$1"
	write_data size=64K length=256K
}

# As mdadm lays members out for a PPL, which leaves room for one.
write_hole_with_room()
{
	local level=6

	[[ -z $ORACLE ]] || level=5
	make_disks 4 3
	create_on $level "${DISKS[*]}" --assume-clean --data-offset=2M --consistency-policy=ppl
	mdadm --grow "$MD" --consistency-policy=resync
	mdadm --grow "$MD" --bitmap=internal
	cure "a power cut and then"
	expect_attr consistency_policy ppl
}

no_cure_for_write_hole()
{
	skip_on_oracle "has no pools"
	create 5 5 --layout=pool:3
	create 5 3 --metadata=0.90
	consult
	says "this pool has no room for a PPL" "needs 1.x metadata"
	never_says "--grow|--add-journal"
}

upkeep()
{
	create 5 3
	put "dev-${MEMBERS[1]##*/}/bad_blocks" "2056 8"
	put sync_action frozen
	consult
	follow "${MEMBERS[1]##*/} has bad blocks"
	cure "its rebuild is frozen"
	wait_for is_faulty "${MEMBERS[1]}"
	wait_for attr_is "dev-${MEMBERS[1]##*/}/slot" none
	cure "${MEMBERS[1]##*/} has failed"
	expect_attr degraded 0
}

stale_config()
{
	local uuid file=/etc/mdadm/mdadm.conf.d/own.conf

	skip_on_oracle "has no new levels"
	create 5 3
	uuid=$(<"$SYS/uuid")
	mkdir "${file%/*}"
	printf '%s\n' "# ARRAY $MD level=raid5 UUID=$uuid" "MAILADDR root" \
		"ARRAY /dev/md/other level=raid6 UUID=00000000:00000000:00000000:00000001" \
		>/etc/mdadm/mdadm.conf
	printf '%s\r\n' "arr $MD Uuid=${uuid^^} # level=raid6" "# Moved in since." \
		"	LEVEL='raid5' num-devices=3" >$file
	ask 0 status
	says "warning +$file:3 has LEVEL='raid5', and needs level=raid5x"
	never_says "mdadm.conf:|raid6|num-devices"
	cure "problem +${MD##*/}: $file:3"
	expect "the initramfs updates" "$(<"$TMP/updates")" "-u -k all"

	stop
	echo "ARRAY $MD level=5 UUID=$uuid" >$file
	refuse mdadm --assemble --scan "$MD"
	consult
	follow "problem +$file:1 has level=5"
	mdadm --assemble --scan --quiet "$MD"
	rm -r /etc/mdadm/*
}

# boot_is_found ROOT: a system whose root file system is on the array.
boot_is_found()
{
	mkdir -p "$1"/{etc,boot/grub}
	ask 1 doctor --root="$1"
	says "problem +${MD##*/}: it holds /boot"

	echo "${MEMBERS[0]} /boot ext4 noauto" >"$1/etc/fstab"
	ask 1 doctor --root="$1"
	never_says "holds /boot"

	OUT=$(with_mount "$1" /boot raidlane status)
	says "warning +it holds /boot"
}

boot()
{
	local status=0

	skip_on_oracle "has no new levels"
	need_commands mkfs.ext4 sfdisk
	need_module ext4
	create 5 3
	sfdisk --quiet "$MD" <<<64,4000
	make_dm "0 4000 linear ${MD}p1 0"
	mkfs.ext4 -qF -O ^has_journal "$DM"
	mkdir -p "$TMP/mnt"
	mount "$DM" "$TMP/mnt"
	# The usual clean-up cannot stop an array that has a device on top.
	(boot_is_found "$TMP/mnt") || status=$?
	umount "$TMP/mnt"
	dm remove --retry "$DM_NAME"
	return $status
}

trust()
{
	local uuid other=00000000-0000-0000-0000-000000000001

	skip_on_oracle "keeps no proof"
	create 5 3
	uuid=$(<"$SYS/uuid")
	damage "${MEMBERS[0]}" 0 4K
	cure "note +${MD##*/}: its parity is unproven"
	ask 1 trust "$MD"
	says "needs a repair first"
	cure "problem +${MD##*/}: the last check found 8 sectors"
	echo "options raidlane trust_parity=$other,rubbish" >$TRUST_FILE
	cure "note +${MD##*/}: its parity is proven, until"
	restart
	ask 0 status --json
	holds '.arrays[0].parity_state == "vouched"'

	# As at the next boot.
	stop
	unload raidlane
	load_driver
	assemble active "${MEMBERS[@]}"
	expect_attr raidlane/parity_state vouched

	put raidlane/parity_state unproven
	consult
	says "warning +${MD##*/}: its parity is unproven, but will be trusted again"
	put raidlane/parity_state vouched

	ask 0 trust --revoke "$MD"
	expect_attr raidlane/parity_state unproven
	restart
	expect_attr raidlane/parity_state unproven
	ask 0 trust --json "$MD"
	says "\"uuid\":\"$uuid\",\"trusted\":true"
	expect_attr raidlane/parity_state vouched
	ask 0 trust --revoke "$other"
	ask 0 trust --revoke "$uuid"
	expect_attr raidlane/parity_state unproven
	expect "the parameter" "$(<$PARAMETERS/trust_parity)" ""
	refuse test -e $TRUST_FILE

	fail_members "${MEMBERS[0]}"
	ask 1 trust "$MD"
	says "it is degraded"
}

queue_has() { [[ $(<"$SYS/../queue/$1") == "$2" ]]; }

discard()
{
	skip_on_oracle "would keep the parameter"
	make_disks 3 2 discard=1
	create_on 5 "${DISKS[*]}" --assume-clean
	cure "note +${MD##*/}: it offers no discard"
	restart
	echo N >$PARAMETERS/devices_handle_discard_safely
	refuse queue_has discard_max_bytes 0
	expect "the setting" "$(</etc/modprobe.d/raidlane.conf)" \
		"options raidlane devices_handle_discard_safely=1"
	rm /etc/modprobe.d/raidlane.conf
}

sectors()
{
	local large

	make_disks 1 5 blocksize=4096
	large=${DISKS[0]}
	create 5 3
	MDADM=$STOCK_MDADM add_members "$large"
	consult
	says "spare ${large##*/} has larger sectors.*will be 4096 bytes at its next start"
	stop
	assemble active "${MEMBERS[@]}" "$large"
	cure "warning +${MD##*/}: its spare ${large##*/} has larger sectors.* are 4096"
	queue_has logical_block_size 512
	stop

	create 5 3 --write-journal="$large"
	cure "warning +${MD##*/}: its journal ${large##*/} has larger sectors.* are 4096"
	if [[ -z $ORACLE ]]; then
		echo 0 >$PARAMETERS/sectors_from_members
		rm /etc/modprobe.d/raidlane.conf
	fi
	queue_has logical_block_size 512
	write_data size=64K length=256K
}

for directory in /etc/modprobe.d /etc/mdadm; do
	mount -t tmpfs tmpfs $directory || skip "there is no $directory"
done
mkdir "$TMP/bin"
PATH=$TMP/bin:$PATH
printf '#!/bin/sh\necho "$*" >%s\n' "$TMP/updates" >"$TMP/bin/update-initramfs"
chmod +x "$TMP/bin/update-initramfs"
if [[ $ORACLE ]]; then
	load_driver
else
	# With a parameter, the module goes when this script ends, and its settings with it.
	load_raidlane replace=1
fi

run_case "inactive, with a member missing" member_missing 1.2
if [[ $LONG ]]; then
	for version in 0.90 1.0 1.1; do
		run_case "the same with $version metadata" member_missing $version
	done
	run_case "too many members are missing, failed or stale" too_many_missing
	run_case "dirty and degraded" dirty_and_degraded
	run_case "bad blocks, a frozen rebuild and a failed member" upkeep
fi
run_case "the journal is lost" journal_lost
run_case "read-auto holds back a rebuild onto a spare" read_auto
run_case "and one into a pool's spare space" read_auto --layout=pool:3
run_case "the write hole, with room for a PPL" write_hole_with_room
run_case "the write hole, with a bitmap in its place" write_hole journal 5 --bitmap=internal
run_case "the write hole at level 6" write_hole journal raid6
run_case "the write hole where nothing closes it" no_cure_for_write_hole
run_case "a stale level in mdadm.conf" stale_config
run_case "/boot on a new level" boot
run_case "discard" discard
run_case "a spare or a journal with larger sectors" sectors
run_case "from unproven parity to trusted, and back" trust
run_case "inactive, without the module" module_missing
finish
