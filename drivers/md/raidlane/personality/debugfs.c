// SPDX-License-Identifier: GPL-2.0
/* raidlane/mdX/lanes in debugfs, which shows what a stuck or busy array is waiting for. */

#include <linux/debugfs.h>

#include "personality/debugfs.h"

static struct dentry *root;

static int lanes_show(struct seq_file *seq, void *unused)
{
	struct rl_array *array = seq->private;
	struct rl_engine *engine;
	unsigned int held;

	spin_lock_irq(&array->lock);
	held = bio_list_size(&array->held);
	spin_unlock_irq(&array->lock);

	seq_printf(seq, "writes waiting for the superblock: %u\n", held);
	seq_printf(seq, "columns with swap writes: %d\n", atomic_read(&array->swap.columns));
	mutex_lock(&array->knob_lock);
	rl_for_each_engine(engine, array) {
		if (engine != array->engine)
			seq_puts(seq, "\nin the new layout:\n");
		rl_engine_show(engine, seq);
	}
	mutex_unlock(&array->knob_lock);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(lanes);

void rl_debugfs_add(struct rl_array *array)
{
	array->debugfs = debugfs_create_dir(rl_md_name(array->mddev), root);
	debugfs_create_file("lanes", 0400, array->debugfs, array, &lanes_fops);
}

void rl_debugfs_remove(struct rl_array *array)
{
	lockdep_assert_not_held(&array->knob_lock);

	debugfs_remove(array->debugfs);
}

void rl_debugfs_init(void)
{
	root = debugfs_create_dir(KBUILD_MODNAME, NULL);
}

void rl_debugfs_exit(void)
{
	debugfs_remove(root);
}
