// SPDX-License-Identifier: GPL-2.0
/* Pools in mdadm: their names and shapes, and what their records say of missing members. */

#include "mdadm.h"
#include "pool.h"

#include <ctype.h>

/* In @avail, beside the 1 and 2 of real devices. */
#define COVERED	3

/* Members are opened with O_DIRECT. */
#define __aligned(bytes)	__attribute((aligned(bytes)))

static unsigned int parity_of(int level)
{
	return standard_level(level) == 6 ? 2 : 1;
}

static int with_shape(int layout, unsigned int width, unsigned int spares)
{
	return (layout & ~0xffff) | spares << RL_POOL_SPARES_SHIFT | width;
}

static int skip_word(const char **text, const char *word)
{
	if (strncmp(*text, word, strlen(word)))
		return 0;
	*text += strlen(word);
	return 1;
}

/* Anything from 255 up is too large for any pool, and is refused as that. */
static int skip_number(const char **text, unsigned int *number)
{
	unsigned long value;
	char *end;

	if (!isdigit(**text))
		return 0;
	value = strtoul(*text, &end, 10);
	*number = value < 255 ? value : 255;
	*text = end;
	return 1;
}

int pool_parse(int level, const char *text)
{
	unsigned int width = 0, spares = parity_of(level);
	int layout = RL_POOL_LAYOUT, ok;
	const char *at = text;

	if (!skip_word(&at, "pool"))
		return UnSet;
	if (level == standard_level(level)) {
		pr_err("a pool has to be a raid5x or a raid6x.\n");
		exit(2);
	}
	for (ok = skip_word(&at, ":") && skip_number(&at, &width); ok && *at;) {
		if (skip_word(&at, ",order=write"))
			layout |= RL_POOL_WRITE_ORDER;
		else if (skip_word(&at, ",order=read"))
			layout &= ~RL_POOL_WRITE_ORDER;
		else
			ok = skip_word(&at, ",spares=") && skip_number(&at, &spares);
	}
	if (!ok) {
		pr_err("layout %s is not pool:WIDTH[,spares=S][,order=read|write].\n", text);
		exit(2);
	}
	return with_shape(layout, width, spares);
}

char *pool_name(int level, int layout, char *otherwise)
{
	static char name[40];

	if (!is_pool(level, layout))
		return otherwise;
	snprintf(name, sizeof(name), "pool:%u,spares=%u,order=%s", rl_pool_width(layout),
		 rl_pool_spares(layout), layout & RL_POOL_WRITE_ORDER ? "write" : "read");
	return name;
}

static unsigned long long head_chunks(int chunk_sectors)
{
	return (RL_POOL_HEAD_SECTORS + chunk_sectors - 1) / chunk_sectors;
}

unsigned long long pool_sectors(int level, int layout, int members, int chunk_sectors,
				unsigned long long member_sectors)
{
	unsigned long long width = rl_pool_width(layout), spare = rl_pool_spare_chunks(layout);
	unsigned long long template = spare + (members - 1) * width, chunks, bands;

	if (rl_pool_impossible(layout, members, parity_of(level)) || chunk_sectors <= 0 ||
	    member_sectors / chunk_sectors < head_chunks(chunk_sectors))
		return 0;
	chunks = member_sectors / chunk_sectors - head_chunks(chunk_sectors);
	bands = chunks / template * (members - 1);
	if (chunks % template > spare)
		bands += (chunks % template - spare) / width;
	return bands * members * (width - parity_of(level)) * chunk_sectors;
}

unsigned long long pool_used_sectors(int layout, int members, int chunk_sectors,
				     unsigned long long member_sectors)
{
	unsigned long long width = rl_pool_width(layout), spare = rl_pool_spare_chunks(layout);
	unsigned long long template = spare + (members - 1) * width;
	unsigned long long chunks = member_sectors / chunk_sectors;
	unsigned long long rest = (chunks - head_chunks(chunk_sectors)) % template;

	return (chunks - (rest < spare + width ? rest : (rest - spare) % width)) * chunk_sectors;
}

static int suggest(int level, int layout, int members)
{
	if (rl_pool_impossible(layout, members, parity_of(level)))
		return 0;
	cont_err("    --raid-devices=%d --layout=%s\n", members, pool_name(level, layout, NULL));
	return 1;
}

static int clamp(int value, int low, int high)
{
	if (value > high)
		value = high;
	return value < low ? low : value;
}

