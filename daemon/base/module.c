/* Finds, opens and checks the daemon's own modules. */
#include "base/module.h"

#include <ctype.h>
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "base/paths.h"
#include "base/text/text.h"

enum {
    NAME_SIZE = 32
};

static void fail_as_missing(const char *name, const char *path, struct tagway_error *error)
{
    char option[NAME_SIZE];

    text_copy(option, sizeof option, name);
    for (char *letter = option; *letter != '\0'; letter++) {
        *letter = (char)toupper((unsigned char)*letter);
    }
    tagway_fail(error, "%s needs %s, which is missing; a build with -DTAGWAY_%s=OFF has none", name,
                path, option);
}

const void *module_load(const char *name, struct tagway_error *error)
{
    char relative[sizeof TAGWAY_MODULE_DIR + NAME_SIZE];
    char path[PATH_MAX];
    char symbol[NAME_SIZE];

    snprintf(relative, sizeof relative, TAGWAY_MODULE_DIR "/%s.so", name);
    paths_installed(relative, path);

    /* Never unmapped: its threads may outlive the configuration that asked for it. */
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (library == NULL) {
        tagway_fail(error, "cannot load the module for %s: %s", name, dlerror());
        if (access(path, F_OK) < 0 && errno == ENOENT) {
            fail_as_missing(name, path, error);
        }
        return NULL;
    }

    snprintf(symbol, sizeof symbol, "%s_module", name);
    const struct module *module = dlsym(library, symbol);
    dlclose(library);
    if (module == NULL || !text_equal(module->version, TAGWAY_VERSION)) {
        tagway_fail(error, "%s is not from version %s; after an upgrade, restart the daemon", path,
                    TAGWAY_VERSION);
        return NULL;
    }
    return module;
}
