# SPDX-License-Identifier: GPL-2.0
#
# The tests that need guests of their own: see Documentation/testing.md.

run run-long:
	@../../tools/packages.sh install dmsetup procps
	@$(MAKE) -s -C ../guest all
	@./run.sh $(if $(filter run-long,$@),--long)

.PHONY: run run-long
