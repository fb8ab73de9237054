/* Opens a bus's transport, and puts frames on it. */
#include "modbus/line/link.h"

#include "modbus/line/simulator.h"

/* The serial line specification fixes the silence at this above 19200 baud. */
static const int64_t shortest_silence_ns = 1750 * TAGWAY_MICROSECOND;

int link_open(struct link *link, struct tagway_error *error)
{
    struct transport *transport = &link->transport;
    int status = link->simulator != NULL
                     ? transport_adopt(transport, simulator_open(link->simulator, error))
                     : transport_open(transport, error);

    if (status < 0) {
        return -1;
    }
    if (link->settings->framing == FRAMING_TCP) {
        transport_allow_brief_waits(transport);
    }
    tagway_wait(transport->host, -1, 0, tagway_now_ns() + link->settings->connect_pause_ns);
    return 0;
}

void link_close(struct link *link)
{
    transport_close(&link->transport);
    if (link->simulator != NULL) {
        simulator_close(link->simulator);
    }
}

int link_send(struct link *link, const struct frame *frame, struct tagway_error *error)
{
    uint8_t bytes[FRAME_MOST_BYTES];
    size_t size = frame_encode(link->settings->framing, frame, bytes);
    int64_t deadline_ns = tagway_now_ns() + link->settings->timing.timeout_ns;

    if (transport_write(&link->transport, bytes, size, deadline_ns, error) < 0) {
        return -1;
    }
    if (link->simulator != NULL) {
        simulator_serve(link->simulator, link);
    }
    return 0;
}

int64_t link_frame_ns(const struct link *link, size_t pdu_size)
{
    return link->transport.character_ns * (int64_t)frame_size(link->settings->framing, pdu_size);
}

int64_t link_silence_ns(const struct link *link)
{
    int64_t silence_ns = (7 * link->transport.character_ns + 1) / 2;

    return silence_ns > 0 && silence_ns < shortest_silence_ns ? shortest_silence_ns : silence_ns;
}
