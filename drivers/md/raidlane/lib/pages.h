/* SPDX-License-Identifier: GPL-2.0 */
/* Handing a block from one owner to another. */
#ifndef RL_PAGES_H
#define RL_PAGES_H

#include <linux/minmax.h>
#include <linux/mm.h>

/*
 * Give *@to the contents of *@from, which is left with any contents.  The pages change places,
 * unless that would leave their owners with another node's memory.
 */
static inline void rl_trade_page(struct page **to, struct page **from)
{
	if (page_to_nid(*to) == page_to_nid(*from))
		swap(*to, *from);
	else
		copy_page(page_address(*to), page_address(*from));
}

#endif /* RL_PAGES_H */
