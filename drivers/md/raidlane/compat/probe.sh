#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: probe.sh INCLUDE-DIRECTORY MD-HEADER...
#
# Print the compiler flags that tell compat/ what a kernel has.  Stable series
# take changes from later releases, so a version number would not say.

set -euo pipefail

include=$1
shift
md=("$@")
flags=()

unsupported()
{
	echo "raidlane: this kernel is not supported: $*." \
		"Documentation/install.md lists the kernels that are." >&2
	exit 1
}

# has WHERE REGEX: in md's declarations, or in a header below include/linux.
has()
{
	if [[ $1 == md ]]; then
		grep -qE -- "$2" "${md[@]}"
	else
		grep -qsE -- "$2" "$include/linux/$1"
	fi
}

need() { has "$1" "\\b$2\\b" || unsupported "it is too old or too new, and has no $2 in $1"; }

# optional NAME WHERE REGEX
optional() { ! has "$2" "$3" || flags+=("-DRL_HAVE_$1"); }

# either NAME WHERE NEW OLD
either()
{
	has "$2" "$3|$4" || unsupported "$2 has neither /$3/ nor /$4/"
	optional "$@"
}

for name in bitmap_operations resync_offset active_io mddev_suspend md_init_stacking_limits \
	    __md_wakeup_thread MD_FAILLAST_DEV MD_SERIALIZE_POLICY last_read_error; do
	need md "$name"
done

either SUBMODULES md '\bregister_md_submodule\(' '\bregister_md_personality\('
either PLAIN_DONE_SYNC md 'md_done_sync\([^,]*,[^,]*\)' 'md_done_sync\([^,]*,[^,]*,[^,]*\)'
either START_WRITE md '\bstart_write\b' '\bstartwrite\b'
either PLAIN_RESIZE md 'resize\)\(struct mddev[^,]*,[^,]*, int[^,]*\)' \
	'resize\)\(struct mddev[^,]*,[^,]*, int[^,]*,'
either WIDE_BADBLOCKS badblocks.h 'sector_t \*bad_sectors' 'int \*bad_sectors'
optional RAID6_TABLES raid/pq_tables.h raid6_gfmul
either RAID6_FUNCTIONS raid/pq.h '\braid6_can_xor_syndrome\(' '\braid6_call;'
optional SYNC_IO blkdev.h '\bsync_io;'
optional ZEROES_UNMAP blkdev.h '\bmax_hw_wzeroes_unmap_sectors;'
optional BLOCK_SIZE md '\blogical_block_size;'

# The lockless bitmap's interface has changed from one release to the next.
optional LOCKLESS md '\bID_LLBITMAP\b'
if has md '\bID_LLBITMAP\b'; then
	need md blocks_synced
	optional PREPARE_RANGE md '\bprepare_range\b'
fi

echo "${flags[@]}"
