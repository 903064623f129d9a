// SPDX-License-Identifier: GPL-2.0
/* A fusion area in --detail, which asks the module, and in --examine, which reads a record. */

#include "mdadm.h"
#include "fusion.h"
#include "pool.h"

#define BLOCK_BYTES	4096
#define BLOCK_SECTORS	(BLOCK_BYTES / 512)

/* The width of the names in --detail. */
#define DETAIL_WIDTH	18

static const struct {
	char *file;
	const char *label;
	const char *variable;
} counters[RL_FUSION_COUNTERS] = {
	[RL_FUSION_REPLICATED] = { "raidlane/fusion_replicated", "Replicated", "REPLICATED" },
	[RL_FUSION_REDIRECTED] = { "raidlane/fusion_redirected", "Redirected", "REDIRECTED" },
	[RL_FUSION_ABSORBED] = { "raidlane/fusion_absorbed", "Absorbed", "ABSORBED" },
	[RL_FUSION_SENT_HOME] = { "raidlane/fusion_sent_home", "Sent Home", "SENT_HOME" },
	[RL_FUSION_BYPASSED] = { "raidlane/fusion_bypassed", "Bypassed", "BYPASSED" },
	[RL_FUSION_SUPERSEDED] = { "raidlane/fusion_superseded", "Superseded", "SUPERSEDED" },
};

/* Members are opened with O_DIRECT. */
union record_block {
	_Alignas(BLOCK_BYTES) struct rl_fusion_record record;
	unsigned char bytes[BLOCK_BYTES];
};

static int is_valid(const union record_block *block, unsigned long long capacity)
{
	const struct rl_fusion_record *record = &block->record;
	__u64 sectors = __le64_to_cpu(record->sectors), places = __le64_to_cpu(record->places);
	__u64 tail = __le64_to_cpu(record->tail), sealed = __le64_to_cpu(record->sealed);

	return __le32_to_cpu(record->magic) == RL_FUSION_RECORD_MAGIC &&
	       __le32_to_cpu(record->version) == RL_FUSION_VERSION &&
	       __le32_to_cpu(record->checksum) == ~crc32c_le(~0, block->bytes + RL_FUSION_UNCHECKED,
							     BLOCK_BYTES - RL_FUSION_UNCHECKED) &&
	       sectors <= capacity / 2 && places && places <= sectors / BLOCK_SECTORS &&
	       tail <= sealed && sealed - tail <= places;
}

/* Where the member's last stripe ends, in sectors.  The array has to have some capacity. */
static unsigned long long end_of_data(const struct mdinfo *member)
{
	const mdu_array_info_t *array = &member->array;
	int chunk = array->chunk_size / 512;

	if (is_pool(array->level, array->layout))
		return member->data_offset +
		       pool_used_sectors(array->layout, array->raid_disks, chunk,
					 member->component_size);
	return member->data_offset + member->component_size / chunk * chunk;
}

static void take_record(struct fusion_area *area, const struct rl_fusion_record *record)
{
	int i;

	area->sectors = __le64_to_cpu(record->sectors);
	area->places = __le64_to_cpu(record->places);
	area->used = __le64_to_cpu(record->sealed) - __le64_to_cpu(record->tail);
	for (i = 0; i < RL_FUSION_COUNTERS; i++)
		area->counters[i] = __le64_to_cpu(record->counters[i]);
}

void fusion_read_member(struct fusion_area *area, struct supertype *st, int fd)
{
	unsigned long long capacity, newest = 0;
	struct mdinfo member = {};
	union record_block block;
	int copy;

	*area = (struct fusion_area){};
	if (st->ss != &super1 || !st->sb)
		return;
	st->ss->getinfo_super(st, &member, NULL);
	/* A spare, or a member that is being rebuilt, may have a record from an earlier life. */
	if (!has_fusion(member.array.level, member.array.layout) ||
	    !(member.disk.state & 1 << MD_DISK_ACTIVE) || member.recovery_start != MaxSector)
		return;

	capacity = fusion_capacity(&member.array, member.component_size);
	for (copy = 1; capacity && copy <= RL_FUSION_RECORD_COPIES; copy++) {
		off_t place = (end_of_data(&member) - copy * BLOCK_SECTORS) * 512;

		if (pread(fd, &block, sizeof(block), place) != sizeof(block) ||
		    !is_valid(&block, capacity) || __le64_to_cpu(block.record.sequence) < newest)
			continue;
		newest = __le64_to_cpu(block.record.sequence);
		take_record(area, &block.record);
	}
}

static void read_running(struct fusion_area *area, int fd)
{
	struct mdinfo sysfs = {};
	unsigned long long kib;
	int i;

	*area = (struct fusion_area){};
	if (sysfs_init(&sysfs, fd, NULL) ||
	    sysfs_get_ll(&sysfs, NULL, "raidlane/fusion_size", &kib) ||
	    sysfs_get_ll(&sysfs, NULL, "raidlane/fusion_places", &area->places) ||
	    sysfs_get_ll(&sysfs, NULL, "raidlane/fusion_used", &area->used) ||
	    sysfs_get_str(&sysfs, NULL, "raidlane/fusion_state", area->state,
			  sizeof(area->state)) <= 0)
		return;
	area->state[strcspn(area->state, "\n")] = 0;
	area->sectors = kib * 2;
	for (i = 0; i < RL_FUSION_COUNTERS; i++)
		sysfs_get_ll(&sysfs, NULL, counters[i].file, &area->counters[i]);
}

static unsigned long long percent_full(const struct fusion_area *area)
{
	return area->places ? area->used * 100 / area->places : 0;
}

void fusion_print(const struct fusion_area *area, int width)
{
	int i;

	if (!area->sectors) {
		printf("%*s : present, but its record is not available here\n\n", width,
		       "Fusion Area");
		return;
	}
	printf("%*s : %llu KiB%s\n", width, "Fusion Area", area->sectors / 2,
	       human_size(area->sectors * 512));
	printf("%*s : %s%s%llu%% full\n", width, "Fusion State", area->state,
	       *area->state ? ", " : "", percent_full(area));
	for (i = 0; i < RL_FUSION_COUNTERS; i++)
		printf("%*s : %llu blocks\n", width, counters[i].label, area->counters[i]);
	printf("\n");
}

void fusion_export(const struct fusion_area *area)
{
	int i;

	printf("MD_FUSION=yes\n");
	if (!area->sectors)
		return;
	printf("MD_FUSION_KIB=%llu\n", area->sectors / 2);
	if (*area->state)
		printf("MD_FUSION_STATE=%s\n", area->state);
	printf("MD_FUSION_PERCENT_FULL=%llu\n", percent_full(area));
	for (i = 0; i < RL_FUSION_COUNTERS; i++)
		printf("MD_FUSION_%s=%llu\n", counters[i].variable, area->counters[i]);
}

void fusion_detail(int fd, const mdu_array_info_t *array, int export)
{
	struct fusion_area area;

	if (!has_fusion(array->level, array->layout))
		return;
	read_running(&area, fd);
	if (export)
		fusion_export(&area);
	else
		fusion_print(&area, DETAIL_WIDTH);
}
