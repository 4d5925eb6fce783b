#include "analogue.h"

#include <util/delay.h>

#include "../chip/adc.h"
#include "../chip/pins.h"
#include "board.h"
#include "messages.h"

/* board.h gives a multiplexer as a macro that applies one of these two to its wiring. */
#define START_MUX(input, s0, s1, s2, s3, settle_us) (pin_drive(s0), pin_drive(s1), pin_drive(s2), pin_drive(s3))
/* Without the wait, some of one channel would carry into the next. */
#define READ_MUX(input, s0, s1, s2, s3, settle_us)                                                      \
    (pin_set(s0, index & 1), pin_set(s1, index & 2), pin_set(s2, index & 4), pin_set(s3, index & 8), \
     _delay_us(settle_us), adc_read(input))

void analogue_start(void)
{
    DIDR0 = BOARD_ANALOGUE_INPUTS; /* a digital input draws current at half the supply */
#ifdef BOARD_FSR_MUX
    BOARD_FSR_MUX(START_MUX);
#endif
#ifdef BOARD_EMG_MUX
    BOARD_EMG_MUX(START_MUX);
#endif
}

int16_t analogue_read(uint8_t stream_number, uint8_t index)
{
    (void)index;
    switch (stream_number) {
#if defined BOARD_FSR_MUX
    case PROTOCOL_STREAM_FSR:
        return BOARD_FSR_MUX(READ_MUX);
#elif defined BOARD_FSR_INPUTS
    case PROTOCOL_STREAM_FSR:
        return adc_read(BOARD_FSR_INPUTS >> 4 * index & 15);
#endif
#if defined BOARD_EMG_MUX
    case PROTOCOL_STREAM_EMG:
        return BOARD_EMG_MUX(READ_MUX) - BOARD_EMG_ZERO;
#elif defined BOARD_EMG_INPUTS
    case PROTOCOL_STREAM_EMG:
        return adc_read(BOARD_EMG_INPUTS >> 4 * index & 15) - BOARD_EMG_ZERO;
#endif
#ifdef BOARD_LABEL_INPUT
    case PROTOCOL_STREAM_LABEL:
        return adc_read(BOARD_LABEL_INPUT);
#endif
    default:
        return 0;
    }
}
