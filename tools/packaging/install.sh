#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: install.sh install|uninstall
#
# Install the module for one kernel, the command and mdadm, without a package.
# With DESTDIR set, only files below that directory change.

set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/../.."

here=tools/packaging
root=${DESTDIR-}
prefix=${PREFIX:-/usr/local}
mdadm=$prefix/libexec/raidlane/mdadm
hook=/etc/initramfs-tools/hooks/raidlane
# Mode, source, destination.
files=(755 build/raidlane "$prefix/sbin/raidlane"
       644 tools/raidlane/raidlane.8 "$prefix/share/man/man8/raidlane.8"
       644 tools/raidlane/raidlane.bash "$prefix/share/bash-completion/completions/raidlane"
       755 build/mdadm/mdadm "$mdadm"
       755 tools/mdadm/checkarray.sh "${mdadm%/*}/checkarray"
       644 build/mdadm/mdadm.8 "$prefix/share/man/man8/raidlane-mdadm.8"
       755 "$here/initramfs-hook.sh" "$hook")

die()
{
	echo "install.sh: $*" >&2
	exit 1
}

is_debian() { command -v dpkg-divert >/dev/null; }

check_system()
{
	((EUID == 0)) || die "only root can change the system; DESTDIR stages the files instead"
	if is_debian && dpkg-query -Wf '${db:Status-Status}\n' 'raidlane*' 2>/dev/null |
	   grep -x installed >/dev/null; then
		die "raidlane's packages are installed, and these files would clash with theirs"
	fi
}

install_files()
{
	while (($#)); do
		install -Dm "$1" "$2" "$root$3"
		shift 3
	done
}

remove_files()
{
	while (($#)); do
		rm -f "$root$3"
		shift 3
	done
}

do_install()
{
	local kdir=${KDIR:-/lib/modules/$(uname -r)/build} release

	[[ -d $kdir ]] || die "there is no $kdir: install the kernel's headers, or set KDIR"
	KDIR=$kdir make -s module tools mdadm
	release=$(cut -d'"' -f2 "$kdir/include/generated/utsrelease.h")
	install_files "${files[@]}" \
		644 "build/$release/raidlane.ko" "/lib/modules/$release/updates/raidlane.ko"
	sed -i "s|^command=.*|command='$prefix/sbin/raidlane'|" "$root$hook"
	[[ ! $root ]] || return 0

	if is_debian; then
		# The udev rules and the units are that package's.
		tools/packages.sh install mdadm
		$here/switch-mdadm.sh --local "$mdadm"
	else
		echo "For raid5x and raid6x to start at boot, make /sbin/mdadm a link to $mdadm." >&2
	fi
	$here/register-module.sh "$release"
	echo "Installed for Linux $release alone: repeat this for each new kernel."
}

do_uninstall()
{
	local modules=("$root"/lib/modules/*/updates/raidlane.ko) module

	if [[ ! $root ]]; then
		$here/check-unused.sh
		! is_debian || $here/switch-mdadm.sh --local
	fi
	remove_files "${files[@]}"
	rm -df "$root${mdadm%/*}" "$root"/etc/modprobe.d/raidlane-{replace,trust}.conf
	for module in "${modules[@]}"; do
		rm "$module"
		[[ $root ]] || $here/register-module.sh "$(cut -d/ -f4 <<<"$module")"
	done
}

[[ $* == install || $* == uninstall ]] || die "takes 'install' or 'uninstall'"
[[ $prefix == /* ]] || die "PREFIX is '$prefix', which is not an absolute path"
[[ $root ]] || check_system
"do_$1"
