/* Records the writes that never reach the gate, and those that are forwarded past it. */
#pragma once

#include "outlets/modbus/service/service.h"

enum {
    WRITE_SUBJECT_SIZE = 48
};

/* By its tags if the write names whole points, and otherwise under its subject. */
void write_record(struct service *service, const struct frame *frame, const char *client,
                  enum gate_verdict verdict);

/* "unit 1 holding 100", or "unit 1 function 21" where the request is not understood. */
void write_subject(const struct frame *frame, char subject[WRITE_SUBJECT_SIZE]);
