#include "feedback.h"

#include "board.h"
#include "chip/pins.h"
#include "settings.h"
#include "status.h"

enum { BOTH = PROTOCOL_FEEDBACK_LED | PROTOCOL_FEEDBACK_MOTOR, BEATS_BETWEEN_DIGITS = 6 };

static const uint8_t FITTED = 0
#ifdef BOARD_LED_PIN
                              | PROTOCOL_FEEDBACK_LED
#endif
#ifdef BOARD_MOTOR_PIN
                              | PROTOCOL_FEEDBACK_MOTOR
#endif
    ;

/* The signal being given. `beats` are left of its present pulse and the gap after it. */
static uint8_t pulses, lengths, beats, outputs;
/* What is still to come of today's count, and the pause before it. */
static uint8_t tens, ones, pause;

static uint8_t idle_min;
static bool has_grasped;

void feedback_start(void)
{
#ifdef BOARD_LED_PIN
    pin_drive(BOARD_LED_PIN);
#endif
#ifdef BOARD_MOTOR_PIN
    pin_drive(BOARD_MOTOR_PIN);
#endif
}

/* With the time unknown it may be night, so a band that has quiet hours keeps quiet. */
static bool is_quiet(void)
{
    const uint8_t from = settings.quiet_from, to = settings.quiet_to, hour = status.hour % 24;
    if (status.hour == PROTOCOL_UNKNOWN_HOUR)
        return from != to;
    return from <= to ? from <= hour && hour < to : from <= hour || hour < to;
}

bool feedback_is_busy(void)
{
    return pulses | beats | tens | ones;
}

static void play(uint16_t signal, uint8_t by)
{
    pulses = signal >> 8;
    lengths = signal;
    outputs = by;
    beats = tens = ones = pause = 0;
}

/* A signal that nobody asked for. */
static void give(uint16_t signal)
{
    if (!is_quiet() && !feedback_is_busy() && !(status.state & PROTOCOL_STATE_CALIBRATING))
        play(signal, settings.feedback);
}

void feedback_answer(uint16_t signal)
{
    play(signal, settings.feedback & FITTED ? settings.feedback : BOTH);
}

void feedback_show_count(void)
{
    const uint16_t today = status.today < 100U * UINT8_MAX ? status.today : 100U * UINT8_MAX;
    const uint8_t below_100 = today % 100;
    feedback_answer(today ? PULSES(today / 100, HUNDREDS) : PROTOCOL_SIGNAL_NOTHING);
    tens = below_100 / 10;
    ones = below_100 % 10;
}

/* The motor would shake the sensors at each cue, and a model would learn that in place of the movement. */
void feedback_show_cue(uint8_t kind)
{
    if (kind == PROTOCOL_CUE_IDENTIFY)
        play(PROTOCOL_SIGNAL_NOTHING, BOTH);
    else if (kind != PROTOCOL_CUE_OVER)
        play(kind == PROTOCOL_CUE_REST ? PROTOCOL_SIGNAL_RELAX : PULSES(1, MOVE), PROTOCOL_FEEDBACK_LED);
}

void feedback_on_grasp(void)
{
    has_grasped = true;
    if (!settings.goal || status.today > settings.goal)
        return;
    if (status.today == settings.goal)
        give(PROTOCOL_SIGNAL_GOAL);
    else if (4UL * status.today % settings.goal < 4)
        give(PROTOCOL_SIGNAL_QUARTER);
}

void feedback_on_low_battery(void)
{
    give(PROTOCOL_SIGNAL_BATTERY);
}

void feedback_end_minute(bool was_worn)
{
    idle_min = was_worn && !has_grasped ? idle_min + 1 : 0;
    has_grasped = false;
    if (settings.reminder_min && idle_min >= settings.reminder_min) {
        idle_min = 0;
        if (status.state & PROTOCOL_STATE_WORN)
            give(PROTOCOL_SIGNAL_REMINDER);
    }
}

static void begin_pulse(void)
{
    if (!pulses && tens) {
        pulses = tens;
        lengths = PROTOCOL_SIGNAL_TENS;
        tens = 0;
    } else if (!pulses) {
        pulses = ones;
        lengths = PROTOCOL_SIGNAL_ONES;
        ones = 0;
    }
    if (!pulses)
        return;
    beats = (lengths >> 4) + (lengths & 15);
    pause = --pulses ? 0 : BEATS_BETWEEN_DIGITS;
}

void feedback_each_beat(void)
{
    if (!beats && pause)
        pause--;
    else if (!beats)
        begin_pulse();
    const uint8_t on = beats > (lengths & 15) ? outputs : 0;
    (void)on;
#ifdef BOARD_LED_PIN
    pin_set(BOARD_LED_PIN, on & PROTOCOL_FEEDBACK_LED);
#endif
#ifdef BOARD_MOTOR_PIN
    pin_set(BOARD_MOTOR_PIN, on & PROTOCOL_FEEDBACK_MOTOR);
#endif
    if (beats)
        beats--;
}
