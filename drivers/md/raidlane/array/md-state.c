// SPDX-License-Identifier: GPL-2.0
/* The engine's queries of md's state, and its references on active_io and writes_pending. */

#include "array/md-state.h"

bool rl_host_read_only(struct rl_array *array)
{
	return READ_ONCE(array->mddev->ro) != MD_RDWR;
}

bool rl_host_broken(struct rl_array *array)
{
	return test_bit(MD_BROKEN, &array->mddev->flags);
}

bool rl_host_interrupted(struct rl_array *array)
{
	return test_bit(MD_RECOVERY_INTR, &array->mddev->recovery);
}

/* md changes the bitmap and the members while suspended, and a suspend has no callback. */
void rl_host_get_active_io(struct rl_array *array)
{
	percpu_ref_get(&array->mddev->active_io);
}

/*
 * Not percpu_ref_tryget_live(), which fails as soon as a suspend begins: the requests that the
 * suspend waits for may be waiting for our caller.
 */
bool rl_host_tryget_active_io(struct rl_array *array)
{
	return percpu_ref_tryget(&array->mddev->active_io);
}

void rl_host_put_active_io(struct rl_array *array)
{
	percpu_ref_put(&array->mddev->active_io);
}

bool rl_host_suspending(struct rl_array *array)
{
	return percpu_ref_is_dying(&array->mddev->active_io);
}

static bool is_marked_dirty(struct mddev *mddev)
{
	bool dirty;

	/* md marks an array as clean under this lock, after it has looked at writes_pending. */
	spin_lock(&mddev->lock);
	dirty = mddev->pers && mddev->ro == MD_RDWR && !mddev->in_sync &&
		!test_bit(MD_SB_CHANGE_PENDING, &mddev->sb_flags);
	spin_unlock(&mddev->lock);
	return dirty;
}

/* md_allow_write() would wait for md's thread if a member failed now, and we hold its mutex. */
void rl_mark_dirty(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	bool was_clean;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (mddev->ro == MD_AUTO_READ) {
		mddev->ro = MD_RDWR;
		set_bit(MD_RECOVERY_NEEDED, &mddev->recovery);
	}
	spin_lock(&mddev->lock);
	was_clean = mddev->in_sync;
	if (was_clean) {
		mddev->in_sync = 0;
		set_mask_bits(&mddev->sb_flags, 0,
			      BIT(MD_SB_CHANGE_CLEAN) | BIT(MD_SB_CHANGE_PENDING));
	}
	spin_unlock(&mddev->lock);
	if (was_clean)
		md_update_sb(mddev, 0);
}

/*
 * md_write_start() would not do.  It crashes if the array has just become read-only, and it waits
 * for md's thread, which a task that waits for our caller may be holding up.
 */
int rl_host_begin_writes(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	int ret = -EAGAIN;

	percpu_ref_get(&mddev->writes_pending);
	if (!is_marked_dirty(mddev) && mutex_trylock(&mddev->reconfig_mutex)) {
		if (mddev->ro == MD_RDONLY)
			ret = -EROFS;
		else if (mddev->pers)
			rl_mark_dirty(array);
		mddev_unlock(mddev);
	}
	if (is_marked_dirty(mddev) && !rl_host_record_due(array))
		return 0;
	md_write_end(mddev);
	return ret;
}

void rl_host_end_writes(struct rl_array *array)
{
	md_write_end(array->mddev);
}

void rl_host_alert(struct rl_array *array, const char *format, ...)
{
	char message[160];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	if (__ratelimit(&array->alerts))
		rl_printk(crit, array->mddev, "%s", message);
}
