#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Print $MDADM_SRC, or fetch the source of the machine's version of mdadm and
# print its directory.

set -euo pipefail

packages=$(dirname "$0")/../packages.sh

[[ ! ${MDADM_SRC-} ]] || exec echo "$MDADM_SRC"

stock=$("$packages" unpack mdadm)
version=$(sed -n 's/^Version: //p' "$stock/DEBIAN/control")
case ${version#*:} in
4.2-*) exec "$packages" source mdadm ;;
4.4-*) exec "$packages" upstream mdadm ;;
esac
echo "$0: this machine's mdadm package is version $version, and there are patches only" \
	"for 4.2 and 4.4: set MDADM_SRC to the source of one of those" >&2
exit 1
