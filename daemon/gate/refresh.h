/* Reads tags out of turn, for a caller that cannot do with values a period old. */
#pragma once

#include "gate/gate.h"

/*
 * `done` gets GATE_OK once the table has, for each tag that is polled, a value that was read after
 * this call or a quality that is not fresh. The tags belong to devices, and are copied.
 * Returns NULL with `refusal` set if the first tag's bus has no room.
 */
struct gate_ticket *gate_refresh(struct gate *gate, const struct tag_config *const *tags,
                                 size_t count, const struct gate_caller *caller,
                                 struct gate_outcome *refusal);
