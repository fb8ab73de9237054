/* Keeps the identifiers that were seen, in order. */
#include "can/census.h"

#include <string.h>

void census_clear(struct census *census)
{
    census->count = 0;
    census->is_full = false;
}

void census_count(struct census *census, const struct canfd_frame *frame, int64_t time_ns)
{
    size_t low = 0;

    for (size_t high = census->count; low < high;) {
        size_t middle = (low + high) / 2;

        if (census->sightings[middle].id < frame->can_id) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }

    struct sighting *sighting = &census->sightings[low];
    if (low == census->count || sighting->id != frame->can_id) {
        if (census->count == CENSUS_MOST_IDENTIFIERS) {
            census->is_full = true;
            return;
        }
        memmove(sighting + 1, sighting, (census->count++ - low) * sizeof *sighting);
        *sighting = (struct sighting){frame->can_id, frame->len, frame->len, .first_ns = time_ns};
    }
    sighting->shortest = (uint8_t)smaller(sighting->shortest, frame->len);
    sighting->longest = (uint8_t)larger(sighting->longest, frame->len);
    sighting->count++;
    sighting->last_ns = time_ns;
}
