/*
 * Hears the links' sources, and writes their targets through the gate. A device has one request
 * under way at a time, with all of its links that are due. What changes meanwhile waits in its
 * link, so a slow device gets the newest values and never a queue of old ones.
 */
#include "rules/links/links.h"

#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "base/log.h"
#include "codec/json_value.h"
#include "rules/links/link.h"

enum {
    /* A quarter of a bus's queue, so that links cannot shut out clients and safe values. */
    MOST_REQUESTS_A_BUS = 16,
    MOST_PROBLEMS_SHOWN = 50
};

static const int64_t send_timeout_ns = 5 * TAGWAY_SECOND;
static const int64_t first_pause_ns = 250 * TAGWAY_MILLISECOND;
static const int64_t longest_pause_ns = 10 * TAGWAY_SECOND;
/* Links whose times are this close are looked at in one pass. */
static const int64_t timer_step_ns = 5 * TAGWAY_MILLISECOND;

struct member {
    struct link link;
    struct device_links *device;
    struct member *next_of_source;
    bool is_due;
    /* The last request stopped at another link before it. It goes again at once. */
    bool was_skipped;
};

/* The links whose targets are on one device. */
struct device_links {
    struct member *first;
    struct member *end;
    /* The members that are due, in any order. */
    struct member **due;
    size_t due_count;
    bool is_queued;
    bool is_offline;
    struct request *request; /* NULL unless one is under way */

    /* Links that have failed wait until then; and so do all others, if the device is silent. */
    int64_t retry_at_ns;
    int64_t pause_ns;
    bool is_silent;
    char error[TAGWAY_MESSAGE_SIZE];
    TAILQ_ENTRY(device_links) in_queue;
};

/* A write that is at the gate. A reload points it at the new links; those that have gone are NULL.
 */
struct request {
    struct links *links;
    struct device_links *device;
    struct gate_ticket *ticket;
    size_t count;
    struct member *members[];
};

/* All that a reload replaces. */
struct link_set {
    struct tag_table *table;
    struct member *members;
    size_t count;
    struct device_links *devices;
    size_t device_count;
    struct member **due_lists;
    struct gate_item *items;
    /* By tag index: the links that it is the source of, and the device whose `_online` it is. */
    struct member **by_source;
    struct device_links **by_online_tag;
    /* By bus index. */
    unsigned *request_counts;
};

struct links {
    const struct gateway_view *gateway;
    struct tag_listener listener;
    struct gate_listener gate_listener;
    struct loop_source wakeup;
    struct loop_source timer;
    int64_t timer_ns;
    uint64_t writes;
    uint64_t failures;
    struct log_limit log_limit;

    /* Guards the rest against the threads that publish. It comes after the table's lock. */
    pthread_mutex_t lock;
    struct link_set set;
    /* The devices that have links due. */
    TAILQ_HEAD(, device_links) queue;
    bool is_woken;
};

static const struct tagway_device *device_of(const struct member *member)
{
    return member->link.config->target->public.device;
}

static unsigned *request_count(struct links *links, const struct device_links *device)
{
    return &links->set.request_counts[bus_config_of(device_of(device->first)->bus)->index];
}

static void enqueue(struct links *links, struct device_links *device)
{
    if (device->is_queued || device->request != NULL || device->due_count == 0) {
        return;
    }
    device->is_queued = true;
    TAILQ_INSERT_TAIL(&links->queue, device, in_queue);
    if (!links->is_woken) {
        links->is_woken = true;
        loop_wake(&links->wakeup);
    }
}

static void mark_due(struct links *links, struct member *member)
{
    if (!member->is_due) {
        member->is_due = true;
        member->device->due[member->device->due_count++] = member;
    }
    enqueue(links, member->device);
}

/* A device that comes back may have lost its values. */
static void hear_online(struct links *links, struct device_links *device,
                        const struct sample *sample)
{
    bool was_offline = device->is_offline;

    if (!quality_is_fresh(sample->quality)) {
        return;
    }
    device->is_offline = sample->value.integer == 0;
    if (was_offline && !device->is_offline) {
        device->retry_at_ns = 0;
        for (struct member *member = device->first; member != device->end; member++) {
            member->link.is_delivered = false;
            mark_due(links, member);
        }
    }
}

