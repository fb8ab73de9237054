/* What a client sends to the Modbus TCP server. The first byte says who the client is. */
#include "input.h"
#include "outlets/modbus/map/server_config.h"
#include "outlets/modbus/server.h"
#include "outlets/modbus/service/answer.h"
#include "outlets/modbus/service/write_plan.h"
#include "sandbox.h"

static const char plant[] =
    "buses: {line: {driver: modbus-rtu, port: tty}}\n"
    "devices:\n"
    "  a:\n"
    "    bus: line\n"
    "    address: 1\n"
    "    tags:\n"
    "      level: {holding: 0, type: int16, scale: 0.1, writable: true}\n"
    "      total: {holding: 1, type: uint64, writable: true}\n"
    "      ratio: {holding: 5, type: float32, order: CDAB, writable: true}\n"
    "      name: {holding: 7, type: string, length: 7, writable: true}\n"
    "      digits: {holding: 11, type: bcd16, writable: true}\n"
    "      last: {holding: 65535, writable: true}\n"
    "      pump: {coil: 0, writable: true}\n"
    "      valve: {coil: 1, writable: true}\n"
    "      door: {discrete: 0}\n"
    "      flow: {input: 0}\n"
    "server:\n"
    "  allow_read: [192.0.2.1, 192.0.2.2]\n"
    "  allow_write: [192.0.2.1]\n"
    "  default_unit: 1\n"
    "  units:\n"
    "    1:\n"
    "      description: A unit\n"
    "      holding: {0: a.level, 2: a.total, 6: a.ratio, 8: a.name, 12: a.flow, 65535: a.last}\n"
    "      coil: {0: a.pump, 1: a.valve, 2: a.door}\n"
    "      input: {0: {tag: a.flow, field: quality}, 1: {tag: a.flow, field: age}}\n"
    "    2: {mirror: a}\n"
    "    3: {gaps: zero, on_bad: hold, holding: {4: a.level}, discrete: {9: a.door}}\n"
    "    4: {forward: a}\n";

static const char *const clients[] = {"192.0.2.1", "192.0.2.2", "192.0.2.3"};

enum client {
    WRITER,
    READER,
    STRANGER
};

static const struct served_map *map_of(const struct configuration *configuration)
{
    const struct server_config *server = configuration_of_outlet(configuration, &server_outlet);

    return &server->map;
}

/* Each tag is good, but for every fifth. */
static struct image *new_image(const struct configuration *configuration)
{
    const struct plant *tags = &configuration->plant;
    struct image *image = image_new(map_of(configuration), tags->tag_count, false);

    for (uint32_t i = 0; i < tags->tag_count; i++) {
        const struct sample sample = {i, TAGWAY_QUALITY_GOOD, value_of_integer(1), TAGWAY_NEVER};

        if (i % 5 != 3) {
            image_hear(image, &sample, 1, (struct moment){0});
        }
    }
    return image;
}

static void expect_a_fitting_reply(const struct frame *frame, const uint8_t *reply, size_t size)
{
    uint8_t function = frame->pdu.bytes[0];

    EXPECT(size >= 2 && size <= TAGWAY_MAX_PDU);
    if (reply[0] & EXCEPTION_FLAG) {
        EXPECT(reply[0] == (function | EXCEPTION_FLAG) && size == 2 && reply[1] != 0);
        return;
    }

    EXPECT(reply[0] == function && !request_writes_table(function));
    if (request_reads_table(function)) {
        size_t count = word_read(frame->pdu.bytes + 3);

        EXPECT(word_read(frame->pdu.bytes + 1) + count <= SERVED_ADDRESSES);
        EXPECT(reply[1] == (function <= READ_DISCRETES ? (count + 7) / 8 : 2 * count));
        EXPECT(size == 2U + reply[1]);
    }
}

static void expect_whole_writable_points(const struct served_unit *unit, const struct frame *frame)
{
    struct request request;
    uint32_t next;

    EXPECT(request_parse(frame->pdu.bytes, frame->pdu.size, &request) == NO_EXCEPTION);

    struct point_run run = write_plan_points(unit, &request);
    next = request.write.start;
    for (const struct point *point = run.first; point != run.end; point++) {
        EXPECT(point->address == next && point_is_writable(point));
        next = point_end(point);
    }
    EXPECT(next == request.write.end);

    if (request.function != MASK_WRITE_REGISTER) {
        const struct write_plan *plan = write_plan_make(run, &request);
        EXPECT(plan->count == (size_t)(run.end - run.first));
    }
}

static void ask(const struct answer_sources *sources, enum client client, const struct frame *frame)
{
    struct peer peer = {0};
    struct network network;
    uint8_t reply[TAGWAY_MAX_PDU];

    EXPECT(network_parse(clients[client], &network, &(struct tagway_error){0}) == 0);
    peer.address = network.address;

    struct answer answer = answer_request(sources, &peer, frame, TAGWAY_SECOND, reply);
    if (answer.kind == ANSWER_WRITE) {
        EXPECT(client == WRITER);
        expect_whole_writable_points(answer.unit, frame);
    } else if (answer.kind == ANSWER_FORWARD) {
        EXPECT(client != STRANGER && request_is_harmless(frame->pdu.bytes, frame->pdu.size));
    } else {
        expect_a_fitting_reply(frame, reply, answer.reply_size);
        EXPECT(client != STRANGER || (reply[0] & EXCEPTION_FLAG));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct configuration *configuration;
    static struct image *image;
    struct input input = {data, size};
    enum client client = input_byte(&input) % TAGWAY_COUNT(clients);
    struct traffic totals = {0};
    struct frame frame;

    if (configuration == NULL) {
        configuration = sandbox_load(plant, strlen(plant));
        EXPECT(configuration != NULL);
        image = new_image(configuration);
    }

    const struct answer_sources sources = {map_of(configuration), image, &totals};
    if (frame_find_tcp(input.data, input.size, &frame) == FRAME_WHOLE) {
        EXPECT(frame.pdu.size > 0 && MBAP_SIZE + frame.pdu.size <= input.size);
        ask(&sources, client, &frame);
    }

    /* Once more whatever the header says, so that changes of length get through. */
    if (input.size > MBAP_SIZE && input.size <= MODBUS_TCP_MAX_ADU_LENGTH) {
        frame = (struct frame){input.data[MBAP_SIZE - 1], .pdu.size = input.size - MBAP_SIZE};
        memcpy(frame.pdu.bytes, input.data + MBAP_SIZE, frame.pdu.size);
        ask(&sources, client, &frame);
    }
    return 0;
}
