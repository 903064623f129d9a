# SPDX-License-Identifier: GPL-2.0

run run-long:
	@../../tools/packages.sh install gcc libc6-dev spin
	@./run.sh $(if $(filter run-long,$@),--long)

.PHONY: run run-long
