/* What the band samples. board.h lists the streams in the order in which they are served when due together. */
#ifndef STREAMS_H
#define STREAMS_H

#include <stdbool.h>

#include "board.h"
#include "messages.h"

enum { MOST_CHANNELS = 16 };

struct __attribute__((packed)) stream {
    uint8_t number, channels;
    /* The reply to `describe` starts here. */
    uint32_t period_us;
    uint8_t bits, is_signed, batch, input;
    uint8_t indices[MOST_CHANNELS]; /* each channel's place on the board */
};

/* In flash. */
extern const __flash struct stream streams[BOARD_STREAM_COUNT];

#endif
