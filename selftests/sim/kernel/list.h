/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's linked lists.  A removed node is left unusable. */
#ifndef SIM_LIST_H
#define SIM_LIST_H

#include "kernel/base.h"

struct list_head {
	struct list_head *next, *prev;
};

struct hlist_node {
	struct hlist_node *next, **pprev;
};

struct hlist_head {
	struct hlist_node *first;
};

#define LIST_HEAD(name)		struct list_head name = { &name, &name }
#define list_empty_careful	list_empty

#define list_entry_like(node, pos, member)	container_of(node, typeof(*(pos)), member)
#define entry_or_null(node, pos, member) ({			\
	void *_node = (node);					\
	_node ? list_entry_like(_node, pos, member) : NULL;	\
})

#define list_first_entry(head, type, member)	container_of((head)->next, type, member)
#define list_first_entry_or_null(head, type, member) \
	(list_empty(head) ? NULL : container_of((head)->next, type, member))

/* The cursor is a node, since a head has no entry around it. */
#define list_for_each_entry(pos, head, member)						\
	for (struct list_head *_at = (head)->next;					\
	     _at != (head) && ((pos) = list_entry_like(_at, pos, member), true);	\
	     _at = _at->next)

#define list_for_each_entry_rcu	list_for_each_entry

#define list_for_each_entry_safe(pos, unused, head, member)				\
	for (struct list_head *_at = ((void)&(unused), (head)->next), *_next;		\
	     _at != (head) &&								\
	     (_next = _at->next, (pos) = list_entry_like(_at, pos, member), true);	\
	     _at = _next)

#define hlist_for_each_entry(pos, head, member)				\
	for ((pos) = entry_or_null((head)->first, pos, member); (pos);	\
	     (pos) = entry_or_null((pos)->member.next, pos, member))

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	*head = (struct list_head){ head, head };
}

static inline bool list_empty(const struct list_head *head)
{
	return head->next == head;
}

static inline bool list_is_singular(const struct list_head *head)
{
	return !list_empty(head) && head->next == head->prev;
}

static inline void list_add_tail(struct list_head *node, struct list_head *head)
{
	*node = (struct list_head){ head, head->prev };
	head->prev->next = node;
	head->prev = node;
}

#define list_add(node, head)	list_add_tail(node, (head)->next)

static inline void list_del(struct list_head *node)
{
	node->prev->next = node->next;
	node->next->prev = node->prev;
	*node = (struct list_head){};
}

/* A reader that is at the node can still go on from it. */
static inline void list_del_rcu(struct list_head *node)
{
	struct list_head *next = node->next;

	list_del(node);
	node->next = next;
}

static inline void list_del_init(struct list_head *node)
{
	list_del(node);
	INIT_LIST_HEAD(node);
}

static inline void list_move_tail(struct list_head *node, struct list_head *head)
{
	list_del(node);
	list_add_tail(node, head);
}

static inline void list_move(struct list_head *node, struct list_head *head)
{
	list_del(node);
	list_add(node, head);
}

static inline void list_splice_tail_init(struct list_head *list, struct list_head *head)
{
	while (!list_empty(list))
		list_move_tail(list->next, head);
}

static inline void list_splice_init(struct list_head *list, struct list_head *head)
{
	list_splice_tail_init(list, head->next);
}

static inline bool hlist_empty(const struct hlist_head *head)
{
	return !head->first;
}

static inline void hlist_add_head(struct hlist_node *node, struct hlist_head *head)
{
	*node = (struct hlist_node){ head->first, &head->first };
	if (node->next)
		node->next->pprev = &node->next;
	head->first = node;
}

static inline void hlist_del(struct hlist_node *node)
{
	*node->pprev = node->next;
	if (node->next)
		node->next->pprev = node->pprev;
	*node = (struct hlist_node){};
}

#endif /* SIM_LIST_H */
