// SPDX-License-Identifier: GPL-2.0
/* Bios and their data. */

#include "kernel/block.h"

void bio_init(struct bio *bio, struct block_device *bdev, struct bio_vec *vecs,
	      unsigned int nr_vecs, blk_opf_t opf)
{
	*bio = (struct bio){
		.bi_bdev = bdev,
		.bi_opf = opf,
		.bi_io_vec = vecs,
		.bi_max_vecs = nr_vecs,
		.for_sync = running && running->refused_sync == bio,
	};
}

void __bio_add_page(struct bio *bio, struct page *page, unsigned int len, unsigned int offset)
{
	check(bio->bi_vcnt < bio->bi_max_vecs, "a page is added to a full bio");
	bio->bi_io_vec[bio->bi_vcnt++] = (struct bio_vec){ page, len, offset };
	bio->bi_iter.bi_size += len;
}

/* A vector may span pages, but this returns no more than one. */
struct bio_vec bio_iter_iovec(const struct bio *bio, struct bvec_iter iter)
{
	struct bio_vec vec;

	check(iter.bi_size && iter.bi_idx < bio->bi_vcnt, "a bio is used past its end");
	vec = bio->bi_io_vec[iter.bi_idx];
	vec.bv_offset += iter.bi_bvec_done;
	vec.bv_page += vec.bv_offset / PAGE_SIZE;
	vec.bv_offset %= PAGE_SIZE;
	vec.bv_len = min(vec.bv_len - iter.bi_bvec_done, iter.bi_size);
	vec.bv_len = min(vec.bv_len, PAGE_SIZE - vec.bv_offset);
	return vec;
}

void bio_advance_iter(const struct bio *bio, struct bvec_iter *iter, unsigned int bytes)
{
	check(bytes <= iter->bi_size, "a bio is advanced past its end");
	iter->bi_sector += bytes >> SECTOR_SHIFT;
	iter->bi_size -= bytes;
	if (bio_op(bio) == REQ_OP_DISCARD || bio_op(bio) == REQ_OP_WRITE_ZEROES)
		return;
	iter->bi_bvec_done += bytes;
	while (iter->bi_bvec_done && iter->bi_bvec_done >= bio->bi_io_vec[iter->bi_idx].bv_len)
		iter->bi_bvec_done -= bio->bi_io_vec[iter->bi_idx++].bv_len;
}

void bio_advance_iter_single(const struct bio *bio, struct bvec_iter *iter, unsigned int bytes)
{
	check(iter->bi_bvec_done + bytes <= bio->bi_io_vec[iter->bi_idx].bv_len,
	      "a single step crosses a vector");
	bio_advance_iter(bio, iter, bytes);
}

static void copy(const struct bio *bio, char *flat, bool into_bio)
{
	struct bvec_iter iter = bio->bi_iter;

	while (iter.bi_size) {
		struct bio_vec vec = bio_iter_iovec(bio, iter);

		if (into_bio)
			memcpy(bvec_virt(&vec), flat, vec.bv_len);
		else
			memcpy_from_bvec(flat, &vec);
		flat += vec.bv_len;
		bio_advance_iter(bio, &iter, vec.bv_len);
	}
}

void bio_gather(const struct bio *bio, void *to)
{
	copy(bio, to, false);
}

void bio_scatter(const struct bio *bio, const void *from)
{
	copy(bio, (char *)from, true);
}

int bio_init_clone(struct block_device *bdev, struct bio *bio, struct bio *source, gfp_t gfp)
{
	bio_init(bio, bdev, source->bi_io_vec, 0, source->bi_opf);
	bio->bi_vcnt = source->bi_vcnt;
	bio->bi_iter = source->bi_iter;
	/* For integrity data, there is something to allocate. */
	return goes_wrong(sim.alloc_odds * 8) ? -ENOMEM : 0;
}
