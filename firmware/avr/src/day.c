#include "day.h"

#include "battery.h"
#include "counting.h"
#include "feedback.h"
#include "log.h"
#include "sensors/ds3231.h"
#include "settings.h"
#include "status.h"
#include "wear.h"

/* A wrist can be still for a while, and the band is on it all the same. */
enum { WORN_FOR_S = 10 };

static bool minute_is_worn;

static void recount_today(void)
{
    if (status.hour != PROTOCOL_UNKNOWN_HOUR)
        status.today = log_grasps_in_day(status.hour - status.hour % 24);
}

void day_start(void)
{
    if (!settings_load_all())
        status.faults |= PROTOCOL_FAULT_STORAGE;
    status.total += log_total();
#if BOARD_HAS_CLOCK
    ds3231_read();
#endif
    recount_today();
}

/* The chip's own resonator can be minutes a day out, so it keeps the time only when the clock chip cannot. */
static void keep_time(uint8_t seconds_passed)
{
    const uint32_t hour = status.hour;
    const uint8_t minute = status.second / 60;
    if ((status.second += seconds_passed) == 3600) {
        status.second = 0;
        if (hour != PROTOCOL_UNKNOWN_HOUR)
            status.hour++;
    }
#if BOARD_HAS_CLOCK
    ds3231_read();
#endif
    if (status.hour != hour)
        recount_today();
    else if (status.second / 60 == minute)
        return;
    log_end_minute(hour, minute_is_worn, counting_take_doubt());
    feedback_end_minute(minute_is_worn);
    minute_is_worn = false;
}

void day_file_grasps(void)
{
    while (log_total() != status.total) {
        keep_time(0); /* the hour may have turned within the last second */
        log_add_grasp(status.hour);
        status.today++;
        wear_is_seen = minute_is_worn = true;
        feedback_on_grasp();
    }
    while (counting_take_second())
        log_add_second(status.hour);
}

static void update_wear(void)
{
    static uint8_t worn_for_s;
    status.state &= ~PROTOCOL_STATE_WORN;
    if (wear_is_seen) {
        minute_is_worn = true;
        worn_for_s = WORN_FOR_S;
    }
    wear_is_seen = false;
    if (worn_for_s) {
        worn_for_s--;
        status.state |= PROTOCOL_STATE_WORN;
    }
}

void day_each_second(void)
{
    update_wear();
    keep_time(1);
    if (battery_is_flat())
        log_save();
}

void day_set_clock(const struct set_clock_request *request)
{
    status.hour = request->hour;
    status.second = request->second;
#if BOARD_HAS_CLOCK
    ds3231_set(request->registers);
#endif
    recount_today();
}

uint8_t day_erase(const struct erase_log_request *request)
{
    if (request->log_id == log_id())
        return 0;
    if (request->total != log_total())
        return PROTOCOL_REASON_CHANGED;
    status.total -= request->total;
    status.today = minute_is_worn = 0;
    log_erase(request->log_id);
    return 0;
}
