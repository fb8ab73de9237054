/* One flag for each of the bus's tags. */
#include "bus/state/withheld.h"

#include <stdatomic.h>

struct withheld {
    atomic_bool is_set;
};

struct withheld *withheld_new(const struct tagway_host *host)
{
    return memory_new(host->config->tag_count, sizeof(struct withheld));
}

void withheld_set(struct tagway_host *host, const struct tagway_tag *tag, bool is_withheld)
{
    host->withheld[host_tag_number(host, tag)].is_set = is_withheld;
}

bool tagway_is_withheld(const struct tagway_host *host, const struct tagway_tag *tag)
{
    return host->withheld[host_tag_number(host, tag)].is_set;
}
