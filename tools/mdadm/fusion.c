// SPDX-License-Identifier: GPL-2.0
/* Making and removing a fusion area.  The module does the work, and mdadm asks for it in sysfs. */

#include "mdadm.h"
#include "fusion.h"
#include "pool.h"

#include <glob.h>
#include <signal.h>
#include <stdatomic.h>

#define SIZE_FILE	"raidlane/fusion_size"

/* A running array. */
struct target {
	int fd;
	struct mdinfo sysfs;
	mdu_array_info_t array;
	unsigned long long capacity;
};

static atomic_bool interrupted;

unsigned long long fusion_parse(const char *text)
{
	unsigned long long sectors;

	if (!strcmp(text, "none"))
		return FUSION_NONE;
	sectors = parse_size((char *)text);
	if (!sectors || sectors == INVALID_SECTORS) {
		pr_err("invalid size for a fusion area: %s\n", text);
		exit(2);
	}
	return sectors;
}

static int data_chunks(const mdu_array_info_t *array)
{
	int width = is_pool(array->level, array->layout) ? (int)rl_pool_width(array->layout) :
							   array->raid_disks;

	return width - (array->level == LEVEL_RAID6X ? 2 : 1);
}

unsigned long long fusion_capacity(const mdu_array_info_t *array, unsigned long long member_sectors)
{
	int chunk = array->chunk_size / 512;

	if (is_pool(array->level, array->layout))
		return pool_sectors(array->level, array->layout, array->raid_disks, chunk,
				    member_sectors);
	if (chunk <= 0 || data_chunks(array) <= 0)
		return 0;
	return member_sectors / chunk * chunk * data_chunks(array);
}

/* In the largest unit that leaves it exact, so that it can be typed back. */
static char *spell(unsigned long long sectors, char text[24])
{
	unsigned long long number = sectors / 2;
	const char *unit = "KMGT";

	for (; number && number % 1024 == 0 && unit[1]; unit++)
		number /= 1024;
	snprintf(text, 24, "%llu%c", number, *unit);
	return text;
}

/* Returns the size that the area will have.  If it cannot have any, says why and returns 0. */
static unsigned long long fit(const mdu_array_info_t *array, unsigned long long capacity,
			      unsigned long long sectors)
{
	struct rl_fusion_range range =
		rl_fusion_range(capacity, array->raid_disks, data_chunks(array),
				array->chunk_size / 512, is_pool(array->level, array->layout));
	char least[24], most[24];

	if (range.least <= sectors && sectors <= range.most)
		return sectors - sectors % range.stripe;

	if (array->raid_disks > RL_FUSION_MAX_MEMBERS)
		pr_err("an array of more than %d members cannot have a fusion area.\n",
		       RL_FUSION_MAX_MEMBERS);
	else if (range.least > range.most)
		pr_err("this array cannot have a fusion area: that needs %s, and only %s can be spared.\n",
		       spell(range.least, least), spell(range.most, most));
	else
		pr_err("this array's fusion area has to be from %s to %s.\n",
		       spell(range.least, least), spell(range.most, most));
	return 0;
}

/* A fusion area rules these out, and they rule it out. */
static int refuse_kind(int level, int has_v1_metadata, int has_journal)
{
	if (level == standard_level(level))
		pr_err("a fusion area needs a raid5x or a raid6x.\n");
	else if (!has_v1_metadata)
		pr_err("a fusion area needs metadata 1.0, 1.1 or 1.2.\n");
	else if (has_journal)
		pr_err("an array cannot have both a fusion area and a journal.\n");
	else
		return 0;
	return 1;
}

/* The loaded module shows what it can do only in the arrays that it runs. */
static int refuse_module(const char *arrays)
{
	char path[PATH_MAX];
	glob_t found;
	int lacks;

	snprintf(path, sizeof(path), "/sys/block/%s/md/raidlane", arrays);
	if (glob(path, 0, NULL, &found))
		return 0;
	snprintf(path, sizeof(path), "%s/fusion_size", found.gl_pathv[0]);
	lacks = access(path, F_OK) && !access(found.gl_pathv[0], F_OK);
	globfree(&found);
	if (lacks)
		pr_err("the raidlane module that is loaded is too old for a fusion area.\n");
	return lacks;
}

int fusion_refuse_create(const struct shape *s, const struct supertype *st, int readonly)
{
	const mdu_array_info_t array = {
		.level = s->level,
		.layout = s->layout,
		.raid_disks = s->raiddisks,
		.chunk_size = s->chunk * 1024,
	};

	if (!s->fusion || s->fusion == FUSION_NONE)
		return 0;
	if (refuse_kind(s->level, st->ss == &super1, s->journaldisks))
		return 1;
	if (readonly) {
		pr_err("a fusion area cannot be made in an array that is read-only.\n");
		return 1;
	}
	return !fit(&array, fusion_capacity(&array, s->size * 2), s->fusion) || refuse_module("md*");
}

