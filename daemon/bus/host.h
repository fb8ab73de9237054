/* The inside of a running bus, shared by the files of bus/ and private to them. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "base/clock.h"
#include "base/log.h"
#include "bus/plan/schedule.h"
#include "bus/state/counters.h"
#include "bus/work/task.h"

enum {
    BATCH_SAMPLES = 2048,
    BATCH_BYTES = 16 * 1024
};

struct job {
    struct slot slot; /* first, so that a chosen slot is its job */
    struct tagway_job public;
    struct station *station;
    /* How long its tags stay fresh unless they say otherwise. */
    int64_t life_ns;
    /* Tries in a row that failed, or found the device busy. */
    unsigned failures;
    unsigned busy_tries;
    bool cost_is_measured;
    bool wants_read_back;
};

enum presence {
    PRESENCE_UNKNOWN,
    PRESENCE_ONLINE,
    PRESENCE_OFFLINE
};

/* What `status` shows of a device or of the bus. Written and read under the bus's lock. */
struct report {
    enum presence presence;
    uint64_t requests;
    uint64_t errors;
    int64_t latency_ns; /* 0 until it is known */
    struct counters causes;
    struct counters counters;
    char last_error[TAGWAY_MESSAGE_SIZE];
    int64_t last_error_ms;
};

/* A device while its bus runs. One more station, with no device, holds the bus's own jobs. */
struct station {
    const struct device_config *device;
    struct job *jobs;
    size_t job_count;
    size_t job_capacity;
    struct arena job_tags;
    /* Stands for the driver's `setup`, and goes before all other jobs while it is released. */
    struct job setup;
    struct outlook outlook; /* of `jobs` */
    bool wants_plan;

    /* The job or task that has the device, and that job's steps. */
    struct work *occupant;
    struct job *current;
    struct work work;
    int64_t started_ns;
    int64_t spent_ns;

    unsigned failures;
    /* Until then it is left alone (busy), or goes last (it has just failed). */
    int64_t rest_until_ns;
    int64_t yield_until_ns;
    int64_t probe_at_ns;
    int64_t probe_gap_ns;
    size_t probe_count;

    int64_t heard_ns;
    /* For a device that is not polled: how long a silence means that it is gone. */
    int64_t silence_limit_ns;
    /* In a single pass: how many of its tags, from the front, need no more waiting for. */
    size_t tags_arrived;
    bool presence_is_the_drivers;
    bool latency_is_the_drivers;
    /* For its coming and going, and for failures that a retry mended. */
    struct log_limit log_limit;
    struct log_limit mishap_log_limit;
    struct report report;
};

/* The samples that will be published together. */
struct batch {
    struct sample samples[BATCH_SAMPLES];
    size_t count;
    uint8_t bytes[BATCH_BYTES];
    size_t bytes_used;
    struct station *speaker;
};

struct port {
    bool is_open;
    int64_t opened_ns;
    int64_t retry_at_ns;
    int64_t retry_gap_ns;
    /* Whether a fault has been logged, so that its end should be too. */
    bool was_faulty;
    int watched;
    int64_t wake_at_ns;
    /* When `watched` was last looked at; and whether what is taken from it may be that old. */
    int64_t looked_ns;
    bool is_catching_up;
    struct log_limit log_limit;
};

/* What `status` shows of the line, under the bus's lock. */
struct line_report {
    enum bus_state state;
    const char *detail;
    double load;
    double demand;
};

struct tagway_host {
    const struct bus_config *config;
    const struct tagway_driver *driver;
    void *state;
    struct bus_options options;

    /* Where its samples go, which a reload changes: the table, and its first tag there. */
    pthread_mutex_t feed_lock;
    struct tag_table *table;
    uint32_t first_tag;

    /* The bus thread's own. */
    struct station *stations; /* the devices', then the bus's */
    size_t station_count;
    struct station *being_planned;
    struct job **jobs_by_tag; /* from the bus's first tag */
    struct schedule schedule;
    /* What the line would be asked for with every device online; the schedule has the present. */
    struct demand full_demand;
    struct port port;
    struct batch batch;
    enum tagway_quality fresh_quality;
    bool has_replans;
    bool was_recording;
    bool recording_runs;
    int64_t next_probe_ns;
    /* How long the last failure held the line. */
    int64_t stall_ns;
    /* Line time that tasks may take while polls wait. */
    int64_t task_credit_ns;
    size_t read_backs_wanted;
    bool read_back_goes_next;

    /* Upkeep. */
    int64_t upkeep_at_ns;
    int64_t window_began_ns;
    int64_t window_busy_ns;
    int64_t window_errands_ns;
    double errand_share;
    double load;
    bool load_is_the_drivers;
    bool is_overloaded;
    enum tagway_health health;
    const char *health_detail;
    struct log_limit log_limit;
    struct log_limit driver_log_limit;

    /* Shared with the main thread. */
    pthread_t thread;
    bool has_thread;
    pthread_mutex_t lock;
    int stop_event;
    int task_event;
    atomic_bool stopping;
    /* It starts no more polls; it ends once it is between two operations. */
    atomic_bool retiring;
    atomic_bool finishing;
    atomic_bool passed;
    atomic_size_t task_count;
    atomic_bool is_traced;
    struct loop_source wakeup;
    struct task *tasks;
    struct task *finished_tasks;
    struct tool_run *tracers;
    struct line_report line;
    struct counters gauges;

