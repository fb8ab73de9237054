/* An owserver's reply; and the same bytes as an id, and as the kernel's file w1_slave. */
#include <stdlib.h>

#include "input.h"
#include "onewire/kernel/w1_slave.h"
#include "onewire/owserver/ownet.h"
#include "onewire/scratchpad.h"

static void expect_both_spellings_to_name_it(void *context, onewire_rom rom)
{
    char text[ROM_TEXT_SIZE];
    struct tagway_error error;
    onewire_rom again;

    EXPECT(rom_parse(rom_kernel_name(rom, text), &again, &error) == 0 && again == rom);
    EXPECT(rom_parse(rom_owfs_name(rom, text), &again, &error) == 0 && again == rom);
}

static void read_reply(struct input input)
{
    uint8_t header[OWNET_HEADER_SIZE];
    struct ownet_reply reply;
    struct tagway_error error;

    input_bytes(&input, header, sizeof header);
    if (ownet_parse_header(header, &reply, &error) < 0) {
        return;
    }
    EXPECT(reply.data_size <= reply.payload_size && reply.payload_size <= OWNET_MAX_PAYLOAD);
    EXPECT(reply.failure >= 0);

    char *listing = input_text(&input, '\0');
    ownet_parse_listing(listing, expect_both_spellings_to_name_it, NULL);
    free(listing);
}

static void read_text(const char *text)
{
    static const uint8_t thermometers[] = {0x10, 0x22, 0x28, 0x3B, 0x42};
    uint8_t scratchpad[SCRATCHPAD_SIZE];
    double counters[2];
    struct tagway_error error;
    onewire_rom rom;

    if (rom_parse(text, &rom, &error) == 0) {
        expect_both_spellings_to_name_it(NULL, rom);
    }
    if (w1_slave_parse_counters(text, counters, &error) == 0) {
        EXPECT(counters[0] >= 0 && counters[0] <= UINT32_MAX);
        EXPECT(counters[1] >= 0 && counters[1] <= UINT32_MAX);
    }
    if (w1_slave_parse_scratchpad(text, scratchpad, &error) == 0) {
        EXPECT(onewire_crc8(scratchpad, sizeof scratchpad) == 0);
        for (size_t i = 0; i < TAGWAY_COUNT(thermometers); i++) {
            scratchpad_decode(thermometers[i], scratchpad);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = input_text(&(struct input){data, size}, '\0');

    read_reply((struct input){data, size});
    read_text(text);
    free(text);
    return 0;
}
