/* Keeps a secret out of the errors about its file, which go to the log and the status. */
#include "base/text/secret_file.h"

#include "base/text/text_file.h"

char *secret_file_read(const char *path, struct tagway_error *error)
{
    struct text_file_encoding encoding = {0};
    char *text = text_file_read(path, &encoding, error);

    if (text != NULL) {
        return text;
    }

    /* The reader's own message about a line quotes from it. */
    if (encoding.line > 0) {
        tagway_fail(error, "expected text in UTF-8");
    }
    tagway_error_prefix(error, "%s", path);
    return NULL;
}
