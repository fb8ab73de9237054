/* Builds requests to an owserver, and parses its replies. */
#include "onewire/owserver/ownet.h"

#include <string.h>

enum header_word {
    VERSION,
    PAYLOAD_SIZE,
    FUNCTION_OR_RESULT,
    FLAGS,
    DATA_SIZE,
    OFFSET,
    WORD_COUNT
};

/* Celsius and the usual spelling of ids are the flags' zeros. */
enum {
    FLAG_PERSISTENT = 0x004,
    FLAG_UNCACHED = 0x020,
    FLAG_OWNET = 0x100,
    HIGHEST_ERRNO = 4095
};

size_t ownet_request(enum ownet_function function, const char *path, const char *value,
                     uint8_t request[OWNET_MAX_REQUEST])
{
    size_t path_length = strnlen(path, OWNET_MAX_PATH - 1);
    size_t value_size = value != NULL ? strnlen(value, OWNET_MAX_VALUE) : 0;
    uint8_t *payload = request + OWNET_HEADER_SIZE;
    const size_t words[WORD_COUNT] = {
        [PAYLOAD_SIZE] = path_length + 1 + value_size,
        [FUNCTION_OR_RESULT] = function,
        [FLAGS] = FLAG_PERSISTENT | FLAG_UNCACHED | FLAG_OWNET,
        [DATA_SIZE] = function == OWNET_READ ? OWNET_MAX_PAYLOAD : value_size,
    };

    for (size_t i = 0; i < OWNET_HEADER_SIZE; i++) {
        request[i] = (uint8_t)(words[i / 4] >> 8 * (3 - i % 4));
    }
    memcpy(payload, path, path_length);
    payload[path_length] = '\0';
    if (value != NULL) {
        memcpy(payload + path_length + 1, value, value_size);
    }
    return OWNET_HEADER_SIZE + words[PAYLOAD_SIZE];
}

static int32_t word_at(const uint8_t *header, enum header_word index)
{
    uint32_t word = 0;

    for (size_t i = 0; i < sizeof word; i++) {
        word = word << 8 | header[sizeof word * index + i];
    }
    return (int32_t)word;
}

int ownet_parse_header(const uint8_t header[OWNET_HEADER_SIZE], struct ownet_reply *reply,
                       struct tagway_error *error)
{
    int32_t payload_size = word_at(header, PAYLOAD_SIZE);
    int32_t result = word_at(header, FUNCTION_OR_RESULT);
    int32_t data_size = word_at(header, DATA_SIZE);

    if (word_at(header, VERSION) != 0 || payload_size < -1 || payload_size > OWNET_MAX_PAYLOAD ||
        result < -HIGHEST_ERRNO) {
        return tagway_fail_because(error, "garbled", "the reply is not that of an owserver");
    }

    *reply = (struct ownet_reply){.is_keepalive = payload_size == -1};
    if (reply->is_keepalive) {
        return 0;
    }

    /* The reply to a write repeats the size that was written, with no payload. */
    reply->persists = (word_at(header, FLAGS) & FLAG_PERSISTENT) != 0;
    reply->failure = result < 0 ? -result : 0;
    reply->payload_size = (size_t)payload_size;
    reply->data_size =
        (size_t)(data_size >= 0 && data_size < payload_size ? data_size : payload_size);
    return 0;
}

void ownet_parse_listing(const char *listing, void (*visit)(void *context, onewire_rom rom),
                         void *context)
{
    const size_t name_length = ROM_TEXT_SIZE - 1;

    while (*listing != '\0') {
        size_t length = strcspn(listing, ",");
        char name[ROM_TEXT_SIZE] = "";
        struct tagway_error ignored;
        onewire_rom rom;

        if (length > name_length && listing[length - name_length - 1] == '/') {
            memcpy(name, listing + length - name_length, name_length);
        }
        if (rom_parse(name, &rom, &ignored) == 0) {
            visit(context, rom);
        }
        listing += length + (listing[length] == ',');
    }
}
