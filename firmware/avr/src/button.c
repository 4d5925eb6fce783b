#include "button.h"

#include "board.h"
#include "calibration.h"
#include "chip/pins.h"
#include "counting.h"
#include "feedback.h"

#ifdef BOARD_BUTTON_PIN

/* A beat less, since a hold may begin just after one. This chip has no pairing, so that hold does nothing. */
enum {
    BEATS_TO_CALIBRATE = PROTOCOL_CALIBRATE_HOLD_S * BEATS_PER_S - 1,
    BEATS_TO_PAIR = PROTOCOL_PAIR_HOLD_S * BEATS_PER_S - 1,
};

void button_start(void)
{
    pin_set(BOARD_BUTTON_PIN, true);
}

static void act(uint8_t held_beats)
{
    if (held_beats < BEATS_TO_CALIBRATE) {
        feedback_show_count();
    } else if (held_beats < BEATS_TO_PAIR && !(status.state & PROTOCOL_STATE_CHECKING)) {
        counting_restart();
        calibration_begin();
    }
}

/* However it bounces or the finger trembles, it is let go only when it has been up for a whole beat. */
void button_watch(bool is_beat)
{
    static uint8_t held_beats, beats_until_let_go;
    if (!pin_is_high(BOARD_BUTTON_PIN)) {
        beats_until_let_go = 2;
        calibration_abandon();
        if (!is_beat || held_beats == BEATS_TO_PAIR)
            return;
        if (++held_beats == BEATS_TO_CALIBRATE || held_beats == BEATS_TO_PAIR)
            feedback_answer(PULSES(held_beats == BEATS_TO_PAIR ? 2 : 1, HOLD));
    } else if (is_beat && beats_until_let_go && !--beats_until_let_go) {
        act(held_beats);
        held_beats = 0;
    }
}

#else

void button_start(void)
{
}

void button_watch(bool is_beat)
{
    (void)is_beat;
}

#endif
