/* Finds requests in a stream that has no silences. */
#include "outlets/modbus/serial/rtu_stream.h"

#include "outlets/modbus/serial/finder.h"
#include "outlets/modbus/serial/slave.h"

struct rtu_stream {
    const struct slave_config *config;
    struct requester *requester;
    struct frame request;
    struct finder finder;
};

static void use_config(struct rtu_stream *stream, const struct slave_config *config)
{
    stream->config = config;
    stream->finder.answers = config->answers;
    if (config->serial.echo) {
        stream->finder.echo = ECHO_PRESENT;
    }
    slave_configure(stream->requester, config);
}

struct rtu_stream *rtu_stream_new(const struct slave_config *config, struct requester *requester)
{
    struct rtu_stream *stream = memory_new(1, sizeof *stream);

    stream->requester = requester;
    stream->finder.framing = FRAMING_RTU;
    use_config(stream, config);
    return stream;
}

bool rtu_stream_configure(struct rtu_stream *stream, const struct server_config *config)
{
    const struct slave_config *next = slaves_find_listening(config, &stream->config->listen);

    if (next != NULL) {
        use_config(stream, next);
    }
    return next != NULL;
}

static bool master_has_given_up(const struct rtu_stream *stream)
{
    return tagway_now_ns() >= stream->finder.arrived_ns + stream->config->master_timeout_ns;
}

size_t rtu_stream_reply(struct rtu_stream *stream, const uint8_t *pdu, size_t size,
                        uint8_t reply[FRAME_MOST_BYTES])
{
    struct finder *finder = &stream->finder;
    struct pdu copy = {.size = size};

    if (master_has_given_up(stream)) {
        return 0;
    }

    memcpy(copy.bytes, pdu, size);
    finder_encode_reply(finder, &stream->request, &copy,
                        tagway_now_ns() + stream->config->master_timeout_ns / 2);
    memcpy(reply, finder->sent, finder->sent_size);
    return finder->sent_size;
}

size_t rtu_stream_take(struct rtu_stream *stream, struct service *service, const uint8_t *bytes,
                       size_t size, int64_t arrived_ns, uint8_t reply[FRAME_MOST_BYTES])
{
    struct finder *finder = &stream->finder;
    struct frame frame;
    enum heard heard;

    /* What has lain unfinished for so long will not go on, and must not hide the master's retry. */
    if (arrived_ns - finder->arrived_ns > stream->config->master_timeout_ns / 2) {
        while (finder_next(finder, true, &frame) != HEARD_TOO_LITTLE) {
            /* Nobody waits for it any more. */
        }
    }

    finder_add(finder, bytes, size, arrived_ns);
    while ((heard = finder_next(finder, false, &frame)) != HEARD_TOO_LITTLE) {
        if (heard == HEARD_BROADCAST && !master_has_given_up(stream)) {
            slave_broadcast(service, stream->config, stream->requester, &frame, arrived_ns);
        } else if (heard == HEARD_REQUEST && !master_has_given_up(stream)) {
            uint8_t pdu[TAGWAY_MAX_PDU];
            size_t pdu_size = service_handle(service, stream->requester, &frame, arrived_ns,
                                             tagway_now_ns(), pdu);

            stream->request = frame;
            return pdu_size > 0 ? rtu_stream_reply(stream, pdu, pdu_size, reply) : 0;
        }
    }
    return 0;
}
