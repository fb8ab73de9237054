/* Asks each tag's bus for a read-back, and waits for it. */
#include "gate/refresh.h"

#include "bus/host.h"
#include "gate/ticket.h"

static const int64_t look_again_ns = TAGWAY_MILLISECOND;

struct refreshing {
    struct gate_ticket ticket;
    int64_t asked_ns;
    /* The run of tags on the present bus. */
    size_t first;
    size_t end;
    size_t count;
    const struct tag_config *tags[];
};

/* Reloads may move a bus's tags in the table, but they keep their places on the bus. */
static uint32_t place_of(const struct tag_config *tag)
{
    return tag->index - bus_config_of(tag->public.device->bus)->first_tag;
}

static bool is_settled(struct tagway_host *bus, const struct job *job, uint32_t place,
                       int64_t asked_ns)
{
    const struct station *station = job->station;
    struct reading reading;

    pthread_mutex_lock(&bus->feed_lock);
    tag_table_read(bus->table, &(uint32_t){bus->first_tag + place}, 1, &reading);
    pthread_mutex_unlock(&bus->feed_lock);

    if (reading.time.monotonic_ns >= asked_ns || station->report.presence == PRESENCE_OFFLINE) {
        return true;
    }
    return !job->wants_read_back && station->current != job && !quality_is_fresh(reading.quality);
}

static enum tagway_result step(struct task *task, struct tagway_host *bus, struct tagway_call *call)
{
    struct refreshing *refreshing = CONTAINER_OF(task, struct refreshing, ticket.task);
    /* Even with nothing to poll, a caller that asks again and again must not spin. */
    bool is_over = call->step > 0;

    if (!gate_ticket_may_send(&refreshing->ticket, call)) {
        return TAGWAY_FAILED;
    }

    for (size_t i = refreshing->first; i < refreshing->end; i++) {
        uint32_t place = place_of(refreshing->tags[i]);
        const struct job *job = bus->jobs_by_tag[place];

        if (job != NULL &&
            (call->step == 0 || !is_settled(bus, job, place, refreshing->asked_ns))) {
            jobs_want_read_back(bus, job->public.tags[0]);
            is_over = false;
        }
    }
    call->resume_ns = look_again_ns;
    return is_over ? TAGWAY_DONE : TAGWAY_PENDING;
}

static void done(struct task *task);

/* The task occupies no device, which would keep the read-back from running. */
static void submit_next_run(struct refreshing *refreshing)
{
    struct gate_ticket *ticket = &refreshing->ticket;
    const struct tagway_bus *bus = refreshing->tags[refreshing->end]->public.device->bus;

    refreshing->first = refreshing->end;
    while (refreshing->end < refreshing->count &&
           refreshing->tags[refreshing->end]->public.device->bus == bus) {
        refreshing->end++;
    }
    ticket->bus = gate_bus_of(ticket->gate, bus_config_of(bus));
    ticket->task = (struct task){step, done, NULL};
    task_submit(ticket->bus, &ticket->task);
}

/* After a reload the bus publishes to the next table, while the caller still reads the gate's. */
static void bring_values_back(const struct refreshing *refreshing)
{
    const struct tagway_host *bus = refreshing->ticket.bus;
    struct tag_table *table = gate_table(refreshing->ticket.gate);

    for (size_t i = refreshing->first; i < refreshing->end && bus->table != table; i++) {
        const struct tag_config *tag = refreshing->tags[i];

        tag_table_copy(table, tag->index, bus->table, bus->first_tag + place_of(tag));
    }
}

static void done(struct task *task)
{
    struct refreshing *refreshing = CONTAINER_OF(task, struct refreshing, ticket.task);
    struct gate_outcome outcome = gate_ticket_outcome(&refreshing->ticket);

    bring_values_back(refreshing);
    if (outcome.verdict == GATE_OK && refreshing->end < refreshing->count) {
        submit_next_run(refreshing);
    } else {
        gate_ticket_end(&refreshing->ticket, &outcome);
    }
}

struct gate_ticket *gate_refresh(struct gate *gate, const struct tag_config *const *tags,
                                 size_t count, const struct gate_caller *caller,
                                 struct gate_outcome *refusal)
{
    if (!gate_has_room(gate_bus_of(gate, bus_config_of(tags[0]->public.device->bus)), refusal)) {
        return NULL;
    }

    size_t list_size = count * sizeof(const struct tag_config *);
    struct refreshing *refreshing = memory_new(1, sizeof *refreshing + list_size);

    memcpy(refreshing->tags, tags, list_size);
    refreshing->count = count;
    refreshing->asked_ns = tagway_now_ns();
    gate_ticket_begin(&refreshing->ticket, gate, caller);
    submit_next_run(refreshing);
    return &refreshing->ticket;
}
