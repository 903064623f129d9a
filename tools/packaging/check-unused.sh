#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Fail if an array is running that would not start again without raidlane.

[ -e /proc/mdstat ] || exit 0
arrays=$(sed -n 's/^\(md[^ ]*\) : .* raid[56]x .*/ \1/p' /proc/mdstat | tr -d '\n')
[ "$arrays" ] || exit 0
echo "raidlane stays, because these arrays need it:$arrays." >&2
echo "Stop them first.  \"raidlane convert\" then hands them over to raid456." >&2
exit 1
