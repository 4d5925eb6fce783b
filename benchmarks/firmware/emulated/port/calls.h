/* What the interpreter asks of the emulator: five system calls of Linux, and on RV32 four of counter.c's. */
#pragma once

#ifdef __XTENSA__
enum { CALL_OPENAT = 288, CALL_CLOSE = 9, CALL_READ = 12, CALL_WRITE = 13, CALL_EXIT = 118 };
#else
enum { CALL_OPENAT = 56, CALL_CLOSE = 57, CALL_READ = 63, CALL_WRITE = 64, CALL_EXIT = 93 };
#endif

enum {
    CALL_INSTRUCTIONS = 1000, /* how many have been counted, in thousands */
    CALL_MICROSECONDS,        /* the time that they took */
    CALL_SET_PICOSECONDS,     /* of each instruction from now on */
    CALL_SET_COUNTING,        /* while it is 0, instructions are free */
};
