# SPDX-License-Identifier: GPL-2.0
#
# The parsers of logs and records under libFuzzer: make run [SEED=n] [RUNS=n]

top := ../..
out := $(top)/build/fuzz
module := $(top)/drivers/md/raidlane

parsers := ppl journal pool-record fusion
flags := -std=gnu11 -O2 -g -Wall -Werror -fno-strict-aliasing
flags += -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
flags += -Ishim -I../shim -I$(module) -I$(top)/include -include linux/blkdev.h

SEED ?= 1
RUNS ?= 150000

run: $(parsers:%=$(out)/%)
	@echo "KTAP version 1"; echo "1..$(words $(parsers))"
	@n=0; status=0; for name in $(parsers); do \
		n=$$((n + 1)); log=$(out)/$$name.log; \
		if $(out)/$$name -seed=$(SEED) -runs=$(RUNS) -max_len=512 -len_control=0 -timeout=60 \
		   -use_value_profile=1 -detect_leaks=0 -artifact_prefix=$(out)/ >$$log 2>&1; then \
			sed -n 's/^#\([0-9]*\).DONE *\(cov: [0-9]*\).*/# \1 inputs, \2/p' $$log; \
			echo "ok $$n $$name"; \
		else \
			tail -n 40 $$log | sed 's/^/# /'; echo "not ok $$n $$name"; status=1; \
		fi; \
	done; exit $$status

run-long:
	@$(MAKE) run RUNS=10000000

$(out)/%: %.c image.c $(module)/format/%.c $(module)/format/checksum.c \
	  $(wildcard $(module)/layout/*.[ch] $(module)/format/*.h *.h shim/*/*.h) | $(out)
	@clang $(flags) -o $@ $(filter %.c,$^)

$(out)/fusion: $(module)/format/area.c

$(out):
	@$(top)/tools/packages.sh install clang libclang-rt-dev && mkdir -p $@

.PHONY: run run-long
