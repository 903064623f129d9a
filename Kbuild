# SPDX-License-Identifier: GPL-2.0

obj-m := raidlane.o

ccflags-y := -I$(src)/drivers/md/raidlane -I$(src)/include

# md's private types: a full kernel tree has them, and for a headers package
# tools/module.sh has generated md-btf.h.
ifneq ($(wildcard $(srctree)/drivers/md/md.h),)
ccflags-y += -DRL_HAVE_MD_H -I$(srctree)/drivers/md
else
ccflags-y += -I$(obj)/generated
endif

include $(src)/drivers/md/raidlane/Kbuild.objs
include $(src)/drivers/md/raidlane/parity/Kbuild.objs
