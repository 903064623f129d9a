// SPDX-License-Identifier: GPL-2.0
/*
 * Our files in md/raidlane/, and the files in md/ that scripts expect from raid456.
 *
 * No handler may wait for reconfig_mutex.  rl_free() removes the files under that mutex, and the
 * removal waits for running handlers.  That wait also keeps the array from being freed under
 * a handler.
 */

#include <linux/moduleparam.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "array/pool-state.h"
#include "parity/parity.h"
#include "personality/fusion.h"
#include "personality/journal.h"
#include "personality/lifecycle.h"
#include "personality/limits.h"
#include "personality/proof.h"
#include "personality/sysfs.h"

#define DEFAULT_CACHE_MIB	64
/* The cache's hash chains are 16 long at this size. */
#define MAX_CACHE_MIB		1024

#define MAX_STALL_MS		60000

static int set_stall_ms(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, 0, MAX_STALL_MS);
}

static const struct kernel_param_ops stall_ms_ops = { .set = set_stall_ms, .get = param_get_uint };

/* Well above what a healthy SSD takes, and well below a pause for garbage collection. */
static unsigned int default_stall_ms = 16;
module_param_cb(stall_ms, &stall_ms_ops, &default_stall_ms, 0644);
MODULE_PARM_DESC(stall_ms, "The stall_ms that arrays start with; 0 never avoids a slow member");

void rl_knobs_init(struct rl_array *array)
{
	struct rl_array *before = rl_array_of(array->mddev);

	mutex_init(&array->knob_lock);
	/* A level change from one of our own levels keeps the settings. */
	if (before) {
		mutex_lock(&before->knob_lock);
		array->tuning = before->tuning;
		array->inert = before->inert;
		array->proof.state = READ_ONCE(before->proof.state);
		array->proof.repair_data = READ_ONCE(before->proof.repair_data);
		mutex_unlock(&before->knob_lock);
		return;
	}

	array->tuning = (struct rl_tuning){
		.cache_mib = DEFAULT_CACHE_MIB,
		.rmw = RL_RMW_IF_FEWER_READS,
		.batching = true,
		.intent_counters = true,
		.stall_ms = READ_ONCE(default_stall_ms),
		.stall_stragglers = 3,
	};
	array->inert = (struct rl_inert_knobs){
		.stripe_cache_size = 256,
		.preread_bypass_threshold = 1,
	};
}

struct rl_tuning rl_knobs_read(struct rl_array *array)
{
	struct rl_tuning tuning;

	mutex_lock(&array->knob_lock);
	tuning = array->tuning;
	mutex_unlock(&array->knob_lock);
	return tuning;
}

void rl_knobs_apply(struct rl_array *array)
{
	struct rl_tuning tuning = array->tuning;
	struct rl_engine *engine;

	lockdep_assert_held(&array->knob_lock);
	if (array->hibernating)
		tuning.cache_mib = 0;
	rl_for_each_engine(engine, array)
		rl_engine_tune(engine, &tuning);
	if (array->fusion)
		rl_fusion_tune(array->fusion, &tuning);
}

static ssize_t store_knob(struct mddev *mddev, const char *name, size_t offset,
			  unsigned int min, unsigned int max, const char *text,
			  size_t len)
{
	struct rl_array *array = rl_array_of(mddev);
	unsigned int *knob, value;
	int ret = 0;

	if (!array)
		return -ENODEV;
	if (kstrtouint(text, 10, &value) || value < min || value > max) {
		rl_printk(warn, mddev, "%s takes a number from %u to %u", name, min, max);
		return -EINVAL;
	}

	knob = (void *)array + offset;
	mutex_lock(&array->knob_lock);
	if (knob == &array->tuning.skip_copy)
		ret = rl_limits_stable_writes(array, value);
	if (!ret) {
		*knob = value;
		rl_knobs_apply(array);
	}
	mutex_unlock(&array->knob_lock);
	return ret ?: len;
}

