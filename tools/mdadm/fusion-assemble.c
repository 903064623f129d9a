// SPDX-License-Identifier: GPL-2.0
/*
 * Assembling from superblocks that disagree on whether there is a fusion area, which md refuses.
 *
 * If current members disagree, the power failed in the update that made or removed the area.
 * The area is valid and empty at that moment, so the array gets it.  A stale member has no say.
 * Its superblock stays true to its own data, and it is left out unless it is forced in.
 */

#include "mdadm.h"
#include "fusion.h"
#include "stale.h"

void fusion_learn(struct supertype *forced, const struct mdinfo *array)
{
	if (forced->ss == &super1 && standard_level(array->array.level) != array->array.level)
		super1_set_fusion(forced, has_fusion(array->array.level, array->array.layout));
}

static bool is_divided(const struct stale_survey *survey)
{
	int i;

	for (i = 1; i < survey->count; i++)
		if (survey->devices[i].has_fusion != survey->devices[0].has_fusion)
			return true;
	return false;
}

static bool is_current(const struct stale_survey *survey, const struct rl_witness *witness)
{
	return rl_witness_is_member(witness) && !witness->verdict &&
	       witness->events + 1 >= survey->last->events;
}

/* Spares have no say either.  md does not write to them in every update. */
static bool array_has_area(const struct stale_survey *survey)
{
	int i;

	for (i = 0; i < survey->count; i++)
		if (is_current(survey, &survey->witnesses[i]) && survey->devices[i].has_fusion)
			return true;
	return false;
}

static char *name_of(const struct stale_device *device)
{
	return map_dev(major(device->number), minor(device->number), 1);
}

static int rewrite(struct stale_device *device, struct supertype *st, bool has_area)
{
	struct supertype *own = dup_super(st);
	int fd = dev_open(name_of(device), O_RDWR | O_EXCL);
	int failed = fd < 0 || own->ss->load_super(own, fd, NULL);

	if (!failed) {
		super1_set_fusion(own, has_area);
		failed = own->ss->store_super(own, fd);
	}
	if (fd >= 0)
		close(fd);
	own->ss->free_super(own);
	free(own);
	if (failed)
		pr_err("Could not re-write superblock on %s\n", name_of(device));
	else
		device->has_fusion = has_area;
	return failed;
}

/* md keeps the superblock that it read when a device joined, so they all have to join again. */
static int detach_all(int mdfd)
{
	struct mdinfo *sra = sysfs_read(mdfd, NULL, GET_DEVS), *device;
	int failed = 0;

	for (device = sra ? sra->devs : NULL; device && !failed; device = device->next)
		failed = sysfs_set_str(sra, device, "state", "remove");
	if (failed)
		pr_err("cannot take the devices out of %s: %s\n", sra->sys_name, strerror(errno));
	sysfs_free(sra);
	return failed;
}

/* Leaves the inactive array @mdfd without devices.  Returns 1 if it failed. */
static int mend(struct stale_survey *survey, struct supertype *st, int mdfd, int verbose)
{
	bool has_area = array_has_area(survey);
	int i;

	if (detach_all(mdfd))
		return 1;
	for (i = 0; i < survey->count; i++) {
		struct stale_device *device = &survey->devices[i];

		if (device->has_fusion == has_area)
			continue;
		if (!rl_witness_is_member(&survey->witnesses[i])) {
			/* The array can start without a spare. */
			rewrite(device, st, has_area);
		} else if (is_current(survey, &survey->witnesses[i])) {
			if (rewrite(device, st, has_area))
				return 1;
			if (verbose >= 0)
				pr_err("marking %s as having a fusion area, since a change of the area was cut short\n",
				       name_of(device));
		}
	}
	return 0;
}

int fusion_mend_devices(struct stale_survey *survey, struct supertype *st, int mdfd,
			struct mddev_dev *devices, int verbose)
{
	if (!is_divided(survey))
		return 0;
	for (; devices; devices = devices->next)
		if (devices->disposition == 'I')
			devices->disposition = 0;
	return mend(survey, st, mdfd, verbose);
}

static void say_left_out(const char *name, bool has_area, int verbose)
{
	if (verbose >= 0)
		pr_err("ignoring %s as it left before the fusion area was %s\n", name,
		       has_area ? "made" : "removed");
}

int fusion_leave_out(const char *name, const struct mdinfo *stale, const struct mdinfo *array,
		     int verbose)
{
	bool has_area = has_fusion(array->array.level, array->array.layout);

	if (has_fusion(stale->array.level, stale->array.layout) == has_area)
		return 0;
	say_left_out(name, has_area, verbose);
	return 1;
}

static void survey_attached(struct stale_survey *survey, struct supertype *st, int mdfd)
{
	struct mdinfo *sra = sysfs_read(mdfd, NULL, GET_DEVS), *device;

	for (device = sra ? sra->devs : NULL; device; device = device->next)
		stale_survey_add(survey, st, map_dev(device->disk.major, device->disk.minor, 1));
	sysfs_free(sra);
}

/* The first @attached devices of the survey were in the array, and any other is the newcomer. */
static int attach_again(const struct stale_survey *survey, int attached, int mdfd, int verbose)
{
	bool has_area = array_has_area(survey);
	int i, admitted = 1;

	for (i = 0; i < survey->count; i++) {
		const struct stale_device *device = &survey->devices[i];
		mdu_disk_info_t disk = {
			.major = major(device->number),
			.minor = minor(device->number),
		};

		if (device->has_fusion != has_area) {
			say_left_out(name_of(device), has_area, verbose);
			admitted = i < attached;
		} else if (i < attached && ioctl(mdfd, ADD_NEW_DISK, &disk)) {
			pr_err("failed to add %s again: %s\n", name_of(device), strerror(errno));
		}
	}
	return admitted;
}

int fusion_admit(int mdfd, struct supertype *st, char *device, int verbose)
{
	struct stale_survey survey = {};
	struct mdinfo info = {};
	int attached, admitted = 1;

	if (st->ss != &super1 || md_array_active(mdfd))
		return 1;
	st->ss->getinfo_super(st, &info, NULL);
	if (standard_level(info.array.level) == info.array.level)
		return 1;

	survey_attached(&survey, st, mdfd);
	attached = survey.count;
	stale_survey_add(&survey, st, device);
	stale_survey_judge(&survey);
	if (is_divided(&survey))
		admitted = mend(&survey, st, mdfd, verbose) ?
			   -1 : attach_again(&survey, attached, mdfd, verbose);
	stale_survey_free(&survey);
	return admitted;
}
