/* What a bus tells about itself: counters and last errors for `status`, and lines for the log. */
#include <math.h>

#include "bus/host.h"
#include "codec/json_value.h"

enum {
    LATENCY_SMOOTHING = 8
};

void tagway_log(struct tagway_host *host, const char *format, ...)
{
    char message[TAGWAY_MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    log_limited(&host->driver_log_limit, "bus %s: %s", host->config->public.name, message);
}

void tagway_count(struct tagway_host *host, const struct tagway_device *device, const char *name,
                  uint64_t amount)
{
    pthread_mutex_lock(&host->lock);
    counters_add(&host_station(host, device)->report.counters, name, amount);
    pthread_mutex_unlock(&host->lock);
}

void tagway_set_gauge(struct tagway_host *host, const char *name, uint64_t value)
{
    pthread_mutex_lock(&host->lock);
    counters_set(&host->gauges, name, value);
    pthread_mutex_unlock(&host->lock);
}

void report_latency(struct tagway_host *host, struct station *station, int64_t latency_ns)
{
    int64_t *smoothed_ns = &station->report.latency_ns;

    pthread_mutex_lock(&host->lock);
    *smoothed_ns +=
        (clock_max(latency_ns, 1) - *smoothed_ns) / (*smoothed_ns > 0 ? LATENCY_SMOOTHING : 1);
    pthread_mutex_unlock(&host->lock);
}

void tagway_note_latency(struct tagway_host *host, const struct tagway_device *device,
                         int64_t latency_ns)
{
    struct station *station = host_station(host, device);

    station->latency_is_the_drivers = true;
    report_latency(host, station, latency_ns);
}

void report_error(struct tagway_host *host, struct station *station, const char *message)
{
    pthread_mutex_lock(&host->lock);
    text_copy(station->report.last_error, sizeof station->report.last_error, message);
    station->report.last_error_ms = clock_wall_ms();
    pthread_mutex_unlock(&host->lock);
}

void report_request(struct tagway_host *host, struct station *station, enum tagway_result result,
                    const struct tagway_error *error)
{
    static const char *const usual_causes[] = {
        [TAGWAY_BUSY] = "busy",
        [TAGWAY_REFUSED] = "refused",
        [TAGWAY_FAILED] = "failed",
        [TAGWAY_PORT_LOST] = "port_lost",
    };
    struct report *report = &station->report;

    pthread_mutex_lock(&host->lock);
    report->requests++;
    if (result != TAGWAY_DONE) {
        report->errors++;
        counters_add(&report->causes, error->cause != NULL ? error->cause : usual_causes[result],
                     1);
    }
    pthread_mutex_unlock(&host->lock);

    if (result != TAGWAY_DONE) {
        report_error(host, station, error->message);
    }
}

static json_object *rounded(double number, double steps_per_unit)
{
    struct value value = value_of_real(round(number * steps_per_unit) / steps_per_unit);

    return json_from_value(&value);
}

static void add_counters(json_object *object, const struct report *report)
{
    bool has_error = report->last_error_ms != 0;

    json_object_object_add(object, "counters", counters_json(&report->counters));
    json_add_text(object, "last_error", has_error ? report->last_error : NULL);
    json_object_object_add(object, "last_error_time",
                           has_error ? json_from_time(report->last_error_ms) : NULL);
}

static json_object *device_json(const struct tagway_host *host, const struct station *station)
{
    static const char *const presences[] = {"waiting", "online", "offline"};
    const struct report *report = &station->report;
    bool enabled = host->config->enabled && station->device->public.enabled;
    json_object *object = json_object_new_object();

    json_add_text(object, "name", station->device->public.name);
    json_add_text(object, "bus", host->config->public.name);
    json_add_text(object, "description", station->device->description);
    json_add_text(object, "state", enabled ? presences[report->presence] : "disabled");
    json_object_object_add(object, "latency_ms",
                           report->latency_ns > 0 ? rounded((double)report->latency_ns / 1e6, 100)
                                                  : NULL);
    json_add_count(object, "requests", report->requests);
    json_add_count(object, "errors", report->errors);
    json_object_object_add(object, "errors_by_cause", counters_json(&report->causes));
    add_counters(object, report);
    return object;
}

void bus_status(struct tagway_host *bus, json_object *buses, json_object *devices)
{
    json_object *object = json_object_new_object();
    uint64_t requests = 0;
    uint64_t errors = 0;
    struct counters causes = {0};

    pthread_mutex_lock(&bus->lock);
    FOR_EACH_STATION (station, bus) {
        requests += station->report.requests;
        errors += station->report.errors;
        for (size_t i = 0; i < station->report.causes.count; i++) {
            counters_add(&causes, station->report.causes.items[i].name,
                         station->report.causes.items[i].count);
        }
        if (station->device != NULL) {
            json_object_array_add(devices, device_json(bus, station));
        }
    }

    json_add_text(object, "name", bus->config->public.name);
    json_add_text(object, "driver", bus->driver->name);
    json_add_text(object, "state", bus_state_names[bus->line.state]);
    json_add_text(object, "detail", bus->line.detail);
    json_object_object_add(object, "simulated",
                           json_object_new_boolean(bus->config->public.simulate));
    json_object_object_add(object, "load_percent", rounded(100 * bus->line.load, 10));
    json_object_object_add(object, "demand_percent", rounded(100 * bus->line.demand, 10));
    json_add_count(object, "requests", requests);
    json_add_count(object, "errors", errors);
    json_object_object_add(object, "errors_by_cause", counters_json(&causes));
    json_object_object_add(object, "gauges", counters_json(&bus->gauges));
    add_counters(object, &host_station(bus, NULL)->report);
    pthread_mutex_unlock(&bus->lock);

    json_object_array_add(buses, object);
}
