/* What follows a write on its bus, and the reads that go with it. For the bus's thread. */
#pragma once

#include "bus/work/task.h"
#include "gate/gate.h"

/* The device may have taken `value`, which left after `began_ns`. The tag is to be read back. */
void read_back_after_write(struct tagway_host *bus, const struct tagway_tag *tag,
                           const struct value *value, int64_t began_ns);

/* Likewise for every tag in these registers. */
void read_back_registers(struct tagway_host *bus, const struct tagway_device *device,
                         struct register_span span, int64_t began_ns);

/*
 * For a task that holds the tag's device: one step towards a reading that is newer than `since_ns`,
 * or as new as can be had. TAGWAY_DONE with that reading, whatever its quality.
 */
enum tagway_result read_back_now(struct tagway_host *bus, const struct tagway_tag *tag,
                                 int64_t since_ns, int64_t deadline_ns, struct reading *reading,
                                 struct tagway_call *call);
