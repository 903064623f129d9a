// SPDX-License-Identifier: GPL-2.0
/*
 * Parity from three of ISA-L's routines: XOR, P+Q, and multiply-accumulate.
 *
 * On whole pages each of them loads a vector from every source before it stores
 * that vector, so a destination may also be a source.
 */

#include <linux/mm.h>
#include <asm/cpufeature.h>
#include <asm/fpu/api.h>

#include "compat/raid6.h"
#include "parity/backend.h"

/* ISA-L's headers say int, but the routines use all 64 bits of the registers. */
typedef int gen_fn(long nr_blocks, long bytes, void **blocks);
typedef int mad_fn(long bytes, long nr_tables, long table, const void *tables,
		   void *source, void *dest);

gen_fn rl_isal_xor_gen_sse, rl_isal_xor_gen_avx, rl_isal_xor_gen_avx512;
gen_fn rl_isal_pq_gen_sse, rl_isal_pq_gen_avx, rl_isal_pq_gen_avx2, rl_isal_pq_gen_avx512;
mad_fn rl_isal_gf_vect_mad_sse, rl_isal_gf_vect_mad_avx, rl_isal_gf_vect_mad_avx2,
	rl_isal_gf_vect_mad_avx512;

/* AVX2 has nothing to add to XOR. */
#define rl_isal_xor_gen_avx2 rl_isal_xor_gen_avx

#define isal_call(routine, ...)							\
	(rl_backend == RL_ISAL_AVX512 ? rl_isal_##routine##_avx512(__VA_ARGS__) :	\
	 rl_backend == RL_ISAL_AVX2 ? rl_isal_##routine##_avx2(__VA_ARGS__) :	\
	 rl_backend == RL_ISAL_AVX ? rl_isal_##routine##_avx(__VA_ARGS__) :	\
	 rl_isal_##routine##_sse(__VA_ARGS__))

bool rl_isal_usable(enum rl_backend backend)
{
	bool avx = boot_cpu_has(X86_FEATURE_AVX) &&
		   cpu_has_xfeatures(XFEATURE_MASK_SSE | XFEATURE_MASK_YMM, NULL);

	switch (backend) {
	case RL_ISAL_AVX512:
		return avx && boot_cpu_has(X86_FEATURE_AVX512F) &&
		       boot_cpu_has(X86_FEATURE_AVX512BW) &&
		       boot_cpu_has(X86_FEATURE_AVX512DQ) &&
		       boot_cpu_has(X86_FEATURE_AVX512VL) &&
		       cpu_has_xfeatures(XFEATURE_MASK_AVX512, NULL);
	case RL_ISAL_AVX2:
		return avx && boot_cpu_has(X86_FEATURE_AVX2);
	case RL_ISAL_AVX:
		return avx;
	default:
		return boot_cpu_has(X86_FEATURE_XMM4_1);
	}
}

void rl_isal_begin(void)
{
	/* There is no floating point here, so MXCSR need not be reset. */
	kernel_fpu_begin_mask(0);
}

void rl_isal_end(void)
{
	kernel_fpu_end();
}

/* The last of @blocks becomes the XOR of the others, of which there must be at least two. */
static void xor_gen(void **blocks, unsigned int nr_blocks)
{
	isal_call(xor_gen, nr_blocks, PAGE_SIZE, blocks);
}

static void add(void *dest, void *source)
{
	xor_gen((void *[]){ source, dest, dest }, 3);
}

/* The kernel's nibble tables happen to be in the very form that ISA-L takes. */
static void add_multiple(void *dest, u8 factor, void *source)
{
	isal_call(gf_vect_mad, PAGE_SIZE, 1, 0, raid6_vgfmul[factor], source, dest);
}

/* There is only multiply-accumulate, so use block + (factor + 1) * block = factor * block. */
static void multiply(void *block, u8 factor)
{
	add_multiple(block, factor ^ 1, block);
}

static void generate_p(void **data, unsigned int count, void *p)
{
	unsigned int i, sources = 0;

	for (i = 0; i < count; i++)
		if (data[i])
			data[sources++] = data[i];

	if (sources == 1) {
		copy_page(p, data[0]);
		return;
	}
	data[sources] = p;
	xor_gen(data, sources + 1);
}

/* Each vector of Q is stored after that of P, so if @p is @q it ends up as Q. */
static void generate_pq(void **data, unsigned int count, void *p, void *q)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		if (!data[i])
			data[i] = page_address(ZERO_PAGE(0));

	if (count == 1) {
		copy_page(p, data[0]);
		copy_page(q, data[0]);
		return;
	}
	data[count] = p;
	data[count + 1] = q;
	isal_call(pq_gen, count + 2, PAGE_SIZE, data);
}

void rl_isal_generate(struct rl_column *col)
{
	if (col->q)
		generate_pq(col->data, col->count, col->p ?: col->q, col->q);
	else
		generate_p(col->data, col->count, col->p);
}

void rl_isal_update(void *p, void *q, unsigned int exponent, void *old, void *new)
{
	if (q) {
		add(old, new);
		add_multiple(q, raid6_gfexp[exponent], old);
		if (p)
			add(p, old);
	} else if (p) {
		xor_gen((void *[]){ old, new, p, p }, 4);
	}
}

/*
 * Let X and Y be the lost blocks, and x and y their coefficients in Q.  Parity computed
 * over the surviving blocks, and added to the real parity, leaves only the share of X
 * and Y:
 *
 *	P' = X + Y	Q' = xX + yY	so	Y = (Q' + xP') / (x + y)
 *
 * With only Y lost, Y = Q' / y.  P' is built in X's page and Q' in Y's.
 */
void rl_isal_recover(struct rl_column *col, const unsigned int *lost,
		     unsigned int nr_lost)
{
	unsigned int first = lost[0], last = lost[nr_lost - 1];
	void *block_x = col->data[first], *block_y = col->data[last];
	u8 x = raid6_gfexp[first], y = raid6_gfexp[last];

	col->data[first] = NULL;
	col->data[last] = NULL;
	generate_pq(col->data, col->count, block_x, block_y);
	add(block_y, col->q);
	if (nr_lost == 1) {
		multiply(block_y, raid6_gfinv[y]);
		return;
	}

	add(block_x, col->p);
	add_multiple(block_y, x, block_x);
	multiply(block_y, raid6_gfinv[x ^ y]);
	add(block_x, block_y);
}
