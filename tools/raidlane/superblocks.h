/* SPDX-License-Identifier: GPL-2.0 */
/* What only an assembled array's superblocks tell.  It takes root to read them. */
#ifndef RAIDLANE_SUPERBLOCKS_H
#define RAIDLANE_SUPERBLOCKS_H

#include "array.h"

/* Fill in an inactive array's level, shape and roles, and what it takes to start it. */
void superblocks_describe(struct array *array);

/* The sectors that mdadm would give a PPL on every device, or -1 if that is not known. */
int superblocks_ppl_room(const struct array *array);

#endif /* RAIDLANE_SUPERBLOCKS_H */
