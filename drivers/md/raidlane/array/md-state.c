// SPDX-License-Identifier: GPL-2.0
/* The engine's queries of md's state, and its references on active_io. */

#include "array/array.h"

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
