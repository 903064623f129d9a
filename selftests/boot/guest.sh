#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: guest.sh STEP
#
# What run.sh does in each boot.  The array "new" is a raid5x, and "old" a RAID5.

set -euo pipefail
shopt -s inherit_errexit

fail()
{
	echo "$*" >&2
	cat /proc/mdstat >&2
	exit 1
}

# expect WHAT ACTUAL WANTED
expect() { [[ $2 == "$3" ]] || fail "$1 is '$2', not '$3'"; }

# expect_array LABEL "LEVEL DRIVER HEALTH"
expect_array()
{
	expect "$1" "$(raidlane status --json "/dev/disk/by-label/$1" |
		jq -r '.arrays[0] | "\(.level) \(.driver) \(.health)"')" "$2"
}

# create NAME LEVEL [OPTION]...
create()
{
	mdadm --create "/dev/md/$1" --run --quiet --level="$2" --bitmap=internal --raid-devices=3 \
		"${@:3}" "/dev/disk/by-id/virtio-$1"[123]
}

# Each boot reads what the earlier ones wrote, and adds to it.
use()
{
	local name file

	for name; do
		mount "LABEL=$name" /mnt
		cd /mnt
		[[ $STEP == first_boot ]] || sha1sum --quiet --strict --check sums
		file=$(mktemp -p .)
		head -c 3M /dev/urandom >"$file"
		sha1sum "$file" >>sums
		cd /
		umount /mnt
	done
}

scrub()
{
	local md

	md=/sys/block/$(basename "$(realpath "/dev/md/$1")")/md
	echo check >"$md/sync_action"
	until [[ $(<"$md/sync_action") == idle ]]; do sleep 0.2; done
	expect "the last sync of $1" "$(<"$md/last_sync_action")" check
	expect "the mismatches of $1" "$(<"$md/mismatch_cnt")" 0
}

# Print the doctor's advice, but for its notes and that on the arrays' write hole.
advice()
{
	{ raidlane doctor --json || true; } |
		jq -r '.findings[] | select(.severity != "ok" and .check != "write-hole") | .advice'
}

first_boot()
{
	local name

	create new raid5x
	create old raid5
	for name in new old; do
		mkfs.ext4 -q -L $name /dev/md/$name
		mdadm --wait /dev/md/$name || true
	done
	udevadm settle
	use new old
	expect_array new "raid5x raidlane healthy"
	expect_array old "raid5 raid456 healthy"
	mdadm --detail --scan >>/etc/mdadm/mdadm.conf
	expect "the need to reboot" "$(raidlane enable --json | tail -n 1 | jq .needs_reboot)" true
}

replaced()
{
	expect_array new "raid5x raidlane healthy"
	expect_array old "raid5 raidlane healthy"
	use new old
	scrub new
	scrub old
	expect "the doctor's advice" "$(advice)" ""
}

second_boot()
{
	local refusal updates

	updates=/lib/modules/$(uname -r)/updates
	replaced
	raidlane trust new
	expect mdmonitor "$(systemctl is-active mdmonitor)" active

	# As if the members were plugged in after the boot.
	udevadm settle
	mdadm --stop --quiet /dev/md/new
	udevadm trigger --action=add /dev/disk/by-id/virtio-new?
	udevadm wait --timeout=120 --settle /dev/md/new /dev/disk/by-label/new
	use new

	! refusal=$(dpkg --force-depends --remove raidlane-dkms 2>&1) || fail "the module was removed"
	[[ $refusal == *"these arrays need it: md"* ]] || fail "$refusal"
	dpkg --set-selections <<<"raidlane-dkms install"

	# As if DKMS had failed in an upgrade.
	mv "$updates" /root
	! refusal=$(update-initramfs -u 2>&1) || fail "the initramfs has lost the module"
	[[ $refusal == *"old initramfs stays"* ]] || fail "$refusal"
	mv /root/updates "$updates"
}

no_module()
{
	expect_array old "raid5 raid456 healthy"
	use old
	[[ ! -e /dev/disk/by-label/new ]] || fail "raid5x runs without the module"
	expect "what is inactive" "$(raidlane status --json |
		jq -r '.arrays[] | select(.health == "inactive") | .level')" raid5x
	[[ $(advice) == *"install linux-headers-$(uname -r)"* ]] || fail "the doctor says: $(advice)"
}

new_kernel()
{
	expect "the parity" "$(raidlane status --json new | jq -r '.arrays[0].parity_state')" vouched
	replaced
	# The members are blank, and stay sparse.
	create root raid5x --assume-clean --chunk=64 --fusion=32M
	dd if=/dev/disk/by-id/virtio-copy of=/dev/md/root bs=4M iflag=direct oflag=direct \
		conv=sparse,fsync status=none
}

# on_array HEALTH FUSION_STATE
on_array()
{
	ROOT=$(realpath /dev/disk/by-label/on-array)
	expect "the root device" "$(findmnt -no SOURCE /)" "$ROOT"
	expect_array on-array "raid5x raidlane $1"
	expect "the area" "$(<"/sys/block/${ROOT##*/}/md/raidlane/fusion_state")" "$2"
	expect "what is damaged" "$(dpkg --verify raidlane raidlane-dkms raidlane-mdadm bash libc6)" ""
}

# Each block is synced by itself, so all of them are small writes.
add_root_data()
{
	local replicated=/sys/block/${ROOT##*/}/md/raidlane/fusion_replicated before

	before=$(<"$replicated")
	dd if=/dev/urandom of="/root/data-$STEP" bs=4K count=300 oflag=dsync status=none
	(($(<"$replicated") >= before + 300)) || fail "the writes have not gone to the area"
	sha1sum "/root/data-$STEP" >>/root/sums
	sync /root/sums /root
}

check_root_data() { sha1sum --quiet --strict --check /root/sums; }

root_crashes()
{
	on_array healthy active
	add_root_data
}

root_recovers()
{
	on_array healthy active
	check_root_data
	mdadm --wait "$ROOT" || true
	add_root_data
}

degraded_root()
{
	on_array degraded active
	check_root_data
	add_root_data
	mdadm --grow "$ROOT" --fusion=none
}

root_without_area()
{
	on_array degraded none
	check_root_data
}

from_source()
{
	expect "the module" "$(modinfo -n raidlane)" "/lib/modules/$(uname -r)/updates/raidlane.ko"
	expect_array new "raid5x raidlane healthy"
	expect_array old "raid5 raid456 healthy"
	use new old
	! make -sC /root/raidlane uninstall 2>/dev/null || fail "the module was removed"
	mdadm --stop --quiet /dev/md/new
	raidlane convert --to=raid456 /dev/disk/by-id/virtio-new? >/dev/null
}

without_raidlane()
{
	! modinfo raidlane &>/dev/null || fail "the module is still there"
	expect "the level" "$(mdadm --detail --export /dev/md/new | grep ^MD_LEVEL)" MD_LEVEL=raid5
	use new old
	scrub new
}

STEP=$1
trap 'fail "line $LINENO: $BASH_COMMAND"' ERR
set -E
udevadm settle
"$STEP"
echo "$STEP passed under $(uname -r)"
if [[ $STEP == *_crashes ]]; then
	# This waits until the terminal has sent the line.
	stty -F /dev/ttyS1 sane
	echo b >/proc/sysrq-trigger
fi
