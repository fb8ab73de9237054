/* Compares an open file with what its path names now. */
#include "common/open_file.h"

#include <sys/stat.h>

bool open_file_is_at(int descriptor, const char *path)
{
    struct stat held;
    struct stat named;

    return fstat(descriptor, &held) == 0 && stat(path, &named) == 0 &&
           held.st_dev == named.st_dev && held.st_ino == named.st_ino;
}
