#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Get what the project needs from the machine's Debian repositories.

set -euo pipefail

cache=$(realpath -m "${RAIDLANE_CACHE:-$HOME/.cache/raidlane}")

usage()
{
	cat >&2 <<-END
	usage: $0 install PACKAGE...  install those that are missing
	       $0 unpack PACKAGE...   unpack into one directory, and print it
	       $0 source PACKAGE      the same for a source package
	       $0 upstream PACKAGE    the same for its authors' release alone
	       $0 names PREFIX        print the names on offer that begin so
	END
	exit 2
}

die()
{
	echo "packages.sh: $*" >&2
	exit 1
}

# Held until the script, or the subshell, ends.
lock()
{
	mkdir -p "$cache"
	exec 9>"$cache/$1.lock"
	flock 9
}

install_missing()
(
	local package missing=() root=(env DEBIAN_FRONTEND=noninteractive)

	for package; do
		[[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>&1) == installed ]] ||
			missing+=("$package")
	done
	((${#missing[@]})) || exit 0

	if ((EUID)); then
		command -v sudo >/dev/null ||
			die "no sudo; as root, run: apt-get install ${missing[*]}"
		root=(sudo "${root[@]}")
	fi
	echo "Installing ${missing[*]}" >&2
	lock install
	"${root[@]}" apt-get -qq update >&2 || echo "Trying the old package lists" >&2
	"${root[@]}" apt-get -qq -o DPkg::Lock::Timeout=300 install \
		--no-install-recommends "${missing[@]}" >/dev/null ||
		die "cannot install ${missing[*]}"
)

# With lists of its own, apt needs no root and leaves the system's alone.
private=(-o Dir::Etc::SourceList=/dev/null -o Dir::Etc::SourceParts="$cache/apt/sources"
	 -o Dir::State::Lists="$cache/apt/lists" -o Dir::Cache="$cache/apt")

private_apt()
{
	apt-get -qq "${private[@]}" -o APT::Sandbox::User="$(id -un)" "$@" >&2
}

# Take the machine's repositories, each with its deb-src twin.
update_private_lists()
{
	local apt=$cache/apt list parts file

	[[ -z $(find "$apt/updated" -mmin -60 2>/dev/null) ]] || return 0

	eval "$(apt-config shell list Dir::Etc::SourceList/f parts Dir::Etc::SourceParts/d)"
	rm -rf "$apt/sources"
	mkdir -p "$apt/sources" "$apt/lists/partial"
	for file in "$list" "$parts"/*.list "$parts"/*.sources; do
		[[ -f $file ]] || continue
		sed -E -e '/^\s*deb-src\s/d' -e 's/^\s*deb(\s.*)/deb\1\ndeb-src\1/' \
			-e 's/^Types:.*/Types: deb deb-src/' "$file" >>"$apt/sources/${file##*/}"
	done
	# The hooks maintain the system's caches, not ours.
	printf '#clear APT::Update::%s;\n' Pre-Invoke Post-Invoke Post-Invoke-Success \
		>"$apt/no-hooks.conf"
	if private_apt -c "$apt/no-hooks.conf" update; then
		touch "$apt/updated"
	fi
}

extract_binary()
{
	local deb

	private_apt download "$@" || die "cannot download $*"
	for deb in *.deb; do
		dpkg-deb --extract "$deb" tree
	done
	dpkg-deb --control "$1"_*.deb tree/DEBIAN
}

extract_source()
{
	install_missing dpkg-dev
	private_apt source --download-only --only-source "$1" ||
		die "cannot download the source of $1"
	# apt has checked the files against the signed index.
	dpkg-source -q --no-check --extract ./*.dsc tree >/dev/null 2>&1 ||
		die "cannot unpack the source of $1"
}

extract_upstream()
{
	install_missing xz-utils
	private_apt source --download-only --only-source --tar-only "$1" ||
		die "cannot download the source of $1"
	mkdir tree
	tar -xf ./*.orig.tar.?z -C tree --strip-components=1 --no-same-owner
}

# The directory appears by a rename, so one that exists is complete.
fetch()
{
	local kind=$1 dir=$cache/$1/$2

	shift
	[[ -d $dir ]] || lock fetch
	if [[ ! -d $dir ]]; then
		echo "Fetching $* ($kind)" >&2
		update_private_lists
		rm -rf "$cache/partial"
		mkdir -p "$cache/partial" "$cache/$kind"
		cd "$cache/partial"
		"extract_$kind" "$@"
		mv tree "$dir"
		rm -rf "$cache/partial"
	fi
	echo "$dir"
}

(($# >= 2)) || usage
command -v apt-get >/dev/null || die "apt-get not found: cannot get ${*:2}"
for package in "${@:2}"; do
	[[ $package =~ ^[a-z0-9][a-z0-9+.-]+$ ]] || die "not a package name: '$package'"
done

case $1 in
install)
	install_missing "${@:2}"
	;;
unpack)
	fetch binary "${@:2}"
	;;
source|upstream)
	(($# == 2)) || usage
	fetch "$1" "$2"
	;;
names)
	(($# == 2)) || usage
	lock fetch
	update_private_lists
	apt-cache "${private[@]}" pkgnames "$2"
	;;
*)
	usage
	;;
esac
