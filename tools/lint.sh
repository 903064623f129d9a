#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Run the linters on all code, and the type checkers on all but the tests.
# shellcheck disable=SC2317 # the linters are called by name

set -uo pipefail
cd "$(dirname "$0")/.." || exit

# files [FIND TEST]...: the project's own files, with or without git.
files()
{
	find . \( -path ./build -o -name .git \) -prune -o -type f \( "$@" \) -printf '%P\n' | sort
}

lint_checkpatch()
{
	local tree

	tree=$(tools/vm/kernel.sh source) || return
	files -name '*.[ch]' | xargs -P "$(nproc)" -n 8 "$tree/scripts/checkpatch.pl" \
		--no-tree --quiet --terse --no-summary --show-types --file
}

lint_shellcheck()
{
	files -name '*.sh' -o -name '*.bash' -o -path ./.ci/run -o -path ./tools/vm/init \
		-o -name '*.p*inst' -o -name '*.p*rm' |
		xargs shellcheck --external-sources --source-path=SCRIPTDIR
}

lint_flake8()
{
	files -name '*.py' | xargs /usr/bin/python3 -m flake8 --max-line-length=100
}

lint_mypy()
{
	files -name '*.py' ! -path './selftests/*' |
		xargs /usr/bin/python3 -m mypy --strict --cache-dir=build/mypy --no-error-summary
}

# Kbuild succeeds in spite of warnings, so anything that it prints is a failure.
# A fresh directory makes it compile every file, and so repeat every warning.
lint_sparse_and_warnings()
{
	local out=$PWD/build/lint log

	tools/module.sh --guest >/dev/null || return
	rm -rf "$out"
	if ! log=$(RAIDLANE_OUT=$out tools/module.sh --guest W=1 C=1 RAIDLANE_BOUND=m 2>&1) ||
	   [[ $log != "Built build/lint/raidlane.ko" ]]; then
		echo "${log//"$out"\//}"
		return 1
	fi
}

# It reads the objects that the build above has left.
lint_layers()
{
	tools/check-layers.sh drivers/md/raidlane build/lint/drivers/md/raidlane
}

tools/packages.sh install perl xz-utils shellcheck flake8 mypy sparse || exit
status=0
for linter in checkpatch shellcheck flake8 mypy sparse_and_warnings layers; do
	echo "== ${linter//_/ }"
	if ! "lint_$linter"; then
		echo "FAILED ${linter//_/ }"
		status=1
	fi
done
exit $status
