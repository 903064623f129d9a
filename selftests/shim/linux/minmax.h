/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_MINMAX_H
#define SHIM_LINUX_MINMAX_H

#define min(a, b)	({ typeof(a) _a = (a), _b = (b); _a < _b ? _a : _b; })
#define max(a, b)	({ typeof(a) _c = (a), _d = (b); _c > _d ? _c : _d; })
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define min3(a, b, c)		min(min(a, b), c)
#define clamp(x, low, high)	min(max(x, low), high)

#endif
