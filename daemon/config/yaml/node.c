/* Builds and searches node trees. */
#include "config/yaml/node.h"

#include <string.h>
#include <strings.h>

#include "base/text/text.h"

enum {
    LONGEST_QUOTED = 60
};

struct tagway_node *node_new(struct arena *arena, enum node_kind kind, struct position position)
{
    struct tagway_node *node = arena_new(arena, sizeof *node);

    node->kind = kind;
    node->weight = 1;
    node->position = position;
    return node;
}

struct tagway_node *node_share(struct arena *arena, const struct tagway_node *node)
{
    struct tagway_node *copy = arena_copy(arena, node, sizeof *node);

    copy->next = NULL;
    return copy;
}

void node_append(struct tagway_node *parent, struct tagway_node *child)
{
    if (parent->first == NULL) {
        parent->first = child;
    } else {
        parent->last->next = child;
    }
    parent->last = child;
    parent->weight += child->weight;
}

size_t node_count(const struct tagway_node *parent)
{
    size_t count = 0;

    NODE_FOR_EACH (child, parent) {
        count++;
    }
    return count;
}

const struct tagway_node *node_find(const struct tagway_node *mapping, const char *key)
{
    NODE_FOR_EACH (child, mapping) {
        if (child->key != NULL && strcasecmp(child->key, key) == 0) {
            return child;
        }
    }
    return NULL;
}

const char *node_describe(struct arena *arena, const struct tagway_node *node)
{
    static const char *const kinds[] = {
        [NODE_EMPTY] = "nothing", [NODE_LIST] = "a list", [NODE_MAPPING] = "a mapping"};

    if (node->kind != NODE_SCALAR) {
        return kinds[node->kind];
    }

    size_t shown = 0;
    for (uint32_t character; node->text[shown] != '\0' && shown < LONGEST_QUOTED;) {
        size_t length = text_next(node->text + shown, &character);

        shown += length > 0 ? length : 1;
    }
    return arena_printf(arena, "\"%.*s%s\"", (int)shown, node->text,
                        node->text[shown] != '\0' ? "..." : "");
}
