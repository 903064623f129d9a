#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: check-layers.sh SOURCES OBJECTS
#
# Check that each of the driver's folders uses only itself and those of lower rank.
# SOURCES is the driver's folder, and OBJECTS is the same folder in a build.

set -euo pipefail

sources=${1:?usage: $0 SOURCES OBJECTS}
objects=$(realpath "${2:?usage: $0 SOURCES OBJECTS}")

# A folder's subfolders are part of it, and "." has host.h.
declare -rA RANK=(
	[.]=0 [compat]=0
	[parity]=1
	[layout]=2
	[format]=3 [lib]=3
	[device]=4
	[engine]=5
	[fusion]=6 [log]=6 [reshape]=6
	[array]=7
	[personality]=8
)

# The headers that other folders may include, where that is not all of them.
declare -rA PUBLIC=(
	[parity]='parity.h'
	[engine]='engine.h frontend.h'
	[fusion]='fusion.h'
	[log]='log.h'
	[reshape]='reshape.h'
)

# What the engine offers besides, to the folders that plug into it.
readonly PLUGIN_RANK=6
readonly PLUGIN_HEADERS='core.h hooks.h lane.h fault.h quiesce.h sync.h exec/compute.h'

# These declare the only functions that may be called upwards, from the rank given.
declare -rA UPCALLS=([host.h]='3 4 5 6' [array/upcalls.h]=7)

# md's own structures begin here.
readonly MD_RANK=7
readonly MAX_HEADER_LINES=400

status=0

complain()
{
	echo "$*" >&2
	status=1
}

# PATH: set FOLDER.
folder_of()
{
	[[ $1 == */* ]] && FOLDER=${1%%/*} || FOLDER=.
}

# USER USED: whether one folder may use another.
may_use()
{
	[[ $1 == "$2" ]] || ((RANK[$1] > RANK[$2]))
}

# USER HEADER
is_public()
{
	local folder=${2%%/*} headers

	[[ $1 != "$folder" && -v PUBLIC[$folder] ]] || return 0
	headers=${PUBLIC[$folder]}
	[[ $folder != engine ]] || ((RANK[$1] != PLUGIN_RANK)) || headers+=" $PLUGIN_HEADERS"
	[[ " $headers " == *" ${2#*/} "* ]]
}

# FILE FOLDER
check_includes()
{
	local header

	while read -r header; do
		# The build generates md's types.
		[[ $2/$header != compat/md-btf.h ]] || continue
		folder_of "$header"
		if [[ ! -v RANK[$FOLDER] || ! -e $header || $header == *../* ]]; then
			complain "$1: includes $header, which is not a path from the driver's folder"
		elif ! may_use "$2" "$FOLDER"; then
			complain "$1: includes $header, but $FOLDER/ does not rank below $2/"
		elif ! is_public "$2" "$header"; then
			complain "$1: includes $header, which $FOLDER/ does not offer to $2/"
		fi
	done < <(sed -n 's/^#\s*include "\(.*\)".*/\1/p' "$1")
}

# FILE FOLDER
check_text()
{
	if [[ $2 != compat ]] && ((RANK[$2] < MD_RANK)) && grep -qw mddev "$1"; then
		complain "$1: names mddev, and should ask host.h"
	fi
	if [[ $1 == engine/*.c && $1 != engine/exec/* ]] &&
	   grep -qE 'struct rl_buffer\b|\bbuffers\[' "$1"; then
		complain "$1: touches a buffer, and should leave that to engine/exec/"
	fi
	if [[ $1 == *.h ]] && (($(wc -l <"$1") > MAX_HEADER_LINES)); then
		complain "$1: has more than $MAX_HEADER_LINES lines"
	fi
}

# SYMBOL FOLDER
is_upcall()
{
	local header

	for header in "${!UPCALLS[@]}"; do
		[[ " ${UPCALLS[$header]} " == *" ${RANK[$2]} "* ]] &&
			grep -qE "^[a-z_].*[ *]$1\(" "$header" && return
	done
	return 1
}

# A prototype copied into a file gets past the includes, but not past the linker.
check_symbols()
{
	local -A home
	local file name type user

	for file; do
		[[ -e $objects/${file%.c}.o ]] || complain "$file: has no object in $objects"
	done
	((status == 0)) || return 0
	for file; do
		folder_of "$file"
		while read -r name type _; do
			home[$name]=$FOLDER
		done < <(nm --portability --extern-only --defined-only "$objects/${file%.c}.o")
	done
	for file; do
		folder_of "$file"
		user=$FOLDER
		while read -r name type _; do
			[[ $type == U && -v home[$name] ]] || continue
			may_use "$user" "${home[$name]}" || is_upcall "$name" "$user" ||
				complain "$file: uses $name, but ${home[$name]}/ does not rank below $user/"
		done < <(nm --portability --undefined-only "$objects/${file%.c}.o")
	done
}

cd "$sources"
mapfile -t files < <(find . -name '*.[ch]' -printf '%P\n' | sort)
c_files=()
for file in "${files[@]}"; do
	folder_of "$file"
	folder=$FOLDER
	if [[ ! -v RANK[$folder] ]]; then
		complain "$file: $folder/ has no rank in ${0##*/}"
		continue
	fi
	check_includes "$file" "$folder"
	check_text "$file" "$folder"
	[[ $file != *.c ]] || c_files+=("$file")
done
((status)) || check_symbols "${c_files[@]}"
exit $status
