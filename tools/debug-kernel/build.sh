#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Build the debug kernel in the download cache, unless it is there already, and
# print its directory. That is laid out like an unpacked kernel package, and
# also holds the full tree in linux/.

set -euo pipefail

here=$(dirname "$(realpath "$0")")
packages=$here/../packages.sh
out=$(realpath -m "${RAIDLANE_CACHE:-$HOME/.cache/raidlane}")/debug-kernel

# A calling make's variables and options are not meant for the kernel.
kbuild()
{
	env -u MAKEFLAGS make -s -j"$(nproc)" -C "$out/linux" "$@" >&2
}

unpack()
{
	local package

	package=$("$packages" unpack linux-source-6.12)
	rm -rf "$out/partial"
	mkdir "$out/partial"
	tar -xf "$package/usr/src/linux-source-6.12.tar.xz" -C "$out/partial" --strip-components=1
	# Only TCP uses this file, and without TCP it does not link.
	: >"$out/partial/net/core/request_sock.c"
	mv "$out/partial" "$out/linux"
}

# Kconfig silently drops an option that it does not know or cannot satisfy.
configure()
{
	local dropped

	kbuild KCONFIG_ALLCONFIG="$out/config.new" allnoconfig
	if dropped=$(grep ^CONFIG_ "$out/config.new" | grep -vxFf "$out/linux/.config"); then
		printf '%s\n' "build.sh: the kernel's configuration lacks:" "$dropped" >&2
		exit 1
	fi
}

mkdir -p "$out"
exec 9>"$out.lock"
flock 9
if ! cmp -s "$here/config" "$out/config"; then
	echo "Building the debug kernel in $out" >&2
	"$packages" install gcc libc6-dev bc bison flex libelf-dev kmod perl xz-utils
	[[ -d $out/linux ]] || unpack
	rm -rf "${out:?}"/{config,boot,lib}
	cp "$here/config" "$out/config.new"
	configure
	kbuild vmlinux modules
	kbuild INSTALL_MOD_PATH="$out" modules_install
	install -D "$out/linux/vmlinux" "$out/boot/vmlinux"
	mv "$out/config.new" "$out/config"
fi
echo "$out"
