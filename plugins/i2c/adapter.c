/* Talks to chips through i2c-dev, and names what goes wrong. */
#include "i2c/adapter.h"

#include <errno.h>
#include <fcntl.h>
#include <i2c/smbus.h>
#include <linux/i2c-dev.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "common/open_file.h"
#include "sysfs/files.h"

enum {
    PEC_POLYNOMIAL = 0x07
};

/* From the kernel's Documentation/i2c/fault-codes.rst, and what adapters do besides. */
static const struct {
    int code;
    const char *cause;
    const char *text;
} faults[] = {
    {ENXIO, CHIP_ABSENT, "no acknowledgement"},
    {EREMOTEIO, CHIP_ABSENT, "no acknowledgement"},
    {ENODEV, CHIP_ABSENT, "no acknowledgement"},
    {EIO, CHIP_ABSENT, "no acknowledgement, or a transfer that broke off"},
    {EAGAIN, "lost_arbitration", "lost arbitration to another master, or to noise"},
    {ETIMEDOUT, "bus_stuck", "the bus is stuck: a chip holds a line low, or pull-ups are missing"},
    {EBUSY, "bus_stuck", "the bus is stuck: a chip holds a line low, or pull-ups are missing"},
    {EBADMSG, "checksum", "wrong packet error code"},
    {EOPNOTSUPP, "unsupported", "the adapter cannot make this kind of transfer"},
    {EAFNOSUPPORT, "unsupported", "the adapter has no 10-bit addresses"},
};

