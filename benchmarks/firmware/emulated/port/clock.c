/* A clock made of instructions and waits. It also keeps the accounts from which load and sleep are worked out. */
#include "port.h"
#include "py/mphal.h"
#include "py/runtime.h"

enum {
    STALL_US = 80000, /* a write to flash, as reported for an ESP32 */
    WAKING_US = 1000, /* of each light sleep, the chip is taken to be awake for this long */
};

bool hidden = true, settling;
static uint32_t waited_us, idle_us, asleep_us;
static uint32_t looked_us, longest_us; /* in busy time: when the firmware last read the clock, and the longest gap */
static uint32_t alarm_us = UINT32_MAX;
MP_REGISTER_ROOT_POINTER(mp_obj_t alarm);

uint32_t now_us(void)
{
    return system_call(CALL_MICROSECONDS, 0, 0, 0) + waited_us;
}

void spend_us(uint32_t duration_us)
{
    waited_us += duration_us;
}

static void idle(uint32_t duration_us)
{
    waited_us += duration_us;
    idle_us += duration_us;
}

static mp_obj_t hide(mp_obj_t wanted)
{
    hidden = mp_obj_is_true(wanted);
    system_call(CALL_SET_COUNTING, !hidden, 0, 0);
    return mp_const_none;
}
MP_DEFINE_CONST_FUN_OBJ_1(hide_obj, hide);

mp_uint_t mp_hal_ticks_us(void)
{
    const uint32_t now = now_us(), busy_us = now - idle_us;
    if (busy_us - looked_us > longest_us)
        longest_us = busy_us - looked_us;
    looked_us = busy_us;
    return now;
}

mp_uint_t mp_hal_ticks_ms(void)
{
    const uint32_t now = now_us();
    if (now >= alarm_us && !hidden) {
        alarm_us = UINT32_MAX;
        hide(mp_const_true);
        mp_call_function_0(MP_STATE_VM(alarm));
        hide(mp_const_false);
    }
    return now / 1000;
}

mp_uint_t mp_hal_ticks_cpu(void)
{
    return now_us();
}

void mp_hal_delay_us(mp_uint_t duration_us)
{
    (settling ? spend_us : idle)(duration_us);
}

void mp_hal_delay_ms(mp_uint_t duration_ms)
{
    idle(1000 * duration_ms);
}

static mp_obj_t lightsleep(mp_obj_t duration_ms)
{
    const uint32_t duration_us = 1000 * mp_obj_get_int(duration_ms);
    idle(duration_us);
    asleep_us += duration_us > WAKING_US ? duration_us - WAKING_US : 0;
    return mp_const_none;
}
MP_DEFINE_CONST_FUN_OBJ_1(lightsleep_obj, lightsleep);

static mp_obj_t stall(void)
{
    trace('S', STALL_US, NULL, 0);
    spend_us(STALL_US);
    looked_us += STALL_US;
    return mp_const_none;
}
MP_DEFINE_CONST_FUN_OBJ_0(stall_obj, stall);

static mp_obj_t set_picoseconds(mp_obj_t each)
{
    system_call(CALL_SET_PICOSECONDS, mp_obj_get_int(each), 0, 0);
    return mp_const_none;
}
MP_DEFINE_CONST_FUN_OBJ_1(set_picoseconds_obj, set_picoseconds);

/* The function is called, hidden, when the firmware first reads the milliseconds after that time. */
static mp_obj_t call_at(mp_obj_t time_us, mp_obj_t function)
{
    alarm_us = mp_obj_get_int(time_us);
    MP_STATE_VM(alarm) = function;
    return mp_const_none;
}
MP_DEFINE_CONST_FUN_OBJ_2(call_at_obj, call_at);

static mp_obj_t mark(void)
{
    const uint32_t accounts[] = {system_call(CALL_INSTRUCTIONS, 0, 0, 0), idle_us, asleep_us, longest_us, native_bytes};
    trace('M', 0, accounts, sizeof accounts);
    longest_us = 0;
    return mp_const_none;
}
MP_DEFINE_CONST_FUN_OBJ_0(mark_obj, mark);
