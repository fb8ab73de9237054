/* What drivers/iio of Linux 6.1 and 6.12 does, where ABI/testing/sysfs-bus-iio says otherwise. */
#include "sysfs/quirks.h"

#include <fnmatch.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#include <tagway/keys.h>

static const struct quirk quirks[] = {
    /* Degrees, per cent or volts, where thousandths are due. */
    {"ad7192", "temp", 1e3, 0.01},
    {"bme680*", "humidityrelative", 1e3, 101},
    {"dln2-adc", "voltage", 1e3, 0.1},
    {"hp206c", "temp", 1e3, 1},
    {"hts221*", "humidityrelative", 1e3, 0.1},
    {"hts221*", "temp", 1e3, 1},
    {"itg3200", "temp", 1e3, 1},
    {"max1027", "temp", 1e3, 1},
    {"mcp342[1-8]", "voltage", 1e3, 0.0015},
    {"mpl3115", "temp", 1e3, 1},
    {"mxs-lradc-adc", "temp", 1e3, 1},
    {"sca3000", "temp", 1e3, 1},
    {"stx104", "voltage", 1e3, 0.001},

    /* Other units: the whole reference for one step, hPa, Pa and microvolts. */
    {"adc084s021", "voltage", 1.0 / 256, 100},
    {"bm1390", "pressure", 0.1, 0.0002},
    {"mprls0025pa", "pressure", 1e-3, 0.0002},
    {"*sdp500", "pressure", 1e-3, 0.001},
    {"tmp006", "voltage", 1e-3, 0.01},

    /* An offset that is meant to be added after the scale. */
    {"as73211", "temp", 1e3, 1, .offset = -66.9 / 0.05},
    {"bmc150_accel*", "temp", 1e3, 1, .offset = 23 / 0.5},
    {"icp10100", "temp", 1, 0, .offset = -45.0 / 175 * 65536},

    /* The temperature depends on the board's reference resistor, which the kernel does not know. */
    {"max31865", "temp", 1, 0, .full_ratio = 32767},
};

const struct quirk no_quirk = {.factor = 1};

const struct quirk *quirk_of(const char *driver, const char *type)
{
    for (size_t i = 0; i < TAGWAY_COUNT(quirks); i++) {
        if (strcmp(quirks[i].type, type) == 0 && fnmatch(quirks[i].driver, driver, 0) == 0) {
            return &quirks[i];
        }
    }
    return &no_quirk;
}

double quirk_correct(const struct quirk *quirk, double number)
{
    bool is_wrong = quirk->factor > 1 ? fabs(number) < quirk->limit : fabs(number) > quirk->limit;

    return is_wrong ? number * quirk->factor : number;
}