int i2c_adapter_open(struct i2c_adapter *adapter, struct tagway_error *error)
{
    adapter->descriptor = open(adapter->path, O_RDWR | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (adapter->descriptor < 0) {
        const char *hint = errno == EACCES   ? " (is the user in the group i2c?)"
                           : errno == ENOENT ? " (is the module i2c-dev loaded?)"
                                             : "";

        return tagway_fail(error, "cannot open %s: %s%s", adapter->path, strerror(errno), hint);
    }

    if (ioctl(adapter->descriptor, I2C_FUNCS, &adapter->functions) < 0) {
        open_file_close(&adapter->descriptor);
        return tagway_fail(error, "%s is not an I2C adapter", adapter->path);
    }

    /* Two gateways would switch each other's channels, and take each other's measurements. */
    if (flock(adapter->descriptor, LOCK_EX | LOCK_NB) < 0) {
        open_file_close(&adapter->descriptor);
        return tagway_fail(error, "%s is in use by another program", adapter->path);
    }
    return 0;
}

static bool can(const struct i2c_adapter *adapter, unsigned long function)
{
    return (adapter->functions & function) != 0;
}

uint8_t i2c_pec(uint16_t address, const struct chip_exchange *exchange)
{
    const uint8_t writing = (uint8_t)(address << 1);
    const uint8_t reading = writing | 1;
    uint8_t crc = 0;

    if (exchange->out_size > 0) {
        crc = chip_crc8(PEC_POLYNOMIAL, crc, &writing, 1);
        crc = chip_crc8(PEC_POLYNOMIAL, crc, exchange->out, exchange->out_size);
    }
    if (exchange->in_size > 0) {
        crc = chip_crc8(PEC_POLYNOMIAL, crc, &reading, 1);
        crc = chip_crc8(PEC_POLYNOMIAL, crc, exchange->in, exchange->in_size);
    }
    return crc;
}

/* These return 0, or an errno. */

static int transfer_plain(const struct i2c_adapter *adapter, const struct i2c_target *target,
                          const struct chip_exchange *exchange)
{
    uint16_t flags = target->ten_bit ? I2C_M_TEN : 0;
    uint8_t out[CHIP_MAX_FRAME + 1];
    uint8_t in[CHIP_MAX_FRAME + 1] = {0};
    struct i2c_msg messages[2];
    struct i2c_rdwr_ioctl_data transfer = {messages, 0};

    if (exchange->out_size > 0) {
        size_t size = exchange->out_size;

        memcpy(out, exchange->out, size);
        if (target->pec && exchange->in_size == 0) {
            out[size++] = i2c_pec(target->address, exchange);
        }
        messages[transfer.nmsgs++] = (struct i2c_msg){target->address, flags, (uint16_t)size, out};
    }
    if (exchange->in_size > 0) {
        messages[transfer.nmsgs++] = (struct i2c_msg){
            target->address, flags | I2C_M_RD, (uint16_t)(exchange->in_size + target->pec), in};
    }

    int made = ioctl(adapter->descriptor, I2C_RDWR, &transfer);
    if (made != (int)transfer.nmsgs) {
        return made < 0 ? errno : EIO;
    }
    if (exchange->in_size == 0) {
        return 0;
    }

    memcpy(exchange->in, in, exchange->in_size);
    return target->pec && in[exchange->in_size] != i2c_pec(target->address, exchange) ? EBADMSG : 0;
}

static int write_smbus(const struct i2c_adapter *adapter, bool pec, const uint8_t *out, size_t size)
{
    int descriptor = adapter->descriptor;

    if (size == 1) {
        return -i2c_smbus_write_byte(descriptor, out[0]);
    }
    if (size == 2) {
        return -i2c_smbus_write_byte_data(descriptor, out[0], out[1]);
    }
    if (size == 3) {
        return -i2c_smbus_write_word_data(descriptor, out[0], (uint16_t)(out[2] << 8 | out[1]));
    }
    if (pec || size > 1 + I2C_SMBUS_BLOCK_MAX || !can(adapter, I2C_FUNC_SMBUS_WRITE_I2C_BLOCK)) {
        return EOPNOTSUPP;
    }
    return -i2c_smbus_write_i2c_block_data(descriptor, out[0], (uint8_t)(size - 1), out + 1);
}

static int read_smbus_block(const struct i2c_adapter *adapter, const struct chip_exchange *exchange)
{
    if (exchange->in_size > I2C_SMBUS_BLOCK_MAX || !can(adapter, I2C_FUNC_SMBUS_READ_I2C_BLOCK)) {
        return EOPNOTSUPP;
    }

    int size = i2c_smbus_read_i2c_block_data(adapter->descriptor, exchange->out[0],
                                             (uint8_t)exchange->in_size, exchange->in);
    if (size < 0) {
        return -size;
    }
    return (size_t)size == exchange->in_size ? 0 : EIO;
}

static int read_smbus(const struct i2c_adapter *adapter, bool pec,
                      const struct chip_exchange *exchange)
{
    int word = -EOPNOTSUPP;

    if (exchange->out_size == 0 && exchange->in_size == 1) {
        word = i2c_smbus_read_byte(adapter->descriptor);
    } else if (exchange->out_size == 1 && exchange->in_size == 1) {
        word = i2c_smbus_read_byte_data(adapter->descriptor, exchange->out[0]);
    } else if (exchange->out_size == 1 && exchange->in_size == 2) {
        word = i2c_smbus_read_word_data(adapter->descriptor, exchange->out[0]);
    } else if (exchange->out_size == 1 && !pec) {
        return read_smbus_block(adapter, exchange);
    }
    if (word < 0) {
        return -word;
    }

    /* SMBus calls the first byte on the wire the low one. */
    for (size_t i = 0; i < exchange->in_size; i++) {
        exchange->in[i] = (uint8_t)(word >> 8 * i);
    }
    return 0;
}

static int transfer(const struct i2c_adapter *adapter, const struct i2c_target *target,
                    const struct chip_exchange *exchange)
{
    if (target->ten_bit && !can(adapter, I2C_FUNC_10BIT_ADDR)) {
        return EAFNOSUPPORT;
    }
    if (can(adapter, I2C_FUNC_I2C)) {
        return transfer_plain(adapter, target, exchange);
    }

    /* An adapter without PEC would ignore the wish for it, and pass damaged data as good. */
    if (target->pec && !can(adapter, I2C_FUNC_SMBUS_PEC)) {
        return EOPNOTSUPP;
    }
    if (ioctl(adapter->descriptor, I2C_PEC, (unsigned long)target->pec) < 0) {
        return errno;
    }
    return exchange->in_size > 0
               ? read_smbus(adapter, target->pec, exchange)
               : write_smbus(adapter, target->pec, exchange->out, exchange->out_size);
}

static int transfer_apart(const struct i2c_adapter *adapter, const struct i2c_target *target,
                          const struct chip_exchange *exchange)
{
    const struct chip_exchange writing = {exchange->out, exchange->out_size};
    const struct chip_exchange reading = {.in = exchange->in, .in_size = exchange->in_size};
    int code = transfer(adapter, target, &writing);

    return code != 0 ? code : transfer(adapter, target, &reading);
}

/* Plain transfers name their own address, but only this call tells of a kernel driver. */
static int claim_address(const struct i2c_adapter *adapter, const struct i2c_target *target,
                         struct tagway_error *error)
{
    if (ioctl(adapter->descriptor, I2C_TENBIT, (unsigned long)target->ten_bit) == 0 &&
        ioctl(adapter->descriptor, I2C_SLAVE, (unsigned long)target->address) == 0) {
        return 0;
    }
    if (errno == EBUSY) {
        return tagway_fail_because(error, I2C_HELD,
                                   "address 0x%02X is held by a kernel driver; unbind that, or "
                                   "read the chip with the sysfs driver",
                                   target->address);
    }
    return tagway_fail_errno(error, "cannot use address 0x%02X", target->address);
}

/* The kernel's driver of the CP2112 reports a missing acknowledgement as a timeout. */
static bool is_cp2112(const struct i2c_adapter *adapter)
{
    struct stat status;
    char path[64];
    char name[sizeof "CP2112"];

    if (fstat(adapter->descriptor, &status) < 0) {
        return false;
    }
    snprintf(path, sizeof path, "/sys/dev/char/%u:%u/name", major(status.st_rdev),
             minor(status.st_rdev));
    sysfs_read(AT_FDCWD, path, name, sizeof name - 1);
    return strcmp(name, "CP2112") == 0;
}

static enum tagway_result explain(const struct i2c_adapter *adapter, uint16_t address, int code,
                                  struct tagway_error *error)
{
    /* The kernel cannot finish removing an adapter until it has been closed. */
    if (!open_file_is_at(adapter->descriptor, adapter->path)) {
        tagway_fail(error, "%s has gone", adapter->path);
        return TAGWAY_PORT_LOST;
    }

    if (code == ETIMEDOUT && is_cp2112(adapter)) {
        code = ENXIO;
    }
    for (size_t i = 0; i < TAGWAY_COUNT(faults); i++) {
        if (faults[i].code == code) {
            bool is_limited = code == EOPNOTSUPP && !can(adapter, I2C_FUNC_I2C);

            tagway_fail_because(error, faults[i].cause, "address 0x%02X: %s%s", address,
                                faults[i].text, is_limited ? "; it speaks only SMBus" : "");
            return TAGWAY_FAILED;
        }
    }
    errno = code;
    tagway_fail_errno(error, "address 0x%02X", address);
    return TAGWAY_FAILED;
}

enum tagway_result i2c_adapter_exchange(struct i2c_adapter *adapter,
                                        const struct i2c_target *target,
                                        const struct chip_exchange *exchange,
                                        struct tagway_error *error)
{
    bool is_split = target->stop_before_read && exchange->out_size > 0 && exchange->in_size > 0;

    if (claim_address(adapter, target, error) < 0) {
        return TAGWAY_FAILED;
    }

    int code = (is_split ? transfer_apart : transfer)(adapter, target, exchange);
    return code == 0 ? TAGWAY_DONE : explain(adapter, target->address, code, error);
}

/* An empty write can corrupt some EEPROMs, and a read can lock up chips that are only written. */
static bool may_be_an_eeprom(uint16_t address)
{
    return (address >= 0x30 && address <= 0x37) || (address >= 0x50 && address <= 0x5F);
}

enum i2c_detection i2c_adapter_detect(struct i2c_adapter *adapter, uint16_t address,
                                      bool by_reading, struct tagway_error *error)
{
    bool reads = by_reading || may_be_an_eeprom(address);

    if (claim_address(adapter, &(struct i2c_target){address}, error) < 0) {
        return chip_failed_by(error, I2C_HELD) ? I2C_HELD_BY_KERNEL : I2C_UNUSABLE;
    }
    if (!can(adapter, reads ? I2C_FUNC_SMBUS_READ_BYTE : I2C_FUNC_SMBUS_QUICK)) {
        return I2C_NOT_ASKED;
    }

    ioctl(adapter->descriptor, I2C_PEC, 0UL);
    int outcome = reads ? i2c_smbus_read_byte(adapter->descriptor)
                        : i2c_smbus_write_quick(adapter->descriptor, I2C_SMBUS_WRITE);
    if (outcome >= 0) {
        return I2C_PRESENT;
    }
    if (outcome == -EOPNOTSUPP) {
        return I2C_NOT_ASKED;
    }

    bool is_lost = explain(adapter, address, -outcome, error) == TAGWAY_PORT_LOST;
    if (is_lost || outcome == -EBUSY) {
        return I2C_UNUSABLE;
    }
    return outcome == -ETIMEDOUT ? I2C_TIMED_OUT : I2C_ABSENT;
}
