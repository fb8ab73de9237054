/* J1939 and SDO transfers that go wrong. */
#include "unit.h"

#include "can/canopen/sdo.h"
#include "can/j1939/transfer.h"

#define BYTES(...) ((const uint8_t[CAN_MAX_DLEN]){__VA_ARGS__})

static struct transfers transfers;

static struct transfer_event hear(canid_t id, const uint8_t *data)
{
    struct canfd_frame frame = frame_of(CAN_EFF_FLAG | id, data, CAN_MAX_DLEN);

    return transfers_hear(&transfers, &frame, 0xF9, 0);
}

static void a_transfer_between_others_is_overheard_with_its_repeats_and_never_answered(void **state)
{
    assert_false(hear(0x1CEC0300, BYTES(16, 15, 0, 3, 0xFF, 0xEB, 0xFE, 0)).has_reply);
    hear(0x1CEB0300, BYTES(1, 1, 2, 3, 4, 5, 6, 7));
    hear(0x1CEB0300, BYTES(2, 0xEE));
    hear(0x1CEB0300, BYTES(2, 8));

    struct transfer_event event = hear(0x1CEB0300, BYTES(3, 15));
    assert_true(event.is_complete);
    assert_false(event.has_reply);
    assert_int_equal(event.transfer->header.pgn, 0xFEEB);
    assert_int_equal(event.transfer->data[7], 8);
    assert_int_equal(event.transfer->data[14], 15);
}

static void an_announcement_whose_size_and_packets_disagree_is_refused(void **state)
{
    struct transfer_event event =
        hear(0x1CECF900, BYTES(16, 0xFF, 0xFF, 0xFF, 0xFF, 0xEB, 0xFE, 0));

    assert_null(event.transfer);
    assert_int_equal(event.reply.data[0], TRANSFER_ABORT);
}

static void a_broadcast_ends_750_ms_after_its_last_packet(void **state)
{
    hear(0x1CECFF00, BYTES(32, 10, 0, 2, 0xFF, 0xCA, 0xFE, 0));
    hear(0x1CEBFF00, BYTES(1));

    assert_int_equal(transfers_due(&transfers), 750 * TAGWAY_MILLISECOND);
    assert_true(transfers_expire(&transfers, 750 * TAGWAY_MILLISECOND).is_broken);
    assert_false(hear(0x1CEBFF00, BYTES(2)).is_complete);
}

static void begin_upload_of_9_bytes(struct sdo *sdo)
{
    sdo_upload(sdo, canopen_object(0x1008, 0));
    assert_int_equal(sdo_hear(sdo, BYTES(0x41, 0x08, 0x10, 0, 9)), SDO_GOES_ON);
    assert_int_equal(sdo_hear(sdo, BYTES(0x00, 1, 2, 3, 4, 5, 6, 7)), SDO_GOES_ON);
    assert_int_equal(sdo->request[0], 0x70);
}

static void a_repeated_sdo_segment_aborts_the_transfer(void **state)
{
    struct sdo sdo;

    begin_upload_of_9_bytes(&sdo);
    assert_int_equal(sdo_hear(&sdo, BYTES(0x00, 1, 2, 3, 4, 5, 6, 7)), SDO_BROKEN);
    assert_memory_equal(sdo.request, BYTES(0x80, 0x08, 0x10, 0, 0, 0, 0x03, 0x05), CAN_MAX_DLEN);
}

static void an_upload_that_is_shorter_than_announced_is_no_value(void **state)
{
    struct sdo sdo;

    begin_upload_of_9_bytes(&sdo);
    assert_int_equal(sdo_hear(&sdo, BYTES(0x1D, 8)), SDO_BROKEN);
}

static void an_upload_that_never_ends_is_given_up(void **state)
{
    struct sdo sdo;

    sdo_upload(&sdo, canopen_object(0x1008, 0));
    enum sdo_event event = sdo_hear(&sdo, BYTES(0x40, 0x08, 0x10, 0));
    for (int i = 0; i < SDO_LARGEST_OBJECT && event == SDO_GOES_ON; i++) {
        event = sdo_hear(&sdo, BYTES(sdo.request[0] & SDO_TOGGLE));
    }
    assert_int_equal(event, SDO_BROKEN);
}

static void a_write_is_not_confirmed_by_a_read_or_for_another_object(void **state)
{
    struct sdo sdo;

    sdo_download(&sdo, canopen_object(0x6042, 0), BYTES(1), 2);
    assert_int_equal(sdo_hear(&sdo, BYTES(0x4B, 0x42, 0x60, 0)), SDO_IGNORED);
    assert_int_equal(sdo_hear(&sdo, BYTES(0x60, 0x42, 0x60, 1)), SDO_IGNORED);
    assert_int_equal(sdo_hear(&sdo, BYTES(0x60, 0x42, 0x60, 0)), SDO_COMPLETE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            a_transfer_between_others_is_overheard_with_its_repeats_and_never_answered),
        cmocka_unit_test(an_announcement_whose_size_and_packets_disagree_is_refused),
        cmocka_unit_test(a_broadcast_ends_750_ms_after_its_last_packet),
        cmocka_unit_test(a_repeated_sdo_segment_aborts_the_transfer),
        cmocka_unit_test(an_upload_that_is_shorter_than_announced_is_no_value),
        cmocka_unit_test(an_upload_that_never_ends_is_given_up),
        cmocka_unit_test(a_write_is_not_confirmed_by_a_read_or_for_another_object),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
