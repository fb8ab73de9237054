/* Escapes Markdown. */
#include "base/text/markdown.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

void markdown_write(FILE *stream, const char *text)
{
    for (const char *at = text; *at != '\0'; at++) {
        /* Within a word an underscore is no markup. */
        bool is_inner =
            at > text && isalnum((unsigned char)at[-1]) && isalnum((unsigned char)at[1]);

        if (strchr("\\`*|<[&~", *at) != NULL || (*at == '_' && !is_inner)) {
            fputc('\\', stream);
        }
        fputc(iscntrl((unsigned char)*at) ? ' ' : *at, stream);
    }
}
