#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Put the module and the command into the initramfs.  mdadm's own hook does the
# rest, and md loads the module when an array needs it.
# shellcheck disable=SC2154 # mkinitramfs sets $version

set -e

[ "$1" != prereqs ] || exit 0

# shellcheck source=/dev/null
. /usr/share/initramfs-tools/hook-functions

# install.sh rewrites this line.
command=/usr/sbin/raidlane

# A kernel without the module needs it most, to hand arrays over to raid456.
if [ -x "$command" ]; then
	copy_exec "$command" /usr/sbin/raidlane
else
	echo "W: raidlane: there is no $command, so the initramfs cannot rescue an array." >&2
fi

if modinfo -k "$version" raidlane >/dev/null 2>&1; then
	manual_add_modules raidlane
elif grep -qs ' raid[56]x ' /proc/mdstat &&
     lsinitramfs "/boot/initrd.img-$version" 2>/dev/null | grep -q '/raidlane\.ko'; then
	# As after a rebuild that failed.  The old image may be the only one that boots.
	echo "E: raidlane: the module for Linux $version is gone and an array needs it, so the" >&2
	echo "E: raidlane: old initramfs stays.  \"raidlane doctor\" says what to do." >&2
	exit 1
else
	echo "W: raidlane: there is no module for Linux $version, so raid5x and raid6x arrays" >&2
	echo "W: raidlane: do not start under it.  \"raidlane doctor\" says what to do." >&2
fi