/* The nearest counts of members either way, and the nearest shapes on no more than were given. */
static void suggest_shapes(const struct shape *s)
{
	int least = 2 * parity_of(s->level);
	int spares = clamp(rl_pool_spares(s->layout), 0, RL_POOL_MAX_SPARES);
	int width = clamp(rl_pool_width(s->layout), least, RL_POOL_MAX_MEMBERS - 1 - spares);
	int members = clamp(s->raiddisks, 0, RL_POOL_MAX_MEMBERS), more = members + 1;
	int layout = with_shape(s->layout, width, spares), fewer_spares;

	cont_err("The nearest that work:\n");
	while (members && !rl_pool_prime(members))
		members--;
	if (!suggest(s->level, layout, members)) {
		suggest(s->level, with_shape(layout, clamp(members - 1 - spares, 0, width), spares),
			members);
		fewer_spares = clamp(members - 1 - width, 0, spares);
		suggest(s->level, with_shape(layout, width, fewer_spares), members);
	} else if (members == s->raiddisks) {
		return;
	}
	while (more <= RL_POOL_MAX_MEMBERS && !suggest(s->level, layout, more))
		more++;
}

int pool_refuse_shape(const struct shape *s)
{
	const char *why;

	if (!is_pool(s->level, s->layout))
		return 0;
	if (s->journaldisks) {
		pr_err("a pool cannot have a journal.\n");
		return 1;
	}
	why = rl_pool_impossible(s->layout, s->raiddisks, parity_of(s->level));
	if (!why)
		return 0;
	pr_err("%s.\n", why);
	suggest_shapes(s);
	return 1;
}

static int refuse_size(int level, int layout, int members, int chunk_sectors,
		       unsigned long long member_kib)
{
	if (pool_sectors(level, layout, members, chunk_sectors, member_kib * 2))
		return 0;
	pr_err("with that chunk size, this pool needs %lluK of each member.\n",
	       (head_chunks(chunk_sectors) + rl_pool_spare_chunks(layout) + rl_pool_width(layout)) *
	       chunk_sectors / 2);
	return 1;
}

int pool_refuse_members(const struct shape *s, const struct supertype *st)
{
	if (!is_pool(s->level, s->layout))
		return 0;
	if (st->ss != &super1) {
		pr_err("a pool needs metadata 1.0, 1.1 or 1.2.\n");
		return 1;
	}
	return refuse_size(s->level, s->layout, s->raiddisks, s->chunk * 2, s->size);
}

int pool_refuse_change(const struct shape *s, const mdu_array_info_t *array, int new_offset)
{
	if (s->layout_str && !strncmp(s->layout_str, "pool", 4)) {
		pr_err("a pool's layout can only be chosen when the array is created.\n");
		return 1;
	}
	if (!is_pool(array->level, array->layout))
		return 0;
	if ((s->level != UnSet && s->level != array->level) || s->layout_str || s->chunk ||
	    (s->raiddisks && s->raiddisks != array->raid_disks) || new_offset) {
		pr_err("a pool cannot be reshaped: only its size, its bitmap and its PPL can change.\n");
		return 1;
	}
	return s->size && s->size != MAX_SIZE &&
	       refuse_size(array->level, array->layout, array->raid_disks, array->chunk_size / 512,
			   s->size);
}

static __u32 checksum(const struct rl_pool_record *record)
{
	return ~crc32c_le(~0, (const unsigned char *)record + RL_POOL_UNCHECKED,
			  sizeof(*record) - RL_POOL_UNCHECKED);
}

static off_t place_of_copy(unsigned long long data_offset, int copy)
{
	return (data_offset + copy * RL_POOL_COPY_SECTORS) * 512;
}

static int write_record(int fd, unsigned long long data_offset, struct rl_pool_record *record)
{
	int copy;

	record->checksum = __cpu_to_le32(checksum(record));
	for (copy = 0; copy < 2; copy++) {
		if (pwrite(fd, record, sizeof(*record), place_of_copy(data_offset, copy)) !=
		    sizeof(*record) || fsync(fd)) {
			pr_err("cannot write the pool's record: %s\n", strerror(errno));
			return 1;
		}
	}
	return 0;
}