static void heard(void *context, const struct sample *samples, size_t count, struct moment time)
{
    struct links *links = context;

    pthread_mutex_lock(&links->lock);
    for (const struct sample *sample = samples; sample < samples + count; sample++) {
        for (struct member *member = links->set.by_source[sample->tag]; member != NULL;
             member = member->next_of_source) {
            if (link_hear(&member->link, sample)) {
                mark_due(links, member);
            }
        }
        if (links->set.by_online_tag[sample->tag] != NULL) {
            hear_online(links, links->set.by_online_tag[sample->tag], sample);
        }
    }
    pthread_mutex_unlock(&links->lock);
}

/* A safe value takes the link's place, or gives it back. */
static void claim_changed(void *context, const struct tag_config *tag)
{
    struct links *links = context;

    pthread_mutex_lock(&links->lock);
    for (size_t i = 0; i < links->set.count; i++) {
        struct member *member = &links->set.members[i];

        if (text_equal(member->link.config->target->public.name, tag->public.name)) {
            member->link.is_delivered = false;
            mark_due(links, member);
        }
    }
    pthread_mutex_unlock(&links->lock);
}

static void look_again_at(struct links *links, struct member *member, int64_t time_ns)
{
    member->link.look_at_ns = time_ns;
    if (time_ns < links->timer_ns) {
        links->timer_ns = time_ns;
        loop_timer_set(&links->timer, time_ns, 0);
    }
}

/* Returns whether the link had failed before. */
static bool note_failure(struct links *links, struct device_links *device, const struct link *link,
                         const struct gate_outcome *outcome)
{
    bool had_failed = link->verdict != GATE_OK;

    if (!had_failed) {
        log_limited(&links->log_limit, "link %s: the write failed, and will be tried again: %s",
                    link->config->target->public.name, outcome->error.message);
        device->pause_ns = 0;
    }
    links->failures++;
    device->pause_ns = tagway_back_off(device->pause_ns, first_pause_ns, longest_pause_ns);
    device->retry_at_ns = tagway_now_ns() + device->pause_ns;
    text_copy(device->error, sizeof device->error, outcome->error.message);
    return had_failed;
}

static void note_success(struct links *links, struct member *member)
{
    if (member->link.verdict != GATE_OK) {
        log_limited(&links->log_limit, "link %s: written again",
                    member->link.config->target->public.name);
    }
    link_note_verdict(&member->link, links->gateway->gate, GATE_OK);
    look_again_at(links, member, member->link.repeat_at_ns);
}

/*
 * The links of a failed request are tried once more together. If that fails too, and the device is
 * there, the first of them is taken to be at fault, and the others go on without it.
 */
static void written(void *context, const struct gate_outcome *outcome)
{
    struct request *request = context;
    struct links *links = request->links;
    struct device_links *device = request->device;
    bool skips_rest = false;

    pthread_mutex_lock(&links->lock);
    device->request = NULL;
    device->is_silent =
        outcome->verdict == GATE_NO_ANSWER || (outcome->verdict != GATE_OK && device->is_offline);
    --*request_count(links, device);
    links->writes += outcome->confirmed;

    for (size_t i = 0; i < request->count; i++) {
        struct member *member = request->members[i];

        if (member == NULL) {
            continue;
        }
        if (i < outcome->confirmed) {
            note_success(links, member);
            continue;
        }

        member->was_skipped = skips_rest;
        if (skips_rest) {
            mark_due(links, member);
        } else if (i == outcome->confirmed) {
            skips_rest = note_failure(links, device, &member->link, outcome) && !device->is_silent;
        }
        link_note_verdict(&member->link, links->gateway->gate, outcome->verdict);
        look_again_at(links, member, device->retry_at_ns);
    }

    enqueue(links, device);
    if (!TAILQ_EMPTY(&links->queue)) {
        loop_wake(&links->wakeup);
    }
    pthread_mutex_unlock(&links->lock);
    free(request);
}

/* By address; but those that the device keeps refusing go backwards, so that no driver joins them.
 */
