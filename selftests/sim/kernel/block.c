// SPDX-License-Identifier: GPL-2.0
/* Submission and completion, with the two places where the kernel holds bios back. */

#include "disk.h"
#include "kernel/block.h"

static struct bio *pop_bio(struct list_head *bios)
{
	struct bio *bio = list_first_entry_or_null(bios, struct bio, link);

	if (bio)
		list_del(&bio->link);
	return bio;
}

void bio_list_add(struct bio_list *list, struct bio *bio)
{
	bio->bi_next = NULL;
	*(list->head ? &list->tail->bi_next : &list->head) = bio;
	list->tail = bio;
}

struct bio *bio_list_pop(struct bio_list *list)
{
	struct bio *bio = list->head;

	if (bio)
		list->head = bio->bi_next;
	return bio;
}

void bio_list_merge_init(struct bio_list *to, struct bio_list *from)
{
	while (from->head)
		bio_list_add(to, bio_list_pop(from));
}

void blk_start_plug(struct blk_plug *plug)
{
	if (running->plug)
		return;
	INIT_LIST_HEAD(&plug->cb_list);
	INIT_LIST_HEAD(&plug->bios);
	running->plug = plug;
}

void blk_finish_plug(struct blk_plug *plug)
{
	if (running->plug != plug)
		return;
	blk_flush_plug(false);
	running->plug = NULL;
}

/* Callbacks may add callbacks, or sleep and so come here again. */
void blk_flush_plug(bool from_schedule)
{
	const char *no_sleep = running->no_sleep;
	struct blk_plug *plug = running->plug;
	struct blk_plug_cb *cb;
	struct bio *bio;

	if (!plug)
		return;
	if (from_schedule)
		running->no_sleep = "while unplugging for a sleep";
	while ((cb = list_first_entry_or_null(&plug->cb_list, struct blk_plug_cb, link))) {
		list_del(&cb->link);
		cb->callback(cb, from_schedule);
	}
	while ((bio = pop_bio(&plug->bios)))
		bio->bi_bdev->issue(bio);
	running->no_sleep = no_sleep;
}

void blk_plug_bio(struct bio *bio)
{
	list_add_tail(&bio->link, &running->plug->bios);
}

struct blk_plug_cb *blk_check_plugged(void (*callback)(struct blk_plug_cb *cb, bool from_schedule),
				      void *data, size_t size)
{
	struct blk_plug_cb *cb;

	check(in_task(), "an interrupt uses the plug of the task that it interrupted");
	if (!running->plug)
		return NULL;
	list_for_each_entry(cb, &running->plug->cb_list, link)
		if (cb->callback == callback && cb->data == data)
			return cb;

	cb = kzalloc(size, GFP_NOWAIT);
	if (cb) {
		cb->callback = callback;
		cb->data = data;
		list_add_tail(&cb->link, &running->plug->cb_list);
	}
	return cb;
}

void submit_bio_noacct(struct bio *bio)
{
	struct bio_list later = BIO_EMPTY_LIST;

	check(in_task() && preemptible() && !running->rcu_depth,
	      "a bio is submitted in an interrupt or in atomic context");
	sched_point();
	if (running->bio_list) {
		bio_list_add(running->bio_list, bio);
		return;
	}

	running->bio_list = &later;
	do {
		struct blk_plug plug;

		blk_start_plug(&plug);
		bio->bi_bdev->submit(bio);
		blk_finish_plug(&plug);
		sched_point();
	} while ((bio = bio_list_pop(&later)));
	running->bio_list = NULL;
}

void bio_endio(struct bio *bio)
{
	while (!bio->children--) {
		struct bio *parent = bio->parent;

		if (!parent) {
			bio->bi_end_io(bio);
			return;
		}
		parent->bi_status = parent->bi_status ?: bio->bi_status;
		bio_put(bio);
		bio = parent;
	}
}

void bio_io_error(struct bio *bio)
{
	if (bio->bi_bdev && bio->bi_bdev->withheld)
		bio->bi_bdev->withheld(bio);
	bio->bi_status = BLK_STS_IOERR;
	bio_endio(bio);
}

static void wake_submitter(struct bio *bio)
{
	bio->bi_end_io = NULL;
	wake_channel(bio);
}

bool bio_is_awaited(const struct bio *bio)
{
	return bio->bi_end_io == wake_submitter;
}

int submit_bio_wait(struct bio *bio)
{
	bio->bi_end_io = wake_submitter;
	submit_bio_noacct(bio);
	sleep_until(bio, !bio->bi_end_io);
	return bio->bi_status ? -EIO : 0;
}

/* Each bio but the last is chained to the next, and submitted. */
int __blkdev_issue_zeroout(struct block_device *bdev, sector_t sector, sector_t sectors,
			   gfp_t gfp, struct bio **last, unsigned int flags)
{
	while (sectors) {
		sector_t part = one_in(4) ? between(1, sectors / PAGE_SECTORS) * PAGE_SECTORS :
					    sectors;
		/* The kernel has a mempool for these, so this must not fail. */
		struct bio *bio = kmalloc(sizeof(*bio), GFP_KERNEL);

		/* A pool's disks translate a chunk at a time. */
		if (sim.pool && !(sector & POOL_LOG_SECTOR))
			part = min(part, round_up(sector + 1, sim.first.chunk_sectors) - sector);
		bio_init(bio, bdev, NULL, 0, REQ_OP_WRITE_ZEROES);
		bio->bi_iter = (struct bvec_iter){ sector, part << SECTOR_SHIFT };
		if (*last) {
			(*last)->parent = bio;
			bio->children++;
			submit_bio_noacct(*last);
		}
		*last = bio;
		sector += part;
		sectors -= part;
	}
	return 0;
}

int blkdev_issue_zeroout(struct block_device *bdev, sector_t sector, sector_t sectors,
			 gfp_t gfp, unsigned int flags)
{
	struct bio *last = NULL;
	int ret;

	__blkdev_issue_zeroout(bdev, sector, sectors, gfp, &last, flags);
	ret = submit_bio_wait(last);
	bio_put(last);
	return ret;
}

/* The disks are of the kind that reads back zeroes. */
int __blkdev_issue_discard(struct block_device *bdev, sector_t sector, sector_t sectors,
			   gfp_t gfp, struct bio **last)
{
	check(!sim.granule_shift ||
	      !((sector | sectors) % (sim.first.chunk_sectors << sim.granule_shift)),
	      "a discard of %llu+%llu would keep the data of a granule", sector, sectors);
	return __blkdev_issue_zeroout(bdev, sector, sectors, gfp, last, 0);
}

int blkdev_issue_flush(struct block_device *bdev)
{
	struct bio bio;

	bio_init(&bio, bdev, NULL, 0, REQ_OP_WRITE | REQ_PREFLUSH);
	return submit_bio_wait(&bio);
}