/* As forced, since a pool needs its first resync even if it is made with members missing. */
int pool_write_first_record(int fd, unsigned long long data_offset, int layout, int members,
			    int chunk_sectors)
{
	struct rl_pool_record record __aligned(4096) = {
		.magic = __cpu_to_le32(RL_POOL_MAGIC),
		.version = __cpu_to_le32(RL_POOL_VERSION),
		.flags = __cpu_to_le32(RL_POOL_FORCED),
		.sequence = __cpu_to_le64(1),
		.layout = __cpu_to_le32(layout & ~RL_FUSION_LAYOUT),
		.members = __cpu_to_le32(members),
		.chunk_sectors = __cpu_to_le32(chunk_sectors),
	};

	return write_record(fd, data_offset, &record);
}

/* The first copy is written first, so if it is whole it is the newer. */
static int read_record(int fd, unsigned long long data_offset, struct rl_pool_record *record)
{
	int copy;

	for (copy = 0; copy < 2; copy++)
		if (pread(fd, record, sizeof(*record), place_of_copy(data_offset, copy)) ==
		    sizeof(*record) && __le32_to_cpu(record->magic) == RL_POOL_MAGIC &&
		    __le32_to_cpu(record->checksum) == checksum(record))
			return __le32_to_cpu(record->version) == RL_POOL_VERSION;
	return 0;
}

static int open_member(const struct mdinfo *member, int flags)
{
	char name[32];

	snprintf(name, sizeof(name), "%d:%d", member->disk.major, member->disk.minor);
	return dev_open(name, flags);
}

/* To mark it clean would skip the resync, which most of a degraded pool's stripes still need. */
int pool_force(const struct mdinfo *member)
{
	struct rl_pool_record record __aligned(4096);
	int fd = open_member(member, O_RDWR), failed = 1;

	if (fd >= 0 && read_record(fd, member->data_offset, &record)) {
		record.flags |= __cpu_to_le32(RL_POOL_FORCED);
		failed = write_record(fd, member->data_offset, &record);
	} else {
		pr_err("cannot read the pool's record in role %d.\n", member->disk.raid_disk);
	}
	if (fd >= 0)
		close(fd);
	return failed;
}

/* A role is covered only if every record says so, as in the kernel, which has the last word. */
void pool_survey_add(struct pool_survey *survey, const struct mdinfo *member)
{
	struct rl_pool_record record __aligned(4096);
	char covered[RL_POOL_MAX_MEMBERS] = {};
	const struct rl_pool_square *square;
	int role, found, fd = open_member(member, O_RDONLY);

	if (fd < 0)
		return;
	found = read_record(fd, member->data_offset, &record);
	close(fd);
	if (!found)
		return;

	for (square = record.squares; square < record.squares + RL_POOL_MAX_SPARES; square++)
		if (square->born && __le16_to_cpu(square->member) < RL_POOL_MAX_MEMBERS)
			covered[__le16_to_cpu(square->member)] =
				square->done == RL_POOL_ALL ||
				(square->partners && square->paired == RL_POOL_ALL);
	for (role = 0; role < RL_POOL_MAX_MEMBERS; role++)
		survey->covered[role] = covered[role] && (survey->covered[role] || !survey->records);
	survey->records++;
}

void pool_survey_apply(const struct pool_survey *survey, const struct mdinfo *array, char *avail)
{
	int role;

	for (role = 0; role < array->array.raid_disks && role < RL_POOL_MAX_MEMBERS; role++)
		if (!avail[role] || avail[role] == COVERED)
			avail[role] = survey->covered[role] ? COVERED : 0;
}

/* Or -1. */
static long long read_degraded(int fd, char *devnm)
{
	unsigned long long degraded;
	struct mdinfo info;

	if (sysfs_init(&info, fd, devnm) || sysfs_get_ll(&info, NULL, "degraded", &degraded))
		return -1;
	return degraded;
}

int pool_cover_running(int fd, const mdu_array_info_t *array, char *avail)
{
	long long degraded;
	int role, covered = 0;

	if (!is_pool(array->level, array->layout) || !md_array_active(fd))
		return 0;
	degraded = read_degraded(fd, NULL);
	for (role = 0; role < array->raid_disks && degraded >= 0; role++) {
		if (!avail[role] && covered < array->raid_disks - array->active_disks - degraded) {
			avail[role] = COVERED;
			covered++;
		}
	}
	return covered;
}

int pool_has_absorbed_all(char *devnm)
{
	return read_degraded(-1, devnm) == 0;
}
