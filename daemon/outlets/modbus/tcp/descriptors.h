/* Makes room for the clients among the process's file descriptors. */
#pragma once

#include <stddef.h>

/* Raises the process's limit to what the clients need, as far as it may. */
void descriptors_prepare(size_t max_clients, int any_descriptor);

/* A copy of a client's descriptor above the numbers that the rest of the daemon needs; or -1. */
int descriptors_copy_high(int descriptor, size_t max_clients);