int fusion_refuse(int fd, const char *what)
{
	mdu_array_info_t array;

	if (md_get_array_info(fd, &array) || !has_fusion(array.level, array.layout))
		return 0;
	pr_err("%s is not possible while the array has a fusion area.\n", what);
	cont_err("Remove the area first, with \"mdadm --grow /dev/%s --fusion=none\".\n",
		 fd2devnm(fd));
	return 1;
}

int fusion_refuse_change(int fd, const struct shape *s, int new_offset)
{
	mdu_array_info_t array;

	if (md_get_array_info(fd, &array))
		return 0;
	if (s->level != UnSet && s->level != array.level)
		return fusion_refuse(fd, "A level change");
	if (s->layout_str)
		return fusion_refuse(fd, "A layout change");
	if (s->chunk || new_offset || (s->raiddisks && s->raiddisks != array.raid_disks))
		return fusion_refuse(fd, "A reshape");
	if (s->size)
		return fusion_refuse(fd, "A change of --size");
	if (s->consistency_policy == CONSISTENCY_POLICY_JOURNAL)
		return fusion_refuse(fd, "A journal");
	return 0;
}

void fusion_warn_of_loss(const mdu_array_info_t *array)
{
	if (!has_fusion(array->level, array->layout))
		return;
	cont_err("WARNING: that array has a fusion area, which may hold its newest data.\n");
	cont_err("A new array loses that data, even with --assume-clean and the same --fusion.\n");
	cont_err("To keep it, use --assemble, with --force if need be.\n");
}

static int open_target(struct target *target, int fd)
{
	unsigned long long member_kib;

	*target = (struct target){ .fd = fd };
	if (!md_array_active(fd) || md_get_array_info(fd, &target->array) ||
	    sysfs_init(&target->sysfs, fd, NULL) ||
	    sysfs_get_ll(&target->sysfs, NULL, "component_size", &member_kib)) {
		pr_err("a fusion area can be made or removed only while the array is running.\n");
		return 1;
	}
	target->capacity = fusion_capacity(&target->array, member_kib * 2);
	return 0;
}

static int shows(struct target *target, char *file, const char *word)
{
	char text[64];

	return sysfs_get_str(&target->sysfs, NULL, file, text, sizeof(text)) > 0 &&
	       strstr(text, word);
}

/* Returns 0 or the error.  In mdadm 4.4, sysfs_set_str() would print it and lose it. */
static int store(const struct target *target, const char *file, const char *text)
{
	char path[PATH_MAX];
	int fd, error;

	snprintf(path, sizeof(path), "/sys/block/%s/md/%s", target->sysfs.sys_name, file);
	fd = open(path, O_WRONLY);
	if (fd < 0)
		return errno;
	error = write(fd, text, strlen(text)) < 0 ? errno : 0;
	close(fd);
	return error;
}

static int store_kib(const struct target *target, const char *file, unsigned long long sectors)
{
	char text[24];

	snprintf(text, sizeof(text), "%llu", sectors / 2);
	return store(target, file, text);
}

static void note_signal(int number)
{
	interrupted = true;
}

/* From now on a signal only interrupts the module, and mdadm lives to put things back. */
static void survive_signals(void)
{
	const struct sigaction action = { .sa_handler = note_signal };

	sigaction(SIGHUP, &action, NULL);
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGQUIT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	signal(SIGPIPE, SIG_IGN);
}

/* md resumes a resync or a rebuild by itself, but it has to be asked again for a scrub. */
static const char *action_to_resume(struct target *target)
{
	if (shows(target, "sync_action", "frozen"))
		return NULL;
	if (shows(target, "sync_action", "check"))
		return "check";
	return shows(target, "sync_action", "repair") ? "repair" : "idle";
}

static void resume_sync(struct target *target, const char *action)
{
	unsigned long long mismatches;
	int error;

	if (strcmp(action, "idle") &&
	    !sysfs_get_ll(&target->sysfs, NULL, "mismatch_cnt", &mismatches) && mismatches)
		pr_err("the %s goes on, but mismatch_cnt forgets the %llu that it has counted.\n",
		       action, mismatches);
	do {
		error = store(target, "sync_action", action);
	} while (error == EINTR);
	if (error && store(target, "sync_action", "idle"))
		pr_err("cannot thaw %s: write \"idle\" to its sync_action.\n",
		       target->sysfs.sys_name);
}

/*
 * The module refuses while md's sync thread is running.  It does its own rounding, and would
 * refuse a size that rounding had taken below the least.  Returns 0 or the error.
 */
