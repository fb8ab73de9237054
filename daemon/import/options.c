/* The options of `tagway import`. */
#include "codec/layout.h"
#include "import/import.h"

#define FIELD(name) offsetof(struct import_options, name)
#define COLUMN(name, role, text)                                        \
    {                                                                   \
        name "_column", TAGWAY_TEXT, FIELD(columns[role]), .help = text \
    }

static const char *const addresses[] = {"coil",    "discrete", "holding", "input",
                                        "modicon", "by-table", NULL};
static const char *const bases[] = {"decimal", "hex", NULL};
static const char *const scales[] = {"multiply", "divide", "power", NULL};
static const char *const decimals[] = {"point", "comma", NULL};
static const char *const separators[] = {"tab", "semicolon", "comma", "bar", NULL};

const struct tagway_key import_key_rows[IMPORT_KEY_COUNT] = {
    {"addresses", TAGWAY_CHOICE, FIELD(addresses), .choices = addresses,
     .help = "Required: holding, input, coil, discrete, modicon (as 40001), or by-table."},
    {"first", TAGWAY_INTEGER, FIELD(first), .min = 0, .max = 1,
     .help = "The list's number for a table's first register: 0, or 1 (as modicon has it)."},
    {"base", TAGWAY_CHOICE, FIELD(base), .choices = bases,
     .help = "decimal or hex, for addresses that are not marked as 0x1F or 1Fh."},
    {"scales", TAGWAY_CHOICE, FIELD(scales), .choices = scales,
     .help = "multiply; divide where 10 means tenths; or power where -1 does."},
    {"type", TAGWAY_CHOICE, FIELD(type), .choices = layout_type_names,
     .help = "The type of rows that name none."},
    {"order", TAGWAY_CHOICE, FIELD(order), .choices = layout_order_names,
     .help = "The byte order of rows that name none."},
    {"device", TAGWAY_TEXT, FIELD(device), .help = "Takes only this device's rows."},
    {"encoding", TAGWAY_TEXT, FIELD(encoding),
     .help = "Of a file that is neither UTF-8 nor UTF-16: windows-1252, windows-1251, ..."},
    {"separator", TAGWAY_CHOICE, FIELD(separator), .choices = separators,
     .help = "tab, semicolon, comma or bar, in place of the one found."},
    {"decimal", TAGWAY_CHOICE, FIELD(decimal), .choices = decimals,
     .help = "point or comma, for numbers such as 1,000."},
    {"header", TAGWAY_INTEGER, FIELD(header), .min = 0, .max = INT32_MAX,
     .help = "The line of the header, in place of the one found; 0 if there is none."},
    COLUMN("address", ROLE_ADDRESS, "A column, by its title or its number from 1; or none."),
    COLUMN("name", ROLE_NAME, "Likewise; 1+2 joins two columns."),
    COLUMN("type", ROLE_TYPE, "Likewise: uint16, FLOAT, S32, ..."),
    COLUMN("length", ROLE_LENGTH, "Likewise: the size in registers or bytes."),
    COLUMN("order", ROLE_ORDER, "Likewise: the byte order."),
    COLUMN("bit", ROLE_BIT, "Likewise: a bit, or a range of bits."),
    COLUMN("scale", ROLE_SCALE, "Likewise; see --scales."),
    COLUMN("offset", ROLE_OFFSET, "Likewise: what is added after scaling."),
    COLUMN("formula", ROLE_FORMULA, "Likewise: scale(0.1), x / 10, ..."),
    COLUMN("unit", ROLE_UNIT, "Likewise: the unit of measure."),
    COLUMN("states", ROLE_STATES, "Likewise: 0=Off;1=On."),
    COLUMN("description", ROLE_DESCRIPTION, "Likewise."),
    COLUMN("access", ROLE_ACCESS, "Likewise: R, RW, ..."),
    COLUMN("table", ROLE_TABLE, "Likewise: holding, coil, ..., or a function code."),
    COLUMN("device", ROLE_DEVICE, "Likewise: the device that a row belongs to."),
};
