/* Readiness, the watchdog and the status line. */
#include "gateway/notifier.h"

#include <systemd/sd-daemon.h>

#include "base/clock.h"
#include "outlets/history/history.h"

enum {
    FEEDS_PER_TIMEOUT = 3,
    MOST_NAMED = 5
};

static const int64_t status_period_ns = 2 * TAGWAY_SECOND;

struct device_counts {
    size_t devices;
    size_t online;
    size_t offline;
    char offline_names[NOTIFIER_STATUS_SIZE / 2];
};

static void feed(void *context)
{
    sd_notify(0, "WATCHDOG=1");
}

static void count_device(struct device_counts *counts, struct tag_table *table,
                         const struct device_config *device)
{
    struct reading online;

    tag_table_read(table, &device->own_tags[DEVICE_ONLINE]->index, 1, &online);
    counts->devices++;

    if (quality_is_fresh(online.quality) && online.value.integer != 0) {
        counts->online++;
    } else if (online.quality != TAGWAY_QUALITY_WAITING && counts->offline++ <= MOST_NAMED) {
        text_append(counts->offline_names, sizeof counts->offline_names,
                    counts->offline == 1 ? "; offline: " : ", ");
        text_append(counts->offline_names, sizeof counts->offline_names,
                    counts->offline <= MOST_NAMED ? device->public.name : "...");
    }
}

static void update_status(void *context)
{
    struct notifier *notifier = context;
    const struct gateway_view *gateway = notifier->gateway;
    struct history *history = history_of(gateway);
    bool history_fails = history != NULL && !history_is_writing(history);
    struct device_counts counts = {0};
    char status[NOTIFIER_STATUS_SIZE];

    for (size_t i = 0; i < gateway->plant->bus_count; i++) {
        const struct bus_config *bus = gateway->plant->buses[i];

        for (size_t j = 0; j < bus->public.device_count && bus->enabled; j++) {
            if (bus->public.devices[j]->enabled) {
                count_device(&counts, gateway->table, device_config_of(bus->public.devices[j]));
            }
        }
    }

    snprintf(status, sizeof status, "%zu of %zu devices online%s%s", counts.online, counts.devices,
             counts.offline_names, history_fails ? "; history is not being written" : "");
    text_blank_controls(status);
    if (!text_equal(status, notifier->status)) {
        text_copy(notifier->status, sizeof notifier->status, status);
        sd_notifyf(0, "STATUS=%s", status);
    }
}

static int repeat(struct notifier *notifier, struct loop_source *timer,
                  void (*action)(void *context), int64_t period_ns, struct tagway_error *error)
{
    if (loop_timer_open(timer, notifier->gateway->loop, action, notifier, error) < 0) {
        return -1;
    }
    loop_timer_set(timer, tagway_now_ns() + period_ns, period_ns);
    return 0;
}

int notifier_ready(struct notifier *notifier, const struct gateway_view *gateway,
                   struct tagway_error *error)
{
    uint64_t timeout_us;

    notifier->gateway = gateway;
    if (sd_watchdog_enabled(0, &timeout_us) > 0 &&
        repeat(notifier, &notifier->watchdog, feed,
               (int64_t)timeout_us * TAGWAY_MICROSECOND / FEEDS_PER_TIMEOUT, error) < 0) {
        return -1;
    }
    if (sd_notify(0, "READY=1") <= 0) {
        return 0;
    }
    return repeat(notifier, &notifier->status_timer, update_status, status_period_ns, error);
}

void notifier_stopping(struct notifier *notifier)
{
    sd_notify(0, "STOPPING=1");
    loop_source_close(&notifier->watchdog);
    loop_source_close(&notifier->status_timer);
}
