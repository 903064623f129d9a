#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# usage: register-module.sh RELEASE
#
# Let a kernel find a module that was just installed or removed, at boot too.
# Headers can come after their kernel, whose initramfs then exists already.

set -eu

depmod "$1"
if [ -e "/boot/initrd.img-$1" ] && command -v update-initramfs >/dev/null; then
	update-initramfs -u -k "$1"
fi