    /* The main thread's own. */
    bool runs_tool;
};

#define FOR_EACH_STATION(station, host)              \
    for (struct station *station = (host)->stations; \
         station < (host)->stations + (host)->station_count; station++)

#define FOR_EACH_JOB(job, station)          \
    for (struct job *job = (station)->jobs; \
         job != NULL && job < (station)->jobs + (station)->job_count; job++)

static inline struct station *host_station(struct tagway_host *host,
                                           const struct tagway_device *device)
{
    return &host->stations[device != NULL ? device->index : host->station_count - 1];
}

static inline struct job **host_job_of(struct tagway_host *host, const struct tagway_tag *tag)
{
    return &host->jobs_by_tag[tag_config_of(tag)->index - host->config->first_tag];
}

/* A bus that a reload left running knows its devices and tags by an earlier, equal description. */
static inline const struct tagway_device *host_own_device(const struct tagway_host *host,
                                                          const struct tagway_device *device)
{
    return device != NULL ? host->config->public.devices[device->index] : NULL;
}

static inline const struct tagway_tag *host_own_tag(const struct tagway_host *host,
                                                    const struct tagway_tag *tag)
{
    uint32_t place = tag_config_of(tag)->index - tag_config_of(tag->device->tags[0])->index;

    return host_own_device(host, tag->device)->tags[place];
}

/* bus_thread.c */
void *bus_thread_main(void *context);

/* port.c: opening, losing and reopening the port. */
void port_try_open(struct tagway_host *host);
void port_lose(struct tagway_host *host, const struct tagway_error *error);
void port_close(struct tagway_host *host);
void port_receive(struct tagway_host *host);

/* After each wait: has the driver receive if its timer is due, or there is something to read. */
void port_listen(struct tagway_host *host, bool is_readable);

/* jobs.c: the plan. */
void jobs_plan(struct tagway_host *host, struct station *station);
void jobs_replan_wanted(struct tagway_host *host);
void jobs_release_all(struct tagway_host *host, struct station *station, int64_t now_ns);
void jobs_arm_setup(struct tagway_host *host, struct station *station);
void jobs_want_read_back(struct tagway_host *host, const struct tagway_tag *tag);
void jobs_drop_read_back(struct tagway_host *host, struct job *job);
void jobs_measure_demand(struct tagway_host *host);
int64_t jobs_achievable_period(const struct tagway_host *host, const struct job *job);

static inline bool station_awaits_setup(const struct station *station)
{
    return station->setup.slot.release_ns != TAGWAY_NEVER;
}

/* job_picker.c: each returns NULL if nothing can run. */
struct job *job_pick(struct tagway_host *host, int64_t now_ns, int64_t *wake_ns);
struct job *job_pick_read_back(struct tagway_host *host, int64_t now_ns);

/* job_runner.c: one step of a job, and what follows from its result. */
void job_run(struct tagway_host *host, struct job *job, bool is_scheduled);

/* presence.c: devices coming and going. */
void presence_heard(struct tagway_host *host, struct station *station, int64_t now_ns);
void presence_failed(struct tagway_host *host, struct station *station,
                     const struct tagway_error *error, int64_t took_ns);
void presence_set(struct tagway_host *host, struct station *station, bool online,
                  const char *why_not);
/* Without a word in the log, as when the whole bus is down. */
void presence_take_offline(struct tagway_host *host, struct station *station);
int64_t presence_check_silence(struct tagway_host *host, int64_t now_ns);

/* publish.c */
int64_t publish_default_life(int64_t period_ns);
int64_t publish_life_of(struct tagway_host *host, const struct tag_config *tag);
void publish_own(struct tagway_host *host, const struct tag_config *tag, struct value value);
void publish_discard(struct tagway_host *host);
void publish_unless_failed(struct tagway_host *host, enum tagway_result result);

/* upkeep.c: the bus's and the devices' own tags. */
void upkeep_run(struct tagway_host *host, int64_t now_ns);
void upkeep_publish_state(struct tagway_host *host);
void upkeep_publish_device(struct tagway_host *host, struct station *station);

/* report.c */
void report_request(struct tagway_host *host, struct station *station, enum tagway_result result,
                    const struct tagway_error *error);
void report_error(struct tagway_host *host, struct station *station, const char *message);
void report_latency(struct tagway_host *host, struct station *station, int64_t latency_ns);

/* task.c */
struct task *task_pick(struct tagway_host *host, int64_t now_ns, int64_t *wake_ns);
void task_run(struct tagway_host *host, struct task *task);
void task_fail_all(struct tagway_host *host, const char *why);
void task_deliver_finished(struct tagway_host *host);

/* tool.c: on the main thread, once the bus has ended. */
void tool_end_traces(struct tagway_host *host);

/* single_pass.c */
bool single_pass_wants(const struct tagway_host *host, const struct tagway_tag *tag);
bool single_pass_is_over(struct tagway_host *host, int64_t now_ns);