static int compare_members(const void *first_pointer, const void *second_pointer)
{
    const struct member *first = *(struct member *const *)first_pointer;
    const struct member *second = *(struct member *const *)second_pointer;
    bool is_refused = first->link.verdict == GATE_REFUSED;
    int order = (first > second) - (first < second);

    if (is_refused != (second->link.verdict == GATE_REFUSED)) {
        return is_refused ? 1 : -1;
    }
    return is_refused && first->device->pause_ns > first_pause_ns ? -order : order;
}

static void log_state(struct links *links, const struct link *link, enum link_state before)
{
    static const char *const texts[] = {
        [LINK_OK] = "its source is good again",
        [LINK_SOURCE_BAD] = "its source is not good, so on_bad applies",
        [LINK_OUT_OF_RANGE] = "its source is outside the target's limits, so on_bad applies",
    };
    bool was_bad = before == LINK_SOURCE_BAD || before == LINK_OUT_OF_RANGE;

    if (link->state != before && link->state < TAGWAY_COUNT(texts) && texts[link->state] != NULL &&
        (link->state != LINK_OK || was_bad)) {
        log_limited(&links->log_limit, "link %s: %s", link->config->target->public.name,
                    texts[link->state]);
    }
}

/* Sends those of the device's links that are due: the ones that wait for a retry, or the others. */
static void send_due(struct links *links, struct device_links *device, bool retries, int64_t now_ns)
{
    struct request *request =
        memory_new(1, sizeof *request + device->due_count * sizeof(struct member *));
    struct gate_caller caller = {"link",  now_ns + send_timeout_ns, written,
                                 request, .role = GATE_LINK,        .waits_for_end = true};
    struct gate_item *items = links->set.items;
    size_t left = 0;

    for (size_t i = 0; i < device->due_count; i++) {
        struct member *member = device->due[i];
        struct link *link = &member->link;
        enum link_state before = link->state;
        bool is_retry = device->is_silent || (link->verdict != GATE_OK && !member->was_skipped);

        if (is_retry != retries) {
            device->due[left++] = member;
            continue;
        }

        int64_t deadline_ns = caller.deadline_ns;
        bool writes =
            link_decide(link, links->gateway->gate, now_ns, &items[request->count], &deadline_ns);
        member->is_due = false;
        member->was_skipped = false;
        log_state(links, link, before);
        if (!writes) {
            look_again_at(links, member, link->look_at_ns);
        } else if (retries && now_ns < device->retry_at_ns) {
            look_again_at(links, member, device->retry_at_ns);
        } else {
            link_note_sent(link, &items[request->count], now_ns);
            request->members[request->count++] = member;
            caller.deadline_ns = deadline_ns;
        }
    }
    device->due_count = left;

    if (request->count == 0) {
        free(request);
        return;
    }
    request->links = links;
    request->device = device;
    request->ticket =
        gate_write(links->gateway->gate, &(struct gate_request){items, request->count}, &caller);
    device->request = request;
    ++*request_count(links, device);
}

static void woken(void *context)
{
    struct links *links = context;
    struct device_links *next;
    int64_t now_ns = tagway_now_ns();

    tag_table_expire(links->set.table, now_ns);
    pthread_mutex_lock(&links->lock);
    links->is_woken = false;
    for (struct device_links *device = TAILQ_FIRST(&links->queue); device != NULL; device = next) {
        next = TAILQ_NEXT(device, in_queue);
        if (*request_count(links, device) >= MOST_REQUESTS_A_BUS) {
            continue;
        }

        assert(device->request == NULL);
        TAILQ_REMOVE(&links->queue, device, in_queue);
        device->is_queued = false;
        qsort(device->due, device->due_count, sizeof(struct member *), compare_members);
        send_due(links, device, false, now_ns);
        if (device->request == NULL && device->due_count > 0) {
            send_due(links, device, true, now_ns);
        }
    }
    pthread_mutex_unlock(&links->lock);
}

