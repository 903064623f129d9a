#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Debian's checkarray, which cron runs each month, ends at once unless some array has
# a level that it knows.  This takes its place, and runs it with the new levels added
# to that one pattern.  So it follows Debian's updates, and takes the same options.

set -eu

script=$(sed 's/\^raid(\[1456\]|10/&|[56]x/' "$0.distrib")
exec /bin/sh -c "$script" "$0" "$@"
