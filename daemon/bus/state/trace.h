/* Passes a driver's trace lines to those who follow them. For the main thread. */
#pragma once

#include "bus/console.h"
#include "bus/host.h"

struct tracer {
    /* It gets its lines on the bus's thread. */
    struct tagway_console *console;
    /* The bus has stopped, and has removed the tracer. */
    void (*ended)(struct tracer *tracer);
    struct tracer *next;
};

struct trace *trace_new(void);
void trace_free(struct trace *trace);

void trace_add(struct tagway_host *host, struct tracer *tracer);
void trace_remove(struct tagway_host *host, struct tracer *tracer);
void trace_end_all(struct tagway_host *host);
