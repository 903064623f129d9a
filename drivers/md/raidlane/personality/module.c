// SPDX-License-Identifier: GPL-2.0
/* Registering the levels with md. */

#define pr_fmt(fmt) "md/raidlane: " fmt

#include <linux/kobject.h>
#include <linux/module.h>

#include "array/members.h"
#include "array/submit.h"
#include "format/checksum.h"
#include "parity/parity.h"
#include "personality/debugfs.h"
#include "personality/hotplug.h"
#include "personality/lifecycle.h"
#include "personality/policy.h"
#include "personality/reshape.h"
#include "personality/size.h"
#include "personality/sync.h"
#include "personality/takeover.h"

static bool replace;
module_param(replace, bool, 0444);
MODULE_PARM_DESC(replace, "Also run raid4, raid5 and raid6, in place of raid456");

/*
 * raid0, raid1 and raid456's raid4 take over only an array whose level is 5.  So a raid5x
 * leaves by way of the personality raid5x-leave, which runs the array with 5 as its level.
 * md needs a number to register that personality under, but never stores it in a superblock.
 */
#define LEVEL_LEAVING	(RL_LEVEL_BASE + 15)

#define DEFINE_TAKEOVER(_name, _level)					\
static void *take_over_as_##_name(struct mddev *mddev)			\
{									\
	return rl_takeover(mddev, _level, #_name);			\
}

DEFINE_TAKEOVER(raid5x, RL_LEVEL_BASE + 5)
DEFINE_TAKEOVER(raid6x, RL_LEVEL_BASE + 6)
DEFINE_TAKEOVER(raid6, 6)
DEFINE_TAKEOVER(raid5, 5)
DEFINE_TAKEOVER(raid4, 4)

#define PERSONALITY(_name, _level, _as) {				\
	RL_MD_IDENTITY(_name, _level),					\
	.run				= rl_run,			\
	.free				= rl_free,			\
	.status				= rl_status,			\
	.size				= rl_size,			\
	.resize				= rl_resize,			\
	.quiesce			= rl_quiesce,			\
	.make_request			= rl_make_request,		\
	.sync_request			= rl_sync_request,		\
	.error_handler			= rl_error_handler,		\
	.hot_add_disk			= rl_hot_add_disk,		\
	.hot_remove_disk		= rl_hot_remove_disk,		\
	.spare_active			= rl_spare_active,		\
	.check_reshape			= rl_check_reshape,		\
	.start_reshape			= rl_start_reshape,		\
	.takeover			= take_over_as_##_as,		\
	.change_consistency_policy	= rl_change_consistency_policy,	\
}

/* How many of the personalities below are registered without replace=1. */
#define NR_NEW_LEVELS	3

static struct md_personality personalities[] = {
	PERSONALITY("raid5x", RL_LEVEL_BASE + 5, raid5x),
	PERSONALITY("raid6x", RL_LEVEL_BASE + 6, raid6x),
	PERSONALITY("raid5x-leave", LEVEL_LEAVING, raid5),
	PERSONALITY("raid6", 6, raid6),
	PERSONALITY("raid5", 5, raid5),
	PERSONALITY("raid4", 4, raid4),
};

static unsigned int nr_registered;

/*
 * md may let two modules register one level, and then always picks the first.  md's list of
 * personalities is private, so look for raid456 in /sys/module, where it is even if built in.
 */
static bool raid456_is_loaded(void)
{
	struct kobject *raid456 = kset_find_obj(THIS_MODULE->mkobj.kobj.kset, "raid456");

	kobject_put(raid456);
	return raid456;
}

static void unregister_all(void)
{
	while (nr_registered)
		rl_md_unregister(&personalities[--nr_registered]);
	rl_debugfs_exit();
	rl_parity_exit();
}

static int __init raidlane_init(void)
{
	unsigned int count = replace ? ARRAY_SIZE(personalities) : NR_NEW_LEVELS;
	int ret;

	if (replace && raid456_is_loaded()) {
		pr_err("cannot replace raid456 while it is loaded: it has levels 4, 5 and 6\n");
		return -EBUSY;
	}

	ret = rl_parity_init();
	if (ret)
		return ret;
	rl_checksum_init();
	rl_debugfs_init();

	for (; nr_registered < count; nr_registered++) {
		ret = rl_md_register(&personalities[nr_registered]);
		if (ret) {
			pr_err("cannot register %s: error %d\n",
			       rl_md_identity(&personalities[nr_registered])->name, ret);
			unregister_all();
			return ret;
		}
	}
	return 0;
}

static void __exit raidlane_exit(void)
{
	unregister_all();
}

module_init(raidlane_init);
module_exit(raidlane_exit);

MODULE_DESCRIPTION("RAID 4/5/6 personality for md with a lane for each stripe write");
MODULE_LICENSE("GPL");
MODULE_ALIAS("md-raid5x");
MODULE_ALIAS("md-raid6x");
MODULE_ALIAS("md-raid5x-leave");
MODULE_ALIAS("md-level-105");
MODULE_ALIAS("md-level-106");