static void check_times(void *context)
{
    struct links *links = context;
    int64_t now_ns = tagway_now_ns();
    int64_t next_ns = TAGWAY_NEVER;

    pthread_mutex_lock(&links->lock);
    for (size_t i = 0; i < links->set.count; i++) {
        struct member *member = &links->set.members[i];

        if (member->link.look_at_ns <= now_ns) {
            member->link.look_at_ns = TAGWAY_NEVER;
            mark_due(links, member);
        }
        next_ns = clock_min(next_ns, member->link.look_at_ns);
    }
    pthread_mutex_unlock(&links->lock);

    links->timer_ns = clock_max(next_ns, now_ns + timer_step_ns);
    loop_timer_set(&links->timer, links->timer_ns, 0);
    log_summarise(&links->log_limit);
}

static struct link_set make_set(const struct links_config *config,
                                const struct gateway_view *gateway)
{
    const struct plant *plant = gateway->plant;
    struct link_set set = {
        .table = gateway->table,
        .members = memory_new(config->count, sizeof *set.members),
        .count = config->count,
        .devices = memory_new(config->count, sizeof *set.devices),
        .due_lists = memory_new(config->count, sizeof(struct member *)),
        .items = memory_new(config->count, sizeof *set.items),
        .by_source = memory_new(plant->tag_count, sizeof(struct member *)),
        .by_online_tag = memory_new(plant->tag_count, sizeof(struct device_links *)),
        .request_counts = memory_new(plant->bus_count, sizeof *set.request_counts),
    };

    for (size_t i = 0; i < config->count; i++) {
        const struct tag_config *source = config->links[i].source;
        struct member *member = &set.members[i];

        link_init(&member->link, &config->links[i], tagway_now_ns());
        if (i == 0 || device_of(member) != device_of(member - 1)) {
            const struct device_config *device = device_config_of(device_of(member));

            set.devices[set.device_count] = (struct device_links){member, .due = &set.due_lists[i]};
            set.by_online_tag[device->own_tags[DEVICE_ONLINE]->index] =
                &set.devices[set.device_count++];
        }
        member->device = &set.devices[set.device_count - 1];
        member->device->end = member + 1;
        if (source != NULL) {
            member->next_of_source = set.by_source[source->index];
            set.by_source[source->index] = member;
        }
    }
    return set;
}

static void free_set(struct link_set *set)
{
    for (size_t i = 0; i < set->device_count; i++) {
        if (set->devices[i].request != NULL) {
            gate_withdraw(set->devices[i].request->ticket);
            free(set->devices[i].request);
        }
    }
    for (size_t i = 0; i < set->count; i++) {
        link_free(&set->members[i].link);
    }
    free(set->members);
    free(set->devices);
    free(set->due_lists);
    free(set->items);
    free(set->by_source);
    free(set->by_online_tag);
    free(set->request_counts);
}

/* Links go on as they were, and so do their writes, so that a reload repeats none. */
static void inherit(struct links *links, struct link_set *old)
{
    struct name_index by_target = {0};

    for (size_t i = 0; i < links->set.count; i++) {
        struct member *member = &links->set.members[i];

        name_index_add(&by_target, member->link.config->target->public.name, member);
    }

    for (size_t index = 0; index < old->device_count; index++) {
        struct device_links *before = &old->devices[index];
        struct request *request = before->request;

        for (struct member *each = before->first; each != before->end; each++) {
            struct member *member =
                name_index_find(&by_target, each->link.config->target->public.name);

            if (member != NULL) {
                link_inherit(&member->link, &each->link);
                member->device->is_offline = before->is_offline;
                text_copy(member->device->error, sizeof before->error, before->error);
            }
        }
        for (size_t i = 0; request != NULL && i < request->count; i++) {
            struct member *each = request->members[i];
            struct member *member =
                each != NULL ? name_index_find(&by_target, each->link.config->target->public.name)
                             : NULL;

            if (member != NULL && member->link.config->target->fingerprint !=
                                      each->link.config->target->fingerprint) {
                member = NULL;
            }
            request->members[i] = member;
            if (member != NULL && before->request != NULL) {
                before->request = NULL;
                request->device = member->device;
                member->device->request = request;
                ++*request_count(links, member->device);
            }
        }
    }
    name_index_free(&by_target);
}

static enum outlet_switch links_switch(void *self, const void *config, FILE *report)
{
    struct links *links = self;
    struct link_set old = links->set;

