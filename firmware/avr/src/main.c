/* The band's one loop. docs/contributing/firmware.md says how the parts fit. */
#include <avr/interrupt.h>

#include "board.h"
#include "button.h"
#include "calibration.h"
#include "chip/tick.h"
#include "chip/uart.h"
#include "counting.h"
#include "day.h"
#include "feedback.h"
#include "requests.h"
#include "sampler.h"
#include "sensors/sensors.h"
#include "status.h"

#define BEAT_US (1000000UL / BEATS_PER_S)

struct status_reply status;

static void beat(void)
{
    static uint8_t beats;
    calibration_each_beat();
    feedback_each_beat();
    sensors_maintain();
    if (++beats % BEATS_PER_S)
        return;
    sampler_each_second();
    requests_each_second();
    day_each_second();
}

int main(void)
{
    PRR = _BV(PRTIM0) | _BV(PRTIM2) | _BV(PRSPI);
    ACSR = _BV(ACD);
    status.state = BOARD_CALIBRATES ? PROTOCOL_STATE_CAN_CALIBRATE : 0;
    button_start();
    feedback_start();
    tick_start();
    uart_start();
    sei();
    sensors_start();
    counting_start();
    sampler_start();
    uint32_t beat_us = tick_now();
    sampler_catch_up();
    day_start();

    for (;;) {
        sampler_idle();
        const bool is_beat = tick_now() - beat_us >= BEAT_US;
        if (is_beat) {
            beat_us += BEAT_US;
            beat();
        }
        button_watch(is_beat);
        day_file_grasps();
        requests_poll();
    }
}
