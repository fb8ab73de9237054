/* Finds the messages and signals that the DBC parser has read so far. */
#include "can/dbc/parser.h"

#include <search.h>
#include <string.h>

bool dbc_id_of(int64_t number, canid_t *id)
{
    /* Some tools write the 32 bits with a sign. */
    if (number < INT32_MIN || number > UINT32_MAX) {
        return false;
    }
    *id = (canid_t)number | ((canid_t)number > CAN_SFF_MASK ? CAN_EFF_FLAG : 0);
    return !(*id & (CAN_RTR_FLAG | CAN_ERR_FLAG));
}

int dbc_compare_ids(const void *first, const void *second)
{
    canid_t one = ((const struct dbc_message *)first)->id;
    canid_t other = ((const struct dbc_message *)second)->id;

    return (one > other) - (one < other);
}

struct dbc_message *dbc_find_message(struct dbc_parser *parser, int64_t number)
{
    struct dbc_message wanted;
    struct dbc_message **found = dbc_id_of(number, &wanted.id)
                                     ? tfind(&wanted, &parser->messages_by_id, dbc_compare_ids)
                                     : NULL;

    return found != NULL ? *found : NULL;
}

struct dbc_signal *dbc_find_signal(const struct dbc_message *message, const char *name)
{
    struct dbc_signal *signal = message != NULL ? message->signals : NULL;

    while (signal != NULL && strcmp(signal->name, name) != 0) {
        signal = signal->next;
    }
    return signal;
}

void dbc_skip_signal(struct dbc_parser *parser, struct dbc_message *message,
                     struct dbc_signal *signal, unsigned line, const char *why)
{
    if (!signal->is_skipped) {
        tagway_map_warning(parser->map, line, "signal %s of %s is skipped: %s", signal->name,
                           message->name, why);
    }
    signal->is_skipped = true;
    message->is_damaged = true;
}
