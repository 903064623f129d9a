#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# usage: coverage.sh DIRECTORY SEED COUNT
#
# Run the instrumented simulator in DIRECTORY, on each kind of life, and
# print the share of lines that it reaches.  The annotated sources are left
# there, as *.gcov.

set -euo pipefail
cd "${1:?usage: $0 DIRECTORY SEED COUNT}"

find . \( -name '*.gcda' -o -name '*.gcov' \) -delete
for kind in '' -r -p -f; do
	./sim $kind "$2" "$3" >log || { cat log; exit 1; }
done
gcov --preserve-paths \
	driver/{array,device,engine,engine/exec,format,fusion,lib,log,reshape}/*.o >/dev/null

awk -F: '
	function show(name, hit, all) {
		printf "%-26s %5d of %5d  %5.1f%%\n", name, hit, all, 100 * hit / all
	}
	$1 ~ /[0-9#]/ { all[FILENAME]++; hit[FILENAME] += $1 !~ /#/ }
	END {
		for (i = 1; i < ARGC; i++) {
			file = ARGV[i]
			name = file
			gsub(/^.*#raidlane#|\.gcov$/, "", name)
			gsub(/#/, "/", name)
			show(name, hit[file], all[file])
			total_hit += hit[file]
			total += all[file]
		}
		show("total", total_hit, total)
	}' ./*.c.gcov