#define DEFINE_SHOW(_name, _value)					\
static ssize_t _name##_show(struct mddev *mddev, char *page)		\
{									\
	struct rl_array *array = rl_array_of(mddev);			\
	u64 value;							\
									\
	if (!array)							\
		return -ENODEV;						\
	mutex_lock(&array->knob_lock);					\
	value = (_value);						\
	mutex_unlock(&array->knob_lock);				\
	return sysfs_emit(page, "%llu\n", value);			\
}

#define SUM_OF_ENGINES(_get, ...) ({					\
	struct rl_engine *engine;					\
	u64 sum = 0;							\
									\
	rl_for_each_engine(engine, array)				\
		sum += _get(engine, ##__VA_ARGS__);			\
	sum;								\
})

#define DEFINE_GAUGE(_name, _value)					\
DEFINE_SHOW(_name, _value)						\
static struct md_sysfs_entry _name##_entry = __ATTR_RO(_name)

#define DEFINE_COUNTER(_name, _stat) \
	DEFINE_GAUGE(_name, SUM_OF_ENGINES(rl_engine_stat, _stat))

#define DEFINE_KNOB(_name, _field, _min, _max)				\
DEFINE_SHOW(_name, array->_field)				\
static ssize_t _name##_store(struct mddev *mddev, const char *text, size_t len) \
{									\
	return store_knob(mddev, #_name, offsetof(struct rl_array, _field), \
			  _min, _max, text, len);			\
}									\
static struct md_sysfs_entry _name##_entry = __ATTR_RW(_name)

static ssize_t parity_show(struct mddev *mddev, char *page)
{
	return sysfs_emit(page, "%s\n", rl_parity_name());
}

static ssize_t show_roles(struct mddev *mddev, char *page,
			  bool (*selected)(struct rl_array *array, unsigned int role))
{
	struct rl_array *array = rl_array_of(mddev);
	unsigned int role;
	int len = 0;

	if (!array)
		return -ENODEV;
	mutex_lock(&array->knob_lock);
	for (role = 0; role < READ_ONCE(array->roles); role++)
		if (selected(array, role))
			len += sysfs_emit_at(page, len, "%s%u", len ? " " : "", role);
	mutex_unlock(&array->knob_lock);
	return len + sysfs_emit_at(page, len, "%s\n", len ? "" : "none");
}

static bool is_stalled(struct rl_array *array, unsigned int role)
{
	return SUM_OF_ENGINES(rl_engine_is_stalled, role);
}

static ssize_t stalled_show(struct mddev *mddev, char *page)
{
	return show_roles(mddev, page, is_stalled);
}

static bool is_slow_to_write(struct rl_array *array, unsigned int role)
{
	return array->fusion && rl_fusion_is_stalled(array->fusion, role);
}

static ssize_t fusion_stalled_show(struct mddev *mddev, char *page)
{
	return show_roles(mddev, page, is_slow_to_write);
}

static bool is_absorbed(struct rl_array *array, unsigned int role)
{
	bool absorbed;

	spin_lock_irq(&array->lock);
	absorbed = rl_pool_has_claim(array, role) &&
		   rl_claim_of(&array->pool->claims, role)->done == RL_POOL_ALL;
	spin_unlock_irq(&array->lock);
	return absorbed;
}

static ssize_t pool_absorbed_show(struct mddev *mddev, char *page)
{
	return show_roles(mddev, page, is_absorbed);
}

static ssize_t parity_state_show(struct mddev *mddev, char *page)
{
	struct rl_array *array = rl_array_of(mddev);

	return array ? sysfs_emit(page, "%s\n", rl_proof_name(array)) : -ENODEV;
}

static ssize_t parity_state_store(struct mddev *mddev, const char *text, size_t len)
{
	struct rl_array *array = rl_array_of(mddev);

	if (!array)
		return -ENODEV;
	return rl_proof_set(array, text) ?: len;
}

DEFINE_SHOW(repair_data, rl_host_may_restore(array))

