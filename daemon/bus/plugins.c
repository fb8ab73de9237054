/* Finds, opens and checks driver plugins. */
#include "bus/plugins.h"

#include <dirent.h>
#include <dlfcn.h>
#include <stdlib.h>
#include <strings.h>

#include "base/paths.h"

enum {
    NAMES_SIZE = 240
};

/* The descriptor as the first release had it; a plugin's may be no shorter. */
#define FIRST_DESCRIPTOR_SIZE (offsetof(struct tagway_driver, compute) + sizeof(void *))

struct plugin {
    struct plugin *next;
    void *library;
    struct tagway_driver driver;
};

struct search {
    struct suggestion suggestion;
    char found[NAME_MAX];
    char nearest[NAME_MAX];
    char names[NAMES_SIZE];
};

void plugins_list(void (*visit)(void *context, const char *name), void *context)
{
    char folder[PATH_MAX];
    struct dirent **entries = NULL;

    paths_installed(PATHS_PLUGINS, folder);
    int count = scandir(folder, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        if (text_ends_with(entries[i]->d_name, ".so")) {
            *strrchr(entries[i]->d_name, '.') = '\0';
            visit(context, entries[i]->d_name);
        }
        free(entries[i]);
    }
    free(entries);
}

static void consider(void *context, const char *name)
{
    struct search *search = context;

    if (strcasecmp(name, search->suggestion.word) == 0) {
        text_copy(search->found, sizeof search->found, name);
    }

    suggestion_consider(&search->suggestion, name);
    if (search->suggestion.best == name) {
        text_copy(search->nearest, sizeof search->nearest, name);
        search->suggestion.best = search->nearest;
    }

    text_append(search->names, sizeof search->names, search->names[0] == '\0' ? "" : ", ");
    text_append(search->names, sizeof search->names, name);
}

/* Only names that the folder lists are ever opened, so a name cannot lead elsewhere. */
static int locate(const char *name, char path[PATH_MAX], struct tagway_error *error)
{
    struct search search = {.suggestion.word = name};

    plugins_list(consider, &search);
    paths_installed(PATHS_PLUGINS, path);

    if (search.names[0] == '\0') {
        return tagway_fail(error, "no drivers are installed in %s", path);
    }
    if (search.found[0] == '\0' && search.suggestion.best != NULL) {
        return tagway_fail(error, "unknown driver \"%s\"; did you mean \"%s\"?", name,
                           search.nearest);
    }
    if (search.found[0] == '\0') {
        return tagway_fail(error, "unknown driver \"%s\"; expected one of %s", name, search.names);
    }

    text_append(path, PATH_MAX, "/");
    text_append(path, PATH_MAX, search.found);
    text_append(path, PATH_MAX, ".so");
    return 0;
}

static int take_descriptor(struct plugin *plugin, struct tagway_error *error)
{
    const struct tagway_driver *exported = dlsym(plugin->library, "tagway_driver");
    struct tagway_driver *driver = &plugin->driver;

    if (exported == NULL) {
        return tagway_fail(error, "it exports no \"tagway_driver\"");
    }
    if (exported->abi == 0 || exported->abi > TAGWAY_ABI ||
        exported->size < FIRST_DESCRIPTOR_SIZE) {
        return tagway_fail(error, "it was built for driver interface %u, and this is %d",
                           (unsigned)exported->abi, TAGWAY_ABI);
    }

    memcpy(driver, exported, exported->size < sizeof *driver ? exported->size : sizeof *driver);
    if (driver->name == NULL || driver->check_tag == NULL || driver->create == NULL ||
        driver->destroy == NULL || driver->open == NULL || driver->close == NULL ||
        (driver->plan != NULL && driver->run == NULL)) {
        return tagway_fail(error, "its descriptor lacks a required operation");
    }
    return 0;
}

static int load(struct plugin *plugin, const char *name, struct tagway_error *error)
{
    char path[PATH_MAX];

    if (locate(name, path, error) < 0) {
        return -1;
    }

    /* Never unmapped: counters' names point into it, and some libraries cannot be unloaded. */
    plugin->library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (plugin->library == NULL) {
        return tagway_fail(error, "cannot load the driver: %s", dlerror());
    }
    if (take_descriptor(plugin, error) < 0) {
        dlclose(plugin->library);
        return tagway_error_prefix(error, "cannot use %s", path);
    }
    return 0;
}

const struct tagway_driver *plugins_find(struct plugins *plugins, const char *name,
                                         struct tagway_error *error)
{
    for (struct plugin *plugin = plugins->loaded; plugin != NULL; plugin = plugin->next) {
        if (strcasecmp(plugin->driver.name, name) == 0) {
            return &plugin->driver;
        }
    }

    struct plugin *plugin = memory_new(1, sizeof *plugin);
    if (load(plugin, name, error) < 0) {
        free(plugin);
        return NULL;
    }
    plugin->next = plugins->loaded;
    plugins->loaded = plugin;
    return &plugin->driver;
}

static const struct tagway_driver *find_for_plant(void *context, const char *name,
                                                  struct tagway_error *error)
{
    return plugins_find(context, name, error);
}

struct driver_source plugins_as_source(struct plugins *plugins)
{
    return (struct driver_source){find_for_plant, plugins};
}

void plugins_unload(struct plugins *plugins)
{
    while (plugins->loaded != NULL) {
        struct plugin *next = plugins->loaded->next;

        dlclose(plugins->loaded->library);
        free(plugins->loaded);
        plugins->loaded = next;
    }
}
