/* Follows `include` and joins the files. */
#include "config/read/document.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/text/text_file.h"
#include "config/keys/key_reader.h"
#include "config/keys/path_check.h"
#include "config/yaml/yaml_file.h"

enum {
    MOST_FILES = 1000
};

struct document {
    struct reader *reader;
    struct joint *top;
    struct joint *joints;
    /* The top mappings in the order of reading, and their files by real path. */
    const struct tagway_node *files[MOST_FILES];
    size_t file_count;
    struct name_index seen;
    /* Of the included files that were tried, and of all that were read. */
    size_t file_total;
    uint64_t byte_total;
    uint64_t node_total;
    bool is_full;
    bool failed;
};

static bool is_mapping(const struct tagway_node *node)
{
    return node->kind == NODE_MAPPING || node->kind == NODE_EMPTY;
}

/* A mapping that several files add to. It has children of its own, which no alias shares. */
struct joint {
    struct joint *next;
    struct tagway_node *mapping;
    struct name_index members; /* of struct member */
};

struct member {
    struct tagway_node *node;
    struct joint *joint; /* once a second file adds to it */
};

static void add_member(struct reader *reader, struct joint *joint, const struct tagway_node *child)
{
    struct member *member = arena_new(&reader->scratch, sizeof *member);

    member->node = node_share(&reader->scratch, child);
    node_append(joint->mapping, member->node);
    name_index_add(&joint->members, child->key, member);
}

static struct joint *new_joint(struct document *document, struct tagway_node *mapping)
{
    const struct tagway_node original = *mapping;
    struct joint *joint = arena_new(&document->reader->scratch, sizeof *joint);

    *joint = (struct joint){document->joints, mapping};
    document->joints = joint;

    mapping->kind = NODE_MAPPING;
    mapping->first = NULL;
    NODE_FOR_EACH (child, &original) {
        add_member(document->reader, joint, child);
    }
    return joint;
}

/* Adds `child` to `target`. Returns the mapping that has its key already, if the two may join. */
static struct joint *add_child(struct document *document, struct joint *target,
                               const struct tagway_node *child, bool may_join)
{
    struct reader *reader = document->reader;
    struct member *earlier = name_index_find(&target->members, child->key);

    if (earlier == NULL) {
        add_member(reader, target, child);
        return NULL;
    }
    if (!may_join || !is_mapping(earlier->node) || !is_mapping(child)) {
        reader_mistake(reader, node_key_position(child),
                       "duplicate key \"%s\"; it is already at %s", child->key,
                       reader_where(reader, node_key_position(earlier->node)));
        return NULL;
    }
    if (earlier->joint == NULL) {
        earlier->joint = new_joint(document, earlier->node);
    }
    return earlier->joint;
}

/* Sections join, and so do the server's units; a bus, a device or a unit stands in one file. */
static void add_section(struct document *document, const struct tagway_node *section)
{
    struct joint *joined = add_child(document, document->top, section, true);

    NODE_FOR_EACH (child, joined != NULL ? section : NULL) {
        bool is_units =
            strcasecmp(section->key, "server") == 0 && strcasecmp(child->key, "units") == 0;
        struct joint *units = add_child(document, joined, child, is_units);

        NODE_FOR_EACH (unit, units != NULL ? child : NULL) {
            add_child(document, units, unit, false);
        }
    }
}

/* The limits of one file hold for all together too. */
static bool has_room(struct document *document, const char *path, const struct position *named_at)
{
    struct stat status;

    document->byte_total += stat(path, &status) == 0 ? (uint64_t)status.st_size : 0;
    if (named_at == NULL) {
        return true;
    }

    if (document->file_total++ == MOST_FILES - 1) {
        reader_mistake(document->reader, *named_at, "more than the limit of %d files", MOST_FILES);
    } else if (document->byte_total > TEXT_FILE_MAX_BYTES) {
        reader_mistake(document->reader, *named_at,
                       "with %s, the files together are larger than the limit of %d MB", path,
                       TEXT_FILE_MAX_BYTES / 1000000);
    } else if (document->node_total > YAML_MOST_NODES) {
        reader_mistake(document->reader, *named_at,
                       "the files together have more than the limit of %d keys and values",
                       YAML_MOST_NODES);
    } else {
        return true;
    }
    return false;
}

