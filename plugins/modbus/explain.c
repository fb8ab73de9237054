/* Describes a bus and its reads, for `tagway check`. */
#include <stdio.h>

#include "modbus/line/trace.h"
#include "modbus/master.h"

void master_describe_job(void *state, const struct tagway_job *job, char *text, size_t size)
{
    const struct master *master = state;
    const struct device *device = &master->devices[job->device->index];
    char words[REQUEST_TEXT_SIZE];

    if (job->id == device->block_count) {
        snprintf(text, size, "tries again what was refused");
        return;
    }

    struct pdu request = pdu_read(device->blocks[job->id].span);
    trace_describe_request(&request, words);
    snprintf(text, size, "address %u: %s (function %u)", device->address, words, request.bytes[0]);
}

void master_explain(void *state, struct tagway_console *console)
{
    const struct master *master = state;
    const struct line_settings *settings = master->line.settings;
    const struct line *line = &master->line;
    const char *where = settings->transport.host != NULL ? settings->transport.host
                                                         : settings->transport.serial.path;

    where = line->simulator != NULL ? "simulated line" : where;
    if (settings->framing == FRAMING_TCP) {
        tagway_print(console, "%s, one request at a time", where);
    } else {
        tagway_print(console, "%s, %lld baud %s: a character takes %.3f ms, a silence %.2f ms",
                     where, (long long)settings->transport.serial.baud,
                     serial_format_names[settings->transport.serial.format],
                     (double)line->transport.character_ns / 1e6,
                     (double)line_silence_ns(line) / 1e6);
    }

    for (size_t i = 0; i < master->bus->device_count; i++) {
        if (master->devices[i].settings->latency_ns == TAGWAY_UNSET) {
            tagway_print(console, "a device with no \"latency\" is taken to answer in %g ms",
                         (double)master->devices[i].planned_latency_ns / 1e6);
            break;
        }
    }
}
