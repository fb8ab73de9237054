/*
 * Instruments behind the kernel's usbtmc driver. Its calls cannot be polled, so each blocks for up
 * to the timeout. They give TAGWAY_DONE, TAGWAY_FAILED or TAGWAY_PORT_LOST.
 */
#pragma once

#include <tagway/driver.h>

/* Returns the descriptor, or -1. */
int usbtmc_open(const char *path, int64_t timeout_ns, struct tagway_error *error);

enum tagway_result usbtmc_send(int descriptor, const char *message, struct tagway_error *error);

/* Asks for up to `*size` bytes of a message, and sets how many came: none after the timeout. */
enum tagway_result usbtmc_receive(int descriptor, uint8_t *bytes, size_t *size, bool *is_last,
                                  struct tagway_error *error);

/* Has the instrument forget its input and output. */
enum tagway_result usbtmc_clear(int descriptor, struct tagway_error *error);
