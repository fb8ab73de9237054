/*
 * Tells `tagway reload` where the daemon's control socket is, when the edited file already names
 * another. The daemon answers datagrams at an abstract address, made from the path of its
 * configuration, with the socket's path. That path is no secret, and the socket's own permissions
 * still decide who may use it.
 */
#pragma once

#include <limits.h>
#include <stdbool.h>

/* The daemon's end: a descriptor that becomes readable with each question, or -1. */
int locator_open(const char *config_path);
void locator_answer(int descriptor, const char *control_path);

/* The command's end. False if no daemon on this machine says that it runs this configuration. */
bool locator_ask(const char *config_path, char control_path[PATH_MAX]);