    if (old.table != NULL) {
        tag_table_unlisten(old.table, &links->listener);
    }
    links->set = make_set(config, links->gateway);
    TAILQ_INIT(&links->queue);
    inherit(links, &old);
    free_set(&old);

    for (size_t i = 0; i < links->set.count; i++) {
        gate_claim(links->gateway->gate, links->set.members[i].link.config->target, GATE_LINK,
                   true);
        mark_due(links, &links->set.members[i]);
    }
    tag_table_listen(links->set.table, &links->listener);
    tag_table_replay(links->set.table, &links->listener);

    /* Before any bus runs, so that no frame goes out with a value that its link does not have. */
    woken(links);
    return OUTLET_SWITCHED;
}

static void links_stop(void *self)
{
    struct links *links = self;

    if (links->set.table != NULL) {
        tag_table_unlisten(links->set.table, &links->listener);
    }
    gate_unlisten(links->gateway->gate, &links->gate_listener);
    free_set(&links->set);
    loop_source_close(&links->wakeup);
    loop_source_close(&links->timer);
    pthread_mutex_destroy(&links->lock);
    free(links);
}

static void *links_start(const void *config, const struct gateway_view *gateway,
                         struct tagway_error *error)
{
    struct links *links = memory_new(1, sizeof *links);

    *links = (struct links){gateway,
                            {heard, links},
                            {.context = links, .safe_state_changed = claim_changed},
                            .timer_ns = TAGWAY_NEVER};
    gate_listen(gateway->gate, &links->gate_listener);
    pthread_mutex_init(&links->lock, NULL);
    if (loop_wakeup_open(&links->wakeup, gateway->loop, woken, links, error) < 0 ||
        loop_timer_open(&links->timer, gateway->loop, check_times, links, error) < 0) {
        links_stop(links);
        return NULL;
    }
    links_switch(links, config, NULL);
    return links;
}

static json_object *problem_json(const struct member *member)
{
    static const char *const states[] = {"ok", "waiting", "source_bad", "out_of_range",
                                         "overridden"};
    const struct link *link = &member->link;
    bool is_failing = link->verdict != GATE_OK;
    json_object *row = json_object_new_object();

    json_add_text(row, "name", link->config->target->public.name);
    json_add_text(row, "from",
                  link->config->source != NULL ? link->config->source->public.name : NULL);
    json_add_text(row, "state", is_failing ? "failing" : states[link->state]);
    json_add_text(row, "last_error", is_failing ? member->device->error : NULL);
    return row;
}

static json_object *links_status(void *self)
{
    struct links *links = self;
    json_object *status = json_object_new_object();
    json_object *problems = json_object_new_array();
    size_t problem_count = 0;

    for (size_t i = 0; i < links->set.count; i++) {
        const struct member *member = &links->set.members[i];

        if ((member->link.state != LINK_OK || member->link.verdict != GATE_OK) &&
            problem_count++ < MOST_PROBLEMS_SHOWN) {
            json_object_array_add(problems, problem_json(member));
        }
    }

    json_add_count(status, "count", links->set.count);
    json_add_count(status, "not_ok", problem_count);
    json_add_count(status, "writes", links->writes);
    json_add_count(status, "failures", links->failures);
    json_object_object_add(status, "problems", problems);
    return status;
}

static const struct metric link_metrics[] = {
    {"links", METRIC_GAUGE, "count", "Configured links."},
    {"links_not_ok", METRIC_GAUGE, "not_ok", "Links that do not pass their value on at present."},
    {"link_writes_total", METRIC_COUNTER, "writes",
     "Values that links wrote and devices confirmed."},
    {"link_failures_total", METRIC_COUNTER, "failures", "Requests of links that failed."},
};

static const struct metric_group metric_groups[] = {
    {{"links"}, {{NULL}}, METRICS(link_metrics)},
    {{NULL}},
};

static const struct outlet_operations operations = {
    .start = links_start,
    .switch_to = links_switch,
    .status = links_status,
    .stop = links_stop,
};

const struct outlet links_outlet = {
    .name = "links",
    .help = "Tags that the gateway writes by itself, by target.",
    .outline = links_outline,
    .metrics = metric_groups,
    .read = links_config_read,
    .explain = links_config_explain,
    .operations = &operations,
};
