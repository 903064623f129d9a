#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Put the module into the initramfs.  mdadm's own hook does the rest, and md
# loads the module when an array needs it.
# shellcheck disable=SC2154 # mkinitramfs sets $version

set -e

[ "$1" != prereqs ] || exit 0

# shellcheck source=/dev/null
. /usr/share/initramfs-tools/hook-functions

if modinfo -k "$version" raidlane >/dev/null 2>&1; then
	manual_add_modules raidlane
else
	echo "W: raidlane: there is no module for Linux $version, so raid5x and raid6x arrays" >&2
	echo "W: raidlane: do not start under it.  \"raidlane doctor\" says what to do." >&2
fi
