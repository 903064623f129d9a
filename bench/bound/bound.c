// SPDX-License-Identifier: GPL-2.0
/*
 * The benchmark's yardstick: the least that any RAID5 personality must do for a 4 KiB write.
 * It reads the old data and parity, copies the new data, XORs, and writes both back.
 *
 * It keeps no data safe: it has no locks, no bitmap and no recovery, so its parity goes wrong.
 */

#include <linux/async_tx.h>
#include <linux/highmem.h>
#include <linux/module.h>

#include "compat/md.h"

#define BOUND_LEVEL	205

enum { OLD, PARITY, NEW, NR_BLOCKS };

/* The writes that one CPU has submitted. */
struct bound_cpu {
	struct llist_head free;
	struct llist_head ready;
	struct work_struct work;
	int cpu;
};

struct bound_io {
	struct block_device *bdev;
	struct bio_vec vec;
	struct bio bio;
};

struct bound_write {
	struct llist_node link;
	struct bound_cpu *home;
	struct bio *request;
	sector_t sector;
	atomic_t pending;
	struct page *pages[NR_BLOCKS];
	struct bound_io data, parity;
};

static DEFINE_PER_CPU(struct bound_cpu, cpus);

static void send_both(struct bound_write *write, enum req_op op, bio_end_io_t *done)
{
	unsigned int i;

	atomic_set(&write->pending, 2);
	for (i = OLD; i <= PARITY; i++) {
		struct bound_io *io = i == OLD ? &write->data : &write->parity;
		struct bio *bio = &io->bio;

		bio_init(bio, io->bdev, &io->vec, 1, op);
		bio->bi_iter.bi_sector = write->sector;
		bio->bi_end_io = done;
		bio->bi_private = write;
		__bio_add_page(bio, write->pages[i], PAGE_SIZE, 0);
		submit_bio_noacct(bio);
	}
}

/* The write that @bio belongs to, if @bio was its last in flight. */
static struct bound_write *put_bio(struct bio *bio)
{
	struct bound_write *write = bio->bi_private;

	if (bio->bi_status)
		write->request->bi_status = bio->bi_status;
	bio_uninit(bio);
	return atomic_dec_and_test(&write->pending) ? write : NULL;
}

static void written(struct bio *bio)
{
	struct bound_write *write = put_bio(bio);
	struct bio *request;

	if (!write)
		return;
	request = write->request;
	llist_add(&write->link, &write->home->free);
	bio_endio(request);
}

static void compute_and_write(struct bound_write *write)
{
	struct page *pages[] = { write->pages[PARITY], write->pages[OLD], write->pages[NEW] };
	struct bio_vec vec = bio_iovec(write->request);
	struct dma_async_tx_descriptor *tx;
	struct async_submit_ctl submit;

	memcpy_from_bvec(page_address(write->pages[NEW]), &vec);
	init_async_submit(&submit, ASYNC_TX_XOR_DROP_DST, NULL, NULL, NULL, NULL);
	tx = async_xor(pages[0], pages, 0, ARRAY_SIZE(pages), PAGE_SIZE, &submit);
	async_tx_quiesce(&tx);
	swap(write->pages[OLD], write->pages[NEW]);
	send_both(write, REQ_OP_WRITE, written);
}

static void run_ready(struct work_struct *work)
{
	struct bound_cpu *cpu = container_of(work, struct bound_cpu, work);
	struct bound_write *write, *next;
	struct blk_plug plug;

	blk_start_plug(&plug);
	llist_for_each_entry_safe(write, next, llist_del_all(&cpu->ready), link)
		compute_and_write(write);
	blk_finish_plug(&plug);
}

static void was_read(struct bio *bio)
{
	bool synchronous = bdev_synchronous(bio->bi_bdev);
	struct bound_write *write = put_bio(bio);
	struct bound_cpu *home;

	if (!write)
		return;
	home = write->home;
	if (synchronous)
		compute_and_write(write);
	else if (llist_add(&write->link, &home->ready))
		queue_work_on(home->cpu, system_highpri_wq, &home->work);
}

static struct bound_write *get_write(void)
{
	struct bound_cpu *cpu = get_cpu_ptr(&cpus);
	struct llist_node *free = llist_del_first(&cpu->free);
	struct bound_write *write;
	unsigned int i;

