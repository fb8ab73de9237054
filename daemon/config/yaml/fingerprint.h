/*
 * Sums of what was written about a bus or a tag, by which a reload tells what has not changed. They
 * ignore layout, comments, and the order of a mapping's keys.
 */
#pragma once

#include "config/yaml/node.h"

uint64_t fingerprint_join(uint64_t first, uint64_t second);
uint64_t fingerprint_of_text(const char *text);

/* Everything in the node, which may be NULL. */
uint64_t fingerprint_of_node(const struct tagway_node *node);

/* A mapping, which may be NULL, but for these keys (NULL-terminated; in any letter case). */
uint64_t fingerprint_without(const struct tagway_node *mapping, const char *const *keys);

/* Only those keys of a bus, device or tag that can change which value is read, or what it means. */
uint64_t fingerprint_of_meaning(const struct tagway_node *mapping);

/* A bus, a device or a map with its tags, but for what a running bus has no use for: its texts. */
uint64_t fingerprint_of_settings(const struct tagway_node *mapping);

/* The folder of the node's file, from which its relative paths start. */
uint64_t fingerprint_of_folder(const struct tagway_node *node);
