#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Run the guest suite, or the scripts in TESTS, on the debug kernel.

set -euo pipefail
cd "$(dirname "$0")/../.."

export RAIDLANE_KERNEL=debug
# The checks make an emulated guest several times slower.
guest="$PWD/tools/vm/run.sh --lean --cpus 4 --memory 4096 --timeout 21600 env RAIDLANE_TIMEOUT=1200"

if [[ ${TESTS-} ]]; then
	tests=TESTS="$TESTS debug-reports.sh"
else
	tests=MORE_TESTS="debug-allocations.sh debug-reports.sh"
fi
make -s guest-module mdadm
make -s -C selftests/guest run GUEST="$guest" "$tests"
