// SPDX-License-Identifier: GPL-2.0
/* A request's way into the engine and out again, and suspending. */

#include "md/md.h"

static void end_with(struct bio *bio, blk_status_t status)
{
	bio->bi_status = status;
	bio_endio(bio);
}

static void put_active(void)
{
	if (!--md.active)
		wake_channel(&md);
}

static void submit(struct bio *bio)
{
	if (md.suspended && bio->bi_opf & REQ_NOWAIT) {
		end_with(bio, BLK_STS_AGAIN);
		return;
	}
	if (md.suspended)
		sleep_until(&md, !md.suspended);
	/* A reshape has to refuse what lies past the end by itself. */
	if (((md.broken || log_is_lost()) && op_is_write(bio_op(bio))) ||
	    (!md.reshape && bio_end_sector(bio) > md_sectors())) {
		end_with(bio, BLK_STS_IOERR);
		return;
	}

	/* One for the request, and one for the call. */
	md.active += 2;
	if (md.reshape)
		rl_reshape_frontend(md.reshape)->submit(rl_reshape_frontend(md.reshape), bio, bio->bi_iter.bi_size);
	else
		rl_engine_submit(md.engine, bio, bio->bi_iter.bi_size);
	put_active();
}

unsigned long rl_host_add_part(struct rl_array *array, struct bio *part)
{
	sched_point();
	check(md.active, "a part is added with no request under way");
	md.active++;
	return part->bi_iter.bi_size;
}

struct block_device md_bdev = { .submit = submit };

static void acknowledge(struct bio *bio)
{
	put_active();
	end_with(bio, md.broken && op_is_write(bio_op(bio)) ? BLK_STS_IOERR : bio->bi_status);
}

void rl_host_complete(struct rl_array *array, struct bio *bio, unsigned long cookie)
{
	sched_point();
	check(cookie == bio->bi_iter.bi_size, "a request comes back with its size changed");
	if (op_is_write(bio_op(bio)) && md.unrecorded)
		list_add_tail(&bio->link, &md.held);
	else
		acknowledge(bio);
	sched_point();
}

/* The end of a part has scheduling points in it, and may hold its request. */
void md_release_held(void)
{
	struct bio *bio, *next;
	LIST_HEAD(released);

	list_splice_init(&md.held, &released);
	list_for_each_entry_safe(bio, next, &released, link) {
		list_del(&bio->link);
		acknowledge(bio);
	}
}

bool rl_host_read_only(struct rl_array *array)
{
	return md.read_only;
}

bool rl_host_broken(struct rl_array *array)
{
	return READ_ONCE(md.broken);
}

void md_suspend(void)
{
	trace("suspend");
	md.suspended++;
	sleep_until(&md, !md.active);
	bitmap_check_unused();
}

void md_resume(void)
{
	trace("resume");
	md.suspended--;
	wake_channel(&md);
}

bool rl_host_suspending(struct rl_array *array)
{
	return READ_ONCE(md.suspended);
}

void rl_host_get_active_io(struct rl_array *array)
{
	check(md.active, "the bitmap is pinned with no write under way");
	md.active++;
}

unsigned long rl_host_start_io(struct rl_array *array)
{
	rl_host_get_active_io(array);
	md.admitted++;
	tally("probes", 1);
	return 0;
}

void rl_host_end_io(struct rl_array *array, unsigned long cookie)
{
	sched_point();
	md.admitted--;
	wake_channel(&md);
	put_active();
}

bool rl_host_tryget_active_io(struct rl_array *array)
{
	sched_point();
	if (md.suspended && !md.active)
		return false;
	md.active++;
	return true;
}

void rl_host_put_active_io(struct rl_array *array)
{
	sched_point();
	put_active();
	sched_point();
}
