/* SPDX-License-Identifier: GPL-2.0 */
/* A warning fails the test. */
#ifndef SHIM_LINUX_BUG_H
#define SHIM_LINUX_BUG_H

#include <assert.h>
#include <stdbool.h>

#define WARN_ON_ONCE(condition)	({ assert(!(condition)); false; })

#endif
