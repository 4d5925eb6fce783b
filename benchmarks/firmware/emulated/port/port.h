/* What the three files of this port share. */
#pragma once

#include "calls.h"
#include "py/obj.h"

static inline long system_call(long number, long first, long second, long third)
{
#ifdef __XTENSA__
    if (number >= CALL_INSTRUCTIONS)
        return 0; /* QEMU counts nothing, so only waits take time */
    register long a2 __asm("a2") = number, a6 __asm("a6") = first, a3 __asm("a3") = second, a4 __asm("a4") = third;
    __asm volatile("syscall" : "+r"(a2) : "r"(a6), "r"(a3), "r"(a4) : "memory");
    return a2;
#else
    register long a7 __asm("a7") = number, a0 __asm("a0") = first, a1 __asm("a1") = second, a2 __asm("a2") = third;
    __asm volatile("ecall" : "+r"(a0) : "r"(a7), "r"(a1), "r"(a2) : "memory");
    return a0;
#endif
}

/* Reads a whole file into `file_content`. Gives its size, or minus Linux's error number. */
long read_file(const char *path);
extern byte file_content[];
extern size_t native_bytes;

/* Writes an event to the trace, which trace.py reads. */
void trace(char kind, uint32_t value, const void *data, size_t size);

extern bool hidden;   /* the stand-ins are running: their instructions and allocations do not count */
extern bool settling; /* a select line has just changed, so the next wait is part of a scan */
uint32_t now_us(void);
void spend_us(uint32_t duration_us);

MP_DECLARE_CONST_FUN_OBJ_1(hide_obj);
MP_DECLARE_CONST_FUN_OBJ_1(set_picoseconds_obj);
MP_DECLARE_CONST_FUN_OBJ_1(lightsleep_obj);
MP_DECLARE_CONST_FUN_OBJ_2(call_at_obj);
MP_DECLARE_CONST_FUN_OBJ_0(stall_obj);
MP_DECLARE_CONST_FUN_OBJ_0(mark_obj);
