/* The band's state, kept in the form in which the host asks for it. */
#ifndef STATUS_H
#define STATUS_H

#include <stdbool.h>

#include "messages.h"

extern struct status_reply status;

static inline void status_set_fault(uint8_t fault, bool present)
{
    status.faults = present ? status.faults | fault : status.faults & ~fault;
}

#endif
