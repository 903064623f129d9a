// SPDX-License-Identifier: GPL-2.0
/*
 * swapcontext() makes a system call, which would be most of a seed's time.  So
 * it only enters each stack once, and the compiler's own jumps do the rest.
 */

#include <sanitizer/asan_interface.h>
#include <ucontext.h>

#include "kernel/fiber.h"
#include "sim.h"

#define STACK_BYTES	(128 * 1024)

#ifndef __SANITIZE_ADDRESS__
#define __sanitizer_start_switch_fiber(...)	((void)0)
#define __sanitizer_finish_switch_fiber(...)	((void)0)
#endif

struct fiber {
	void *resume[5];
	void *beginning[5];
	void (*entry)(void);
	const void *stack;
	size_t size;
};

static struct fiber fibers[MAX_FIBERS], process, *active = &process, *previous;
static char stacks[MAX_FIBERS][STACK_BYTES] __aligned(4096);

static __no_sanitize_address void jump(void **buffer)
{
	__builtin_longjmp(buffer, 1);
}

static __no_sanitize_address void leave_for(struct fiber *to)
{
	__sanitizer_start_switch_fiber(NULL, to->stack, to->size);
	previous = active;
	active = to;
}

/* This is also how we learn where the process's stack is. */
static __no_sanitize_address void arrive(void)
{
	__sanitizer_finish_switch_fiber(NULL, &previous->stack, &previous->size);
}

__no_sanitize_address void fiber_switch(struct fiber *to)
{
	if (!__builtin_setjmp(active->resume)) {
		leave_for(to ?: &process);
		jump(active->resume);
	}
	arrive();
}

static __no_sanitize_address void bottom_frame(void)
{
	if (!__builtin_setjmp(active->beginning)) {
		arrive();
		fiber_switch(previous);
	}
	arrive();
	active->entry();
}

static __no_sanitize_address void enter_stack(struct fiber *fiber)
{
	static ucontext_t context;

	getcontext(&context);
	context.uc_stack = (stack_t){ .ss_sp = (void *)fiber->stack, .ss_size = fiber->size };
	makecontext(&context, bottom_frame, 0);
	if (!__builtin_setjmp(active->resume)) {
		leave_for(fiber);
		setcontext(&context);
	}
	arrive();
}

struct fiber *fiber_start(unsigned int index, void (*entry)(void))
{
	struct fiber *fiber = &fibers[index];

	if (!fiber->stack) {
		fiber->stack = stacks[index];
		fiber->size = STACK_BYTES;
		enter_stack(fiber);
	}
	/* Frames that were abandoned have left their red zones behind. */
	ASAN_UNPOISON_MEMORY_REGION(fiber->stack, fiber->size);
	memcpy(fiber->resume, fiber->beginning, sizeof(fiber->resume));
	fiber->entry = entry;
	return fiber;
}
