// SPDX-License-Identifier: GPL-2.0
/*
 * A stand-in for async_tx and the kernel's GF(256) tables.  It is as awkward as
 * the real one can be on any machine: it has the same limits, ruins the list of
 * pages, and returns descriptors that must be waited for.
 */

#include <assert.h>
#include <linux/async_tx.h>
#include <linux/preempt.h>
#include <linux/raid/pq.h>

struct dma_async_tx_descriptor {
	bool in_flight;
};

static struct dma_async_tx_descriptor descriptor;

struct raid6_calls raid6_call = { .xor_syndrome = true };
u8 raid6_gfmul[256][256];
u8 raid6_vgfmul[256][32];
u8 raid6_gfexp[256];
u8 raid6_gfinv[256];

static void __attribute__((constructor)) make_tables(void)
{
	unsigned int i, j, power = 1;

	for (i = 0; i < 255; i++) {
		raid6_gfexp[i] = power;
		power = power << 1 ^ (power & 0x80 ? 0x11d : 0);
	}
	for (i = 0; i < 255; i++) {
		u8 a = raid6_gfexp[i];

		raid6_gfinv[a] = raid6_gfexp[(255 - i) % 255];
		for (j = 0; j < 255; j++)
			raid6_gfmul[a][raid6_gfexp[j]] = raid6_gfexp[(i + j) % 255];
		for (j = 0; j < 16; j++) {
			raid6_vgfmul[a][j] = raid6_gfmul[a][j];
			raid6_vgfmul[a][16 + j] = raid6_gfmul[a][j << 4];
		}
	}
}

void init_async_submit(struct async_submit_ctl *submit, enum async_tx_flags flags,
		       void *after, void *callback, void *argument, void *scribble)
{
	assert(!after && !callback && !argument && !scribble);
	submit->flags = flags;
}

void async_tx_quiesce(struct dma_async_tx_descriptor **tx)
{
	(*tx)->in_flight = false;
	*tx = NULL;
}

static struct dma_async_tx_descriptor *submitted(struct page **pages, int nr, size_t bytes)
{
	assert(bytes == PAGE_SIZE && shim_preempt_count && !descriptor.in_flight);
	memset(pages, 0xff, nr * sizeof(pages[0]));
	descriptor.in_flight = true;
	return &descriptor;
}

/* Too hot to sanitize. */
static void __attribute__((no_sanitize("address", "undefined")))
add(struct page *dest, u8 factor, const struct page *source)
{
	for (size_t i = 0; source && i < PAGE_SIZE; i++)
		dest->bytes[i] ^= raid6_gfmul[factor][source->bytes[i]];
}

/* Add the parity of a list's sources to @p and @q. */
static void add_parity(struct page *p, struct page *q, struct page **pages,
		       const unsigned int *offsets, int nr)
{
	assert(nr >= 4 && nr <= 255);
	for (int i = 0; i < nr; i++)
		assert(!offsets[i]);
	for (int i = 0; i < nr - 2; i++) {
		add(p, 1, pages[i]);
		add(q, raid6_gfexp[i], pages[i]);
	}
}

struct dma_async_tx_descriptor *
async_xor(struct page *dest, struct page **pages, unsigned int offset, int nr,
	  size_t bytes, struct async_submit_ctl *submit)
{
	assert(nr >= 2 && nr <= 255 && !offset);
	assert(submit->flags == ASYNC_TX_XOR_DROP_DST && pages[0] == dest);
	for (int i = 1; i < nr; i++)
		add(dest, 1, pages[i]);
	return submitted(pages, nr, bytes);
}

struct dma_async_tx_descriptor *
async_gen_syndrome(struct page **pages, unsigned int *offsets, int nr, size_t bytes,
		   struct async_submit_ctl *submit)
{
	static struct page discarded;
	struct page *p = pages[nr - 2] ?: &discarded, *q = pages[nr - 1] ?: &discarded;

	assert(p != q);
	if (submit->flags & ASYNC_TX_PQ_XOR_DST) {
		assert(raid6_call.xor_syndrome);
	} else {
		*p = shim_zero_page;
		*q = shim_zero_page;
	}
	add_parity(p, q, pages, offsets, nr);
	return submitted(pages, nr, bytes);
}

/* P is an output as well. */
struct dma_async_tx_descriptor *
async_raid6_datap_recov(int nr, size_t bytes, int lost, struct page **pages,
			unsigned int *offsets, struct async_submit_ctl *submit)
{
	struct page *p = pages[nr - 2], q = *pages[nr - 1];

	*pages[lost] = shim_zero_page;
	*p = shim_zero_page;
	add_parity(p, &q, pages, offsets, nr);
	add(pages[lost], raid6_gfinv[raid6_gfexp[lost]], &q);
	add(p, 1, pages[lost]);
	return submitted(pages, nr, bytes);
}

struct dma_async_tx_descriptor *
async_raid6_2data_recov(int nr, size_t bytes, int x, int y, struct page **pages,
			unsigned int *offsets, struct async_submit_ctl *submit)
{
	struct page p = *pages[nr - 2], q = *pages[nr - 1];

	assert(x != y);
	*pages[x] = shim_zero_page;
	*pages[y] = shim_zero_page;
	add_parity(&p, &q, pages, offsets, nr);
	add(&q, raid6_gfexp[y], &p);
	add(pages[x], raid6_gfinv[raid6_gfexp[x] ^ raid6_gfexp[y]], &q);
	add(&p, 1, pages[x]);
	*pages[y] = p;
	return submitted(pages, nr, bytes);
}
