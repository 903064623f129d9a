#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# As hibernate.sh, on an array whose fusion area holds blocks of swap and of other data.  The
# kernel that resumes knows nothing of what happened after its snapshot, so the area has to be
# empty by then, and has to work again afterwards.

set -eu

if [[ $HOSTNAME != guest ]]; then
	echo "$0: this is for a throw-away guest: use \"make test\"" >&2
	exit 2
fi

mdadm --create /dev/md0 --quiet --run --level=raid5x --raid-devices=4 --assume-clean --chunk=64 \
	--data-offset=1M --fusion=18M /dev/vd[a-d]
# hibernate.sh says why.
echo 0 >/sys/block/md0/md/safe_mode_delay
# Swap has the first 216 MiB, and the data the next one.
truncate --size=1M /run/expected
for ((n = 1; n < 128; n++)); do
	echo "pwrite -q $((n * 1024))k 4k" >&3
	echo "pwrite -q -S $n $((216 * 1024 + n * 8))k 4k" >&3
	echo "pwrite -q -S $n $((n * 8))k 4k"
done 3>/run/writes | xfs_io /run/expected >/dev/null
xfs_io -d /dev/md0 </run/writes >/dev/null
mkswap --quiet /dev/md0 $((216 * 1024))
swapon /dev/md0
(($(</sys/block/md0/md/raidlane/fusion_live) >= 254))

cat >/run/resume <<-'END'
	set -e
	md=/sys/block/md0/md
	say() { echo "after hibernation: $*" >/dev/kmsg; }
	trap 'echo b >/proc/sysrq-trigger' EXIT
	expect() { read -r value <$md/$1; [ "$value" = "$2" ] || { say "$1 is $value"; exit; }; }

	echo 9:0 >/sys/power/resume
	echo test_resume >/sys/power/disk
	echo disk >/sys/power/state
	expect raidlane/fusion_state active
	read -r sent <$md/raidlane/fusion_sent_home
	[ "$sent" -ge 254 ] || { say "only $sent blocks have gone home"; exit; }
	/run/busybox swapoff /dev/md0

	read -r live <$md/raidlane/fusion_live
	for block in 1 8 21; do
		/run/busybox dd if=/dev/urandom of=/run/expected bs=4k count=1 seek=$block conv=notrunc
		/run/busybox dd if=/run/expected of=/dev/md0 bs=4k count=1 skip=$block \
			seek=$((216 * 256 + block)) oflag=direct
	done 2>/dev/null
	expect raidlane/fusion_live $((live + 3))
	/run/busybox dd if=/dev/md0 bs=1M skip=216 count=1 iflag=direct status=none |
		/run/busybox cmp - /run/expected || { say "the data is wrong"; exit; }

	echo check >$md/sync_action
	until read -r action <$md/sync_action && [ "$action" = idle ]; do /run/busybox sleep 0.2; done
	read -r mismatches <$md/mismatch_cnt
	say "$mismatches mismatches"
END
cd /run
exec /run/busybox sh /run/resume
