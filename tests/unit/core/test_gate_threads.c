/* The gate, asked from several threads at once. */
#include "unit.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/read/document.h"
#include "config/read/plant_reader.h"
#include "gate/gate.h"

enum {
    THREADS = 4,
    WRITES_A_THREAD = 500
};

/* A bus whose one device confirms every write, and keeps the order of each thread's values. */
static struct {
    struct loop *loop;
    struct gate *gate;
    struct plant plant;
    struct tagway_host *bus;
    uint64_t last_taken[THREADS];
    size_t taken;
    size_t verdicts[GATE_NOT_SENT + 1];
    size_t answers;
    size_t records;
} rig;

static void *create(const struct tagway_bus *bus, struct tagway_host *host,
                    struct tagway_error *error)
{
    return &rig;
}

static int open_port(void *state, struct tagway_error *error)
{
    return 0;
}

static void do_nothing(void *state)
{
}

static void check_tag(struct tagway_tag *tag)
{
    tagway_settle_layout(tag, TAGWAY_UINT32, 1);
}

static enum tagway_result take_write(void *state, struct tagway_write *write,
                                     struct tagway_call *call)
{
    uint64_t raw = write->values[0]->raw;

    assert_true(raw > rig.last_taken[raw % THREADS]);
    rig.last_taken[raw % THREADS] = raw;
    rig.taken++;
    write->confirmed = 1;
    return TAGWAY_DONE;
}

static const struct tagway_driver *find_driver(void *context, const char *name,
                                               struct tagway_error *error)
{
    static const struct tagway_driver driver = {
        TAGWAY_ABI,         sizeof driver,         "model",           .check_tag = check_tag,
        .create = create,   .destroy = do_nothing, .open = open_port, .close = do_nothing,
        .write = take_write};

    return &driver;
}

static void count_answer(void *context, const struct gate_outcome *outcome)
{
    rig.verdicts[outcome->verdict]++;
    gate_set_plant(rig.gate, &rig.plant, &rig.bus);
    if (++rig.answers == (size_t)THREADS * WRITES_A_THREAD) {
        loop_stop(rig.loop);
    }
}

static void count_record(void *context, const struct gate_record *record)
{
    rig.records++;
}

static void *write_rising_values(void *first)
{
    for (int64_t i = 1; i <= WRITES_A_THREAD; i++) {
        const struct gate_item item = {"d.x", value_of_integer(i * THREADS + *(int *)first)};

        gate_write(rig.gate, &(struct gate_request){&item, 1},
                   &(struct gate_caller){"test", TAGWAY_ONCE, count_answer});
    }
    return NULL;
}

static void read_plant(struct reader *reader)
{
    char path[] = "/tmp/tagway-gate-XXXXXX";
    int file = mkstemp(path);

    dprintf(file, "{buses: {b: {driver: model}},"
                  " devices: {d: {bus: b, tags: {x: {writable: true, every: never}}}}}");
    close(file);

    const struct tagway_node *top = document_read(reader, path);
    unlink(path);
    plant_read(&rig.plant, reader, &(struct driver_source){find_driver}, node_find(top, "buses"),
               node_find(top, "devices"), NULL);
    assert_int_equal(reader->mistakes, 0);
}

static void every_write_is_sent_in_order_or_refused_and_gets_one_answer(void **state)
{
    static int firsts[THREADS] = {0, 1, 2, 3};
    struct arena arena = {0};
    struct reader reader = {.keep = &arena};
    struct gate_listener listener = {count_record};
    struct tagway_error error;
    pthread_t threads[THREADS];

    read_plant(&reader);
    struct tag_table *table = tag_table_new(&rig.plant);
    rig.loop = loop_new(&error);
    rig.gate = gate_new(rig.loop, &error);
    rig.bus = bus_new(rig.plant.buses[0], table, rig.loop, &(struct bus_options){0}, &error);
    gate_set_plant(rig.gate, &rig.plant, &rig.bus);
    gate_listen(rig.gate, &listener);
    assert_int_equal(bus_start(rig.bus, &error), 0);

    for (size_t i = 0; i < THREADS; i++) {
        pthread_create(&threads[i], NULL, write_rising_values, &firsts[i]);
    }
    loop_run(rig.loop);
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
    bus_ask_to_stop(rig.bus);
    assert_true(bus_join(rig.bus, tagway_now_ns() + 60 * TAGWAY_SECOND));

    assert_true(rig.taken > 0);
    assert_int_equal(rig.verdicts[GATE_OK], rig.taken);
    assert_int_equal(rig.verdicts[GATE_QUEUE_FULL], rig.answers - rig.taken);
    assert_int_equal(rig.records, rig.answers);

    gate_free(rig.gate);
    bus_free(rig.bus);
    loop_free(rig.loop);
    tag_table_free(table);
    plant_free(&rig.plant);
    reader_free(&reader);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_write_is_sent_in_order_or_refused_and_gets_one_answer),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
