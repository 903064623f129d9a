/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How load.c, in the guest, speaks to lines.c, in the emulator.  A mark is the
 * instruction "nopl MARK(%rax)", which does nothing, and which the plugin
 * recognises by its displacement.
 */
#ifndef SCALE_MARKS_H
#define SCALE_MARKS_H

enum mark {
	MARK_FOLLOW = 0x5ca1ab10,	/* Begin lockstep, and follow who owns each line. */
	MARK_COUNT,			/* The warm-up is over. */
	MARK_IO,			/* An I/O is about to be submitted. */
	MARK_REPORT,			/* Write the sample, and run freely again. */
};

#define MARK_OPCODE	"\x0f\x1f\x80"

#define mark(which)	({ asm volatile("nopl %c0(%%rax)" : : "i" (which) : "memory"); })

#endif
