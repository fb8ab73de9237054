/* What a bus's thread does. */
#pragma once

#include "bus/host.h"

/* Works the line until the bus is told to end, or its single pass is over. The port stays open. */
void bus_thread_run(struct tagway_host *host);
