/* The LED and the motor. link.toml has the table of signals. */
#ifndef FEEDBACK_H
#define FEEDBACK_H

#include <stdbool.h>

#include "messages.h"

enum { BEATS_PER_S = 1000 / PROTOCOL_BEAT_MS };

/* A signal of the table that leaves the number of pulses open. */
#define PULSES(count, signal) ((uint16_t)(count) << 8 | PROTOCOL_SIGNAL_##signal)

void feedback_start(void);

/* Answers the wearer, also in the quiet hours and with feedback turned off. */
void feedback_answer(uint16_t signal);
void feedback_show_count(void);
void feedback_show_cue(uint8_t kind);
bool feedback_is_busy(void);

/* Call when a grasp has been added to the day's count. */
void feedback_on_grasp(void);

void feedback_on_low_battery(void);
void feedback_end_minute(bool was_worn);
void feedback_each_beat(void);

#endif
