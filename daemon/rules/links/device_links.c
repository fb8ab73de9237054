/* Gathers one device's due links into a request, and backs off when that fails. */
#include "rules/links/device_links.h"

#include <assert.h>
#include <stdlib.h>

static const int64_t send_timeout_ns = 5 * TAGWAY_SECOND;
static const int64_t first_pause_ns = 250 * TAGWAY_MILLISECOND;
static const int64_t longest_pause_ns = 10 * TAGWAY_SECOND;

void device_links_mark_due(struct link_member *member)
{
    if (!member->is_due) {
        member->is_due = true;
        member->device->due[member->device->due_count++] = member;
    }
}

void device_links_hear_online(struct device_links *device, const struct sample *sample)
{
    bool was_offline = device->is_offline;

    if (!quality_is_fresh(sample->quality)) {
        return;
    }
    device->is_offline = sample->value.integer == 0;
    if (was_offline && !device->is_offline) {
        device->retry_at_ns = 0;
        for (struct link_member *member = device->first; member != device->end; member++) {
            member->link.is_delivered = false;
            device_links_mark_due(member);
        }
    }
}

void device_links_adopt(struct device_links *device, struct link_request *request)
{
    assert(device->request == NULL);
    request->device = device;
    device->request = request;
    ++*device->requests_on_bus;
}

static void look_again_at(struct link_sender *sender, struct link *link, int64_t time_ns)
{
    link->look_at_ns = time_ns;
    if (time_ns < sender->timer_ns) {
        sender->timer_ns = time_ns;
        loop_timer_set(&sender->timer, time_ns, 0);
    }
}

/* link_judge, with a line in the log when the source turns bad, or good again. */
static struct value judge(struct link_sender *sender, struct link *link, int64_t now_ns)
{
    enum link_state before = link->state;
    struct value value = link_judge(link, sender->gate, now_ns);
    const char *news = NULL;

    if (link->state == LINK_SOURCE_BAD) {
        news = "its source is not good, so on_bad applies";
    } else if (link->state == LINK_OUT_OF_RANGE) {
        news = "its source is outside the target's limits, so on_bad applies";
    } else if (link->state == LINK_OK && link_state_is_bad(before)) {
        news = "its source is good again";
    }

    if (news != NULL && link->state != before) {
        log_limited(&sender->log_limit, "link %s: %s", link_name(link), news);
    }
    return value;
}

void device_links_judge(struct device_links *device, struct link_sender *sender, int64_t now_ns)
{
    for (struct link_member *member = device->first; member != device->end; member++) {
        struct link *link = &member->link;
        bool has_value = judge(sender, link, now_ns).kind != VALUE_NONE;

        if (has_value && link->sent.value.kind == VALUE_NONE) {
            gate_withhold(sender->gate, link->config->target);
        }
    }
}

/*
 * By address, so that a driver can join neighbours. Links that the device has refused come last,
 * and from their second retry in falling order: then each is written by itself.
 */
static int compare_members(const void *first_pointer, const void *second_pointer)
{
    const struct link_member *first = *(struct link_member *const *)first_pointer;
    const struct link_member *second = *(struct link_member *const *)second_pointer;
    bool is_refused = first->link.verdict == GATE_REFUSED;
    int order = (first > second) - (first < second);

    if (is_refused != (second->link.verdict == GATE_REFUSED)) {
        return is_refused ? 1 : -1;
    }
    return is_refused && first->device->pause_ns > first_pause_ns ? -order : order;
}

static bool needs_retry(const struct link_member *member)
{
    return member->device->is_silent || (member->link.verdict != GATE_OK && !member->was_skipped);
}

/* Sends those of the due links that need a retry, or else those that do not. */
static void send_due(struct device_links *device, struct link_sender *sender, bool retries,
                     int64_t now_ns)
{
    struct link_request *request =
        memory_new(1, sizeof *request + device->due_count * sizeof(struct link_member *));
    struct gate_caller caller = {"link",  now_ns + send_timeout_ns, sender->written,
                                 request, .role = GATE_LINK,        .waits_for_end = true};
    size_t left = 0;

    for (size_t i = 0; i < device->due_count; i++) {
        struct link_member *member = device->due[i];
        struct link *link = &member->link;

        if (needs_retry(member) != retries) {
            device->due[left++] = member;
            continue;
        }
        member->is_due = false;
        member->was_skipped = false;

        struct value value = judge(sender, link, now_ns);
        if (!link_needs_write(link, &value, now_ns)) {
            look_again_at(sender, link, link_next_look_ns(link));
        } else if (retries && now_ns < device->retry_at_ns) {
            look_again_at(sender, link, device->retry_at_ns);
        } else {
            device->items[request->count] = link_send(link, value, now_ns, &caller.deadline_ns);
            request->members[request->count++] = member;
        }
    }
    device->due_count = left;

    if (request->count == 0) {
        free(request);
        return;
    }
    request->sender = sender;
    request->ticket =
        gate_write(sender->gate, &(struct gate_request){device->items, request->count}, &caller);
    device_links_adopt(device, request);
}

/* Retries go first, or a link that is always due would keep them waiting for ever. */
void device_links_send(struct device_links *device, struct link_sender *sender, int64_t now_ns)
{
    qsort(device->due, device->due_count, sizeof(struct link_member *), compare_members);
    send_due(device, sender, true, now_ns);
    if (device->request == NULL && device->due_count > 0) {
        send_due(device, sender, false, now_ns);
    }
}

static void note_success(struct link_sender *sender, struct link *link)
{
    if (link->verdict != GATE_OK) {
        log_limited(&sender->log_limit, "link %s: written again", link_name(link));
    }
    link_note_verdict(link, sender->gate, GATE_OK);
    look_again_at(sender, link, link->repeat_at_ns);
}

/* `link` is the one at which the request stopped. */
static void back_off(struct device_links *device, struct link_sender *sender,
                     const struct link *link, const char *why)
{
    if (link->verdict == GATE_OK) {
        log_limited(&sender->log_limit, "link %s: the write failed, and will be tried again: %s",
                    link_name(link), why);
        device->pause_ns = 0;
    }
    sender->failures++;
    device->pause_ns = tagway_back_off(device->pause_ns, first_pause_ns, longest_pause_ns);
    device->retry_at_ns = tagway_now_ns() + device->pause_ns;
    text_copy(device->error, sizeof device->error, why);
}

/*
 * The links of a failed request are tried once more together. If that fails too, and the device is
 * there, the first of them is taken to be at fault, and the others go on without it.
 */
void device_links_end(struct link_request *request, const struct gate_outcome *outcome)
{
    struct link_sender *sender = request->sender;
    struct device_links *device = request->device;
    bool skips_rest = false;

    device->request = NULL;
    --*device->requests_on_bus;
    device->is_silent =
        outcome->verdict == GATE_NO_ANSWER || (outcome->verdict != GATE_OK && device->is_offline);
    sender->writes += outcome->confirmed;

    for (size_t i = 0; i < request->count; i++) {
        struct link_member *member = request->members[i];

        if (member == NULL) {
            continue;
        }
        if (i < outcome->confirmed) {
            note_success(sender, &member->link);
            continue;
        }

        if (i == outcome->confirmed) {
            skips_rest = member->link.verdict != GATE_OK && !device->is_silent;
            back_off(device, sender, &member->link, outcome->error.message);
        } else if (skips_rest) {
            member->was_skipped = true;
            device_links_mark_due(member);
        }
        link_note_verdict(&member->link, sender->gate, outcome->verdict);
        look_again_at(sender, &member->link, device->retry_at_ns);
    }
    free(request);
}
