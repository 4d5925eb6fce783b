#include "calibration.h"

#include "counting.h"
#include "feedback.h"

#if BOARD_CALIBRATES

#include "log.h"
#include "model.h"
#include "settings.h"

#define STEPS_IN(ms) ((uint16_t)((1000UL * (ms) + MODEL_STEP_US - 1) / MODEL_STEP_US))

enum phase { STARTING, SETTLING, RESTING, WAITING, HOLDING, RELAXING, COMPLETE };
enum { USUAL_PACE = 4 };

static uint8_t phase, silent_beats;
static uint16_t cues_done, unseen, steps;
static uint16_t seen_once; /* a bit for each movement that showed in only one of the two rounds */

static void enter(enum phase next)
{
    phase = next;
    steps = 0;
}

void calibration_begin(void)
{
    cues_done = unseen = seen_once = silent_beats = 0;
    enter(STARTING);
    status.state |= PROTOCOL_STATE_CALIBRATING;
}

/* A quick pace would leave the model too little to learn from, so only a slow one counts. */
static uint16_t paced(uint16_t usual_steps)
{
    const uint8_t quarters = settings.feedback >> PROTOCOL_PACE_SHIFT;
    return quarters > USUAL_PACE ? usual_steps + usual_steps / USUAL_PACE * (quarters - USUAL_PACE) : usual_steps;
}

static void ask(void)
{
    const uint8_t label = model_cue(cues_done);
    feedback_answer(PULSES(label + 1 - (label + 1 > MODEL_REST), MOVE));
    enter(WAITING);
}

void calibration_step(void)
{
    static bool was_seen;
    silent_beats = 0;
    if (phase == COMPLETE)
        return;
    const uint8_t label = phase == RESTING ? MODEL_REST : phase == HOLDING ? model_cue(cues_done) : MODEL_NO_CUE;
    const bool is_moving = phase != STARTING && model_calibration_step(label);
    /* The motor shakes the sensors. */
    if (label == MODEL_NO_CUE && feedback_is_busy())
        return;
    steps++;
    if (phase == STARTING && steps >= STEPS_IN(PROTOCOL_SETTLE_MS)) {
        counting_restart(); /* again, now that the other hand has left the band */
        model_calibration_begin();
        enter(RESTING);
    } else if (phase == SETTLING && steps >= STEPS_IN(PROTOCOL_SETTLE_MS)) {
        enter(RESTING);
    } else if (phase == RESTING && steps >= MODEL_CUE_STEPS && steps >= STEPS_IN(PROTOCOL_REST_MS)) {
        if (cues_done == MODEL_CUES)
            enter(COMPLETE);
        else
            ask();
    } else if (phase == WAITING && (is_moving || steps >= paced(STEPS_IN(PROTOCOL_START_WITHIN_MS)))) {
        was_seen = is_moving;
        unseen += !is_moving;
        seen_once ^= (uint16_t)is_moving << model_cue(cues_done) % 16;
        enter(2 * unseen > MODEL_CUES ? COMPLETE : HOLDING);
    } else if (phase == HOLDING && steps >= (was_seen && !is_moving ? MODEL_CUE_STEPS / 2 : paced(MODEL_CUE_STEPS))) {
        cues_done++;
        feedback_answer(PROTOCOL_SIGNAL_RELAX);
        enter(RELAXING);
    } else if (phase == RELAXING && (!is_moving || steps >= paced(STEPS_IN(PROTOCOL_RELAX_WITHIN_MS)))) {
        enter(SETTLING);
    }
}

void calibration_each_beat(void)
{
    if (!calibration_is_running() || (phase != COMPLETE && ++silent_beats < PROTOCOL_STALLED_S * BEATS_PER_S))
        return;
    const bool was_followed = phase == COMPLETE && cues_done == MODEL_CUES && !seen_once;
    const uint8_t grade = was_followed ? model_calibration_finish() : MODEL_UNKNOWN;
    counting_restart();
    calibration_abandon();
    /* Each grade is as many pulses as its number. */
    feedback_answer(grade ? (uint16_t)grade << 8 | (PROTOCOL_SIGNAL_POOR & 0xFF) : PROTOCOL_SIGNAL_NOTHING);
    if (grade)
        log_add_grade(status.hour, grade);
}

#else

void calibration_begin(void)
{
}

void calibration_step(void)
{
}

void calibration_each_beat(void)
{
}

#endif
