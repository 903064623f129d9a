/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_STRINGIFY_H
#define SHIM_LINUX_STRINGIFY_H

#define shim_stringify(x)	#x
#define __stringify(x)		shim_stringify(x)

#endif
