/* The inside of a service, for its transactions. Private to server/. */
#pragma once

#include "base/log.h"
#include "outlets/modbus/service/answer.h"
#include "outlets/modbus/service/service.h"
#include "outlets/modbus/service/write_plan.h"
#include "rules/safe_state.h"

/* From when a write was handed to the gate until its outcome was known. */
struct write_times {
    int64_t began_ns;
    int64_t ended_ns;
    bool has_failed;
};

struct service {
    struct service_setup setup;
    struct answer_sources sources;
    struct tag_listener listener;
    struct safe_states *safe_states;
    struct transaction *transactions;
    /* By tag: the last of the clients' writes to it that have ended. */
    struct write_times *last_writes;
    struct log_limit denial_log;
    struct log_limit refusal_log;
    struct log_limit split_log;
    /* Scratch, for one request at a time. */
    struct write_plan plan;
};

/* False, with `refusal` set, if the bus is simulated and clients must not think it real. */
bool service_counts_as_real(const struct service *service, const struct tagway_bus *bus,
                            struct gate_outcome *refusal);
