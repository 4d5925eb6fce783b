#include "battery.h"

#include "board.h"
#include "chip/adc.h"
#include "feedback.h"
#include "status.h"

enum { NO_CELL_MV = 1000 }; /* an empty socket reads near 0 */
/* The motor and the radio pull the voltage down for a moment, so it must stay down. */
enum { WARN_AFTER = 5 * BEATS_PER_S, WARN_EVERY = 600 * BEATS_PER_S, STOP_AFTER = 10 * BEATS_PER_S };

static uint8_t flat_beats;

bool battery_is_flat(void)
{
    return flat_beats == STOP_AFTER;
}

void battery_each_beat(void)
{
#ifdef BOARD_BATTERY_INPUT
    static uint16_t low_beats;
    const int32_t millivolts = status.battery_mv = adc_read(BOARD_BATTERY_INPUT) * BOARD_BATTERY_FULL_SCALE_MV / 1024;
    const bool is_low = millivolts >= NO_CELL_MV && millivolts < BOARD_BATTERY_LOW_MV;
    status_set_fault(PROTOCOL_FAULT_BATTERY, is_low);
    if (!is_low)
        flat_beats = 0;
    else if (battery_is_flat())
        return;
    else
        flat_beats = millivolts < BOARD_BATTERY_STOP_MV ? flat_beats + 1 : 0;
    /* After a warning it counts on, so a voltage that wavers about the limit gives no more of them. */
    if (!is_low && low_beats < WARN_AFTER)
        low_beats = 0;
    else if (++low_beats == WARN_AFTER)
        feedback_on_low_battery();
    else if (low_beats == WARN_EVERY)
        low_beats = 0;
#endif
}
