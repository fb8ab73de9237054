/* What holds for any CAN frame that a parser accepts. */
#pragma once

#include <string.h>

#include "can/frames/frame.h"
#include "input.h"

static inline void expect_a_possible_frame(const struct canfd_frame *frame)
{
    char text[FRAME_TEXT_SIZE];

    EXPECT(frame->len <= (frame_is_fd(frame) ? CANFD_MAX_DLEN : CAN_MAX_DLEN));
    EXPECT((frame->can_id & (CAN_EFF_FLAG | CAN_ERR_FLAG)) ||
           (frame->can_id & CAN_EFF_MASK) <= CAN_SFF_MASK);
    EXPECT(strlen(frame_format(frame, text)) < sizeof text);
}

static inline void expect_equal_frames(const struct canfd_frame *first,
                                       const struct canfd_frame *second)
{
    EXPECT(first->can_id == second->can_id && first->flags == second->flags);
    EXPECT(first->len == second->len && memcmp(first->data, second->data, first->len) == 0);
}
