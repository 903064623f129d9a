#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# usage: switch-mdadm.sh OWNER [PROGRAM]
#
# Make PROGRAM the mdadm that udev, systemd and the initramfs run, or without one
# go back to Debian's.  The same goes for the checkarray that is beside PROGRAM.
# OWNER is dpkg-divert's "--local" or "--package NAME".
# There is an mdadm at every moment, so this is safe to interrupt and repeat.

set -eu

owner=$1
mdadm=/usr/sbin/mdadm
checkarray=/usr/share/mdadm/checkarray

# Debian 12 and 13 know the same file by different names.  Were both diverted to
# one place, an upgrade would delete the new file there as if it were the old.
new_place=$mdadm.distrib
old_place=/sbin/mdadm.distrib.usr-is-merged

# shellcheck disable=SC2086 # the owner can be two words
divert()
{
	dpkg-divert --quiet --no-rename $owner --divert $old_place "$1" /sbin/mdadm
	dpkg-divert --quiet --no-rename $owner --divert $new_place "$1" $mdadm
	dpkg-divert --quiet --no-rename $owner --divert $checkarray.distrib "$1" $checkarray
}

stock=$new_place
! dpkg-query --listfiles mdadm 2>/dev/null | grep -qx /sbin/mdadm || stock=$old_place

if [ $# = 2 ]; then
	divert --add
	[ -L $mdadm ] || ln -f $mdadm $stock
	ln -sf "$2" $mdadm
	if [ -e $checkarray ]; then
		[ -L $checkarray ] || ln -f $checkarray $checkarray.distrib
		ln -sf "${2%/*}/checkarray" $checkarray
	fi
else
	if [ -L $checkarray ] && [ -e $checkarray.distrib ]; then
		mv $checkarray.distrib $checkarray
	elif [ -L $checkarray ]; then
		rm $checkarray
	fi
	if [ -L $mdadm ] && [ -e $stock ]; then
		mv $stock $mdadm
	elif [ -L $mdadm ]; then
		echo "Debian's mdadm is gone too: \"apt reinstall mdadm\" brings it back." >&2
		rm $mdadm
	fi
	divert --remove
fi
