// SPDX-License-Identifier: GPL-2.0
/* md's part in a request, and suspending. */

#include "array/submit.h"
#include "md/md.h"

static void end_with(struct bio *bio, blk_status_t status)
{
	bio->bi_status = status;
	bio_endio(bio);
}

static void submit(struct bio *bio)
{
	struct percpu_ref *active = &md.mddev.active_io;

	if (active->dying && bio->bi_opf & REQ_NOWAIT) {
		end_with(bio, BLK_STS_AGAIN);
		return;
	}
	if (active->dying)
		sleep_until(active, !active->dying);
	/* A front end has to refuse what lies past the end by itself. */
	if ((md_is_broken() && op_is_write(bio_op(bio))) ||
	    (!md.array.frontend && bio_end_sector(bio) > md_sectors())) {
		end_with(bio, BLK_STS_IOERR);
		return;
	}

	active->count++;
	bio->submitted_size = bio->bi_iter.bi_size;
	rl_make_request(&md.mddev, bio);
	percpu_ref_put(active);
}

struct block_device md_bdev = { .submit = submit };

/* md also waits here for the superblocks, which nothing that is checked may depend on. */
void md_write_start(struct mddev *mddev, struct bio *bio)
{
	mddev->writes_pending.count++;
	mddev->in_sync = false;
}

void md_write_end(struct mddev *mddev)
{
	check(mddev->writes_pending.count--, "more writes end than were begun");
}

void md_suspend(void)
{
	struct percpu_ref *active = &md.mddev.active_io;

	trace("suspend");
	active->dying++;
	sleep_until(active, !active->count);
	check(!md.mddev.writes_pending.count, "a write is pending in a suspend");
	bitmap_check_unused();
}

void md_resume(void)
{
	trace("resume");
	md.mddev.active_io.dying--;
	wake_channel(&md.mddev.active_io);
}