static ssize_t repair_data_store(struct mddev *mddev, const char *text, size_t len)
{
	struct rl_array *array = rl_array_of(mddev);
	enum rl_repair_data choice;
	unsigned int value;

	if (!array)
		return -ENODEV;
	if (sysfs_streq(text, "auto")) {
		choice = RL_REPAIR_DATA_AUTO;
	} else if (!kstrtouint(text, 10, &value) && value <= 1) {
		choice = value ? RL_REPAIR_DATA_ALWAYS : RL_REPAIR_DATA_NEVER;
	} else {
		rl_printk(warn, mddev, "repair_data takes a number from 0 to 1, or auto");
		return -EINVAL;
	}
	WRITE_ONCE(array->proof.repair_data, choice);
	return len;
}

static struct rl_fusion_status fusion_status(struct rl_array *array)
{
	struct rl_fusion_status status = { .state = "none" };

	lockdep_assert_held(&array->knob_lock);
	if (array->fusion)
		rl_fusion_status(array->fusion, &status);
	return status;
}

static ssize_t fusion_state_show(struct mddev *mddev, char *page)
{
	struct rl_array *array = rl_array_of(mddev);
	const char *state;

	if (!array)
		return -ENODEV;
	mutex_lock(&array->knob_lock);
	state = fusion_status(array).state;
	mutex_unlock(&array->knob_lock);
	return sysfs_emit(page, "%s\n", state);
}

DEFINE_SHOW(fusion_size, array->fusion ? rl_area_sectors(rl_fusion_area(array->fusion)) / 2 : 0)

static ssize_t fusion_size_store(struct mddev *mddev, const char *text, size_t len)
{
	struct rl_array *array = rl_array_of(mddev);
	u64 kib = 0;

	if (!array)
		return -ENODEV;
	if (!sysfs_streq(text, "none") && kstrtou64(text, 10, &kib)) {
		rl_printk(warn, mddev, "fusion_size takes a number of KiB, or none");
		return -EINVAL;
	}
	return rl_area_set_size(array, min(kib, U64_MAX / 2) * 2) ?: len;
}

static struct md_sysfs_entry fusion_size_entry = __ATTR_RW(fusion_size);
static struct md_sysfs_entry fusion_stalled_entry = __ATTR_RO(fusion_stalled);
static struct md_sysfs_entry fusion_state_entry = __ATTR_RO(fusion_state);
static struct md_sysfs_entry parity_entry = __ATTR_RO(parity);
static struct md_sysfs_entry parity_state_entry = __ATTR_RW(parity_state);
static struct md_sysfs_entry repair_data_entry = __ATTR_RW(repair_data);
static struct md_sysfs_entry stalled_entry = __ATTR_RO(stalled);
static struct md_sysfs_entry pool_absorbed_entry = __ATTR_RO(pool_absorbed);