	put_cpu_ptr(&cpus);
	if (free)
		return llist_entry(free, struct bound_write, link);
	write = kmalloc(sizeof(*write), GFP_NOIO | __GFP_NOFAIL);
	write->home = cpu;
	for (i = 0; i < NR_BLOCKS; i++)
		write->pages[i] = alloc_page(GFP_NOIO | __GFP_NOFAIL);
	return write;
}

static bool make_request(struct mddev *mddev, struct bio *bio)
{
	unsigned int slot, parity, members = mddev->raid_disks;
	sector_t sector = bio->bi_iter.bi_sector;
	struct md_rdev **rdevs = mddev->private;
	struct bound_write *write;
	u64 stripe;

	/* Nothing else is measured, so nothing else is implemented. */
	if (bio_op(bio) != REQ_OP_WRITE || !bio_sectors(bio) ||
	    bio_iovec(bio).bv_len != PAGE_SIZE || sector % PAGE_SECTORS) {
		bio_io_error(bio);
		return true;
	}

	stripe = div_u64_rem(sector >> ilog2(mddev->chunk_sectors), members - 1, &slot);
	sector = stripe * mddev->chunk_sectors + (sector & (mddev->chunk_sectors - 1));
	parity = members - 1 - do_div(stripe, members);

	write = get_write();
	write->request = bio;
	write->sector = sector;
	write->data.bdev = rdevs[(parity + 1 + slot) % members]->bdev;
	write->parity.bdev = rdevs[parity]->bdev;
	send_both(write, REQ_OP_READ, was_read);
	return true;
}

static sector_t size(struct mddev *mddev, sector_t sectors, int members)
{
	return round_down(mddev->dev_sectors, mddev->chunk_sectors) * (mddev->raid_disks - 1);
}

static int run(struct mddev *mddev)
{
	struct md_rdev *rdev, **rdevs;
	struct queue_limits limits;
	int ret;

	if (mddev->persistent || mddev->raid_disks < 2 || !is_power_of_2(mddev->chunk_sectors) ||
	    list_count_nodes(&mddev->disks) != mddev->raid_disks) {
		pr_err("md/bound: the array needs all its members, a chunk size, and no superblock\n");
		return -EINVAL;
	}
	md_init_stacking_limits(&limits);
	rl_md_for_each_rdev(rdev, mddev)
		queue_limits_stack_bdev(&limits, rdev->bdev, 0, rl_md_name(mddev));
	limits.features = BLK_FEAT_NOWAIT;
	limits.max_hw_sectors = PAGE_SECTORS;
	ret = queue_limits_set(mddev->gendisk->queue, &limits);
	if (ret)
		return ret;

	rdevs = kcalloc(mddev->raid_disks, sizeof(*rdevs), GFP_KERNEL);
	if (!rdevs)
		return -ENOMEM;
	mddev->private = rdevs;
	rl_md_for_each_rdev(rdev, mddev)
		*rdevs++ = rdev;
	md_set_array_sectors(mddev, size(mddev, 0, 0));
	return 0;
}

static void free_private(struct mddev *mddev, void *rdevs)
{
	kfree(rdevs);
}

static void status(struct seq_file *seq, struct mddev *mddev)
{
}

static void quiesce(struct mddev *mddev, int quiesce)
{
}

static struct md_personality personality = {
	RL_MD_IDENTITY("bound", BOUND_LEVEL),
	.run		= run,
	.free		= free_private,
	.status		= status,
	.size		= size,
	.quiesce	= quiesce,
	.make_request	= make_request,
};

static int __init bound_init(void)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		per_cpu(cpus, cpu).cpu = cpu;
		INIT_WORK(&per_cpu(cpus, cpu).work, run_ready);
	}
	return rl_md_register(&personality);
}

static void __exit bound_exit(void)
{
	struct bound_write *write, *next;
	unsigned int i;
	int cpu;

	rl_md_unregister(&personality);
	for_each_possible_cpu(cpu) {
		flush_work(&per_cpu(cpus, cpu).work);
		llist_for_each_entry_safe(write, next, per_cpu(cpus, cpu).free.first, link) {
			for (i = 0; i < NR_BLOCKS; i++)
				__free_page(write->pages[i]);
			kfree(write);
		}
	}
}

module_init(bound_init);
module_exit(bound_exit);

MODULE_DESCRIPTION("The least work for a RAID5 write; only for raidlane's benchmark");
MODULE_LICENSE("GPL");
