/* Sets a controller's bit rate and mode, and restarts it, through libsocketcan. */
#include <libsocketcan.h>
#include <linux/capability.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "can/link/interface.h"

/* Asked beforehand, since libsocketcan prints each refusal to stderr. */
bool interface_may_change(void)
{
    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct data[_LINUX_CAPABILITY_U32S_3] = {{0}};

    return syscall(SYS_capget, &header, data) == 0 && (data[0].effective & 1U << CAP_NET_ADMIN);
}

/* A controller gets as near to a bit rate as its clock allows. */
static bool has_bitrate(const struct interface_facts *facts, int64_t bitrate)
{
    return bitrate == TAGWAY_UNSET || 200 * llabs(facts->status.bitrate - bitrate) <= bitrate;
}

static int explain_refusal(const struct can_bus_settings *settings, struct tagway_error *error)
{
    const char *name = settings->interface;

    if (settings->bitrate == TAGWAY_UNSET) {
        return tagway_fail(error,
                           "making %s listen-only needs CAP_NET_ADMIN; or take it down and run "
                           "\"ip link set %s up type can listen-only on\"",
                           name, name);
    }
    return tagway_fail(error,
                       "setting up %s needs CAP_NET_ADMIN; or take it down and run "
                       "\"ip link set %s up type can bitrate %d listen-only %s\"",
                       name, name, (int)settings->bitrate, settings->listen_only ? "on" : "off");
}

static int change(const struct can_bus_settings *settings, const struct interface_facts *facts,
                  bool sets_mode, struct tagway_error *error)
{
    const char *name = settings->interface;
    struct can_ctrlmode mode = {CAN_CTRLMODE_LISTENONLY,
                                settings->listen_only ? CAN_CTRLMODE_LISTENONLY : 0};

    if (facts->is_up && can_do_stop(name) < 0) {
        return tagway_fail_errno(error, "cannot take %s down", name);
    }
    if (!has_bitrate(facts, settings->bitrate) &&
        can_set_bitrate(name, (uint32_t)settings->bitrate) < 0) {
        return tagway_fail_errno(error, "%s does not take %d bit/s", name, (int)settings->bitrate);
    }
    if (sets_mode && can_set_ctrlmode(name, &mode) < 0) {
        return tagway_fail_errno(error, "cannot set the listen-only mode of %s", name);
    }
    return can_do_start(name) < 0 ? tagway_fail_errno(error, "cannot bring %s up", name) : 0;
}

int interface_prepare(const struct can_bus_settings *settings, const struct interface_facts *facts,
                      bool resets, struct tagway_error *error)
{
    const char *name = settings->interface;
    bool is_ours = facts->is_controller && settings->bitrate != TAGWAY_UNSET;
    /* Somebody's choice of listen-only is undone only on an interface that is ours to set up. */
    bool sets_mode = facts->is_listen_only != settings->listen_only &&
                     (settings->listen_only || (is_ours && interface_may_change()));

    if (!facts->is_can) {
        return tagway_fail(error, "%s is not a CAN interface", name);
    }
    if (!facts->is_up && !is_ours) {
        return tagway_fail(error, "%s is down; %s", name,
                           facts->is_controller ? "bring it up, or give the bus a \"bitrate\""
                                                : "bring it up");
    }
    if (!facts->is_controller ||
        (facts->is_up && has_bitrate(facts, settings->bitrate) && !sets_mode && !resets)) {
        return 0;
    }
    return interface_may_change() ? change(settings, facts, sets_mode, error)
                                  : explain_refusal(settings, error);
}

int interface_restart(const char *name, const struct interface_facts *facts,
                      struct tagway_error *error)
{
    if (facts->restarts_itself || facts->status.state != CONTROLLER_BUS_OFF) {
        return 0;
    }
    if (!interface_may_change()) {
        return tagway_fail(
            error, "restarting %s needs CAP_NET_ADMIN; or set it up with \"restart-ms 100\"", name);
    }
    return can_do_restart(name) < 0 ? tagway_fail_errno(error, "cannot restart %s", name) : 0;
}