DEFINE_KNOB(cache_size, tuning.cache_mib, 0, MAX_CACHE_MIB);
DEFINE_KNOB(high_priority, tuning.high_priority, 0, 1);
DEFINE_KNOB(batching, tuning.batching, 0, 1);
DEFINE_KNOB(intent_counters, tuning.intent_counters, 0, 1);
DEFINE_KNOB(stall_ms, tuning.stall_ms, 0, MAX_STALL_MS);
DEFINE_KNOB(stall_stragglers, tuning.stall_stragglers, 1, 65535);
DEFINE_GAUGE(pool_spares_free, rl_pool_free_squares(array));
DEFINE_GAUGE(cache_blocks, SUM_OF_ENGINES(rl_engine_cached_blocks));
DEFINE_GAUGE(lanes, SUM_OF_ENGINES(rl_engine_lanes));
DEFINE_GAUGE(buffers, SUM_OF_ENGINES(rl_engine_buffers));
DEFINE_GAUGE(journal_cached_blocks, rl_log_staged_blocks(array->engine));
DEFINE_GAUGE(fusion_places, fusion_status(array).places);
DEFINE_GAUGE(fusion_used, fusion_status(array).used);
DEFINE_GAUGE(fusion_live, fusion_status(array).live);
DEFINE_GAUGE(fusion_replicated, fusion_status(array).counters[RL_FUSION_REPLICATED]);
DEFINE_GAUGE(fusion_redirected, fusion_status(array).counters[RL_FUSION_REDIRECTED]);
DEFINE_GAUGE(fusion_absorbed, fusion_status(array).counters[RL_FUSION_ABSORBED]);
DEFINE_GAUGE(fusion_sent_home, fusion_status(array).counters[RL_FUSION_SENT_HOME]);
DEFINE_GAUGE(fusion_bypassed, fusion_status(array).counters[RL_FUSION_BYPASSED]);
DEFINE_GAUGE(fusion_superseded, fusion_status(array).counters[RL_FUSION_SUPERSEDED]);
DEFINE_COUNTER(full_writes, RL_STAT_FULL_WRITES);
DEFINE_COUNTER(rmw_writes, RL_STAT_RMW_WRITES);
DEFINE_COUNTER(rcw_writes, RL_STAT_RCW_WRITES);
DEFINE_COUNTER(joins, RL_STAT_JOINS);
DEFINE_COUNTER(row_waits, RL_STAT_ROW_WAITS);
DEFINE_COUNTER(gather_waits, RL_STAT_GATHER_WAITS);
DEFINE_COUNTER(table_displacements, RL_STAT_TABLE_DISPLACEMENTS);
DEFINE_COUNTER(table_waits, RL_STAT_TABLE_WAITS);
DEFINE_COUNTER(lane_waits, RL_STAT_LANE_WAITS);
DEFINE_COUNTER(buffer_waits, RL_STAT_BUFFER_WAITS);
DEFINE_COUNTER(intent_waits, RL_STAT_INTENT_WAITS);
DEFINE_COUNTER(degraded_reads, RL_STAT_DEGRADED_READS);
DEFINE_COUNTER(detours, RL_STAT_DETOURS);
DEFINE_COUNTER(parity_read_bytes, RL_STAT_PARITY_READ_BYTES);
DEFINE_COUNTER(cache_hits, RL_STAT_CACHE_HITS);
DEFINE_COUNTER(cache_misses, RL_STAT_CACHE_MISSES);
DEFINE_COUNTER(log_writes, RL_STAT_LOG_WRITES);
DEFINE_COUNTER(journal_waits, RL_STAT_JOURNAL_WAITS);

static struct attribute *own_attrs[] = {
	&parity_entry.attr,
	&parity_state_entry.attr,
	&cache_size_entry.attr,
	&high_priority_entry.attr,
	&batching_entry.attr,
	&intent_counters_entry.attr,
	&repair_data_entry.attr,
	&stall_ms_entry.attr,
	&stall_stragglers_entry.attr,
	&stalled_entry.attr,
	&pool_absorbed_entry.attr,
	&pool_spares_free_entry.attr,
	&cache_blocks_entry.attr,
	&lanes_entry.attr,
	&buffers_entry.attr,
	&full_writes_entry.attr,
	&rmw_writes_entry.attr,
	&rcw_writes_entry.attr,
	&joins_entry.attr,
	&row_waits_entry.attr,
	&gather_waits_entry.attr,
	&table_displacements_entry.attr,
	&table_waits_entry.attr,
	&lane_waits_entry.attr,
	&buffer_waits_entry.attr,
	&intent_waits_entry.attr,
	&degraded_reads_entry.attr,
	&detours_entry.attr,
	&parity_read_bytes_entry.attr,
	&cache_hits_entry.attr,
	&cache_misses_entry.attr,
	&log_writes_entry.attr,
	&journal_waits_entry.attr,
	&journal_cached_blocks_entry.attr,
	&fusion_size_entry.attr,
	&fusion_state_entry.attr,
	&fusion_stalled_entry.attr,
	&fusion_places_entry.attr,
	&fusion_used_entry.attr,
	&fusion_live_entry.attr,
	&fusion_replicated_entry.attr,
	&fusion_redirected_entry.attr,
	&fusion_absorbed_entry.attr,
	&fusion_sent_home_entry.attr,
	&fusion_bypassed_entry.attr,
	&fusion_superseded_entry.attr,
	NULL,
};