static void add_file(struct document *document, const char *path, const struct position *named_at)
{
    struct reader *reader = document->reader;
    char real[PATH_MAX];

    if (document->is_full) {
        return;
    }

    /* A glob may match the file that it stands in, and two files may include a third. */
    char *identity = arena_text(&reader->scratch, realpath(path, real) != NULL ? real : path);
    if (name_index_add(&document->seen, identity, identity) != NULL) {
        return;
    }
    if (!has_room(document, path, named_at)) {
        document->is_full = true;
        document->failed = true;
        return;
    }

    const struct tagway_node *file = yaml_file_read(reader, path, named_at);
    if (file == NULL || !keys_expect_mapping(reader, file, "the file")) {
        document->failed = true;
        return;
    }
    document->node_total += file->weight;
    document->files[document->file_count++] = file;
}

/* The folder of the naming file is not part of the pattern, whatever characters it has. */
static const char *escape_for_glob(struct reader *reader, const char *path)
{
    char *escaped = arena_new(&reader->scratch, 2 * strlen(path) + 1);

    for (char *end = escaped; *path != '\0'; path++) {
        if (strchr("*?[\\", *path) != NULL) {
            *end++ = '\\';
        }
        *end++ = *path;
    }
    return escaped;
}

/*
 * A folder that is not there has no files; one that cannot be listed may hide a part of the
 * plant.
 */
static int stops_glob(const char *folder, int error_number)
{
    errno = error_number;
    return error_number != ENOENT;
}

static void include(struct document *document, const struct tagway_node *pattern)
{
    struct reader *reader = document->reader;
    const char *from = pattern->position.file;
    glob_t found = {0};

    if (pattern->kind != NODE_SCALAR) {
        reader_mistake(reader, pattern->position, "\"include\" takes files or globs, not %s",
                       node_describe(&reader->scratch, pattern));
        return;
    }
    if (strpbrk(pattern->text, "*?[") == NULL) {
        path_check_spelling(reader, pattern);
        add_file(document, reader_path_from(reader, from, pattern->text), &pattern->position);
        return;
    }

    const char *whole = reader_path_from(reader, escape_for_glob(reader, from), pattern->text);
    if (glob(whole, 0, stops_glob, &found) == GLOB_ABORTED) {
        reader_mistake(reader, pattern->position, "cannot list the files of %s: %s", pattern->text,
                       strerror(errno));
        document->failed = true;
    }
    if (found.gl_pathc == 0) {
        path_check_spelling(reader, pattern);
    }
    for (size_t i = 0; i < found.gl_pathc; i++) {
        add_file(document, found.gl_pathv[i], &pattern->position);
    }
    globfree(&found);
}

static void take_top_key(struct document *document, const struct tagway_node *node)
{
    if (strncasecmp(node->key, "x-", 2) == 0) {
        return; /* a home for anchors */
    }
    if (strcasecmp(node->key, "include") != 0) {
        add_section(document, node);
    } else if (node->kind == NODE_LIST) {
        NODE_FOR_EACH (pattern, node) {
            include(document, pattern);
        }
    } else {
        include(document, node);
    }
}

const struct tagway_node *document_read(struct reader *reader, const char *path)
{
    struct position start = {arena_text(&reader->scratch, path), 1, 1};
    struct document document = {.reader = reader};

    document.top = new_joint(&document, node_new(&reader->scratch, NODE_MAPPING, start));
    reader->main_file = start.file;
    add_file(&document, path, NULL);
    for (size_t i = 0; i < document.file_count; i++) {
        NODE_FOR_EACH (node, document.files[i]) {
            take_top_key(&document, node);
        }
    }

    for (struct joint *joint = document.joints; joint != NULL; joint = joint->next) {
        name_index_free(&joint->members);
    }
    name_index_free(&document.seen);

    bool is_usable = !document.failed || (reader->salvages && document.file_count > 0);
    return is_usable ? document.top->mapping : NULL;
}
