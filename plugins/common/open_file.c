/* Opens, closes and identifies the files that a driver holds. */
#include "common/open_file.h"

#include <sys/stat.h>
#include <unistd.h>

void open_file_close(int *descriptor)
{
    if (*descriptor >= 0) {
        close(*descriptor);
    }
    *descriptor = -1;
}

bool open_file_is_at(int descriptor, const char *path)
{
    struct stat held;
    struct stat named;

    return fstat(descriptor, &held) == 0 && stat(path, &named) == 0 &&
           held.st_dev == named.st_dev && held.st_ino == named.st_ino;
}
