// SPDX-License-Identifier: GPL-2.0
/* Stand-ins for the personality's queue limits, discards and lockless bitmap. */

#include "array/upcalls.h"
#include "md/md.h"

int rl_limits_add_rdev(struct rl_array *array, struct md_rdev *rdev)
{
	might_sleep();
	return 0;
}

bool rl_lockless_start(struct rl_array *array, struct bio *bio)
{
	fail("there is no lockless bitmap");
}

void rl_lockless_end(struct rl_array *array, struct bio *bio)
{
	fail("there is no lockless bitmap");
}

struct rl_unmap rl_host_unmap(struct rl_side *side, struct md_rdev *rdev)
{
	unsigned int grain = sim.granule_shift ? sim.first.chunk_sectors << sim.granule_shift : 1;

	return (struct rl_unmap){ .grain = grain, .by_discard = rdev->disk.id & 1 };
}

void rl_host_unmap_failed(struct rl_array *array, struct md_rdev *rdev)
{
	check(rdev->disk.has_failed, "disk %u has not failed a discard", rdev->disk.id);
}
