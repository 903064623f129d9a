# SPDX-License-Identifier: GPL-2.0

# Each step runs its own jobs in parallel, and two guests would slow each other.
.NOTPARALLEL:
MAKEFLAGS += --no-print-directory

# KERNEL=newest makes the same goals in a Debian 13 root, for its newest kernel.
ifeq ($(KERNEL):$(RAIDLANE_ROOT),newest:)
.PHONY: newest $(MAKECMDGOALS)
newest:
	@tools/debian/newest.sh make $(MAKECMDGOALS)
$(MAKECMDGOALS): newest
	@:
else ifneq ($(filter-out newest,$(KERNEL)),)
$(error KERNEL is '$(KERNEL)', not 'newest' or empty)
else

.PHONY: module guest-module mdadm tools install uninstall deb shell demo
.PHONY: test test-long test-debug test-differential test-mdadm bench lint clean help

module: ## build build/<release>/raidlane.ko [KDIR=, ISAL_SRC=]
	@tools/module.sh

guest-module:
	@tools/module.sh --guest

mdadm: ## build build/mdadm/mdadm, which knows raid5x and raid6x
	@tools/mdadm/build.sh

tools: ## build build/raidlane, the command
	@$(MAKE) -s -C tools/raidlane

install: ## install all three, for one kernel [KDIR=, PREFIX=, DESTDIR=]
	@tools/packaging/install.sh install

uninstall: ## undo that [PREFIX=, DESTDIR=]
	@tools/packaging/install.sh uninstall

deb: ## build the Debian packages, with DKMS, in build/deb/
	@tools/packaging/deb.sh

shell: guest-module mdadm ## open a shell in a guest, with the module loaded
	@tools/vm/run.sh --tty --timeout 86400 bash -c 'modprobe raidlane && exec bash'

demo: guest-module mdadm ## in a guest: create, fail, rebuild, verify, compare
	@tools/demo.sh

test: ## run the unit tests, the model, the simulator and the guest suite
	@tools/test.sh run

test-long: ## the same at greater length, on raid456 too, and real boots
	@tools/test.sh run-long

test-debug: ## run the guest suite on a kernel with KASAN and lockdep [TESTS=, RESUME=1]
	@tools/debug-kernel/test.sh

test-differential: ## play seeded faults on raid456 and on raidlane, and compare [SEEDS=]
	@tools/differential.sh $(or $(SEEDS),1-200 10001-10050)

test-mdadm: guest-module ## run mdadm's own tests on raid456 and with replace=1 [TESTS=, RESUME=1]
	@selftests/mdadm/run.sh

option = $(if $($2),--$1 $($2))
scale_options = $(call option,cpus,CPUS) $(call option,module,MODULE) $(call option,out,OUT) \
	$(call option,jobs,JOBS) $(call option,length,LENGTH) $(call option,warm-up,WARM_UP)
bench: ## compare with raid456 [SUITES=, ROUNDS=, DEVICES=, ...]
	@bench/run.sh $(call option,suites,SUITES) $(call option,members,MEMBERS) \
		$(call option,workloads,WORKLOADS) $(call option,targets,TARGETS) \
		$(call option,rounds,ROUNDS) $(call option,runtime,RUNTIME) \
		$(call option,devices,DEVICES) $(if $(filter scale,$(SUITES)),$(scale_options))

lint: ## run checkpatch, shellcheck, flake8, mypy, sparse, a W=1 build and the layer check
	@tools/lint.sh

clean: ## remove build/; downloads stay in their cache
	rm -rf build

help: ## list these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 12

endif
