/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_PROCESSOR_H
#define SHIM_LINUX_PROCESSOR_H

/* Called before each atomic operation and in each spin.  The test provides it. */
void shim_interleave(int spinning);

#define cpu_relax()	shim_interleave(1)

#endif
