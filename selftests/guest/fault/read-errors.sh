#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A block that cannot be read is reconstructed and rewritten, and its member
# stays.  dm-integrity supplies errors that last until the block is rewritten.

# shellcheck source=../lib/lib.sh
. "$(dirname "$0")/lib.sh"

# Member 0, which holds only data, is on dm-integrity over $DISK.
create_checked()
{
	local sectors=$(((MEMBER_MIB + 1) * 2048))

	need_module dm-integrity
	make_disks $(($1 + 1)) $((MEMBER_MIB + 1))
	DISK=${DISKS[0]}
	make_dm "0 $sectors integrity $DISK 0 4 D 3 internal_hash:crc32c \
		 meta_device:${DISKS[1]} journal_sectors:128"
	dd if=/dev/zero of="$DM" bs=1M count=$((MEMBER_MIB + 1)) oflag=direct status=none
	create_on "$1" "$DM ${DISKS[*]:2}" --assume-clean --layout=parity-last
	write_data
	# Start again, so that nothing is cached.
	stop
	damage "$DISK" $((16 * KiB)) "${DAMAGE:-64K}"
	damage "$DISK" $((MEMBER_MIB * MiB - 512)) 512
	refuse read_member
	assemble "${2:-active}" "${MEMBERS[@]}"
}

read_member() { dd if="$DM" of=/dev/null bs=1M iflag=direct status=none; }

expect_healed()
{
	refuse is_faulty "$DM"
	read_member || fail "the member still has unreadable blocks"
}

by_read()
{
	create_checked "$1"
	check_data
	wait_for read_member 2>/dev/null
	expect_healed
	verify
}

by_write()
{
	create_checked 6
	churn length=320K max_size=8K
	refuse is_faulty "$DM"
	verify
}

by_scrub()
{
	create_checked 5
	scrub check 0
	expect_healed
	verify
}

by_recovery()
{
	create_checked 6
	fail_members "${MEMBERS[1]}"
	damage "${MEMBERS[1]}" 0 1M
	re_add_members "${MEMBERS[1]}"
	wait_recovered
	refuse is_faulty "$DM"
	verify
}

read_only()
{
	create_checked 5 readonly
	check_data
	refuse read_member
	[[ -z $ORACLE ]] || return 0
	expect_log "read error not corrected .* on ${DM##*/}"
	attr_reaches "dev-${DM##*/}/errors" 128 || fail "only $VALUE sectors were counted"
}

no_redundancy()
{
	create_checked 5
	fail_members "${MEMBERS[1]}"
	refuse check_data
	[[ $(<"$TMP/refusal") == *": read of "* ]] || fail "$(<"$TMP/refusal")"
}

many()
{
	MEMBER_MIB=24 DAMAGE=20M by_read 5
}

# Messages are limited to ten at a time, and a new module starts afresh.
[[ $ORACLE ]] || load_raidlane parity=auto
load_driver
run_case "RAID5, met by a read" by_read 5
run_case "RAID6, met by writes" by_write
run_case "RAID5, met by a scrub" by_scrub
run_case "RAID6, met by a recovery" by_recovery
run_case "a read-only array reconstructs, and does not rewrite" read_only
run_case "with no redundancy left the read fails" no_redundancy
[[ -z $LONG ]] || run_case "20 MiB of errors" many
finish
