#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: module.sh [--guest] [KBUILD ARGUMENT]...
#
# Build build/<release>/raidlane.ko. KDIR names the kernel's build directory;
# --guest overrides it with the test guest's. ISAL_SRC names ISA-L's source, and
# leaves ISA-L out if it is set but empty.

set -euo pipefail

top=$(realpath "$(dirname "$0")/..")
tools=$top/tools

die()
{
	echo "module.sh: $*" >&2
	exit 1
}

choose_kernel()
{
	local running

	running=/lib/modules/$(uname -r)/build
	root=
	if [[ ! $guest && ${KDIR-} ]]; then
		kdir=$(realpath -m "$KDIR")
	elif [[ ! $guest && -d $running ]]; then
		kdir=$running
	else
		[[ $guest ]] || echo "Linux $(uname -r) has no headers here;" \
			"building for the test guest's kernel instead." >&2
		"$tools/packages.sh" install gcc libelf-dev libssl-dev pahole kmod
		kdir=$("$tools/vm/kernel.sh" headers)
		root=$("$tools/vm/kernel.sh" image)
	fi
	[[ -e $kdir/Module.symvers && -e $kdir/include/generated/utsrelease.h ]] ||
		die "$kdir holds neither a built kernel nor its headers"
	release=$(cut -d'"' -f2 "$kdir/include/generated/utsrelease.h")
	# The probes would say so too, but such a kernel may not even yield md's types.
	printf '%s\n' 6.12 "$release" | sort --version-sort --check=quiet ||
		die "Linux $release is too old: raidlane needs 6.12 or later"
}

# Install PACKAGE unless COMMAND is there, so that no apt is needed elsewhere.
need()
{
	! command -v "$1" >/dev/null || return 0
	# DKMS runs inside apt, and its copy of the source has no such script.
	[[ -e $tools/packages.sh ]] || die "$1 is missing: install $2"
	"$tools/packages.sh" install "$2"
}

# ELF OUTPUT. The file may be compressed, as modules are.
extract_btf()
{
	case $1 in
	*.xz) xz -dc "$1" ;;
	*.zst) zstd -qdc "$1" ;;
	*.gz) gzip -dc "$1" ;;
	*) cat "$1" ;;
	esac >"$2.elf" || return
	rm -f "$2"
	objcopy --dump-section .BTF="$2" "$2.elf"
	rm "$2.elf"
	[[ -s $2 ]]
}

no_types()
{
	die "cannot learn md's types for Linux $release: $kdir has no drivers/md/md.h," \
		"and $1. Set KDIR to the full tree that this kernel was built in."
}

generate_md_header()
{
	local dir=$out/generated md_mod=("$root/lib/modules/$release"/kernel/drivers/md/md-mod.ko*)
	local header=$dir/md-btf.h

	[[ $header -nt $tools/md_btf.py && $header -nt $kdir/Module.symvers ]] && return

	need /usr/bin/python3 python3
	need xz xz-utils
	mkdir -p "$dir"
	[[ -e ${md_mod[0]} ]] || no_types "there is no ${md_mod[0]}"
	extract_btf "${md_mod[0]}" "$dir/md-mod.btf" || no_types "${md_mod[0]} has no BTF"
	if [[ -e $kdir/vmlinux ]]; then
		extract_btf "$kdir/vmlinux" "$dir/vmlinux.btf" || no_types "its vmlinux has no BTF"
	elif [[ $release == "$(uname -r)" && -e /sys/kernel/btf/vmlinux ]]; then
		cat /sys/kernel/btf/vmlinux >"$dir/vmlinux.btf"
	else
		no_types "no vmlinux to take BTF from"
	fi
	"$tools/md_btf.py" "$dir/vmlinux.btf" "$dir/md-mod.btf" "$kdir/Module.symvers" >"$header.new"
	mv "$header.new" "$header"
}

# Before Linux 6.13, Kbuild puts an object beside its source: give it a mirror.
link_sources()
{
	local name

	find "$out" -xtype l -delete
	for name in Kbuild drivers include bench; do
		[[ ! -e $top/$name ]] || cp -rsf "$top/$name" "$out"
	done
}

guest=
if [[ ${1-} == --guest ]]; then
	guest=yes
	shift
fi
need gcc gcc
choose_kernel
out=$(realpath -m "${RAIDLANE_OUT:-$top/build/$release}")
mkdir -p "$out"

if [[ ! -v ISAL_SRC && $(uname -m) == x86_64 ]]; then
	ISAL_SRC=$("$tools/packages.sh" upstream libisal)
fi
if [[ ${ISAL_SRC-} ]]; then
	[[ -d $ISAL_SRC/raid ]] || die "ISAL_SRC: $ISAL_SRC is not ISA-L's source"
	ISAL_SRC=$(realpath "$ISAL_SRC")
	need nasm nasm
fi

[[ -e $kdir/drivers/md/md.h || -e $kdir/source/drivers/md/md.h ]] || generate_md_header
link_sources
make -s -j"$(nproc)" -C "$kdir" M="$out" ISAL_SRC="${ISAL_SRC-}" "$@" modules
echo "Built ${out#"$top"/}/raidlane.ko"
