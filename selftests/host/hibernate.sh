#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Hibernate to swap on an array of /dev/vda to /dev/vdd, resume, and make small writes where
# parity was cached before.  The host's files do not survive that, so the second half runs
# from memory, prints the mismatches, and resets the guest.

set -eu

if [[ $HOSTNAME != guest ]]; then
	echo "$0: this is for a throw-away guest: use \"make test\"" >&2
	exit 2
fi

mdadm --create /dev/md0 --quiet --run --level=raid5x --raid-devices=4 --assume-clean --chunk=64 \
	--data-offset=1M /dev/vd[a-d]
# md marks an idle array clean by a timer, whatever the personality.  If that write meets a
# disk that hibernation has frozen, Linux waits for it for ever as it takes a CPU offline.
echo 0 >/sys/block/md0/md/safe_mode_delay
# Hibernation shrinks all caches a little, and would leave nothing of a small one.
for ((stripe = 1; stripe <= 250; stripe++)); do
	echo "pwrite -q $((stripe * 192))k 16k"
done | xfs_io -d /dev/md0 >/dev/null
(($(</sys/block/md0/md/raidlane/cache_blocks) > 500))
mkswap --quiet /dev/md0
swapon /dev/md0

cat >/run/resume <<-'END'
	set -e
	md=/sys/block/md0/md
	echo 9:0 >/sys/power/resume
	echo test_resume >/sys/power/disk
	echo disk >/sys/power/state
	/run/busybox swapoff /dev/md0
	for stripe in $(/run/busybox seq 10 8 250); do
		/run/busybox dd if=/dev/urandom of=/dev/md0 bs=4k count=1 seek=$((stripe * 48)) \
			oflag=direct status=none
	done
	echo check >$md/sync_action
	until read -r action <$md/sync_action && [ "$action" = idle ]; do /run/busybox sleep 0.2; done
	read -r mismatches <$md/mismatch_cnt
	echo "after hibernation: $mismatches mismatches" >/dev/kmsg
	echo b >/proc/sysrq-trigger
END
cd /run
exec /run/busybox sh /run/resume