static int set_size(struct target *target, unsigned long long sectors)
{
	const char *action = action_to_resume(target);
	int error = action ? store(target, "sync_action", "frozen") : 0;

	if (!error)
		error = interrupted ? EINTR : store_kib(target, SIZE_FILE, sectors);
	if (action)
		resume_sync(target, action);
	return error;
}

static int report_failure(const struct target *target, const char *verb, int error)
{
	pr_err("cannot %s the fusion area of %s: %s.\n", verb, target->sysfs.sys_name,
	       error == ENOENT ? "the raidlane module is too old" : strerror(error));
	if (error != ENOENT && error != EINTR)
		cont_err("The kernel's log has the reason.\n");
	return 1;
}

static void report_area(const struct target *target, unsigned long long sectors, int verbose)
{
	char size[24];

	if (verbose >= 0)
		pr_err("%s has a fusion area of %s.\n", target->sysfs.sys_name,
		       spell(sectors, size));
}

int fusion_create(int fd, const struct shape *s, int verbose)
{
	unsigned long long sectors;
	struct target target;
	int error;

	if (!s->fusion || s->fusion == FUSION_NONE)
		return 0;
	if (open_target(&target, fd))
		return 1;
	sectors = fit(&target.array, target.capacity, s->fusion);
	if (!sectors)
		return 1;

	survive_signals();
	error = store_kib(&target, "array_size", target.capacity - sectors);
	if (!error)
		error = set_size(&target, s->fusion);
	store(&target, "array_size", "default");
	if (error) {
		report_failure(&target, "make", error);
		cont_err("The array has been created without one.\n");
		return 1;
	}
	report_area(&target, sectors, verbose);
	return 0;
}

/* Whatever is on the array has to be out of the way, and only its owner can see to that. */
static int refuse_occupied(const struct target *target, unsigned long long sectors)
{
	unsigned long long bytes, rest = target->capacity - sectors;
	char size[24];

	if (!get_dev_size(target->fd, NULL, &bytes) || bytes / 512 <= rest)
		return 0;
	pr_err("the fusion area needs the last %s of %s.\n", spell(sectors, size),
	       target->sysfs.sys_name);
	cont_err("Shrink what is on the array to %s or less, and then run\n", spell(rest, size));
	cont_err("    mdadm --grow /dev/%s --array-size=%s\n", target->sysfs.sys_name, size);
	return 1;
}

static int refuse_state(struct target *target)
{
	if (shows(target, "array_state", "readonly"))
		pr_err("%s is read-only.\n", target->sysfs.sys_name);
	else if (!shows(target, "reshape_position", "none"))
		pr_err("%s has a reshape to finish first.\n", target->sysfs.sys_name);
	else if (shows(target, "bitmap_type", "[llbitmap]"))
		pr_err("an array cannot have both a fusion area and the lockless bitmap.\n");
	else
		return 0;
	return 1;
}

static int add_area(struct target *target, unsigned long long asked, int verbose)
{
	unsigned long long sectors;
	int error;

	if (refuse_kind(target->array.level, shows(target, "metadata_version", "1."),
			shows(target, "consistency_policy", "journal")) ||
	    fusion_refuse(target->fd, "Another --fusion size") ||
	    refuse_module(target->sysfs.sys_name) || refuse_state(target))
		return 1;
	sectors = fit(&target->array, target->capacity, asked);
	if (!sectors || refuse_occupied(target, sectors))
		return 1;

	survive_signals();
	error = set_size(target, asked);
	if (error)
		return report_failure(target, "make", error);
	report_area(target, sectors, verbose);
	return 0;
}

static int remove_area(struct target *target, int verbose)
{
	const char *name = target->sysfs.sys_name;
	unsigned long long bytes;
	int error;

	if (!has_fusion(target->array.level, target->array.layout)) {
		if (verbose >= 0)
			pr_err("%s has no fusion area.\n", name);
		return 0;
	}
	if (refuse_state(target))
		return 1;

	survive_signals();
	error = set_size(target, 0);
	if (error) {
		report_failure(target, "remove", error);
		cont_err("The array keeps its area.\n");
		return 1;
	}
	if (verbose < 0)
		return 0;
	pr_err("%s no longer has a fusion area.\n", name);
	if (get_dev_size(target->fd, NULL, &bytes) && bytes / 512 < target->capacity)
		cont_err("To use its space now, run \"mdadm --grow /dev/%s --array-size=max\".\n",
			 name);
	return 0;
}

int fusion_grow(int fd, const struct shape *s, int verbose)
{
	struct target target;

	if (open_target(&target, fd))
		return 1;
	return s->fusion == FUSION_NONE ? remove_area(&target, verbose) :
					  add_area(&target, s->fusion, verbose);
}
