/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_KCONFIG_H
#define SHIM_LINUX_KCONFIG_H

#include <linux/stringify.h>

/* Whether a macro is defined as 1.  No macro's name begins with that digit. */
#define __is_defined(macro)	(__stringify(macro)[0] == '1')

#endif
