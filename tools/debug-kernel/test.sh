#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Run the guest suite, or the scripts in TESTS, on the debug kernel.  With RESUME=1,
# skip those that have passed with the same kernel, module, tools and tests.

set -euo pipefail
cd "$(dirname "$0")/../.."

export RAIDLANE_KERNEL=debug
# The checks make an emulated guest several times slower.
guest="$PWD/tools/vm/run.sh --lean --cpus 2 --memory 4096 --timeout 21600 env RAIDLANE_TIMEOUT=1200"

if [[ ${TESTS-} ]]; then
	tests=TESTS=$TESTS
else
	tests=MORE_TESTS=debug-allocations.sh
fi
make -s guest-module mdadm
# A batch counts only after its leak report, so an interruption loses one in each guest.
make -s -C selftests/guest run GUEST="$guest" GUESTS="${GUESTS:-2}" "$tests" RESUME="${RESUME-}" \
	REPORT=debug-reports.sh BATCH_SECONDS="${BATCH_SECONDS:-300}"
