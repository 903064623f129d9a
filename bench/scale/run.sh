#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: run.sh [OPTION]...
#
# Build what the suite "scale" needs, and run it: see Documentation/scaling.md.

set -euo pipefail
cd "$(dirname "$0")/../.."
export PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=bench

tools/packages.sh install python3 python3-matplotlib gcc libc6-dev binutils dmsetup kmod
/usr/bin/python3 -m scale --check "$@"
tools/mdadm/build.sh
[[ " $* " == *" --module "* ]] || tools/module.sh --guest
exec /usr/bin/python3 -m scale "$@"
