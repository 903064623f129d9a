/* SPDX-License-Identifier: GPL-2.0 */
/* Bios, plugs and submission. */
#ifndef SIM_BLOCK_H
#define SIM_BLOCK_H

#include "kernel/memory.h"

#define blk_opf_t	unsigned int
#define blk_status_t	u8

enum req_op {
	REQ_OP_READ = 0,
	REQ_OP_WRITE = 1,
	REQ_OP_DISCARD = 3,
	REQ_OP_WRITE_ZEROES = 9,
};

enum {
	REQ_OP_MASK		= 0xff,
	REQ_FUA			= 1 << 8,
	REQ_PREFLUSH		= 1 << 9,
	REQ_NOWAIT		= 1 << 10,
	REQ_RAHEAD		= 1 << 11,
	REQ_FAILFAST_DEV	= 1 << 12,
	REQ_FAILFAST_TRANSPORT	= 1 << 13,
	REQ_NOUNMAP		= 1 << 14,
	REQ_POLLED		= 1 << 15,
	REQ_SYNC		= 1 << 16,
	REQ_IDLE		= 1 << 17,
	REQ_META		= 1 << 18,
	REQ_PRIO		= 1 << 19,
	REQ_NOMERGE		= 1 << 20,
	REQ_SWAP		= 1 << 21,
	REQ_DRV			= 1 << 22,
};

enum { BLK_STS_OK, BLK_STS_NOTSUPP, BLK_STS_IOERR, BLK_STS_AGAIN };

#define LOOP_MAJOR		7

#define BLKDEV_ZERO_NOUNMAP	1
#define BLKDEV_ZERO_NOFALLBACK	2

struct bio;

struct gendisk {
	char disk_name[8];
	int major;
	void *queue;
};

struct queue_limits;

/*
 * @issue gets the bios that @submit gave to blk_plug_bio().  @withheld, which may be NULL, is
 * shown those that the driver fails without submitting them.
 */
struct block_device {
	char name[16];	/* first, for print_log_line() */
	void (*submit)(struct bio *bio);
	void (*issue)(struct bio *bio);
	void (*withheld)(struct bio *bio);
	bool write_cache;
	bool has_tags;
	bool synchronous;
	const struct gendisk *bd_disk;
};

struct bio_vec {
	struct page *bv_page;
	unsigned int bv_len, bv_offset;
};

struct bvec_iter {
	sector_t bi_sector;
	unsigned int bi_size, bi_idx, bi_bvec_done;
};

struct bio {
	struct block_device *bi_bdev;
	blk_opf_t bi_opf;
	blk_status_t bi_status;
	struct bvec_iter bi_iter;
	void (*bi_end_io)(struct bio *bio);
	void *bi_private;
	struct bio_vec *bi_io_vec;
	unsigned int bi_vcnt, bi_max_vecs;

	/* The block layer's. */
	struct bio *parent;
	unsigned int children;
	struct list_head link;
	struct bio *bi_next;

	/* The oracle's, for a request to the array, or one of a fusion area's own. */
	struct write *write;
	bool own, passing;
	u64 place;
	unsigned int submitted_size;
	u64 completed;

	/* The device's. */
	struct timer timer;
	struct list_head unwritten;
	u64 issued;
	bool executed;
	bool for_sync;
	bool for_lane;
};

struct bio_list {
	struct bio *head, *tail;
};

struct blk_plug {
	struct list_head cb_list;
	struct list_head bios;
};

struct blk_plug_cb {
	struct list_head link;
	void (*callback)(struct blk_plug_cb *cb, bool from_schedule);
	void *data;
};

