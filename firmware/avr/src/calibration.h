/* The calibration that the wearer starts with the button. This chip grades the fit, and has no RAM to learn it.
 *
 * A build with no room for it has BOARD_CALIBRATES 0, and these do nothing. */
#ifndef CALIBRATION_H
#define CALIBRATION_H

#include <stdbool.h>

#include "board.h"
#include "status.h"

static inline bool calibration_is_running(void)
{
    return BOARD_CALIBRATES && status.state & PROTOCOL_STATE_CALIBRATING;
}

static inline void calibration_abandon(void)
{
    status.state &= ~PROTOCOL_STATE_CALIBRATING;
}

void calibration_begin(void);

/* Call after each decision of the model while it runs. */
void calibration_step(void);

/* Grades and logs one that is complete, and gives up on one whose sensors have stopped. */
void calibration_each_beat(void);

#endif