static ssize_t journal_mode_show(struct mddev *mddev, char *page)
{
	struct rl_array *array = rl_array_of(mddev);

	if (!array || !READ_ONCE(array->journal))
		return 0;
	return sysfs_emit(page, READ_ONCE(array->write_back) ? "write-through [write-back]\n" :
							       "[write-through] write-back\n");
}

static ssize_t journal_mode_store(struct mddev *mddev, const char *text, size_t len)
{
	struct rl_array *array = rl_array_of(mddev);
	bool write_back = sysfs_streq(text, "write-back");

	if (!array)
		return -ENODEV;
	if (!write_back && !sysfs_streq(text, "write-through")) {
		rl_printk(warn, mddev, "journal_mode takes write-through or write-back");
		return -EINVAL;
	}
	return rl_journal_set_mode(array, write_back) ?: len;
}

/* Like raid456, accept a number and ignore it. */
static ssize_t ppl_write_hint_show(struct mddev *mddev, char *page)
{
	return sysfs_emit(page, "0\n");
}

static ssize_t ppl_write_hint_store(struct mddev *mddev, const char *text, size_t len)
{
	u16 hint;

	if (!test_bit(MD_HAS_PPL, &mddev->flags))
		rl_printk(warn, mddev, "the array has no PPL");
	else if (kstrtou16(text, 10, &hint))
		rl_printk(warn, mddev, "ppl_write_hint takes a number from 0 to %u", U16_MAX);
	else
		return len;
	return -EINVAL;
}

static struct md_sysfs_entry journal_mode_entry = __ATTR_RW(journal_mode);
static struct md_sysfs_entry ppl_write_hint_entry = __ATTR_RW(ppl_write_hint);

DEFINE_KNOB(skip_copy, tuning.skip_copy, 0, 1);
DEFINE_KNOB(rmw_level, tuning.rmw, RL_RMW_NEVER, RL_RMW_UNLESS_MORE_READS);
DEFINE_KNOB(stripe_cache_size, inert.stripe_cache_size, 17, 32768);
DEFINE_KNOB(preread_bypass_threshold, inert.preread_bypass_threshold, 0, 32768);
DEFINE_KNOB(group_thread_cnt, inert.group_thread_cnt, 0, 8192);
DEFINE_GAUGE(stripe_cache_active, SUM_OF_ENGINES(rl_engine_busy_lanes));
DEFINE_GAUGE(stripe_size, PAGE_SIZE);

static struct attribute *raid456_attrs[] = {
	&skip_copy_entry.attr,
	&rmw_level_entry.attr,
	&stripe_cache_size_entry.attr,
	&preread_bypass_threshold_entry.attr,
	&group_thread_cnt_entry.attr,
	&stripe_cache_active_entry.attr,
	&stripe_size_entry.attr,
	&journal_mode_entry.attr,
	&ppl_write_hint_entry.attr,
	NULL,
};

static const struct attribute_group own_group = {
	.name = "raidlane",
	.attrs = own_attrs,
};

static const struct attribute_group raid456_group = {
	.attrs = raid456_attrs,
};

static const struct attribute_group *groups[] = { &own_group, &raid456_group, NULL };

int rl_sysfs_add(struct mddev *mddev)
{
	return sysfs_create_groups(&mddev->kobj, groups);
}

void rl_sysfs_remove(struct mddev *mddev)
{
	sysfs_remove_groups(&mddev->kobj, groups);
}

/* sysfs removes files by name, so our group of the same names removes raid456's files. */
void rl_sysfs_remove_raid456(struct mddev *mddev)
{
	sysfs_remove_group(&mddev->kobj, &raid456_group);
}