#define bio_op(bio)		((enum req_op)((bio)->bi_opf & REQ_OP_MASK))
#define op_is_write(op)		((op) & 1)
#define op_is_flush(opf)	((opf) & (REQ_FUA | REQ_PREFLUSH))
#define bvec_iter_sectors(iter)	((iter).bi_size >> SECTOR_SHIFT)
#define bio_sectors(bio)	bvec_iter_sectors((bio)->bi_iter)
#define bio_end_sector(bio)	((bio)->bi_iter.bi_sector + bio_sectors(bio))
#define bdev_logical_block_size(...)	SECTOR_SIZE
#define queue_logical_block_size(...)	SECTOR_SIZE
#define bdev_is_zoned(...)	false
#define blk_queue_io_stat(...)	false
#define bio_start_io_acct(...)	0UL
#define bio_end_io_acct(bio, start)	((void)(bio), (void)(start))
#define bdev_write_cache(bdev)	((bdev)->write_cache)
#define bdev_synchronous(bdev)	((bdev)->synchronous)
#define bdev_get_queue(bdev)	(bdev)
#define queue_is_mq(bdev)	((bdev)->has_tags)
#define bvec_virt(vec)		(page_address((vec)->bv_page) + (vec)->bv_offset)

#define bvec_set_page(vec, page, len, offset)	(*(vec) = (struct bio_vec){ page, len, offset })
#define bvec_set_virt(vec, address, len)	bvec_set_page(vec, virt_to_page(address), len, 0)
#define memcpy_from_bvec(to, vec)		memcpy(to, bvec_virt(vec), (vec)->bv_len)
#define memcpy_to_bvec(vec, from) \
	(sched_before_copy(), memcpy(bvec_virt(vec), from, (vec)->bv_len))
#define bio_associate_blkg_from_css(...)	((void)0)
#define bio_clone_blkg_association(...)		((void)0)
#define bio_uninit(...)				((void)0)

#define BIO_EMPTY_LIST			{}
#define bio_list_empty(list)		(!(list)->head)
#define bio_list_for_each(bio, list)	for (bio = (list)->head; bio; bio = bio->bi_next)
#define bio_list_init(list)		(*(list) = (struct bio_list){})
void bio_list_add(struct bio_list *list, struct bio *bio);
void bio_list_merge_init(struct bio_list *to, struct bio_list *from);
struct bio *bio_list_pop(struct bio_list *list);

void bio_init(struct bio *bio, struct block_device *bdev, struct bio_vec *vecs,
	      unsigned int nr_vecs, blk_opf_t opf);
void __bio_add_page(struct bio *bio, struct page *page, unsigned int len, unsigned int offset);
struct bio_vec bio_iter_iovec(const struct bio *bio, struct bvec_iter iter);
void bio_advance_iter(const struct bio *bio, struct bvec_iter *iter, unsigned int bytes);
void bio_advance_iter_single(const struct bio *bio, struct bvec_iter *iter, unsigned int bytes);

/* Copy all of a bio's data out of it, or into it. */
void bio_gather(const struct bio *bio, void *to);
void bio_scatter(const struct bio *bio, const void *from);

int bio_init_clone(struct block_device *bdev, struct bio *bio, struct bio *source, gfp_t gfp);
#define bio_put		kfree

void submit_bio_noacct(struct bio *bio);
int submit_bio_wait(struct bio *bio);
bool bio_is_awaited(const struct bio *bio);	/* by that */
void bio_endio(struct bio *bio);
void bio_io_error(struct bio *bio);
int __blkdev_issue_zeroout(struct block_device *bdev, sector_t sector, sector_t sectors,
			   gfp_t gfp, struct bio **last, unsigned int flags);
int blkdev_issue_zeroout(struct block_device *bdev, sector_t sector, sector_t sectors,
			 gfp_t gfp, unsigned int flags);
int __blkdev_issue_discard(struct block_device *bdev, sector_t sector, sector_t sectors,
			   gfp_t gfp, struct bio **last);
int blkdev_issue_flush(struct block_device *bdev);

void blk_start_plug(struct blk_plug *plug);
void blk_finish_plug(struct blk_plug *plug);
void blk_flush_plug(bool from_schedule);
void blk_plug_bio(struct bio *bio);
struct blk_plug_cb *blk_check_plugged(void (*callback)(struct blk_plug_cb *cb, bool from_schedule),
				      void *data, size_t size);

#endif /* SIM_BLOCK_H */
