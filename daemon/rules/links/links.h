/* Links: tags that the gateway keeps equal to other tags, or to a fixed value. */
#pragma once

#include "rules/links/link_config.h"

extern const struct outlet links_outlet;
